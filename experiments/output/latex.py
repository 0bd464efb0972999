"""A table for a journal's page: LaTeX that needs booktabs, and nothing else."""

import math
import re
from dataclasses import replace
from functools import lru_cache
from string import ascii_uppercase
from typing import NamedTuple

from longmc.plain_text import MATHEMATICS

from .latex_text import latex_text, with_symbols
from .layout import Entry, Labels, Table, spans
from .names import short_name


class _TypeSize(NamedTuple):
    """A size of type: its command, and in points its em and the space between two columns."""

    command: str
    em: float
    gap: float


class _HeadingLine(NamedTuple):
    """One line of headings: the name whose values they are, and each with the columns it spans."""

    name: str
    spans: list[tuple[str, int]]


_SIZES = (
    _TypeSize("", 10, 12),
    _TypeSize(r"\small", 9.25, 7),
    _TypeSize(r"\footnotesize", 8.5, 7),
    _TypeSize(r"\scriptsize", 8, 7),
)
_PAGE_WIDTH = 345  # an article's, in points
_MOST_ROWS = 36


def as_latex(table: Table) -> str:
    """Return a table as floats: one, or several if it does not fit on a page."""
    # LaTeX numbers its own tables.
    title = latex_text(re.sub(r"^Table [\dIVX]+(\. |$)", "", table.title), table.math)
    label = rf"\label{{{table.label}}}" if table.label else ""
    first_caption = rf"\caption{{{title}}}{label}"
    later_caption = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
    panel_letters, note = _panel_letters(table), _footnote(table)
    lines = [r"% Needs \usepackage{booktabs}"]
    for number, page in enumerate(_pages(table)):
        size = (_fitting_size(page) or _SIZES[-1]).command
        alignment = "l" * len(page.stub) + "r" * len(page.columns)
        lines += [
            r"\begin{table}",
            r"\centering",
            later_caption if number else first_caption,
            r"\smallskip" + (rf"{size}\setlength{{\tabcolsep}}{{3.5pt}}" if size else ""),
            rf"\begin{{tabular}}{{{alignment or 'l'}}}",
            r"\toprule",
            *_head(page),
            *_body(page, panel_letters),
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip{{\footnotesize {note}\par}}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _panel_letters(table: Table) -> dict[Labels, str]:
    """Return A, B, ... by the values of each panel; or numbers, if there are too few letters."""
    panels = [values for values, _ in table.panels()]
    if len(panels) <= len(ascii_uppercase):
        return dict(zip(panels, ascii_uppercase, strict=False))
    return {values: str(number) for number, values in enumerate(panels, start=1)}


def _footnote(table: Table) -> str:
    fixed = with_symbols(f"{table.fixed}.", table.math) if table.fixed else ""
    rest = latex_text(replace(table, fixed="").footnote(), table.math)
    return " ".join(filter(None, [fixed, rest]))


def _entry(entry: Entry) -> str:
    text = latex_text(entry.text)
    if entry.bold:
        text = rf"\textbf{{\boldmath{text}}}"
    beside = f" ({latex_text(entry.beside)})" if entry.beside else ""
    return text + beside + (f" {latex_text(entry.mark)}" if entry.mark else "")


def _value(name: str, text: str, table: Table) -> str:
    """Return a value of the row or column with that name."""
    if name == "statistic":
        return latex_text(short_name(text))
    if name == "estimator":
        return latex_text(text, table.math)
    return with_symbols(text, table.math)


def _heading_lines(table: Table) -> list[_HeadingLine]:
    names, count = table.column_names, len(table.columns)
    if not names:
        return [_HeadingLine("", [("value", 1)] * count)]
    lines = [_HeadingLine(name, spans(table, level)) for level, name in enumerate(names)]
    if count <= 4 or names[-1] in ("estimator", "statistic", "parameter"):
        return lines
    # The last axis is named once above its values, which saves much room.
    groups = lines[-2].spans if len(lines) > 1 else [("", count)]
    name_line = _HeadingLine("", [(names[-1], span) for _, span in groups])
    value_line = _HeadingLine("", [(column[-1], 1) for column in table.columns])
    return [*lines[:-1], name_line, value_line]


def _head(table: Table) -> list[str]:
    lines, heading_lines = [], _heading_lines(table)
    for heading_line in heading_lines:
        is_last = heading_line is heading_lines[-1]
        cells = [with_symbols(text, table.math) if is_last else "" for text in table.stub]
        rules, start = [], len(cells) + 1
        for text, count in heading_line.spans:
            cells.append(
                rf"\multicolumn{{{count}}}{{c}}{{{_value(heading_line.name, text, table)}}}"
            )
            rules.append(rf"\cmidrule(lr){{{start}-{start + count - 1}}}")
            start += count
        lines += [" & ".join(cells) + r" \\", r"\midrule" if is_last else " ".join(rules)]
    return lines


def _body(table: Table, panel_letters: dict[Labels, str]) -> list[str]:
    lines: list[str] = []
    width = len(table.stub) + len(table.columns)
    for values, rows in table.panels():
        if values:
            if lines:
                lines.append(r"\addlinespace")
            title = with_symbols(table.panel_title(values), table.math)
            title = f"Panel {panel_letters[values]}: {title}"
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\emph{{{title}}}}} \\")
        for row in rows:
            stub = zip(table.stub, row[table.depth :], strict=True)
            cells = [_value(name, text, table) for name, text in stub]
            cells += map(_entry, table.line(row))
            lines.append(" & ".join(cells) + r" \\")
    return lines


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    """Return about how wide a text is set. Mathematics counts without its commands, plus an x."""
    text = MATHEMATICS.sub(lambda found: re.sub(r"\\[a-zA-Z]+|[${}_^ ]", "", found[0]) + "x", text)
    return sum(map(_ems_of_character, text))


