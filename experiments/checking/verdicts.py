"""The verdict on each number. docs/checking.md gives the rule."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

from ..config.schema import Erratum
from ..engine.plan import Plan
from ..engine.statistics import is_proportion
from ..errors import InputError
from ..inputs.reference import Published, Reference
from ..labels import describe, token
from ..results.summary import Row, Summary
from . import ALPHA
from .errata import applies
from .matching import Matcher, keys_of

if TYPE_CHECKING:
    import pandas as pd

VERDICTS = ("pass", "fail", "misprint", "unstable", "unreadable", "skipped")


@dataclass(frozen=True)
class Judged:
    cells: dict[str, str]
    """The reference's row."""
    keys: dict[str, Any]
    """Those of our result."""
    verdict: str
    value: float = math.nan
    mcse: float = math.nan
    z: float = math.nan
    reason: str = ""

    def __str__(self) -> str:
        table = f"table {self.cells['table']}, " if self.cells.get("table") else ""
        z = "" if math.isnan(self.z) else f", z = {self.z:.1f}"
        return f"{table}{describe(self.keys)}: {self.cells['printed']}, ours {self.value:.5g}{z}"


@dataclass(frozen=True, repr=False)
class Judgement:
    """The outcome of comparing a run with a reference. It is true if it passed."""

    rows: list[Judged]
    threshold: float
    """The largest |z| that passes."""
    alpha: float
    """The chance that a correct run fails anywhere."""
    notes: list[str] = field(default_factory=list)
    complete: bool = True

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(row.verdict for row in self.rows)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def passed(self) -> bool:
        return self.complete and self.counts["fail"] == 0 and self.counts["pass"] > 0

    def records(self) -> list[dict[str, Any]]:
        return [
            row.cells
            | {"value": row.value, "mcse": row.mcse, "z": row.z, "verdict": row.verdict}
            | {"reason": row.reason}
            for row in self.rows
        ]

    def headline(self) -> str:
        return ", ".join(f"{n} {v}" for v, n in self.counts.items() if n or v in ("pass", "fail"))

    def __repr__(self) -> str:
        failed = [row for row in self.rows if row.verdict == "fail"]
        failed.sort(key=lambda row: -abs(row.z) if row.z == row.z else -math.inf)
        lines = [f"{self.headline()} (limit |z| = {self.threshold:.2f})"]
        lines += [f"  fail: {row}" for row in failed[:10]]
        lines += [f"  and {len(failed) - 10} more"] * (len(failed) > 10)
        return "\n".join(lines + [f"  {note}" for note in self.notes])


def threshold_for(comparisons: int, alpha: float) -> float:
    """Bonferroni's bound, which holds however the numbers depend on each other."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha}")
    return -NormalDist().inv_cdf(alpha / (2 * max(comparisons, 1)))


def judge(
    plan: Plan,
    summary: Summary,
    reference: Reference,
    errata: list[Erratum],
    *,
    replications: int | None = None,
    alpha: float = ALPHA,
    comparisons: int | None = None,
) -> Judgement:
    """`comparisons` is the size of the family, where this reference is only a part of it."""
    if reference.is_summary:
        rows = [replace(row, cells=_as_printed(row.cells)) for row in reference.rows]
    else:
        rows = reference.rows
    notes = [f"the run is {summary.partial_note}"] * (not summary.finished)
    matcher = Matcher(summary.rows + summary.exact, reference, "".join(f"; {n}" for n in notes))
    skipped = [row.cells.get("table") in plan.missing_data for row in rows]
    ours = [None if skip else matcher.find(row) for row, skip in zip(rows, skipped, strict=True)]
    if not reference.is_summary:
        ours = _at_printed_choice(rows, ours)
    threshold = threshold_for(comparisons or len(rows), alpha)
    judged = []
    for row, result in zip(rows, ours, strict=True):
        if result is None:
            name = row.cells["table"]
            reason = f"needs --data {name}=FILE: {plan.missing_data[name]}"
            judged.append(Judged(row.cells, keys_of(row), "skipped", reason=reason))
            notes += [f"skipped: {reason}"] * (f"skipped: {reason}" not in notes)
            continue
        count = float(row.cells.get("replications") or replications or plan.published_replications)
        if count < 1:
            raise InputError(f"{row.where}: replications must be at least 1")
        verdict = _compare(row.cells, result, count, threshold)
        if not row.cells["printed"] and reference.is_summary:
            verdict = replace(verdict, verdict="unreadable" if math.isnan(result.value) else "fail")
        for erratum in errata:
            if row.cells["printed"] and applies(erratum, row):
                verdict = replace(verdict, verdict=erratum.verdict, reason=erratum.reason.strip())
        judged.append(verdict)
    if lost := sum(bool(result and result.failures) for result in ours):
        notes.append(f"{lost} of our numbers leave out failed replications; see failures.csv")
    if not any(row.verdict in ("pass", "fail") for row in judged):
        notes.append("no number could be compared")
    return Judgement(judged, threshold, alpha, notes, summary.finished)


def _as_printed(cells: dict[str, str]) -> dict[str, str]:
    """An earlier summary's value and error, under names that leave room for ours."""
    names = {"value": "printed", "mcse": "printed_mcse"}
    return {names.get(name, name): cell for name, cell in cells.items()}


