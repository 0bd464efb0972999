"""Dates as counts of days or months, so that their order and gaps can be checked."""

import re
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from longmc.validation import Array

_FORMATS = ("%Y-%m-%d", "%d-%m-%Y", "%m-%d-%Y", "%d-%b-%Y", "%Y-%m", "%m-%Y", "%b-%Y", "%B-%Y")


def _with_dashes(cell: str) -> str:
    if packed := re.fullmatch(r"(\d{4})(?:[mM](\d\d?)|(\d\d)(\d\d)?)", cell):  # 1999m1, 19991231
        return "-".join(filter(None, packed.groups()))
    return re.sub("[./ ]", "-", cell.removesuffix(" 00:00:00"))


def _readings(cells: list[str]) -> Iterator[Array]:
    texts = list(map(_with_dashes, cells))
    if all(re.fullmatch(r"\d{4}-?[qQ][1-4]", text) for text in texts):
        yield np.array([4 * int(text[:4]) + int(text[-1]) for text in texts], dtype=float)
    for pattern in _FORMATS:
        try:
            dates = [datetime.strptime(text, pattern) for text in texts]
        except ValueError:
            continue
        days = np.array([date.toordinal() for date in dates], dtype=float)
        months = np.array([12 * date.year + date.month for date in dates], dtype=float)
        yield months if len(set(months)) == len(set(days)) else days


def date_counts(cells: list[str]) -> Array | None:
    """None unless all are dates. 01/02/2000 is read in whichever way gives more even steps."""
    return min(_readings(cells), key=lambda counts: len(set(np.diff(counts))), default=None)
