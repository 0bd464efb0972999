"""Numbers as people write them."""

import re
from collections.abc import Iterable
from typing import Literal

from longmc.labels import MINUS_SIGNS, NUMBER

DecimalMark = Literal[".", ","]

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nd", "n.d.", "?", ":"}
    | {sign * count for sign in ".-*" for count in range(1, 8)}
)
_TIDY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | {0xFF10 + digit: str(digit) for digit in range(10)}
    | {"．": ".", "－": "-", "’": "'"}
)
_DRESSED = re.compile(
    r"(\(?)([-+]?) ?[$€£¥]? ?([-+]?)([\d.,][\d.,' ]*?)([eEdD][-+]?\d+)? ?[$€£%]?(\)|-?)"
)
_FLAGGED = re.compile(r"(.*\d)(?: ?[*#†]{1,3}| [bdepru]{1,3}|[pr]| ?\([a-zA-Z]\))")
_BODY = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{other} ']\d{{3}})+)(\{mark}\d*)?".replace(r"\,", ","))
    for mark, other in ((".", ","), (",", "."))
}


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TIDY)).strip()


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def plain_number(cell: str, mark: DecimalMark) -> str | None:
    """The number with a decimal point and all its digits, but no grouping or unit; or None."""
    if mark == "." and NUMBER.fullmatch(cell):
        return cell
    match = _DRESSED.fullmatch(cell.removeprefix("'")) if len(cell) < 100 else None
    if match is None or not _BODY[mark].fullmatch(match[4]) or bool(match[1]) != (match[6] == ")"):
        return None
    body = re.sub(rf"[^\d{mark}]", "", match[4]).replace(",", ".")
    sign = "-" if match[1] or "-" in (match[2], match[3], match[6]) else ""
    text = sign + body + ("e" + match[5][1:] if match[5] else "")
    return text if NUMBER.fullmatch(text) else None


def is_number(cell: str) -> bool:
    return plain_number(cell, ".") is not None or plain_number(cell, ",") is not None


def without_flag(cell: str) -> str | None:
    """The number in 5.3*, 5.3 p or 5.3 (e): marks of a provisional or estimated value."""
    found = _FLAGGED.fullmatch(cell)
    return found[1] if found and is_number(found[1]) else None


def evident_decimal_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark under which more of the cells are numbers. 1.234 says nothing."""
    votes = 0
    for cell in cells:
        if "," in cell or "." in cell:
            votes += (plain_number(cell, ".") is not None) - (plain_number(cell, ",") is not None)
            if abs(votes) > 100:
                break
    return None if votes == 0 else "." if votes > 0 else ","
