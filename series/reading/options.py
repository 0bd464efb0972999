"""The options that settle what a file leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass

from .numbers import DecimalMark


@dataclass(frozen=True)
class ReadOptions:
    columns: Sequence[str] = ()
    every: bool = False
    by: str | None = None
    time: str | None = None
    missing: Sequence[str] = ()
    drop_gaps: bool = False
    wide: bool = False
    rows: tuple[int, int] | None = None
    mark: DecimalMark | None = None
    sheet: str | None = None
