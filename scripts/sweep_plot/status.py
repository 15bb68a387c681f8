"""The values of `status` in a results file."""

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
        return "converged growth unknown" if self == Status.UNRESOLVED else self.label
