"""Judging the rows of a `best` label. Two correct runs need not choose the same winner."""

import math
from dataclasses import replace

from longmc.labels import token

from ..results.rows import Row, Subject
from .resolution import why_too_few
from .rule import NARROW, Ruling, rule
from .scores import Printed


def rule_on_choice(text: str, printed: Printed, ours: Row, threshold: float) -> Ruling:
    """Judge a printed best value of an option: it passes if it is as good as our best."""
    subject, choice = ours.subject, token(text)
    if choice not in subject.candidates:
        return Ruling("fail", reason=f"{subject.over} = {text} is not in the sweep")
    z = _excess(subject, choice, printed.replications)
    side = 1 if printed.value >= ours.value else -1
    distances = []
    for other in _as_good_as_best(subject, printed.replications, threshold):
        value = _criterion(subject, other).subject.keys[str(subject.over)]
        if isinstance(value, int | float):
            distances.append(side * (value - ours.value))
    reason = ""
    if z:
        there, best = _criterion(subject, choice), _criterion(subject, token(ours.value))
        reason = f"{subject.by} is {there.value:.4g} there, and {best.value:.4g} at our best"
    too_few = why_too_few(printed, ours)
    if too_few:
        return Ruling("inconclusive", z, reason=too_few)
    return Ruling(
        "pass" if z <= threshold else "fail",
        z,
        tolerance=abs(max(distances, default=0)),
        reason=reason,
        rerun=threshold < z < NARROW * threshold,
    )


def rule_on_best(
    printed: Printed, ours: Row, choice: str | None, threshold: float
) -> tuple[Row, Ruling]:
    """Judge a statistic of the best variant, and return the row of ours that was used.

    It is judged at the reference's choice; if that is not given, at any that is as good as ours.
    """
    # The reference's error allows for its choice. Once that is known, ours must serve instead.
    at_known_choice = replace(printed, mcse=math.nan)
    row = None if choice is None else _row_at(ours, choice)
    if row is not None:
        ruling = rule(at_known_choice, row, threshold)
        at = f"at {ours.subject.over} = {choice}, the reference's choice"
        return row, replace(ruling, reason=f"{at}; {ruling.reason}" if ruling.reason else at)
    ruling = rule(printed, ours, threshold)
    if ruling.verdict != "fail":
        return ours, ruling
    for other in _as_good_as_best(ours.subject, printed.replications, threshold):
        row = _row_at(ours, other)
        if row is None:
            continue
        second = rule(at_known_choice, row, threshold)
        if second.verdict == "pass":
            reason = f"at {ours.subject.over} = {other}, which is as good as our best"
            return row, replace(second, reason=reason)
    return ours, ruling


def _criterion(subject: Subject, choice: str) -> Row:
    return subject.candidates[choice][subject.by]


def _excess(subject: Subject, choice: str, their_replications: int) -> float:
    """Return how far the criterion at a choice is above our best, in standard errors."""
    best = min((_criterion(subject, other) for other in subject.candidates), key=lambda r: r.value)
    difference = _criterion(subject, choice).value - best.value
    if difference == 0:
        return 0.0
    error = best.mcse * math.sqrt(1 + best.succeeded / their_replications)
    return difference / error if error else math.inf


def _as_good_as_best(subject: Subject, their_replications: int, threshold: float) -> list[str]:
    """Return the choices that the reference could have made by chance."""
    return [
        choice
        for choice in subject.candidates
        if _excess(subject, choice, their_replications) <= threshold
    ]


def _row_at(ours: Row, choice: str) -> Row | None:
    """Return the statistic of that variant, with an error that allows for its being chosen."""
    row = ours.subject.candidates.get(choice, {}).get(ours.statistic)
    if row is None:
        return None
    subject = replace(ours.subject, tails=row.subject.tails, chosen=False)
    return replace(row, subject=subject, mcse=row.mcse * ours.subject.mcse_inflation)
