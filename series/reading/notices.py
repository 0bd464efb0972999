"""What the user is told about how a series was read."""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto


class NoticeKind(Enum):
    """The notices whose numbers or names can differ from one series of a table to the next."""

    HOLIDAYS = auto()
    FLAGGED = auto()
    TRIMMED = auto()
    MISSING_DROPPED = auto()
    GAPS_CLOSED = auto()
    UNEVEN_STEPS = auto()
    SUSPECTED_CODE = auto()
    STANDSTILL = auto()
    TOTAL_LEFT_OUT = auto()
    SEASONAL_JUMPS = auto()
    CUT_TO_SHARED_ROWS = auto()


@dataclass(frozen=True)
class Notice:
    """One thing that was done to a series, or was noticed in it."""

    text: str
    kind: NoticeKind | None = None
    """None for a notice that is much the same for every series, such as one about the file."""

    @property
    def group_key(self) -> Hashable:
        """Return a key that is the same for notices that say the same of different series."""
        return self.text if self.kind is None else self.kind
