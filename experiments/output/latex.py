"""A table for a journal's page: LaTeX that needs booktabs, and nothing else."""

import re
import unicodedata
from dataclasses import replace
from functools import lru_cache

from longmc.labels import NUMBER
from longmc.plain_text import MATHEMATICS, printable

from .names import GREEK, short_name
from .tables import FAILED, SIZE, Entry, Labels, Table, spans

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
    **{"≤": r"$\le$", "≥": r"$\ge$", "≠": r"$\ne$", "≈": r"$\approx$", "∞": r"$\infty$"},
    **{"√": r"$\surd$", "′": "$'$", '"': r"\texttt{\char34}"},
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
}
_GREEK = re.compile(
    r"GREEK (SMALL) LETTER (?!OMICRON)(\w+)"
    r"|GREEK (CAPITAL) LETTER (GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|PSI|OMEGA)"
)
# Each size of type, with its em and the space between columns; and an article's page. In points.
_SIZES = {"": (10, 12), r"\small": (9.25, 7), r"\footnotesize": (8.5, 7), r"\scriptsize": (8, 7)}
_PAGE_WIDTH = 345
_MOST_ROWS = 36


def _character(character: str) -> str:
    name = unicodedata.name(character, "")
    if greek := _GREEK.fullmatch(name):
        letter = (greek[2] or greek[4]).replace("LAMDA", "LAMBDA")
        return f"$\\{letter.lower() if greek[1] else letter.capitalize()}$"
    return _LATEX.get(character, character)


def latex_text(text: str, math: bool = False) -> str:
    """Literal; but with `math`, what stands between two $ is left to LaTeX."""
    if NUMBER.fullmatch(text) and "e" not in text.lower():
        return f"${text}$"
    parts = MATHEMATICS.split(printable(text)) if math else [printable(text)]
    return "".join(
        part if i % 2 else "".join(map(_character, part)) for i, part in enumerate(parts)
    )


def _symbols(text: str, table: Table) -> str:
    """With mathematics on, an axis such as n, d1 or rho is a symbol too."""
    if not table.math:
        return latex_text(text)

    def symbol(found: re.Match[str]) -> str:
        letter = f"\\{found[1]}" if found[1] in GREEK else found[1]
        return f"${letter}{f'_{{{found[2]}}}' if found[2] else ''}{found[3] or ''}$"

    axis = rf"(?:^|(?<=, ))({'|'.join(GREEK)}|[A-Za-z])(\d*)(?:( = -?[\d.]+)(?=$|, |\.$)|(?=$| = ))"
    return latex_text(text if "$" in text else re.sub(axis, symbol, text), True)


def _entry(entry: Entry) -> str:
    text = latex_text(entry.text)
    text = rf"\textbf{{\boldmath{text}}}" if entry.bold else text
    beside = f" ({latex_text(entry.beside)})" if entry.beside else ""
    return text + beside + (f" {latex_text(entry.mark)}" if entry.mark else "")


def _value(name: str, text: str, table: Table) -> str:
    if name == "statistic":
        return latex_text(short_name(text))
    return latex_text(text, table.math) if name == "estimator" else _symbols(text, table)


def _levels(table: Table) -> list[tuple[str, list[tuple[str, int]]]]:
    """Each line of headings: the name behind it, and its texts with the columns that they span."""
    names, count = table.column_names, len(table.columns)
    levels = [(name, spans(table, level)) for level, name in enumerate(names)]
    if count > 4 and names and names[-1] not in ("estimator", "statistic", "parameter"):
        # The axis is named once above its values, which saves much room.
        groups = levels[-2][1] if len(names) > 1 else [("", count)]
        levels[-1:] = [
            ("", [(names[-1], span) for _, span in groups]),
            ("", [(column[-1], 1) for column in table.columns]),
        ]
    return levels or [("", [("value", 1)] * count)]


def _head(table: Table) -> list[str]:
    lines, levels = [], _levels(table)
    for level, (name, groups) in enumerate(levels, start=1):
        last = level == len(levels)
        cells = [_symbols(text, table) if last else "" for text in table.stub]
        rules, start = [], len(cells) + 1
        for text, count in groups:
            cells.append(rf"\multicolumn{{{count}}}{{c}}{{{_value(name, text, table)}}}")
            rules.append(rf"\cmidrule(lr){{{start}-{start + count - 1}}}")
            start += count
        lines += [" & ".join(cells) + r" \\", r"\midrule" if last else " ".join(rules)]
    return lines


