"""What the package raises and warns of."""


class JobError(ValueError):
    """Bad input, which the program would refuse with the exit code 2."""


class SolveError(RuntimeError):
    """A computation gave no result, as where no gain on the sensors stabilises the plant."""


class SweepWarning(UserWarning):
    """There is a result, but read this before you quote it."""


for _kind in JobError, SolveError, SweepWarning:
    _kind.__module__ = "sweep_control"
