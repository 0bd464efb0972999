"""Tables as terminal text, CSV and Markdown. Users' labels stay text in each."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache

from longmc.csv_text import csv_text
from longmc.plain_text import aligned, printable

from ..results.stored import StoredRun
from .layout import SIZE, Entry, Table, column_heading, spans
from .tables import result_tables

# Markdown's punctuation. An underscore within a word, as in mean_se, needs no escape.
_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])")


def as_csv(table: Table) -> str:
    """Return a table as CSV, with a column for each error, and its cautions in every row."""
    has_errors = any(entry.beside for entry in table.entries.values())
    note = " ".join(f"{mark} {text}" if mark == SIZE else text for mark, text in table.cautions)
    header = list(table.row_names)
    for name in _flat_headings(table):
        header += [name, f"{name} mcse"] if has_errors else [name]
    lines = [_distinct([*header, "note"] if note else header)]
    for row in table.rows:
        line = list(row)
        for entry in table.line(row):
            line += [entry.text, entry.beside] if has_errors else [entry.text]
        lines.append([*line, note] if note else line)
    return csv_text(lines)


def as_text(table: Table, most_rows: int = 60) -> str:
    """Return a table for a terminal, where * takes the place of bold."""
    cells = _heading_lines(table)
    panel_titles = {}  # by the line above which each stands
    for values, rows in table.panels(most_rows):
        panel_titles[len(cells)] = printable(table.panel_title(values))
        for row in rows:
            entries = (_shown(entry, bold="*{}") for entry in table.line(row))
            cells.append([*row[table.depth :], *entries])
    lines = [printable(table.title)]
    for number, line in enumerate(aligned(cells, len(table.stub))):
        lines += [panel_titles.get(number, ""), line]
    if len(table.rows) > most_rows:
        lines.append(f"... and {len(table.rows) - most_rows:,} more rows")
    lines.append(printable(table.footnote(bold="has a *")))
    return "\n".join(filter(None, lines))


def tables_text(run: StoredRun) -> str:
    """Return all the tables of a run for a terminal."""
    return "\n\n".join(map(as_text, result_tables(run.plan, run.summary)))


def as_markdown(table: Table) -> str:
    """Return a table as Markdown, with a grid for each panel."""
    header = _distinct([*table.stub, *_flat_headings(table)])
    parts = [f"### {markdown_text(table.title)}\n"]
    for values, rows in table.panels() or [((), [])]:
        if values:
            parts.append(f"#### {markdown_text(table.panel_title(values))}\n")
        body = []
        for row in rows:
            entries = (_shown(entry, markdown_text, "**{}**") for entry in table.line(row))
            body.append([*map(markdown_text, row[table.depth :]), *entries])
        parts.append(_grid(header, body, len(table.stub)))
    if table.footnote():
        parts.append(f"{markdown_text(table.footnote())}\n")
    return "\n".join(parts)


@lru_cache(maxsize=4096)  # a long table repeats its labels
def markdown_text(text: str) -> str:
    """Return a text escaped so that Markdown shows it as it is."""
    text = _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def joined_with_and(names: list[str]) -> str:
    """Return one or more names as a sentence lists them: a, b and c."""
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def markdown_grid(header: list[str], body: Iterable[list[str]], left: int) -> str:
    """Return plain texts as a Markdown table, whose first `left` columns are flush left."""
    return _grid(header, (list(map(markdown_text, row)) for row in body), left)


def _grid(header: list[str], escaped_body: Iterable[list[str]], left: int) -> str:
    rule = ["---"] * left + ["--:"] * (len(header) - left)
    lines = [list(map(markdown_text, header)), rule, *escaped_body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _heading_lines(table: Table) -> list[list[str]]:
    """Return a line of cells for each level of the columns. The last also names the rows."""
    left, lines = len(table.stub), []
    for level in range(len(table.column_names)):
        line = [""] * left
        for text, span in spans(table, level):
            line += [text] + [""] * (span - 1)
        lines.append(line)
    if not lines:
        lines.append([""] * left + ["value"] * len(table.columns))
    lines[-1][:left] = table.stub
    return lines


def _flat_headings(table: Table) -> list[str]:
    """Return one heading for each column, with all its levels in it."""
    headings = []
    for column in table.columns:
        parts = [column_heading(table, level, value) for level, value in enumerate(column)]
        headings.append(", ".join(filter(None, parts)) or "value")
    return headings


def _distinct(names: list[str]) -> list[str]:
    """Return the names with (2), (3) and so on after any that is repeated."""
    distinct: dict[str, None] = {}
    for name in names:
        unique, number = name, 1
        while unique in distinct:
            number += 1
            unique = f"{name} ({number})"
        distinct[unique] = None
    return list(distinct)


def _shown(entry: Entry, escape: Callable[[str], str] = str, bold: str = "{}") -> str:
    """Return an entry as one text. `bold` is the pattern for a best value."""
    text = bold.format(escape(entry.text)) if entry.bold else escape(entry.text)
    beside = f" ({escape(entry.beside)})" if entry.beside else ""
    return text + beside + (f" {escape(entry.mark)}" if entry.mark else "")
