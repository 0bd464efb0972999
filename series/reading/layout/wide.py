"""A table with a row for each year, and a column for each month or quarter."""

import re

import numpy as np
import pandas as pd

from longmc.errors import InputError

from ..table import Column, Table, is_default_name
from ..time.axis import TimeAxis
from ..time.calendar import Times, month_number


def season_columns(table: Table) -> list[Column]:
    """The twelve months or the four quarters, by their names; or none."""
    months: dict[int, Column] = {}
    quarters: dict[int, Column] = {}
    for column in (column for column in table.columns if column.numbers is not None):
        numbered = re.fullmatch(r"([mq])(?:tr|onth)?_? ?(\d\d?)", column.name, flags=re.I)
        if numbered and numbered[1].lower() == "q":
            quarters.setdefault(int(numbered[2]), column)
        else:
            months.setdefault(int(numbered[2]) if numbered else month_number(column.name), column)
    for found, count in ((months, 12), (quarters, 4)):
        if all(part in found for part in range(1, count + 1)):
            return [found[part] for part in range(1, count + 1)]
    return []


def _row_by_row(name: str, columns: list[Column]) -> Column:
    strays = [
        column.non_numbers.set_axis(column.non_numbers.index * len(columns) + part)
        for part, column in enumerate(columns)
        if column.non_numbers is not None
    ]
    said = tuple(f"in {c.name}, {notice}" for c in columns for notice in c.notices)
    values = np.column_stack([np.asarray(column.numbers) for column in columns]).ravel()
    return Column(name, values, pd.concat(strays) if strays else None, notices=said)


def as_long(table: Table, years: TimeAxis | None) -> tuple[Table, TimeAxis | None]:
    """One series, and its time."""
    numeric = [column for column in table.columns if column.numbers is not None]
    if years is None and len(numeric) > 1 and not any(column.has_name for column in numeric):
        said = "with no years to go by, the numbers were read line by line, from left to right"
        series = _row_by_row(f"{numeric[0].name}-{numeric[-1].name}", numeric)
        lines = np.repeat(table.line_numbers, len(numeric))
        return Table(table.source, [series], lines, [*table.notices, said], table.unit), None
    if years is None or not years.is_calendar or years.times.unit:
        raise InputError(f"--wide: {table.source} has no column of years")
    seasons, notices = season_columns(table), list(table.notices)
    others = [c for c in table.columns if c not in years.columns and c.numbers is not None]
    if not seasons and len(others) in (4, 12, 13) and all(is_default_name(c.name) for c in others):
        seasons = others[:12]
        notices.append(
            f"took columns {seasons[0].name} to {seasons[-1].name} for the parts of the year"
        )
    if not seasons:
        raise InputError(
            f"--wide: {table.source} has no twelve columns of months, nor four of quarters"
        )
    if unused := [column.name for column in others if column not in seasons]:
        notices.append(f"left out the columns {', '.join(unused)}")
    count, size = len(seasons), len(table.line_numbers)
    series = _row_by_row(f"{seasons[0].name}-{seasons[-1].name}", seasons)
    year = Column(years.columns[0].name, np.repeat(years.times.counts, count))
    part = Column("month" if count == 12 else "quarter", np.tile(np.arange(1.0, count + 1), size))
    months = 12 * (np.asarray(year.numbers) - 1970) + (np.asarray(part.numbers) - 1) * 12 / count
    rest = [
        c.take(np.repeat(np.arange(size), count), size) for c in table.columns if c.numbers is None
    ]
    long = Table(
        table.source,
        [year, part, *rest, series],
        np.repeat(table.line_numbers, count),
        notices,
        table.unit,
    )
    return long, TimeAxis(Times(months, "month"), (year, part))
