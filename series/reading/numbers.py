"""Reading one cell as a number, in the ways that people write numbers."""

import re
from collections.abc import Iterable
from typing import Literal

from longmc.labels import MINUS_SIGNS, NUMBER

DecimalMark = Literal[".", ","]

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nd", "n.d.", "?", ":"}
    | {sign * count for sign in ".-*" for count in range(1, 8)}
)
"""The cells that stand for a missing value, in lower case."""

_TO_ASCII = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")  # no-break and thin spaces
    | dict.fromkeys("\u200b\u200e\u200f", "")  # a space of no width, and marks of direction
    | {0xFF10 + digit: str(digit) for digit in range(10)}  # full-width digits
    | {"．": ".", "－": "-", "’": "'"}
)
_LONGEST_NUMBER = 100
_DECISIVE_LEAD = 100
"""Once one decimal mark is this many cells ahead of the other, the rest are not looked at."""

# -$1,234.50, "1 234,5 €", 12%, Fortran's 1.5D-3, or an accountant's negative (12.5) or 12.5-
_FORMATTED_NUMBER = re.compile(
    r"(?P<opening>\(?)(?P<sign>[-+]?) ?[$€£¥]? ?(?P<inner_sign>[-+]?)"
    r"(?P<digits>[\d.,][\d.,' ]*?)(?P<exponent>[eEdD][-+]?\d+)?"
    r" ?[$€£%]?(?P<closing>\)|-?)"
)
_DIGITS_WITH_MARK = {
    # 1234.5, 1,234.5, "1 234.5" or 1'234.5
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, ']\d{3})+)(\.\d*)?"),
    # 1234,5, 1.234,5, "1 234,5" or 1'234,5
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. ']\d{3})+)(,\d*)?"),
}
# 5.3*, "5.3 p", 5.3r or "5.3 (e)"
_FLAGGED_NUMBER = re.compile(r"(?P<number>.*\d)(?: ?[*#†]{1,3}| [bdepru]{1,3}|[pr]| ?\([a-zA-Z]\))")


def tidy(cell: str) -> str:
    """Return a cell without blanks around it, and with typographic signs and digits in ASCII."""
    if not cell.isascii():
        cell = cell.translate(_TO_ASCII)
    return cell.strip()


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, or is a word or a sign for a missing value."""
    return cell.lower() in MISSING


def plain_number(cell: str, mark: DecimalMark) -> str | None:
    """Return a cell as text that `float` reads, or None if it is no number with this mark.

    Every digit is kept. Thousands separators, currency signs and a percent sign are dropped.
    """
    if mark == "." and NUMBER.fullmatch(cell):
        return cell
    if len(cell) >= _LONGEST_NUMBER:
        return None
    parts = _FORMATTED_NUMBER.fullmatch(cell.removeprefix("'"))  # a spreadsheet's prefix for text
    if parts is None or not _DIGITS_WITH_MARK[mark].fullmatch(parts["digits"]):
        return None
    in_brackets = parts["opening"] == "("
    if in_brackets != (parts["closing"] == ")"):
        return None
    text = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
    if in_brackets or "-" in parts.group("sign", "inner_sign", "closing"):
        text = "-" + text
    if parts["exponent"]:
        text += "e" + parts["exponent"][1:]
    return text if NUMBER.fullmatch(text) else None


def number_with_either_mark(cell: str) -> float | None:
    """Return a cell's value with a decimal point, or failing that a decimal comma; or None."""
    text = plain_number(cell, ".") or plain_number(cell, ",")
    return None if text is None else float(text)


def is_number(cell: str) -> bool:
    """Return whether a cell is a number, with either decimal mark."""
    return plain_number(cell, ".") is not None or plain_number(cell, ",") is not None


def without_flag(cell: str) -> str | None:
    """Return the number in a cell such as 5.3* or "5.3 p", or None if the cell is not like that.

    Providers flag a provisional or an estimated value in this way.
    """
    flagged = _FLAGGED_NUMBER.fullmatch(cell)
    if flagged and is_number(flagged["number"]):
        return flagged["number"]
    return None


def is_number_or_flagged(cell: str) -> bool:
    return is_number(cell) or without_flag(cell) is not None


def evident_decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """Return the decimal mark with which more of the cells are numbers, or None for a tie.

    A cell such as 1.234 is a number with either mark, so it counts for neither.
    """
    lead_of_point = 0
    for cell in cells:
        if "," not in cell and "." not in cell:
            continue
        if plain_number(cell, ".") is not None:
            lead_of_point += 1
        if plain_number(cell, ",") is not None:
            lead_of_point -= 1
        if abs(lead_of_point) > _DECISIVE_LEAD:
            break
    if lead_of_point == 0:
        return None
    return "." if lead_of_point > 0 else ","
