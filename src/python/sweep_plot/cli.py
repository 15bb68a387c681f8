"""The command line of sweep-plot."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from sweep_plot.errors import PlotError

INTERRUPTED = 130
WIDTHS = (60, 500)  # millimetres: from what one panel with its labels needs, to a poster's column
COMPARISON_WIDTH = 170.0


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_intermixed_args(arguments)
    try:
        _plot(options)
    except PlotError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except ModuleNotFoundError as error:
        print(f"sweep-plot needs xarray, h5netcdf and Matplotlib, and {sys.executable} has no "
              f"{error.name}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _plot(options: argparse.Namespace) -> None:
    # These take a second to import, which --help should not, and may not be installed.
    from sweep_plot.data.results import open_results
    from sweep_plot.output import write_all
    from sweep_plot.pages.case import read_case, whole_pages

    first, *others = options.results
    folder = options.output or Path(("comparison" if others else first.stem) + "-figures")
    width = options.width or (COMPARISON_WIDTH if others else None)
    with ExitStack() as stack:
        files = [stack.enter_context(open_results(path)) for path in options.results]
        case = {} if options.case is None else read_case(options.case, files)
        pages = whole_pages(files, case, options.max_points, width is not None)
        paths, notes = write_all(pages, folder, width, options.only,
                                 is_shared=bool(options.output and options.only))
    print(*paths, sep="\n")
    for note in notes:
        print(note, file=sys.stderr)


def _width(text: str) -> float:
    with suppress(ValueError):
        if WIDTHS[0] <= float(text) <= WIDTHS[1]:
            return float(text)
    raise argparse.ArgumentTypeError(
        f'"{text}" is not a number of millimetres from {WIDTHS[0]} to {WIDTHS[1]}; a '
        "journal's column is about 85, and its page 170")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError("must be a whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sweep-plot", allow_abbrev=False,
        description="Draws every figure that a results file of sweep has data for, as PNG and PDF "
                    "with its numbers as CSV, and writes one self-contained HTML report.")
    parser.add_argument("results", type=Path, nargs="+", metavar="RESULTS.h5",
                        help="several files are drawn side by side")
    parser.add_argument("--output", type=Path, metavar="DIR",
                        help="the folder to write to (default: RESULTS-figures, or "
                             "comparison-figures for several files)")
    parser.add_argument("--width", type=_width, metavar="MM",
                        help="the width of every figure in millimetres, such as 85 or 170")
    parser.add_argument("--only", type=_names, action="extend", default=[], metavar="NAME,...",
                        help="draw only these figures, such as robustness-map, and no report")
    parser.add_argument("--case", metavar="AXIS=VALUE,...",
                        help="draw only this part, as in alpha=1,beta=1,selection=bt,sensors=13")
    parser.add_argument("--max-points", type=_positive, default=6, metavar="N",
                        help="how many operating points get panels of their own; the waves that "
                             "grow most are kept (default: 6)")
    return parser
