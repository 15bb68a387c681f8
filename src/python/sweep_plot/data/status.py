"""The values of `status` and of the verdicts in a results file."""

import enum


class Status(enum.IntEnum):
    OK = 0
    NOT_REQUESTED = 1
    PENDING = 2
    UNSTABLE = 3
    NO_STABILISING_GAIN = 4
    NOT_CONVERGED = 5
    FAILED = 6
    UNRESOLVED = 7

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def absence(self) -> str:
        """What stands in place of a growth."""
        return "growth not established" if self == Status.UNRESOLVED else self.label


class Verdict(enum.IntEnum):
    UNKNOWN = -1
    NO = 0
    YES = 1


class Shortfall(enum.IntEnum):
    """The first condition of a recommendation that a design fails."""

    UNKNOWN = -1
    NONE = 0
    RECOVERY = 1
    BENEFIT = 2
    MARGINS = 3
