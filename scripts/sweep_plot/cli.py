"""The command line of sweep-plot."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from sweep_plot.errors import PlotError

INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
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
    from sweep_plot import output, report, results

    folder = options.output or Path(options.results.stem + "-figures")
    with results.open_results(options.results) as opened:
        try:
            page = output.whole_page(opened, options.case, options.max_points)
            paths = output.write_all(page, folder)
        except OSError as error:  # from a part of the file that is read only now
            raise results.damaged(options.results) from error
    print(*paths, sep="\n")
    for note in report.warnings(page):
        print(note, file=sys.stderr)


def _case(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(",")]
    if not all(equals for _, equals, _ in pairs):
        raise argparse.ArgumentTypeError("write a case as alpha=1,beta=0")
    return {axis.strip(): value.strip() for axis, _, value in pairs}


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError("must be a whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sweep-plot", allow_abbrev=False,
        description="Draws every figure that a results file of sweep has data for, as PNG and "
                    "PDF, and writes one self-contained HTML report.")
    parser.add_argument("results", type=Path, metavar="RESULTS.h5")
    parser.add_argument("--output", type=Path, metavar="DIR",
                        help="the folder to write to (default: RESULTS-figures)")
    parser.add_argument("--case", type=_case, default={}, metavar="AXIS=VALUE,...",
                        help="draw only this part, as in alpha=1,beta=1,selection=bt,sensors=13")
    parser.add_argument("--max-points", type=_positive, default=6, metavar="N",
                        help="how many operating points get panels of their own (default: 6)")
    return parser
