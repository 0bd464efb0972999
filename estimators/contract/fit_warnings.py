"""The warnings about a fit, as records, and how they reach the caller."""

import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import Enum, auto

from .results import EstimationWarning


class WarningKind(Enum):
    """What a warning is about. Code goes by this, and never by a warning's text."""

    NO_ESTIMATE = auto()
    CONSTANT = auto()
    """A rolling window is constant. A constant series raises ConstantSeriesError instead."""
    FLAGGED_BY_METHOD = auto()
    """The text is the method's own `suspicion`."""
    RIVAL_MAXIMUM = auto()
    UNIT_ROOT = auto()
    NOT_CONVERGED = auto()
    AT_BOUND = auto()
    CYCLE = auto()
    FEW_CYCLES = auto()
    """Seasonal means were removed, and that has emptied some of the frequencies."""
    ABOVE_RANGE = auto()
    """Above the method's valid range, while another method has a wider one."""
    ABOVE_WIDEST_RANGE = auto()
    """Above a range so wide that no other method would do better."""
    BELOW_RANGE = auto()
    BELOW_RANGE_IF_TAPERED = auto()


@dataclass(frozen=True)
class FitWarning:
    """One reason not to take an estimate at face value."""

    kind: WarningKind
    text: str
    series: int = 0
    """Where many series were fitted one by one, which of them it is about, counting from 0."""
    column: int | None = None
    """In a joint fit, the column that it is about, counting from 0; None if it is about all."""
    period: float = 0
    """That of a cycle, in values."""

    @classmethod
    def of_cycle(cls, period: float, how_to_remove: str) -> "FitWarning":
        shown = period if isinstance(period, int) else f"{period:.1f}"
        text = (
            f"the series has a cycle with a period of about {shown}, which distorts the estimate; "
            f"remove it first, {how_to_remove}"
        )
        return cls(WarningKind.CYCLE, text, period=period)

    @property
    def message(self) -> str:
        """Return the text as a result's `warnings` has it, with the column if there is one."""
        return self.text if self.column is None else f"column {self.column}: {self.text}"

    @property
    def group_key(self) -> Hashable:
        """Return a key that is the same for warnings that differ only in their numbers."""
        # Each method flags a problem of its own, in a text that has no numbers from the fit.
        return self.text if self.kind is WarningKind.FLAGGED_BY_METHOD else self.kind


_quiet = ContextVar("quiet", default=False)
_collected: ContextVar[list[FitWarning] | None] = ContextVar("collected", default=None)


@contextmanager
def quietly() -> Iterator[None]:
    """Skip the diagnostics and raise no warning while inside. Estimates keep their flags."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def is_quiet() -> bool:
    """Return whether the caller is inside `quietly`."""
    return _quiet.get()


@contextmanager
def collecting_warnings() -> Iterator[list[FitWarning]]:
    """Yield a list that receives the warnings of the fits made inside, which then raise none."""
    collected: list[FitWarning] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


def report_warnings(found: list[FitWarning], series_count: int | None = None) -> None:
    """Raise an EstimationWarning for the first of each kind and column, unless they are collected.

    Give `series_count` for a call with `axis=`, and each message says how many series it is about.
    """
    collected = _collected.get()
    if collected is not None:
        collected.extend(found)
        return
    if is_quiet():
        return
    by_kind: dict[tuple[WarningKind, int | None], list[FitWarning]] = {}
    for warning in found:
        by_kind.setdefault((warning.kind, warning.column), []).append(warning)
    for alike in by_kind.values():
        first = alike[0]
        which = ""
        if series_count is not None:
            which = f"{len(alike):,} of {series_count:,} series, such as series {first.series}: "
        # The user's line is above this function, its caller in calls.py, and the public function.
        warnings.warn(which + first.message, EstimationWarning, stacklevel=4)
