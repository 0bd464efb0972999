"""Reading a wide table as one series: a row for each year, a column for each month or quarter."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from longmc.caller import worded
from longmc.errors import InputError

from ..advice import reshape_it
from ..table import Column, Table, is_default_name
from ..time.axis import TimeAxis
from ..time.calendar import Times, months_of
from ..time.spellings import month_number

# M1, month_12, Q3 or "qtr 3"
_NUMBERED_SEASON = re.compile(r"(?P<letter>[mq])(?:tr|onth)?_? ?(?P<number>\d\d?)", flags=re.I)


def season_columns(table: Table) -> list[Column]:
    """Return the columns that are named as the twelve months or the four quarters, or none."""
    months: dict[int, Column] = {}
    quarters: dict[int, Column] = {}
    for column in _numeric_columns(table):
        numbered = _NUMBERED_SEASON.fullmatch(column.name)
        if numbered is None:
            months.setdefault(month_number(column.name), column)
        elif numbered["letter"].lower() == "q":
            quarters.setdefault(int(numbered["number"]), column)
        else:
            months.setdefault(int(numbered["number"]), column)
    for found, count in ((months, 12), (quarters, 4)):
        seasons = range(1, count + 1)
        if all(season in found for season in seasons):
            return [found[season] for season in seasons]
    return []


def as_long_table(table: Table, years: TimeAxis | None) -> tuple[Table, TimeAxis | None]:
    """Return a table with the wide one's values in its last column, and the time of its rows.

    Raises InputError unless the table has years and their seasons, or only bare numbers.
    """
    numeric = _numeric_columns(table)
    if years is None and len(numeric) > 1 and not any(column.has_name for column in numeric):
        notice = "with no years to go by, the numbers were read line by line, from left to right"
        texts = [f"the column '{c.name}'" for c in table.columns if c.numbers is None]
        long = _long_table(table, [_row_by_row(numeric)], len(numeric), [notice])
        return long.leaving_out(texts), None
    if years is None or not years.is_calendar or years.times.unit != "":
        raise _not_wide_error(table, lacking="no column of years")

    seasons, notices = _choose_seasons(table, years)
    per_year = len(seasons)
    year = np.repeat(years.times.counts, per_year)
    season = np.tile(np.arange(1.0, per_year + 1), table.row_count)
    time_columns = (
        Column(years.columns[0].name, year),
        Column("month" if per_year == 12 else "quarter", season),
    )
    old_rows = np.repeat(np.arange(table.row_count), per_year)
    labels = [
        column.take(old_rows, table.row_count) for column in table.columns if column.numbers is None
    ]
    long = _long_table(table, [*time_columns, *labels, _row_by_row(seasons)], per_year, notices)
    used = {*years.columns, *seasons}
    long = long.leaving_out([f"the column '{c.name}'" for c in numeric if c not in used])
    return long, TimeAxis(Times(months_of(year, season, per_year), "month"), time_columns)


def _not_wide_error(table: Table, lacking: str) -> InputError:
    option = worded(command="--wide: ", python="")
    return InputError(f"{option}{table.source} has {lacking}; {reshape_it()}")


def _numeric_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if column.numbers is not None]


def _choose_seasons(table: Table, years: TimeAxis) -> tuple[list[Column], list[str]]:
    """Return the columns of the months or the quarters, and notices of how they were chosen.

    Raises InputError if there are none.
    """
    notices = []
    seasons = season_columns(table)
    others = [column for column in _numeric_columns(table) if column not in years.columns]
    are_unnamed = all(is_default_name(column.name) for column in others)
    if not seasons and are_unnamed and len(others) in (4, 12, 13):
        seasons = others[:12]  # a thirteenth is the year's mean
        notices.append(
            f"took columns {seasons[0].name} to {seasons[-1].name} for the parts of the year"
        )
    if not seasons:
        raise _not_wide_error(table, lacking="no twelve columns of months, nor four of quarters")
    unused = [column.name for column in others if column not in seasons]
    if unused:
        notices.append(f"left out the columns {', '.join(unused)}")
    return seasons, notices


def _long_table(wide: Table, columns: list[Column], per_row: int, notices: list[str]) -> Table:
    """Return a table of these columns, which have `per_row` rows for each row of the wide one."""
    line_numbers = np.repeat(wide.line_numbers, per_row)
    return replace(wide, columns=columns, line_numbers=line_numbers, notices=wide.notices + notices)


def _row_by_row(columns: list[Column]) -> Column:
    """Return one column with the cells of all these, read row by row and from left to right."""
    strays = []
    notices = []
    for position, column in enumerate(columns):
        if column.non_numbers is not None:
            new_rows = column.non_numbers.index * len(columns) + position
            strays.append(column.non_numbers.set_axis(new_rows))
        notices += [f"in {column.name}, {notice}" for notice in column.notices]
    return Column(
        name=f"{columns[0].name}-{columns[-1].name}",
        numbers=np.column_stack([np.asarray(column.numbers) for column in columns]).ravel(),
        non_numbers=pd.concat(strays) if strays else None,
        notices=tuple(notices),
    )
