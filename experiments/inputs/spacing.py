"""Checking a series' times for repeats, order and gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..errors import InputError
from .clock import Clock
from .table import Column, Rows, Table

_GAP = 1.55
"""A step so many times the usual one skips a value; rounded decimal years vary by less."""
_LONGEST_CLOSURE = 6
"""Working days in a row that a market may be shut: China's New Year takes that many."""
_PRECISION = 8


def in_order(table: Table, clock: Clock, rows: Rows) -> tuple[Rows, list[str]]:
    """The rows, oldest first. Refuses a time that cannot be read, or that comes twice."""
    counts = clock.ticks.counts[rows] if len(rows) < len(table.lines) else clock.ticks.counts
    if (unread := np.flatnonzero(np.isnan(counts))).size:
        row = rows[unread[0]]
        raise InputError(
            f"{table.place(row)}: '{clock.label(row)}' under {clock.name} is not a time like the "
            "others; mend it, choose the lines with --rows A:B, or give --time none"
        )
    steps = np.diff(counts)
    if (steps > 0).all():
        return rows, []
    order = np.argsort(counts, kind="stable")
    if (repeats := np.flatnonzero(np.diff(counts[order]) == 0)).size:
        return rows, [_on_repeats(table, clock, rows, counts, rows[order[repeats[0] + 1]])]
    if (steps < 0).all():
        return rows[order], [f"{clock.name} runs backwards, so the rows were reversed"]
    return rows[order], [f"the rows were not in order, and were sorted by {clock.name}"]


def _on_repeats(table: Table, clock: Clock, rows: Rows, counts: Array, row: int) -> str:
    said = f"{table.place(row)}: {clock.label(row)} comes again under {clock.name}"
    if (column := group_column(table, clock, rows)) is not None:
        raise InputError(
            f"{said}, so the table holds several series; "
            f"separate them with --by {_quoted(column.name)}"
        )
    sizes = np.unique(counts, return_counts=True)[1]
    years = clock.ticks.unit == "" and clock.is_calendar and np.isin(np.diff(counts), (0, 1)).all()
    if years and len(sizes) > 2 and len(set(sizes[1:-1])) == 1 and sizes[1] >= max(sizes.max(), 2):
        return f"each year has {sizes[1]} rows, which were taken to be in order"
    raise InputError(
        f"{said}. If the table holds several series, separate them with --by COLUMN or --rows A:B; "
        "if the rows are evenly spaced all the same, give --time none"
    )


def _quoted(name: str) -> str:
    return name if name.isidentifier() or name.isdecimal() else f'"{name}"'


def group_column(table: Table, clock: Clock, rows: Rows) -> Column | None:
    """The first column within whose values no time comes twice."""
    times = np.unique(clock.ticks.counts[rows], return_inverse=True)[1]
    for column in sorted(table.columns, key=lambda column: column.numbers is not None):
        numbers = column.numbers
        if column in clock.columns or (numbers is not None and np.any(numbers[:100] % 1)):
            continue
        codes = column.codes()[0][rows]
        if 1 < len(np.unique(codes)) <= len(rows) / 4 and len(
            np.unique(codes * len(rows) + times)
        ) == len(rows):
            return column
    return None


@dataclass(frozen=True)
class Spacing:
    places: NDArray[np.int64]
    """Each row's number of usual steps from the first."""
    gaps: Rows
    """The rows that follow a gap."""
    notices: list[str]
    uneven: bool = False


def spacing_of(clock: Clock, rows: Rows) -> Spacing:
    counts = clock.ticks.counts[rows]
    notices: list[str] = []
    steps = np.diff(counts)
    # Years that repeat, as they may; or steps that are all alike
    if not len(steps) or steps.min() <= 0 or steps.max() < 1.01 * steps.min():
        return Spacing(np.arange(len(rows)), np.empty(0, np.intp), [])
    steps = np.round(steps, _PRECISION)
    usual = float(np.median(steps))
    if clock.ticks.unit == "day" and usual <= 1 and steps.max() > _GAP * usual:
        steps, notices = _without_closures(counts, steps, usual)
    if (
        np.mean((steps < _GAP * usual) & (steps > usual / _GAP)) < 0.6
        or (steps < usual / 2.5).any()
    ):
        odd = np.flatnonzero((steps >= _GAP * usual) | (steps <= usual / _GAP)) + 1
        return Spacing(np.arange(len(rows)), odd, notices, uneven=True)
    sizes = np.where(steps < _GAP * usual, 1, np.round(steps / usual)).astype(np.int64)
    return Spacing(np.append(0, np.cumsum(sizes)), np.flatnonzero(sizes > 1) + 1, notices)


def _without_closures(days: Array, steps: Array, usual: float) -> tuple[Array, list[str]]:
    """Nights, weekends and holidays are no gaps where the series regularly skips them."""
    whole = np.floor(days + 1e-9).astype(np.int64)
    dates = np.unique(whole)
    seen = np.bincount((dates + 3) % 7, minlength=7)
    open_days = seen > seen.max() / 4 if len(dates) > 14 else np.ones(7, dtype=bool)
    as_dates = whole.astype("datetime64[D]")
    between = np.busday_count(as_dates[:-1], as_dates[1:], weekmask=open_days.tolist())
    overnight, closed = np.diff(whole) > 0, np.zeros(len(steps), dtype=bool)
    if usual < 1 and overnight.any() and np.mean(steps[overnight] > _GAP * usual) > 0.9:
        # Shut every night; and at the same time of day on most days, as for lunch
        closed = overnight & (between <= 1 + _LONGEST_CLOSURE * (not open_days.all()))
        clock = np.round(days[:-1] % 1, 6)
        times, counts = np.unique(clock[(steps > _GAP * usual) & ~overnight], return_counts=True)
        closed |= ~overnight & np.isin(clock, times[counts > max(len(dates) / 2, 1)])
    elif not open_days.all():
        closed = (
            overnight & (between <= 1 + _LONGEST_CLOSURE) & ((usual == 1) | (np.diff(whole) > 1))
        )
    holidays = int(np.maximum(between[closed] - 1, 0).sum())
    notices = (
        [f"{holidays} working days have no row, and were taken for holidays"] if holidays else []
    )
    return np.where(closed, usual, steps), notices
