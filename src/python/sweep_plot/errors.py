"""The errors that end sweep-plot with one line."""


class PlotError(Exception):
    exit_code = 1


class InputError(PlotError):
    """The command line or the results file cannot be used."""

    exit_code = 2
