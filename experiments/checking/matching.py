"""Finding the one result that each reference row speaks of."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import repeat

from longmc.errors import InputError
from longmc.labels import describe, token
from longmc.series.reading.numbers import tidy
from longmc.validation import suggestion

from ..results.rows import Row
from .reference import Published, Reference

_REMARKS = re.compile(r"(note|remark|comment|source|page)s?", flags=re.I)
_NOT_KEYS = (
    *("table", "printed", "note", "value", "mcse", "replications", "failures"),
    *("printed_mcse", "z", "verdict", "reason"),  # a check.csv serves as a reference too
)


def keys_of(row: Published) -> dict[str, str]:
    """An empty cell leaves that column open."""
    return {name: cell for name, cell in row.cells.items() if cell and _is_key(name, row)}


def _is_key(name: str, row: Published) -> bool:
    return name not in _NOT_KEYS and not (name == "tolerance" and "verdict" in row.cells)


class Matcher:
    def __init__(self, rows: Sequence[Row], reference: Reference, hint: str = "") -> None:
        self.rows, self.hint = rows, hint
        self._indexes: dict[tuple[str, ...], dict[tuple[str | None, ...], list[int]]] = {}
        self._statistics = {row.statistic for row in rows}
        self._tokens = []
        subject, tokens = None, {}
        for row in rows:
            if row.subject is not subject:
                subject = row.subject
                tokens = subject.settings | {k: token(v) for k, v in subject.keys.items()}
            self._tokens.append(tokens)
        self._distinct = list({id(tokens): tokens for tokens in self._tokens}.values())
        # Spreadsheets and people change the case of headings.
        self._names = {name: name for name in reference.columns}
        for name in reference.columns:
            alike = [known for known in self._known if known.lower() == name.lower()]
            if name not in self._known and len(alike) == 1:
                self._names[name] = alike[0]

    @cached_property
    def _known(self) -> list[str]:
        return list({name: 0 for tokens in self._distinct for name in (*tokens, "statistic")})

    def _column(self, name: str) -> list[str | None]:
        if name == "statistic":
            return [row.statistic for row in self.rows]
        return [tokens.get(name) for tokens in self._tokens]

    @cached_property
    def _labels(self) -> dict[tuple[str, str], str]:
        """Our labels, by their column and by how they read after a file's tidying."""
        labels = dict.fromkeys(pair for tokens in self._distinct for pair in tokens.items())
        return {(name, tidy(text)): text for name, text in labels}

    def _with_our_labels(self, published: Published) -> Published:
        """NA or 5% is a label if we have one like it, and otherwise a blank or a number."""
        labels = {
            name: self._labels[self._names[name], text]
            for name, text in published.as_written.items()
            if text and _is_key(name, published) and (self._names[name], text) in self._labels
        }
        return replace(published, cells=published.cells | labels)

    def find(self, published: Published) -> Row:
        published = self._with_our_labels(published)
        keys = {self._names[name]: cell for name, cell in keys_of(published).items()}
        keys = {
            n: cell for n, cell in keys.items() if n in self._known or not _REMARKS.fullmatch(n)
        }
        if "statistic" in keys and keys["statistic"] not in self._statistics:
            keys["statistic"] = keys["statistic"].lower()  # papers print RMSE and Bias
        names = tuple(keys)
        if names not in self._indexes:
            index = self._indexes[names] = {}
            keys_by_row = zip(*map(self._column, names), strict=True) if names else repeat(())
            for position, key in zip(range(len(self.rows)), keys_by_row, strict=False):
                index.setdefault(key, []).append(position)
        found = self._indexes[names].get(tuple(map(token, keys.values())), [])
        table = token(published.cells.get("table", ""))
        found = [i for i in found if self._tokens[i].get("table", table) == table or not table]
        if len(found) > 1:  # then the empty cells are meant to be empty
            blank = [self._names.get(n, n) for n, cell in published.cells.items() if not cell]
            bare = [i for i in found if not any(n in self.rows[i].subject.keys for n in blank)]
            found = bare or found
        if len(found) == 1:
            return self.rows[found[0]]
        if not found:
            raise InputError(f"{published.where}: {self._why_not(keys)}{self.hint}")
        columns = {name: self._column(name) for name in self._known}
        open_names = [n for n, column in columns.items() if len({column[i] for i in found}) > 1]
        raise InputError(
            f"{published.where}: {describe(keys)} matches {len(found)} results; "
            f"say which, in the column {' or '.join(open_names)}"
        )

    def _why_not(self, keys: dict[str, str]) -> str:
        left = list(range(len(self.rows)))
        for name, cell in keys.items():
            if name not in self._known:
                advice = f"{suggestion(name, self._known)}; remarks go in a column called note"
                return f"the results have no column '{name}': {advice}"
            column = self._column(name)
            offered = dict.fromkeys(filter(None, (column[i] for i in left)))
            left = [i for i in left if column[i] == token(cell)]
            if not left:
                return f"no result has {describe(keys)}: for {name}, {suggestion(cell, offered)}"
        return f"no result in its table has {describe(keys)}"
