"""The account of what was read, and of what was not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..listing import listing
from .table import Rows, Table

Runs = NDArray[np.intp]
"""Runs of a source's rows: the number of the first and of the last, for each."""

_MOST_IN_A_LINE = 12


@dataclass(frozen=True, kw_only=True, eq=False)
class Account:
    """How one series came from its source."""

    source: str
    time: str
    """The columns of time, or "" if there is none."""
    span: str
    """Its first and last time, and its step."""
    n: int
    left_out: tuple[str, ...]
    """The columns, sheets and so on that gave neither a series nor the time."""
    unit: str
    unused_rows: Runs
    """The runs of the source's rows that gave this series no value, but for other groups' rows."""

    def sentence(self, names: str, most: int | None = None, n: str = "") -> str:
        """Return it as one line, whose lists have at most so many items."""
        time = f"time {self.time}{self.span}" if self.time else "no time, so in the order given"
        parts = [f"{names} from {self.source}", time, f"n = {n or format(self.n, ',')}"]
        if self.left_out:
            parts.append(f"left out {listing(self.left_out, most)}")
        runs = [f"{a}" if a == b else f"{a}-{b}" for a, b in self.unused_rows.tolist()]
        if runs:
            is_one = len(runs) == 1 and runs[0].isdecimal()
            rows = f"{self.unit}{'s' * (not is_one)} {listing(runs, most)}"
            parts.append(f"no value taken from {rows}")
        return "; ".join(parts)


def joint_sentence(titles: Sequence[str], accounts: Sequence[Account]) -> str:
    """Return one line for all the series of a file, with what their accounts have in common."""
    first, names = accounts[0], listing((f"'{title}'" for title in titles), _MOST_IN_A_LINE)
    has_one_span = all((account.span, account.n) == (first.span, first.n) for account in accounts)
    if has_one_span and all(np.array_equal(a.unused_rows, first.unused_rows) for a in accounts):
        return first.sentence(names, _MOST_IN_A_LINE)
    shared = set.intersection(*(set(map(tuple, a.unused_rows.tolist())) for a in accounts))
    common = replace(
        first,
        span=first.span if has_one_span else "",
        unused_rows=np.array(sorted(shared), np.intp),
    )
    lengths = dict.fromkeys(f"{f(account.n for account in accounts):,}" for f in (min, max))
    sentence = common.sentence(names, _MOST_IN_A_LINE, " to ".join(lengths))
    return f"{sentence}; the series differ in their rows"


def runs_outside(table: Table) -> Runs:
    """Return the runs of the source's rows that the table lacks."""
    numbers = table.line_numbers
    first, last = table.extent or (numbers[0], numbers[-1])
    # Most tables have every row, which spares a pass over them.
    is_unbroken = numbers[-1] - numbers[0] + 1 == len(numbers) and not table.is_made_long
    skips = np.empty(0, np.intp) if is_unbroken else np.flatnonzero(np.diff(numbers) > 1)
    starts = np.concatenate([[first], numbers[skips] + 1, [numbers[-1] + 1]])
    ends = np.concatenate([[numbers[0] - 1], numbers[skips + 1] - 1, [last]])
    return np.column_stack([starts, ends])[starts <= ends]


def with_rows(runs: Runs, rows: Rows) -> Runs:
    """Return the runs with some more rows among them, and with neighbours joined."""
    if not len(rows):
        return runs
    starts, ends = (np.sort(np.concatenate([side, rows])) for side in runs.T)
    is_apart = starts[1:] > ends[:-1] + 1
    return np.column_stack([starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]])
