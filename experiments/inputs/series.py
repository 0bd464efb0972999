"""A user's series, from whatever file holds it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from longmc.validation import Array, suggestion

from ..errors import InputError
from .columns import Column, Frame, find_frame, has_numbers
from .dates import date_counts
from .numbers import Mark, is_missing
from .sheets import Sheet, read_sheets
from .text import source_name

_MISSING_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999, -99999, 9999, 99999, 999.9)


@dataclass(frozen=True)
class Series:
    name: str
    values: Array
    start: int
    """The row of its first value, for aligning series of unequal length."""
    notices: list[str]


def read_series(
    path: Path,
    names: Sequence[str] = (),
    every: bool = False,
    mark: Mark | None = None,
    sheet: str | None = None,
) -> list[Series]:
    """The named columns; with `every`, all series; or else the only one."""
    frame = find_frame(_choose_sheet(path, read_sheets(path, mark), sheet), mark)
    columns = [_named(frame, name) for name in names] or _unnamed(frame, every)
    notices, reverse = _time_order(frame)
    return [_series(frame, column, frame.notices + notices, reverse) for column in columns]


def _choose_sheet(path: Path, sheets: list[Sheet], title: str | None) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if title is not None:
        if title not in titles:
            raise InputError(
                f"{path} has no sheet '{title}': {suggestion(title, filter(None, titles))}"
            )
        return sheets[titles.index(title)]
    filled = [sheet for sheet in sheets if has_numbers(sheet)] or sheets[:1]
    if len(filled) != 1:
        listing = ", ".join(sheet.title for sheet in filled)
        raise InputError(f"{source_name(path)} has several sheets ({listing}); choose with --sheet")
    return filled[0]


def _named(frame: Frame, name: str) -> Column:
    found = [column for column in frame.columns if column.name == name]
    found = found or [c for c in frame.columns if c.name.casefold() == name.strip().casefold()]
    if not found and name.isdecimal() and 1 <= int(name) <= len(frame.columns):
        found = [frame.columns[int(name) - 1]]
    if not found:
        valid = [column.name for column in frame.columns]
        raise InputError(f"{frame.source} has no column '{name}': {suggestion(name, valid)}")
    if len(found) > 1:
        raise InputError(f"{frame.source} has two columns '{name}'; give its position, from 1")
    if found[0].counts_time:
        raise InputError(f"{frame.source}: column '{name}' counts time or rows; it is not a series")
    return found[0]


def _unnamed(frame: Frame, every: bool) -> list[Column]:
    numeric = [column for column in frame.columns if column.is_numeric]
    series = [column for column in numeric if not column.is_time]
    if len(frame.columns) == 1 and not re.match("year|date", frame.columns[0].name, flags=re.I):
        series = [column for column in numeric if not column.counts_time]
    if not series:
        listing = ", ".join(f"'{column.name}'" for column in frame.columns)
        raise InputError(
            f"{frame.source} has no series: its columns ({listing}) hold only time or text; "
            "if one is a series, name it with --column"
        )
    if len(series) > 1 and not every:
        listing = ", ".join(column.name for column in series[:30])
        raise InputError(
            f"{frame.source} has several series ({listing}); choose with --column, or use --all"
        )
    return series


def _time_order(frame: Frame) -> tuple[list[str], bool]:
    """Notices on the time column, and whether the newest row comes first."""
    for column in frame.columns:
        counts = date_counts(column.cells) if column.counts_time or not column.is_numeric else None
        if column.counts_time or counts is not None:
            steps = np.diff(column.values if counts is None else counts)
            _check_no_jump(frame, column, np.abs(steps), dated=counts is not None)
        elif all(re.match(r"\d{4}-\d\d", cell) for cell in column.cells):  # with times of day
            steps = np.diff(np.unique(column.cells, return_inverse=True)[1])
        else:
            continue
        if (steps < 0).any() and (steps > 0).any():
            return [f"the dates in '{column.name}' are not in order"], False
        backwards = bool((steps < 0).any())
        return [f"'{column.name}' runs backwards, so the rows were reversed"] * backwards, backwards
    return [], False


def _check_no_jump(frame: Frame, column: Column, steps: Array, dated: bool) -> None:
    """Only where nearly all steps are equal: trading days skip every weekend."""
    usual = np.median(steps) if dated and len(steps) else 1
    jumps = np.flatnonzero(steps >= 2 * usual)
    if usual and jumps.size and np.mean(steps == usual) >= 0.9:
        before, after = column.cells[jumps[0] : jumps[0] + 2]
        raise InputError(
            f"{frame.source}, line {frame.numbers[jumps[0] + 1]}: '{column.name}' jumps from "
            f"{before} to {after}, so the series has a gap; fill it in, or keep one stretch"
        )


def _series(frame: Frame, column: Column, notices: list[str], reverse: bool) -> Series:
    present = [i for i, cell in enumerate(column.cells) if not is_missing(cell)]
    if not present:
        raise InputError(f"{frame.source}: column '{column.name}' is empty")
    start, stop = present[0], present[-1] + 1
    values = column.values[start:stop]
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        row = start + int(bad[0])
        cell, where = column.cells[row], f"{frame.source}, line {frame.numbers[row]}"
        if is_missing(cell):
            raise InputError(
                f"{where}: column '{column.name}' has a gap inside the series ({len(bad)} missing "
                "in all); fill it in, or keep one unbroken stretch"
            )
        raise InputError(f"{where}: '{cell[:40]}' in column '{column.name}' is not a finite number")
    notices, after = list(notices), len(column.cells) - stop
    if start or after:
        notices.append(f"trimmed missing values: {start} at the start and {after} at the end")
    coded = np.isin(values, _MISSING_CODES)
    if coded.any() and not coded.all():
        rest, code = values[~coded], values[coded][0]
        if not rest.min() - np.ptp(rest) / 2 < code < rest.max() + np.ptp(rest) / 2:
            line = frame.numbers[start + int(coded.argmax())]
            notices.append(f"{code:g} on line {line} was used, but looks like a code for missing")
    return Series(
        column.name, values[::-1] if reverse else values, after if reverse else start, notices
    )
