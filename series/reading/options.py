"""The options that settle what a file leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass

from .numbers import DecimalMark


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file or a frame. By default, the reader finds out by itself."""

    columns: Sequence[str] = ()
    """The series to read, each by its name or by its position from 1."""
    every: bool = False
    """Whether to read every series, where no column is named."""
    by: str | None = None
    """In a long table, the column that tells the series apart."""
    time: str | None = None
    """The columns of time, with commas between them; or "none" for no check of time."""
    missing: Sequence[str] = ()
    """Codes for a missing value. "none" says that there is no such code."""
    drop_gaps: bool = False
    """Whether to close up the gaps inside a series, rather than refuse it."""
    wide: bool = False
    """Whether to read a table of years by months, or of bare numbers, as one series."""
    rows: tuple[int, int] | None = None
    """The first and the last line to read, counting from 1."""
    stride: int = 1
    """Read only one line in so many, from the first that `rows` names."""
    mark: DecimalMark | None = None
    sheet: str | None = None
    """The title of a workbook's sheet, or the name of a variable or of an archive's member."""
