"""Tables as terminal text, CSV, Markdown and LaTeX. Users' labels stay text in each."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import chain, count

from longmc.csv_text import csv_text
from longmc.plain_text import aligned, printable

from ..results.stored import StoredRun
from .tables import FAILED, Entry, Table, column_heading, result_tables, spans


def _distinct(names: list[str]) -> list[str]:
    found: dict[str, None] = {}
    for name in names:
        numbered = chain([name], (f"{name} ({k})" for k in count(2)))
        found[next(text for text in numbered if text not in found)] = None
    return list(found)


def _flat_headings(table: Table) -> list[str]:
    return [
        ", ".join(filter(None, (column_heading(table, *pair) for pair in enumerate(column))))
        or "value"
        for column in table.columns
    ]


def _shown(entry: Entry, escape: Callable[[str], str] = str, bold: str = "{}") -> str:
    text = bold.format(escape(entry.text)) if entry.bold else escape(entry.text)
    beside = f" ({escape(entry.beside)})" if entry.beside else ""
    return text + beside + (f" {escape(entry.mark)}" if entry.mark else "")


def as_csv(table: Table) -> str:
    errors = any(entry.beside for entry in table.entries.values())
    suffixes = ("", " mcse") if errors else ("",)
    notes = [" ".join(table.warnings).replace(f"{FAILED} ", "")] if table.warnings else []
    header = [name + suffix for name in _flat_headings(table) for suffix in suffixes]
    body = (
        [
            *row,
            *(text for e in table.line(row) for text in (e.text, e.beside)[: len(suffixes)]),
            *notes,
        ]
        for row in table.rows
    )
    return csv_text([_distinct([*table.row_names, *header, *(["note"] if notes else [])]), *body])


def as_text(table: Table, most_rows: int = 60) -> str:
    left, lines = len(table.stub), []
    for level in range(len(table.column_names)):
        groups = [[text] + [""] * (span - 1) for text, span in spans(table, level)]
        lines.append([""] * left + [text for group in groups for text in group])
    lines = lines or [[""] * left + ["value"] * len(table.columns)]
    lines[-1][:left] = table.stub
    titles = {}
    for values, rows in table.panels(most_rows):
        titles[len(lines)] = printable(table.panel_title(values))
        for row in rows:
            lines.append([*row[table.depth :], *(_shown(e, bold="*{}") for e in table.line(row))])
    body = [part for i, line in enumerate(aligned(lines, left)) for part in (titles.get(i), line)]
    hidden = len(table.rows) - most_rows
    note = table.footnote.replace(" is in bold", " has a *")
    tail = [f"... and {hidden:,} more rows" if hidden > 0 else "", printable(note)]
    return "\n".join(filter(None, [printable(table.title), *body, *tail]))


def tables_text(run: StoredRun) -> str:
    return "\n\n".join(map(as_text, result_tables(run.plan, run.summary)))


@lru_cache(maxsize=4096)  # a long table repeats its labels
def markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _grid(header: list[str], body: Iterable[list[str]], left: int) -> str:
    rule = ["---"] * left + ["--:"] * (len(header) - left)
    lines = [list(map(markdown_text, header)), rule, *body]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def markdown_grid(header: list[str], body: Iterable[list[str]], left: int) -> str:
    return _grid(header, (list(map(markdown_text, row)) for row in body), left)


def as_markdown(table: Table) -> str:
    header, parts = _distinct([*table.stub, *_flat_headings(table)]), []
    for values, rows in table.panels() or [((), [])]:
        body = (
            [
                *map(markdown_text, row[table.depth :]),
                *(_shown(entry, markdown_text, "**{}**") for entry in table.line(row)),
            ]
            for row in rows
        )
        parts += [f"#### {markdown_text(table.panel_title(values))}\n"] if values else []
        parts.append(_grid(header, body, len(table.stub)))
    parts += [f"{markdown_text(table.footnote)}\n"] if table.footnote else []
    return "\n".join([f"### {markdown_text(table.title)}\n", *parts])
