"""Where a text's table begins, how it is split, and what its columns are called."""

import re
from dataclasses import dataclass, field

from ..numbers import DecimalMark, is_missing, is_number, without_flag
from ..time.calendar import looks_like_date

COMMENT = re.compile(
    r"[ \t]*(?:#(?![A-Z/0]+[!?]|N/?A\b|[,;\t])|%(?![,;\t])|//|!|--[ \t]"
    r"|;[ \t]*[A-Za-z]+ |\*+ [A-Za-z])"
)
TIME_NAMES = re.compile(
    r"years?|yr|yyyy|jahr|ann[eé]e|a[nñ]o|date\w*|(\w+_|sas)date|datum|fecha|time(stamp|.period)?"
    r"|t|months?|day|week|quarter|qtr|period|index|id|obs|rownames|unnamed: \d+",
    flags=re.I,
)
_WORD = re.compile(r"[^\W\d]{2}|^[^-+.,\d]")
_BAD_VALUE = re.compile(r"[-+]?inf|#[A-Z/0]+[!?]", flags=re.I)


@dataclass
class Layout:
    delimiter: str
    """"" for a single column, and " " for any run of blanks."""
    first: int
    """The number of the body's first line."""
    width: int
    numeric: list[int]
    mark: DecimalMark = "."
    marks: dict[int, DecimalMark] = field(default_factory=dict)
    """For each column of numbers."""
    header: list[str] = field(default_factory=list)
    candidates: list[list[str]] = field(default_factory=list)
    """The lines of which any might be the header."""
    dated: bool = False
    """Every row begins with its time, or its number."""
    notices: list[str] = field(default_factory=list)

    def ends_in_a_remark(self, cells: list[str]) -> bool:
        """Whether a whole row, between blanks, is followed by a word such as "Provisional"."""
        if self.delimiter != " " or len(cells) != self.width + 1:
            return False
        if not re.fullmatch(r"[*#†]+|[^\W\d]{3,}", cells[-1]) or cells[-1].lower() in (
            "nan",
            "inf",
        ):
            return False
        if not self.dated or self.width - 1 not in self.numeric:
            return False
        here = (cells[i] for i in self.numeric)
        return all(is_missing(cell) or is_number(cell) or without_flag(cell) for cell in here)

    def is_text(self, cells: list[str]) -> bool:
        """Whether a row is a heading or a remark, rather than data that may have a typing error."""
        present = [cell for cell in cells if not is_missing(cell)]
        here = [cells[i] for i in self.numeric if i < len(cells) and not is_missing(cells[i])]
        if not present or any(_BAD_VALUE.fullmatch(cell) for cell in here):
            return False
        if len(here) > 2 and all(looks_like_date(cell) and not is_number(cell) for cell in here):
            return True  # each column is named by a date
        if len(cells) > 1 and any(map(looks_like_date, present)) and len(cells) >= self.width:
            return False
        if not any(map(is_number, present)) and (self.width > 1 or not here):
            return True
        words = sum(not is_number(cell) and bool(_WORD.search(cell)) for cell in here)
        return bool(here) and 2 * words >= len(here) + is_number(cells[0])


def filled(cells: list[str]) -> int:
    return sum(map(bool, cells))
