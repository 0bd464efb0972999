"""Finding the one result that each reference row speaks of."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from longmc.errors import InputError
from longmc.labels import describe, token
from longmc.series.reading.numbers import tidy
from longmc.validation import suggestion

from ..results.rows import Row
from ..statistics.factors import factor_of
from .reference import Published, Reference

_REMARKS = re.compile(r"(note|remark|comment|source|page)s?", flags=re.I)
_NOT_KEYS = ("table", "printed", "note", "value", "mcse", "replications", "failures")
_COLUMNS_OF_A_CHECK = ("printed_mcse", "z", "verdict", "reason")  # check.csv may be a reference

Tokens = dict[str, str]
"""A result's value in each column, in the form in which values are compared."""


def keys_of(row: Published) -> dict[str, str]:
    """Return the cells that say which result a row means. An empty cell leaves its column open."""
    return {name: cell for name, cell in row.cells.items() if cell and _is_key(name, row)}


def _is_key(name: str, row: Published) -> bool:
    if name == "tolerance":  # an axis, unless the file is a check.csv
        return "verdict" not in row.cells
    return name not in _NOT_KEYS and name not in _COLUMNS_OF_A_CHECK


class Matcher:
    """Finds our results for the rows of one reference. `hint` ends the message if there is none."""

    def __init__(self, rows: Sequence[Row], reference: Reference, hint: str = "") -> None:
        self._rows, self._hint = rows, hint
        by_subject: dict[int, Tokens] = {}  # many rows share each subject
        for row in rows:
            if id(row.subject) not in by_subject:
                keys = {name: token(value) for name, value in row.subject.keys.items()}
                by_subject[id(row.subject)] = row.subject.settings | keys
        self._tokens = [by_subject[id(row.subject)] for row in rows]
        self._distinct_tokens = list(by_subject.values())
        names = (name for tokens in self._distinct_tokens for name in (*tokens, "statistic"))
        self._columns = list(dict.fromkeys(names))
        self._statistics = {row.statistic for row in rows}
        self._our_names = {name: self._our_name(name) for name in reference.columns}
        self._indexes: dict[tuple[str, ...], dict[tuple[str | None, ...], list[int]]] = {}

    def find(self, published: Published) -> Row:
        """Return the one result that a row means. Raises an InputError for none, or several."""
        published = self._with_our_labels(published)
        keys = self._keys(published)
        found = self._index(tuple(keys)).get(tuple(map(token, keys.values())), [])
        table = token(published.cells.get("table", ""))
        if table:  # a formula or a data example may belong to one table
            found = [i for i in found if self._tokens[i].get("table", table) == table]
        if len(found) > 1:  # then the empty cells are meant to be empty
            empty = {self._our_names.get(k, k) for k, cell in published.cells.items() if not cell}
            found = [i for i in found if empty.isdisjoint(self._rows[i].subject.keys)] or found
        if not found:
            raise InputError(f"{published.where}: {self._why_none(keys)}{self._hint}")
        if len(found) > 1:
            raise InputError(
                f"{published.where}: {describe(keys)} matches {len(found)} results; "
                f"say which, in the column {' or '.join(self._columns_that_differ(found))}"
            )
        return self._rows[found[0]]

    def with_factor(self, published: Published, ours: Row) -> Published:
        """Return a row with the factor in its column times, unless that is a column of ours."""
        for heading, name in self._our_names.items():
            written = published.cells.get(heading)
            if name.lower() != "times" or name in self._columns or not written:
                continue
            if published.as_written.get(heading, "").endswith("%"):
                raise InputError(
                    f"{published.where}: times takes no %; for a percentage, write 100"
                )
            try:
                factor = factor_of(written, ours.subject.keys)
            except ValueError as error:
                raise InputError(f"{published.where}: {error}") from None
            is_percentage = published.as_written.get("printed", "").endswith("%")
            if factor != 1 and (is_percentage or "printed_mcse" in published.cells):
                what = (
                    "a number with % is scaled already" if is_percentage else "a summary has none"
                )
                raise InputError(f"{published.where}: times is {written}, but {what}")
            return replace(published, times=factor)
        return published

    def _our_name(self, heading: str) -> str:
        """Return our column for a heading, whose case the user may have changed."""
        alike = [name for name in self._columns if name.lower() == heading.lower()]
        return alike[0] if len(alike) == 1 else heading

    def _keys(self, published: Published) -> dict[str, str]:
        """Return a row's keys under our names, without any column of remarks or of factors."""
        keys = {}
        for heading, cell in keys_of(published).items():
            name = self._our_names[heading]
            if name in self._columns or not (_REMARKS.fullmatch(name) or name.lower() == "times"):
                keys[name] = cell
        if "statistic" in keys and keys["statistic"] not in self._statistics:
            keys["statistic"] = keys["statistic"].lower()  # papers print RMSE and Bias
        return keys

    def _column(self, name: str) -> list[str | None]:
        """Return every result's value in a column, with None where it has none."""
        if name == "statistic":
            return [row.statistic for row in self._rows]
        return [tokens.get(name) for tokens in self._tokens]

    def _index(self, names: tuple[str, ...]) -> dict[tuple[str | None, ...], list[int]]:
        """Return the positions of the results, by their values in those columns."""
        if names not in self._indexes:
            columns = [self._column(name) for name in names]
            index = self._indexes[names] = {}
            for position in range(len(self._rows)):
                index.setdefault(tuple(column[position] for column in columns), []).append(position)
        return self._indexes[names]

    @cached_property
    def _labels(self) -> dict[tuple[str, str], str]:
        """Our labels, by their column and by how they read after a file's tidying."""
        labels = dict.fromkeys(pair for tokens in self._distinct_tokens for pair in tokens.items())
        return {(name, tidy(text)): text for name, text in labels}

    def _with_our_labels(self, published: Published) -> Published:
        """Return the row with NA or 5% as a label where we have one so, not a blank or a number."""
        cells = dict(published.cells)
        for heading, text in published.as_written.items():
            if text and _is_key(heading, published):
                label = self._labels.get((self._our_names[heading], text))
                if label is not None:
                    cells[heading] = label
        return replace(published, cells=cells)

    def _columns_that_differ(self, positions: list[int]) -> list[str]:
        columns = {name: self._column(name) for name in self._columns}
        return [name for name in columns if len({columns[name][i] for i in positions}) > 1]

    def _why_none(self, keys: dict[str, str]) -> str:
        """Return a message that names the first key which no remaining result has."""
        remaining = list(range(len(self._rows)))
        for name, cell in keys.items():
            if name not in self._columns:
                advice = f"{suggestion(name, self._columns)}; remarks go in a column called note"
                return f"the results have no column '{name}': {advice}"
            column = self._column(name)
            offered = dict.fromkeys(column[i] for i in remaining if column[i])
            remaining = [i for i in remaining if column[i] == token(cell)]
            if not remaining:
                return f"no result has {describe(keys)}: for {name}, {suggestion(cell, offered)}"
        return f"no result in its table has {describe(keys)}"
