"""Finding a table's time, in one column or in several."""

import re
from collections.abc import Iterator

import numpy as np

from ..table import Column, Table
from .axis import SAMPLED, TimeAxis, parts_of_day, runs_one_way, sample_of
from .calendar import CLOCK_TIME, Times, looks_like_date, parse_dates
from .numeric import ELAPSED, in_one_column, may_count
from .parts import refined


def _within_one_day(column: Column) -> TimeAxis | None:
    if not (CLOCK_TIME.fullmatch(column.text(0)) and column.non_numbers is not None):
        return None
    if not column.non_numbers.iloc[:SAMPLED].is_unique:
        return None
    days = parts_of_day(column)
    return TimeAxis(Times(days, ""), (column,), is_calendar=False) if runs_one_way(days) else None


def _clocks(table: Table) -> Iterator[TimeAxis]:
    candidates = [c for c in table.columns if c.numbers is None or may_count(c)]
    for column in candidates:
        if column.numbers is None and column.non_numbers is not None:
            ticks = parse_dates(column.non_numbers)
            clock = _within_one_day(column) if ticks is None else TimeAxis(ticks, (column,))
        else:
            clock = in_one_column(column)
        if clock is not None and clock.is_calendar:
            clock = refined(clock, [c for c in candidates if c is not column])
        if clock is not None and len(seen := sample_of(clock.times.counts)) and np.ptp(seen):
            yield clock


def find_time(table: Table) -> tuple[TimeAxis | None, set[Column], list[str]]:
    """The best account of time; every column that tells or counts it; and notices."""
    clocks = list(_clocks(table))
    used = {column for clock in clocks for column in clock.columns}

    def merit(clock: TimeAxis) -> tuple[bool, bool, int, bool, bool]:
        counts = clock.times.counts
        distinct = len(np.unique(counts[:20_000])) if clock.is_calendar else 0
        named = any(
            column.has_name and not re.match("rownames|unnamed|index", column.name, flags=re.I)
            for column in clock.columns
        )
        elapsed = bool(ELAPSED.fullmatch(clock.columns[0].name))
        return (
            clock.is_calendar,
            named or clock.is_calendar,
            distinct,
            bool(clock.times.unit),
            elapsed,
        )

    notices = [
        f"'{column.name}' could not be read as time, so it was not checked for gaps or order"
        for column in table.columns
        if column not in used
        and column.numbers is None
        and (looks_like_date(column.text(0)) or re.match("date|time", column.name, flags=re.I))
    ]
    best = clocks[0] if len(clocks) == 1 else max(clocks, key=merit, default=None)
    return best, used, [] if best is not None and best.is_calendar else notices
