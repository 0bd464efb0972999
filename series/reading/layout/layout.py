"""The layout of a text's table: where it begins, how it is split, and what its columns are."""

import re
from dataclasses import dataclass, field

from ..numbers import DecimalMark, is_missing, is_number, is_number_or_flagged
from ..time.spellings import looks_like_date
from .delimited import BLANKS

MOST_LINES_SEARCHED = 100_000
"""No search for the start of a table, for its header or for what follows it goes further."""

HASH_COMMENT = r"#(?![A-Z/0]+[!?]|N/?A\b|[,;\t])"
"""A # that starts a comment, unlike that of #DIV/0!, of #N/A, or of a column named #."""
COMMENT = re.compile(
    rf"[ \t]*(?:{HASH_COMMENT}"
    r"|%(?![,;\t])"  # "% a comment", but not a column named %
    r"|//|!|--[ \t]"
    r"|;[ \t]*[A-Za-z]+ "  # "; a comment", but not a row whose first cell is empty
    r"|\*+ [A-Za-z])"  # "** A comment", but not stars for a missing value
)
"""The start of a line that is a comment."""
# Two letters in a row, or a start that no number has. A slip such as 1o.5 is neither.
_WORD = re.compile(r"[^\W\d]{2}|^[^-+.,\d]")
# inf, or a spreadsheet's #DIV/0! or #NAME?
_FAILED_CALCULATION = re.compile(r"[-+]?inf|#[A-Z/0]+[!?]", flags=re.I)
# * or Provisional
_REMARK = re.compile(r"[*#†]+|[^\W\d]{3,}")


@dataclass
class Layout:
    """How a text's table is laid out. `find_layout` fills it in, step by step."""

    delimiter: str
    """A character, or ONE_COLUMN, or BLANKS."""
    width: int
    """The number of columns."""
    numeric_positions: list[int]
    """The positions, from 0, of the columns of numbers."""
    starts_with_time: bool = False
    """Whether every row begins with its time, or with its number."""
    first_line: int = 0
    """The number of the first line of data."""
    mark: DecimalMark = "."
    """The decimal mark that pandas parses with."""
    marks: dict[int, DecimalMark] = field(default_factory=dict)
    """The decimal mark of each column of numbers, by its position."""
    header: list[str] = field(default_factory=list)
    """The columns' names; empty if there are none, or if they are uncertain."""
    possible_headers: list[list[str]] = field(default_factory=list)
    """Where the header is uncertain, the cells of each line that might be it."""
    notices: list[str] = field(default_factory=list)
    why_numbered: str | None = None
    """If there are headings but the columns are numbered all the same, the notice of why."""

    def column_name(self, position: int) -> str:
        """Return the header's name for a column, which is empty if it has none."""
        return self.header[position] if position < len(self.header) else ""

    def ends_in_a_remark(self, cells: list[str]) -> bool:
        """Return whether a full row of data is followed by one word, such as "Provisional"."""
        if self.delimiter != BLANKS or len(cells) != self.width + 1:
            return False
        last = cells[-1]
        if not _REMARK.fullmatch(last) or last.lower() in ("nan", "inf"):
            return False
        if not self.starts_with_time or self.width - 1 not in self.numeric_positions:
            return False
        values = [cells[position] for position in self.numeric_positions]
        return all(is_missing(cell) or is_number_or_flagged(cell) for cell in values)

    def is_text(self, cells: list[str]) -> bool:
        """Return whether a row is a heading or a note, rather than data that may hold a slip."""
        present = [cell for cell in cells if not is_missing(cell)]
        values = self._present_in_numeric_columns(cells)
        if not present or any(_FAILED_CALCULATION.fullmatch(cell) for cell in values):
            return False
        if len(values) > 2 and all(map(_is_date_and_no_number, values)):
            return True  # each column is named by a date
        is_full_row = len(cells) >= max(self.width, 2)
        if is_full_row and any(map(looks_like_date, present)):
            return False
        if not any(map(is_number, present)) and (self.width > 1 or not values):
            return True
        if not values:
            return False
        # Words must fill half of the columns of numbers, or more if the row begins with a number.
        words = sum(not is_number(cell) and bool(_WORD.search(cell)) for cell in values)
        if is_number(cells[0]):
            return 2 * words > len(values)
        return 2 * words >= len(values)

    def _present_in_numeric_columns(self, cells: list[str]) -> list[str]:
        values = [cells[position] for position in self.numeric_positions if position < len(cells)]
        return [cell for cell in values if not is_missing(cell)]


def _is_date_and_no_number(cell: str) -> bool:
    return looks_like_date(cell) and not is_number(cell)


def has_digit(cell: str) -> bool:
    return re.search(r"\d", cell) is not None


def is_number_or_date(cell: str) -> bool:
    return is_number(cell) or looks_like_date(cell)
