"""What a journal asks of a figure: its width, its type and its colours."""

import itertools
import re
import struct
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_rgba_array

from sweep_plot.cli import main
from sweep_plot.drawing import cell_map, style
from sweep_plot.drawing.labels import tex
from sweep_plot.figures import slices
from sweep_plot.figures.catalogue import catalogue
from sweep_plot.layout import compose

import made_up
from drawn import drawings, faults, fitting, legend, only

pytestmark = pytest.mark.filterwarnings("error")

AWKWARD = ["_a$b$_c", r"$\frac$ and \$", "W" * 70, "côté bas, 壁"]
# Of linear RGB, from Machado, Oliveira and Fernandes (2009), at full severity.
VISIONS = {
    "usual": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


@pytest.mark.parametrize("width, pixels", [(85, 1020), (170, 2040), (88.9, 1067)])
def test_the_files_have_the_width_and_truetype_fonts(tmp_path, monkeypatch, width, pixels):
    monkeypatch.undo()
    path = made_up.save(made_up.results(), tmp_path / "a.h5")
    with mpl.rc_context({"savefig.bbox": "tight", "pdf.fonttype": 3}):  # as a matplotlibrc may say
        assert main([str(path), "--width", str(width), "--only", "robustness-map",
                     "--output", str(tmp_path)]) == 0
    pdf, png = ((tmp_path / f"robustness-map.{end}").read_bytes() for end in ("pdf", "png"))
    points = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1])
    assert points * 25.4 / 72 == pytest.approx(width, abs=1e-6)
    assert b"/Type3" not in pdf
    assert pdf.count(b"/FontFile2") == pdf.count(b"/Type /FontDescriptor") > 0
    (per_metre,) = struct.unpack_from(">I", png, png.index(b"pHYs") + 4)
    assert struct.unpack_from(">I", png, 16) == (pixels,)
    assert 1000 * pixels / per_metre == pytest.approx(width, abs=0.01)


def test_only_the_named_figures_are_written_and_left_over_files_are_named(tmp_path, capsys):
    path = made_up.save(made_up.results(), tmp_path / "a.h5")
    (tmp_path / "sensor-positions-2.pdf").touch()
    assert main(["--only", "growth-vs-sensors,sensor-positions", str(path), "--only",
                 "growth-vs-reynolds", "--output", str(tmp_path)]) == 0
    out, err = capsys.readouterr()
    assert [Path(line).name for line in out.splitlines()] == [
        f"{name}.{end}" for name in ("growth-vs-sensors", "growth-vs-reynolds", "sensor-positions")
        for end in ("png", "pdf", "csv")]
    assert "does not know them as its own: sensor-positions-2.pdf" in err


def test_the_docs_name_every_figure(page_of):
    docs = (Path(__file__).parents[2] / "docs/plots.md").read_text(encoding="utf-8")
    assert [name for name in catalogue([page_of(made_up.results())])
            if f"`{name}`" not in docs] == []


def test_a_column_reflows_and_a_page_does_not(page_of):
    page = page_of(made_up.results(beta=[0, 1, 2], methods=["ce", "bt"], sensors=range(2, 12)))

    def letters(width):
        """Those of each row of each file."""
        return [["".join(text.get_text() for text in row) for _, row in itertools.groupby(
            (text for text in drawing.sheet.figure.texts if text.get_weight() == "bold"),
            lambda text: text.get_position()[1])]
            for drawing in drawings("robustness-map", page, width=width)]

    assert letters(170) == letters(None) == [["(a)(b)(c)", "(d)(e)(f)"]]
    assert letters(85) == [["(a)", "(b)"]] * 3


def test_awkward_names_and_crowded_axes_fit(page_of):
    page = page_of(made_up.results(beta=[0.0, 0.123456], methods=["bt", *AWKWARD],
                                   sensors=range(2, 40), reynolds=np.arange(1, 31) * 3000.0))
    names = {"robustness-map", "growth-vs-reynolds", "sensor-positions"}
    assert fitting(page, names=names) == names
    assert fitting(page, names=["growth-vs-reynolds"], widths=[60])
    assert legend(only("growth-vs-sensors", page))[1:3] == [r" _a\$b\$_c", r"\$\frac\$ and \\$"]


def test_the_check_of_the_texts_finds_each_kind_of_fault(page_of):
    figure = only("growth-vs-sensors", page_of(made_up.results()), width=85)
    figure.axes[0].xaxis.label.set_fontsize(6.9)
    figure.axes[0].set_xticks([4, 4.01], ["four", "more"])
    figure.text(0.99, 0.99, "outside")
    found = "\n".join(faults(figure))
    for fault in "'sensors'.* too small", "'four'.* overlaps .*'more'", "'outside'.* leaves the":
        assert re.search(fault, found)


def test_a_sheet_that_turns_out_too_high_is_parted(page_of, monkeypatch):
    page = page_of(made_up.results(beta=[0.0, 1.0, 2.0]))
    height = only("growth-vs-reynolds", page, width=85).get_figheight()
    monkeypatch.setattr(compose, "MAX_HEIGHT", height - 0.01)
    assert len(drawings("growth-vs-reynolds", page, width=85)) == 2


def test_symbols_and_powers_of_ten_are_set_as_mathematics():
    assert tex("α = 1, design Re = 3000, control weight 1e−6, E₀ = 2.1e−5, t = 11e6") == (
        r"$\alpha$ = 1, design $Re$ = 3000, control weight $10^{-6}$, "
        r"$E_0$ = $2.1{\times}10^{-5}$, $t$ = $11{\times}10^{6}$")


def lab(colours, vision):
    """The colours in CIELAB, whose first coordinate is the lightness that grey print keeps."""
    rgb = to_rgba_array(colours)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    to_xyz = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722],
                       [0.0193, 0.1192, 0.9505]])
    xyz = np.clip(linear @ np.transpose(VISIONS[vision]), 0, 1) @ to_xyz.T / to_xyz.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("vision", VISIONS)
def test_colours_stay_apart_and_levels_keep_their_order(vision):
    curves = lab([*style.COLOURS, style.LQR["color"]], vision)
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(curves, 2)) > 10

    ratios, levels = cell_map.ratio_scale(0.05).key([1.05])
    bands = lab(ratios.to_rgba(np.array([0.5, *levels]) * 1.001), vision)
    assert np.diff(bands[:, 0]).max() < -4
    assert np.diff(lab(cell_map.value_colours()(np.linspace(0, 1, 30)), vision)[:, 0]).max() < 0
    velocities, _ = slices._velocity_key([1])
    assert np.diff(lab(velocities.to_rgba(np.linspace(-1, 1, 30)), vision)[:, 0]).min() > 0


def test_curves_differ_without_their_colours(page_of):
    figure = only("growth-vs-reynolds", page_of(made_up.results(methods="abcdef", sensors=[2])))
    assert len({line.get_marker() for line in figure.axes[0].lines[:6]}) == 6
    lines = [*map(style.line_style, range(6)), style.OPEN, style.LQR]
    assert len({line["linestyle"] for line in lines}) == 8
    assert len({tuple(style.line_style(i).values()) for i in range(36)}) == 36
