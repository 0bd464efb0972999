"""Checking a series' times for repeats, order and gaps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from longmc.errors import InputError
from longmc.validation import Array

from ..table import Column, Rows, Table, are_consecutive, take_rows
from .axis import TimeAxis

_GAP = 1.55
"""A step so many times the usual one skips a value; rounded decimal years vary by less."""
_LONGEST_CLOSURE = 6
"""Working days in a row that a market may be shut: China's New Year takes that many."""
_PRECISION = 8


def rows_in_time_order(table: Table, clock: TimeAxis, rows: Rows) -> tuple[Rows, list[str]]:
    """The rows, oldest first. Refuses a time that cannot be read, or that comes twice."""
    counts = take_rows(clock.times.counts, rows)
    if (unread := np.flatnonzero(np.isnan(counts))).size:
        row = rows[unread[0]]
        raise InputError(
            f"{table.location(row)}: "
            f"'{clock.label(row)}' under {clock.name} is not a time like the "
            f"others; mend it, choose the lines with --rows {_readable(table, clock, rows)}, "
            "or give --time none"
        )
    if (counts[1:] > counts[:-1]).all():
        return rows, []
    if (counts[1:] < counts[:-1]).all():
        return rows[::-1], [f"{clock.name} runs backwards, so the rows were reversed"]
    order = np.argsort(counts, kind="stable")
    if (repeats := np.flatnonzero(np.diff(counts[order]) == 0)).size:
        return rows, [_on_repeats(table, clock, rows, counts, rows[order[repeats[0] + 1]])]
    return rows[order], [f"the rows were not in order, and were sorted by {clock.name}"]


def _readable(table: Table, clock: TimeAxis, rows: Rows) -> str:
    """The longest stretch of lines whose times could be read, as --rows takes it."""
    read = np.isfinite(clock.times.counts[rows])
    edges = np.flatnonzero(np.diff(read, prepend=False, append=False)).reshape(-1, 2)
    if not len(edges) or table.unit != "line":
        return "A:B"
    first, last = rows[edges[np.diff(edges).argmax()] - [0, 1]]
    span = f"{clock.label(first)} to {clock.label(last)}"
    return f"A:B, such as {table.line_numbers[first]}:{table.line_numbers[last]} for {span}"


def _on_repeats(table: Table, clock: TimeAxis, rows: Rows, counts: Array, row: int) -> str:
    said = f"{table.location(row)}: {clock.label(row)} comes again under {clock.name}"
    if (column := group_column(table, clock, rows)) is not None:
        raise InputError(
            f"{said}, so the table holds several series; "
            f"separate them with --by {_quoted(column.name)}"
        )
    sizes = np.unique(counts, return_counts=True)[1]
    years = clock.times.unit == "" and clock.is_calendar and np.isin(np.diff(counts), (0, 1)).all()
    if years and len(sizes) > 2 and len(set(sizes[1:-1])) == 1 and sizes[1] >= max(sizes.max(), 2):
        return f"each year has {sizes[1]} rows, which were taken to be in order"
    raise InputError(
        f"{said}. If the table holds several series, separate them with --by COLUMN or --rows A:B; "
        "if the rows are evenly spaced all the same, give --time none"
    )


def _quoted(name: str) -> str:
    return name if name.isidentifier() or name.isdecimal() else f'"{name}"'


def group_column(table: Table, clock: TimeAxis, rows: Rows) -> Column | None:
    """The first column within whose values no time comes twice."""
    times = np.unique(clock.times.counts[rows], return_inverse=True)[1]
    for column in sorted(table.columns, key=lambda column: column.numbers is not None):
        numbers = column.numbers
        if column in clock.columns or (numbers is not None and np.any(numbers[:100] % 1)):
            continue
        codes = column.factorize()[0][rows]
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

    @classmethod
    def even(cls, rows: Rows, notices: Sequence[str] = ()) -> "Spacing":
        places = rows if are_consecutive(rows) and rows[0] == 0 else np.arange(len(rows))
        return cls(places, np.empty(0, np.intp), list(notices))


def _are_alike(steps: Array) -> bool:
    return bool(steps.max() < 1.01 * steps.min())


def spacing_of(clock: TimeAxis, rows: Rows) -> Spacing:
    counts = take_rows(clock.times.counts, rows)
    notices: list[str] = []
    steps = np.diff(counts)
    if not len(steps) or steps.min() <= 0 or _are_alike(steps):  # years may repeat
        return Spacing.even(rows)
    usual = float(np.median(steps.round(_PRECISION, out=steps)))
    if clock.times.unit == "day" and usual <= 1 and steps.max() > _GAP * usual:
        steps, notices = _without_closures(counts, steps, usual)
        if _are_alike(steps):
            return Spacing.even(rows, notices)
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
    nights = np.flatnonzero(whole[1:] > whole[:-1])
    dates = np.append(whole[nights], whole[-1])
    seen = np.bincount((dates + 3) % 7, minlength=7)
    open_days = seen > seen.max() / 4 if len(dates) > 14 else np.ones(7, dtype=bool)
    weeks, weekday = np.divmod(dates + 3, 7)
    # Open days from each date up to the next: as numpy.busday_count, at a tenth of its cost
    between = np.diff(weeks * open_days.sum() + (np.cumsum(open_days) - open_days)[weekday])
    steps, shut = steps.copy(), np.zeros(len(nights), dtype=bool)
    if usual < 1 and len(nights) and np.mean(steps[nights] > _GAP * usual) > 0.9:
        # Shut every night; and at the same time of day on most days, as for lunch
        shut = between <= 1 + _LONGEST_CLOSURE * (not open_days.all())
        pauses = np.setdiff1d(np.flatnonzero(steps > _GAP * usual), nights)
        _, which, counts = np.unique(
            np.round(days[pauses] % 1, 6), return_inverse=True, return_counts=True
        )
        steps[pauses[counts[which] > max(len(dates) / 2, 1)]] = usual
    elif not open_days.all():
        shut = (between <= 1 + _LONGEST_CLOSURE) & ((usual == 1) | (np.diff(dates) > 1))
    steps[nights[shut]] = usual
    holidays = int(np.maximum(between[shut] - 1, 0).sum())
    notices = (
        [f"{holidays} working days have no row, and were taken for holidays"] if holidays else []
    )
    return steps, notices
