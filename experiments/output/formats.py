"""Tables as terminal text, CSV, Markdown and LaTeX. Users' labels stay text in each."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from longmc.labels import NUMBER

from ..csv_text import csv_text
from ..results.stored import StoredRun
from .tables import FAILED, SIZE, Entry, Table, heading, result_tables, spans

_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\, these two would be read as its arguments
    "*": "{*}",
    FAILED: r"\dag{}",
    SIZE: r"\ddag{}",
    "−": "$-$",
}
_GREEK = re.compile(
    r"GREEK (SMALL) LETTER (?!OMICRON)(\w+)"
    r"|GREEK (CAPITAL) LETTER (GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|PSI|OMEGA)"
)


def _flat_headings(table: Table) -> list[str]:
    return [
        ", ".join(filter(None, map(heading, table.column_names, column))) or "value"
        for column in table.columns
    ]


def _shown(entry: Entry, escape: Callable[[str], str] = str) -> str:
    beside = f" ({escape(entry.beside)})" if entry.beside else ""
    return escape(entry.text) + beside + (f" {escape(entry.mark)}" if entry.mark else "")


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
    return csv_text([[*table.row_names, *header, *(["note"] if notes else [])], *body])


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def aligned(lines: list[list[str]], left: int) -> list[str]:
    """Columns two spaces apart: the first `left` flush left, the rest flush right."""
    lines = [[printable(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    ]


def as_text(table: Table, most_rows: int = 60) -> str:
    left, lines = len(table.row_names), []
    for level in range(len(table.column_names)):
        groups = [[text] + [""] * (count - 1) for text, count in spans(table, level)]
        lines.append([""] * left + [text for group in groups for text in group])
    lines = lines or [[""] * left + ["value"] * len(table.columns)]
    lines[-1][:left] = table.row_names
    lines += [[*row, *map(_shown, table.line(row))] for row in table.rows[:most_rows]]
    hidden = len(table.rows) - most_rows
    tail = [f"... and {hidden:,} more rows" if hidden > 0 else "", printable(table.footnote)]
    return "\n".join(filter(None, [printable(table.title), *aligned(lines, left), *tail]))


def tables_text(run: StoredRun) -> str:
    return "\n\n".join(map(as_text, result_tables(run.plan, run.summary)))


def markdown_text(text: str) -> str:
    text = re.sub(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def markdown_grid(header: list[str], body: Iterable[list[str]], left: int) -> str:
    rule = ["---"] * left + ["--:"] * (len(header) - left)
    lines = [list(map(markdown_text, header)), rule, *(list(map(markdown_text, r)) for r in body)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def as_markdown(table: Table) -> str:
    body = ([*row, *map(_shown, table.line(row))] for row in table.rows)
    grid = markdown_grid([*table.row_names, *_flat_headings(table)], body, len(table.row_names))
    note = f"\n{markdown_text(table.footnote)}\n" if table.footnote else ""
    return f"### {markdown_text(table.title)}\n\n{grid}{note}"


def _latex_character(character: str) -> str:
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = (greek[2] or greek[4]).replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if greek[1] else name.capitalize()}$"
    return _LATEX.get(character, character)


def latex_text(text: str) -> str:
    if NUMBER.fullmatch(text) and "e" not in text.lower():
        return f"${text}$"
    return "".join(map(_latex_character, printable(text)))


def as_latex(table: Table) -> str:
    left, levels = len(table.row_names), len(table.column_names)
    lines = []
    for level in range(max(levels, 1)):
        groups = spans(table, level) if levels else [("value", 1)] * len(table.columns)
        last = level >= levels - 1
        cells = [latex_text(name) if last else "" for name in table.row_names]
        rules, start = [], left + 1
        for text, count in groups:
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{latex_text(text)}}}")
            rules.append(rf"\cmidrule(lr){{{start}-{start + count - 1}}}")
            start += count
        lines += [" & ".join(cells) + r" \\", r"\midrule" if last else " ".join(rules)]
    for row in table.rows:
        cells = [*map(latex_text, row), *(_shown(entry, latex_text) for entry in table.line(row))]
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}",
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{latex_text(table.title)}}}",
            rf"\begin{{tabular}}{{{'l' * left + 'r' * len(table.columns) or 'l'}}}",
            r"\toprule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip{{\footnotesize {latex_text(table.footnote)}}}",
            r"\end{table}",
            "",
        ]
    )


FORMATS = {"csv": as_csv, "md": as_markdown, "tex": as_latex}