def _ems_of_character(character: str) -> float:
    if character.isupper() or character in "-=%mw":
        return 0.8
    return 0.3 if character in " .,il" else 0.52


def _fitting_size(table: Table) -> _TypeSize | None:
    """Return the largest type in which the table fits across the page, by a rough measure."""
    stub_columns = zip(table.stub, *(row[table.depth :] for row in table.rows), strict=True)
    widths = [max(map(_ems, texts)) for texts in stub_columns]
    last_line = _heading_lines(table)[-1]
    for column, (heading, _) in zip(table.columns, last_line.spans, strict=True):
        texts = [short_name(heading) if last_line.name == "statistic" else heading]
        for row in table.rows:
            entry = table.entries.get((row, column), Entry(""))
            texts.append(entry.text + (f" ({entry.beside})" if entry.beside else "") + entry.mark)
        widths.append(max(map(_ems, texts)))
    for size in _SIZES:
        if size.em * sum(widths) + size.gap * len(widths) <= _PAGE_WIDTH:
            return size
    return None


def _pages(table: Table) -> list[Table]:
    """Return the table in parts, none of which is too wide or too long for a page."""
    columns, rows = table.columns, table.rows
    if _fitting_size(table) is None and len(columns) > 1:
        # Cut near the middle, and between two top headings if that can be.
        cuts = [i for i in range(1, len(columns)) if columns[i][0] != columns[i - 1][0]]
        cut = min(cuts or [len(columns) // 2], key=lambda i: abs(2 * i - len(columns)))
        left, right = replace(table, columns=columns[:cut]), replace(table, columns=columns[cut:])
        return _pages(left) + _pages(right)
    if not rows:
        return [table]
    pages = math.ceil((len(rows) + len(table.panels())) / _MOST_ROWS)
    step = math.ceil(len(rows) / pages)
    return [replace(table, rows=rows[start : start + step]) for start in range(0, len(rows), step)]