def _at_printed_choice(rows: list[Published], ours: list[Row | None]) -> list[Row | None]:
    """Where a paper prints its best variant, the statistics beside it are of that variant."""
    chosen = {
        id(result.subject): result.subject.candidates.get(token(row.cells["printed"]), {})
        for row, result in zip(rows, ours, strict=True)
        if result and result.statistic == result.subject.over
    }
    return [
        replace(chosen[id(result.subject)][result.statistic], subject=result.subject)
        if result and result.statistic in chosen.get(id(result.subject), {})
        else result
        for result in ours
    ]


def _compare(cells: dict[str, str], ours: Row, replications: float, threshold: float) -> Judged:
    text, z, reason = cells["printed"], math.nan, ""
    if not text:
        return Judged(cells, ours.keys, "unreadable", ours.value, ours.mcse)
    printed, earlier = float(text), "printed_mcse" in cells
    unit = 0.0 if earlier else 10.0 ** int(Decimal(text).as_tuple().exponent)
    if ours.replications == 0:  # a formula or a data example
        agrees = abs(printed - ours.value) <= unit * (1 + 1e-9) + 1e-9 * abs(printed) * earlier
    elif ours.statistic == ours.subject.over:
        z, reason = _argmin_z(text, ours, replications)
        agrees = abs(z) <= threshold
    else:
        variance = _variance(printed, ours, replications)
        if earlier and not is_proportion(ours.statistic):
            variance = ours.mcse**2 + float(cells["printed_mcse"] or "nan") ** 2
        # The last term is rounding; for an earlier summary, that of another machine's arithmetic.
        spread = math.sqrt(variance + (unit or 1e-9 * max(abs(printed), 1e-3)) ** 2 / 12)
        z = (printed - ours.value) / spread
        agrees = abs(z) <= threshold
    return Judged(cells, ours.keys, "pass" if agrees else "fail", ours.value, ours.mcse, z, reason)


def _variance(printed: float, ours: Row, replications: float) -> float:
    """Of the difference between two independent studies of one design."""
    used = ours.replications - ours.failures
    if used == 0:
        return math.nan
    if is_proportion(ours.statistic):
        # Pooled: a share of exactly 0 or 1 would otherwise claim to have no error.
        share = (min(max(printed, 0), 1) * replications + ours.value * used) / (replications + used)
        return share * (1 - share) * (1 / used + 1 / replications)
    return ours.mcse**2 * (1 + used / replications)


def _argmin_z(text: str, ours: Row, replications: float) -> tuple[float, str]:
    """How far the criterion at the printed choice is above our best, in standard errors."""
    subject = ours.subject
    theirs = subject.candidates.get(token(text), {}).get(subject.by)
    if theirs is None:
        return math.nan, f"{subject.over} = {text} is not in the sweep"
    best = subject.candidates[token(ours.value)][subject.by]
    if theirs.value == best.value:
        return 0.0, ""
    spread = math.sqrt(_variance(theirs.value, best, replications))
    reason = f"{subject.by} is {theirs.value:.4g} there, and {best.value:.4g} at our best"
    return (theirs.value - best.value) / spread if spread else math.inf, reason


class Check:
    """The outcome of comparing a run with a reference. It is true if it passed."""

    def __init__(self, judgement: Judgement) -> None:
        self._judgement = judgement

    @property
    def threshold(self) -> float:
        """The largest |z| that passes."""
        return self._judgement.threshold

    @property
    def alpha(self) -> float:
        """The chance that a correct run fails anywhere."""
        return self._judgement.alpha

    @property
    def counts(self) -> dict[str, int]:
        return self._judgement.counts

    @property
    def passed(self) -> bool:
        return self._judgement.passed

    def __bool__(self) -> bool:
        return self.passed

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The contents of check.csv."""
        import pandas as pd

        return pd.DataFrame(self._judgement.records())

    def __repr__(self) -> str:
        return repr(self._judgement)
