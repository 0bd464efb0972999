"""A table as rows and columns of text, and placing entries in one."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, NamedTuple

from longmc.labels import describe, label, token

Labels = tuple[str, ...]
Layout = Mapping[str, Any]
"""An entry under the study's key tables."""

DEFAULT_LAYOUT: dict[str, Any] = {
    "title": "",
    "where": {},
    "rows": [],
    "columns": ["statistic"],
    "digits": 4,
    "mcse": False,
}
FAILED, SIZE = "†", "‡"


@dataclass(frozen=True)
class Entry:
    """What stands in one place of a table."""

    text: str
    beside: str = ""
    """The Monte Carlo error, or the printed number."""
    mark: str = ""
    verdict: str = ""
    detail: str = ""
    """What a web page shows on hovering."""
    bold: bool = False


class Caution(NamedTuple):
    """Something that a reader of the table must know, and the mark of the entries concerned."""

    mark: str
    text: str


@dataclass(frozen=True)
class Table:
    """A table, ready for any format. A row or a column is the values of its names."""

    name: str
    title: str
    row_names: Labels
    column_names: Labels
    rows: list[Labels]
    columns: list[Labels]
    entries: dict[tuple[Labels, Labels], Entry]
    fixed: str
    """What all entries share, such as "n = 512"."""
    depth: int
    """So many of the row names divide the table into panels."""
    label: str
    """For LaTeX's cross-references."""
    legend: list[str] = field(default_factory=list)
    bold_legend: str = ""
    """{} in it stands for how the format shows bold, as in "is in bold"."""
    cautions: list[Caution] = field(default_factory=list)
    math: bool = False

    @property
    def stub(self) -> Labels:
        """The names of the rows within a panel."""
        return self.row_names[self.depth :]

    def panels(self, most: int | None = None) -> list[tuple[Labels, list[Labels]]]:
        """Return each panel's values and rows, up to so many rows in all."""
        groups = groupby(self.rows[:most], key=lambda row: row[: self.depth])
        return [(values, list(rows)) for values, rows in groups]

    def panel_title(self, values: Labels) -> str:
        return ", ".join(filter(None, map(heading, self.row_names, values)))

    def line(self, row: Labels) -> list[Entry]:
        """Return a row's entries, with an empty one wherever there is no result."""
        return [self.entries.get((row, column), Entry("")) for column in self.columns]

    def footnote(self, bold: str = "is in bold") -> str:
        """Return the sentences under the table. `bold` says how the format marks the best."""
        cautions = [f"{caution.mark} {caution.text}".strip() for caution in self.cautions]
        sentences = [self.fixed, *self.legend, self.bold_legend.format(bold), *cautions]
        return " ".join(f"{sentence}." for sentence in sentences if sentence)


def number(value: float, digits: int) -> str:
    """Return a number as a table shows it."""
    if isinstance(value, int):
        return str(value)
    if math.isnan(value):
        return "NA"
    return f"{value:z.{digits}f}" if abs(value) < 1e7 else f"{value:.3e}"


def title_of(name: str, layout: Layout) -> str:
    """Return a table's title. One that is named by a number is "Table 3", and then its title."""
    if name.isdigit() or re.fullmatch("[IVX]+", name):
        return f"Table {name}. {layout['title']}" if layout["title"] else f"Table {name}"
    return str(layout["title"] or name)


def heading(name: str, value: str) -> str:
    """Return a value with its name, as in "n = 512", unless it speaks for itself."""
    if not value or name in ("estimator", "statistic", "parameter"):
        return value
    return f"{name} = {value}"


def column_heading(table: Table, level: int, value: str) -> str:
    """Return the heading of a column at one level.

    A statistic that is named like a row, as the best m is beside the m that were tried, says so.
    """
    name = table.column_names[level]
    return f"{value} ({name})" if value in table.row_names else heading(name, value)


def spans(table: Table, level: int) -> list[tuple[str, int]]:
    """Return the headings of one level of the columns, each with the number that it covers."""
    counts = Counter(column[: level + 1] for column in table.columns)
    return [(column_heading(table, level, values[-1]), count) for values, count in counts.items()]


def lay_out(
    name: str, title: str, layout: Layout, items: Sequence[tuple[Mapping[str, Any], Entry]]
) -> Table:
    """Place entries, each given with its keys, so that no two of them share a place."""
    keys = [{k: label(v) for k, v in each.items() if k != "table"} for each, _ in items]
    panels = layout.get("panels", [])  # a stored study may be older than this key
    column_names = [name for name in layout["columns"] if name not in panels]
    row_names, fixed = _place_other_names(keys, [*panels, *layout["rows"]], column_names, layout)
    if row_names == panels and "estimator" in fixed:  # the rows need some name
        row_names.append("estimator")
        del fixed["estimator"]
    if fixed.get("parameter") in ("d", "test"):  # it goes without saying
        del fixed["parameter"]
    rows, columns = _values_of(keys, row_names), _values_of(keys, column_names)
    places = zip(rows, columns, strict=True)
    return Table(
        name=name,
        title=title,
        row_names=tuple(row_names),
        column_names=tuple(column_names),
        rows=_ordered(rows, row_names, layout["where"]),
        columns=_ordered(columns, column_names, layout["where"]),
        entries={place: entry for place, (_, entry) in zip(places, items, strict=True)},
        fixed=describe(fixed) if items else "No result matches this table",
        depth=len(panels),
        label=layout.get("label", ""),
    )


def _values_of(keys: list[dict[str, str]], names: Iterable[str]) -> list[Labels]:
    """Return, for each entry, its values of those names."""
    return [tuple(each.get(name, "") for name in names) for each in keys]


def _place_other_names(
    keys: list[dict[str, str]], row_names: list[str], column_names: list[str], layout: Layout
) -> tuple[list[str], dict[str, str]]:
    """Return the rows' names, with any that the layout omits, and the fixed values."""
    names = list(dict.fromkeys(name for each in keys for name in each))
    names.sort(key=lambda name: {"parameter": 1, "statistic": 2}.get(name, 0))
    row_names, fixed = list(row_names), {}
    for name in names:
        placed = column_names + row_names
        if name in placed:
            continue
        values = {each.get(name, "") for each in keys}
        if len(values) == 1:
            fixed[name] = values.pop()
        elif not layout["rows"] or _count_places(keys, [*placed, name]) > _count_places(
            keys, placed
        ):
            row_names.append(name)
    return row_names, fixed


def _count_places(keys: list[dict[str, str]], names: list[str]) -> int:
    return len(set(_values_of(keys, names)))


def _ordered(labels: list[Labels], names: list[str], where: Mapping[str, Any]) -> list[Labels]:
    """Return the distinct labels in nested groups: as `where` lists them, or else as they came."""
    first_seen: dict[Labels, int] = {}
    for values in labels:
        for depth in range(1, len(values) + 1):
            first_seen.setdefault(values[:depth], len(first_seen))
    listed: list[dict[str, int]] = []
    for name in names:
        wanted = where[name] if isinstance(where.get(name), list) else []
        listed.append({token(value): rank for rank, value in enumerate(wanted)})

    def ranks(values: Labels) -> list[tuple[int, int]]:
        return [
            (order.get(token(values[level]), 0) if order else 0, first_seen[values[: level + 1]])
            for level, order in enumerate(listed)
        ]

    return sorted(set(labels), key=ranks)
