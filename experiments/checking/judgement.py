"""The outcome of a check."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from longmc.labels import describe

VERDICTS = (
    *("pass", "fail", "inconclusive", "disagrees"),
    *("misprint", "unstable", "unreadable", "skipped"),
)
EXCUSED = ("disagrees", "misprint", "unstable")
_LISTED = 10


@dataclass(frozen=True)
class Judged:
    """One number of the reference, beside ours."""

    cells: dict[str, str]
    """The reference's row."""
    keys: dict[str, Any]
    """What identifies our result."""
    verdict: str
    value: float = math.nan
    mcse: float = math.nan
    z: float = math.nan
    reason: str = ""
    tolerance: float = math.nan
    rule_verdict: str = ""
    """Under an erratum, the verdict that the rule gave."""
    rule_reason: str = ""
    rerun_cell: int | None = None
    """The cell in which more replications might overturn the verdict."""

    def __str__(self) -> str:
        table = f"table {self.cells['table']}, " if self.cells.get("table") else ""
        if not math.isnan(self.z):
            ours = f"{self.value:.5g}, z = {self.z:.1f}"
        elif "printed_mcse" in self.cells:  # an exact check may turn on the last digits
            ours = repr(self.value)
        else:
            ours = f"{self.value:.5g}"
        return f"{table}{describe(self.keys)}: {self.cells['printed']}, ours {ours}"

    @property
    def explanation(self) -> str:
        """The reason for the verdict; under an erratum, with what the rule would have said."""
        if not self.rule_verdict:
            return self.reason
        because = f", as {self.rule_reason}" if self.rule_reason else ""
        return f"{self.reason} By the rule: {self.rule_verdict}{because}.".strip()


@dataclass(frozen=True)
class Sharpness:
    """The z scores of one table. A correct run has a mean near 0, and an RMS of 1 or less."""

    table: str
    count: int
    mean: float
    root_mean_square: float


def headline(counts: Mapping[str, int]) -> str:
    """Return the counts of the verdicts in words. Passes and failures are always given."""
    shown = (v for v in VERDICTS if counts.get(v) or v in ("pass", "fail"))
    return ", ".join(f"{counts.get(verdict, 0)} {verdict}" for verdict in shown)


@dataclass(frozen=True, repr=False)
class Judgement:
    """The verdicts on all the numbers of a reference."""

    rows: list[Judged]
    threshold: float
    """The largest |z| that passes."""
    alpha: float
    notes: list[str] = field(default_factory=list)
    complete: bool = True
    exact: bool = False
    caveats: list[str] = field(default_factory=list)
    """What must be said beside the verdict, such as that the design is not the printed one."""

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(row.verdict for row in self.rows)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def passed(self) -> bool:
        counts = self.counts
        return (
            self.complete and counts["pass"] > 0 and not (counts["fail"] or counts["inconclusive"])
        )

    def records(self) -> list[dict[str, Any]]:
        """Return the rows of check.csv. An axis that is called tolerance gets another name."""
        return [
            {"tolerance_axis" if k == "tolerance" else k: cell for k, cell in row.cells.items()}
            | {"value": row.value, "mcse": row.mcse, "z": row.z, "verdict": row.verdict}
            | {"reason": row.explanation, "tolerance": row.tolerance}
            for row in self.rows
        ]

    def headline(self) -> str:
        return headline(self.counts)

    def sharpness(self) -> list[Sharpness]:
        """Return the z scores of each table in brief, without the excused numbers."""
        scores: dict[str, list[float]] = {}
        for row in self.rows:
            if row.verdict not in EXCUSED and math.isfinite(row.z):
                scores.setdefault(row.cells.get("table") or "all", []).append(row.z)
        return [
            Sharpness(table, len(z), fmean(z), math.sqrt(fmean(value**2 for value in z)))
            for table, z in scores.items()
        ]

    def __repr__(self) -> str:
        limit = "equal but for rounding" if self.exact else f"limit |z| = {self.threshold:.2f}"
        lines = list(self.caveats)
        for verdict in ("fail", "inconclusive"):
            rows = [row for row in self.rows if row.verdict == verdict]
            rows.sort(key=lambda row: -math.inf if math.isnan(row.z) else -abs(row.z))
            for row in rows[:_LISTED]:
                lines.append(f"{verdict}: {row}" + (f"; {row.reason}" if row.reason else ""))
            if len(rows) > _LISTED:
                lines.append(f"and {len(rows) - _LISTED} more")
        return "\n  ".join([f"{self.headline()} ({limit})", *lines, *self.notes])