def _body(table: Table, letters: dict[Labels, str]) -> list[str]:
    lines: list[str] = []
    for values, rows in table.panels():
        if values:
            title = f"Panel {letters[values]}: {_symbols(table.panel_title(values), table)}"
            width = len(table.stub) + len(table.columns)
            lines += [r"\addlinespace"] if lines else []
            lines.append(rf"\multicolumn{{{width}}}{{l}}{{\emph{{{title}}}}} \\")
        for row in rows:
            pairs = zip(table.stub, row[table.depth :], strict=True)
            cells = [*(_value(*pair, table) for pair in pairs), *map(_entry, table.line(row))]
            lines.append(" & ".join(cells) + r" \\")
    return lines


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    text = MATHEMATICS.sub(lambda found: re.sub(r"\\[a-zA-Z]+|[${}_^ ]", "", found[0]) + "x", text)
    return sum(0.8 if c.isupper() or c in "-=%mw" else 0.3 if c in " .,il" else 0.52 for c in text)


def _size(table: Table) -> str | None:
    """The largest type in which it fits across the page, by a rough measure."""
    stub = zip(table.stub, *(row[table.depth :] for row in table.rows), strict=True)
    widths = [max(map(_ems, texts)) for texts in stub]
    name, headings = _levels(table)[-1]
    for column, (heading, _) in zip(table.columns, headings, strict=True):
        entries = (table.entries.get((row, column), Entry("")) for row in table.rows)
        texts = (e.text + (f" ({e.beside})" if e.beside else "") + e.mark for e in entries)
        shown = short_name(heading) if name == "statistic" else heading
        widths.append(max(map(_ems, [shown, *texts])))
    needs = {size: em * sum(widths) + gap * len(widths) for size, (em, gap) in _SIZES.items()}
    return next((size for size in needs if needs[size] <= _PAGE_WIDTH), None)


def _pages(table: Table) -> list[Table]:
    """A table that is too wide or too long for a page is continued."""
    if _size(table) is None and len(table.columns) > 1:
        starts = [
            i
            for i in range(1, len(table.columns))
            if table.columns[i][0] != table.columns[i - 1][0]
        ]
        middle = min(
            starts or [len(table.columns) // 2], key=lambda i: abs(2 * i - len(table.columns))
        )
        halves = table.columns[:middle], table.columns[middle:]
        return [page for half in halves for page in _pages(replace(table, columns=half))]
    count = -(-(len(table.rows) + len(table.panels())) // _MOST_ROWS)
    step = -(-len(table.rows) // count) if count else 1
    starts = list(range(0, len(table.rows), step)) or [0]
    return [replace(table, rows=table.rows[start : start + step]) for start in starts]


def as_latex(table: Table) -> str:
    # LaTeX numbers its own tables.
    title = latex_text(re.sub(r"^Table [\dIVX]+(\. |$)", "", table.title), table.math)
    label = rf"\label{{{table.label}}}" if table.label else ""
    panels = [values for values, _ in table.panels()]
    letters = {
        v: chr(ord("A") + i) if len(panels) <= 26 else str(i + 1) for i, v in enumerate(panels)
    }
    rest = replace(table, fixed="").footnote
    note = " ".join(
        filter(
            None, [table.fixed and _symbols(f"{table.fixed}.", table), latex_text(rest, table.math)]
        )
    )
    lines = [r"% Needs \usepackage{booktabs}"]
    for number, page in enumerate(_pages(table)):
        size = r"\scriptsize" if (fitting := _size(page)) is None else fitting
        continued = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"
        lines += [
            r"\begin{table}",
            r"\centering",
            continued if number else rf"\caption{{{title}}}{label}",
            r"\smallskip" + (rf"{size}\setlength{{\tabcolsep}}{{3.5pt}}" if size else ""),
            rf"\begin{{tabular}}{{{'l' * len(page.stub) + 'r' * len(page.columns) or 'l'}}}",
            r"\toprule",
            *_head(page),
            *_body(page, letters),
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip{{\footnotesize {note}\par}}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"
