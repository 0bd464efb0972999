"""The account of what was read, and of what was not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..listing import listing
from .table import Rows, Table

_MOST_IN_A_LINE = 12


@dataclass(frozen=True, kw_only=True)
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
    unused_rows: tuple[str, ...]
    """The runs of the source's rows that gave this series no value, but for other groups' rows."""

    def sentence(self, names: str, most: int | None = None, n: str = "") -> str:
        """Return it as one line, whose lists have at most so many items."""
        time = f"time {self.time}{self.span}" if self.time else "no time, so in the order given"
        parts = [f"{names} from {self.source}", time, f"n = {n or format(self.n, ',')}"]
        if self.left_out:
            parts.append(f"left out {listing(self.left_out, most)}")
        if self.unused_rows:
            is_one = len(self.unused_rows) == 1 and self.unused_rows[0].isdecimal()
            rows = f"{self.unit}{'s' * (not is_one)} {listing(self.unused_rows, most)}"
            parts.append(f"no value taken from {rows}")
        return "; ".join(parts)


def joint_sentence(titles: Sequence[str], accounts: Sequence[Account]) -> str:
    """Return one line for all the series of a file, with what their accounts have in common."""
    first, names = accounts[0], listing((f"'{title}'" for title in titles), _MOST_IN_A_LINE)
    if all(account == first for account in accounts):
        return first.sentence(names, _MOST_IN_A_LINE)
    shared = set.intersection(*(set(account.unused_rows) for account in accounts))
    common = replace(
        first,
        span=first.span if all(account.span == first.span for account in accounts) else "",
        unused_rows=tuple(run for run in first.unused_rows if run in shared),
    )
    lengths = dict.fromkeys(f"{f(account.n for account in accounts):,}" for f in (min, max))
    sentence = common.sentence(names, _MOST_IN_A_LINE, " to ".join(lengths))
    return f"{sentence}; the series differ in their rows"


def runs_outside(table: Table) -> list[tuple[int, int]]:
    """Return the first and the last of each run of the source's rows that the table lacks."""
    numbers = table.line_numbers
    first, last = table.extent or (numbers[0], numbers[-1])
    skips = np.flatnonzero(numbers[1:] > numbers[:-1] + 1)
    inside = zip((numbers[skips] + 1).tolist(), (numbers[skips + 1] - 1).tolist(), strict=True)
    runs = [(first, numbers[0] - 1), *inside, (numbers[-1] + 1, last)]
    return [(int(start), int(end)) for start, end in runs if start <= end]


def as_runs(outside: list[tuple[int, int]], more: Rows) -> tuple[str, ...]:
    """Return those runs and some single rows as texts, such as 1-4, with neighbours joined."""
    runs: list[list[int]] = []
    for start, end in sorted([*outside, *((row, row) for row in more.tolist())]):
        if runs and start <= runs[-1][1] + 1:
            runs[-1][1] = end
        else:
            runs.append([start, end])
    return tuple(str(start) if start == end else f"{start}-{end}" for start, end in runs)
