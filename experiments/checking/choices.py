"""Judging the rows of a `best` label. Two correct runs need not choose the same winner."""

import math
from dataclasses import replace

from longmc.labels import token

from ..results.rows import Row, Subject
from .rule import Printed, Ruling, rule


def _excess(subject: Subject, choice: str, replications: int) -> float:
    """How far the criterion at a choice is above our best, in standard errors."""
    criteria = [found[subject.by] for found in subject.candidates.values()]
    best, theirs = min(criteria, key=lambda row: row.value), subject.candidates[choice][subject.by]
    spread = best.mcse * math.sqrt(1 + (best.replications - best.failures) / replications)
    if theirs.value == best.value:
        return 0.0
    return (theirs.value - best.value) / spread if spread else math.inf


def _plausible(subject: Subject, replications: int, threshold: float) -> list[str]:
    return [c for c in subject.candidates if _excess(subject, c, replications) <= threshold]


def rule_on_choice(text: str, printed: Printed, ours: Row, threshold: float) -> Ruling:
    """The printed choice passes if our criterion there is as good as our best."""
    subject = ours.subject
    if token(text) not in subject.candidates:
        return Ruling("fail", reason=f"{subject.over} = {text} is not in the sweep")
    z = _excess(subject, token(text), printed.replications)
    side = 1 if printed.value >= ours.value else -1
    passing = _plausible(subject, printed.replications, threshold)
    keys = (subject.candidates[choice][subject.by].subject.keys for choice in passing)
    values = (found[str(subject.over)] for found in keys)
    reach = max((side * (v - ours.value) for v in values if isinstance(v, int | float)), default=0)
    there, best = (subject.candidates[token(at)][subject.by].value for at in (text, ours.value))
    reason = f"{subject.by} is {there:.4g} there, and {best:.4g} at our best" if z else ""
    verdict = "pass" if z <= threshold else "fail"
    return Ruling(verdict, z, abs(reach), reason, rerun=threshold < z < 2 * threshold)


def at_choice(ours: Row, choice: str) -> Row | None:
    """The statistic of that variant, with an error that allows for the other run's choosing it."""
    row = ours.subject.candidates.get(choice, {}).get(ours.statistic)
    if row is None:
        return None
    subject = replace(ours.subject, tails=row.subject.tails, chosen=False)
    return replace(row, subject=subject, mcse=row.mcse * ours.subject.selection)


def rule_on_best(
    printed: Printed, ours: Row, choice: str | None, threshold: float
) -> tuple[Row, Ruling]:
    """At the reference's choice; if that is not given, at any that is as good as ours."""
    plain = replace(printed, mcse=math.nan)  # its error includes a choice that is known here
    if choice is not None and (row := at_choice(ours, choice)) is not None:
        return row, rule(plain, row, threshold)
    ruling = rule(printed, ours, threshold)
    if ruling.verdict == "fail":
        for other in _plausible(ours.subject, printed.replications, threshold):
            row = at_choice(ours, other)
            if row is not None and (found := rule(plain, row, threshold)).verdict == "pass":
                reason = f"at {ours.subject.over} = {other}, which is as good as our best"
                return row, replace(found, reason=reason)
    return ours, ruling
