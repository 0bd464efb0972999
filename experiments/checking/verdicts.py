"""The verdict on each number of a reference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from longmc.caller import worded
from longmc.errors import InputError
from longmc.labels import token

from ..config.schema import Erratum
from ..plan import Plan
from ..results.rows import Row
from ..results.summary import Summary
from . import ALPHA
from .choices import rule_on_best, rule_on_choice
from .design import caveats_of
from .errata import applies
from .judgement import Judged, Judgement
from .matching import Matcher, keys_of
from .reference import Published, Reference
from .reliability import spread_agrees
from .rule import Ruling, exact_rule, rule, rule_without_error, threshold_for
from .scores import Printed

_UNREADABLE = Ruling("unreadable")


class _Pair(NamedTuple):
    """A number of the reference, and our result; None if that needs data which were not given."""

    row: Published
    ours: Row | None


@dataclass(frozen=True)
class CheckSettings:
    """What a run is held to."""

    reference: Reference
    errata: Sequence[Erratum] = ()
    replications: int | None = None
    """Those behind published numbers, if not as many as the study says."""
    alpha: float = ALPHA
    comparisons: int | None = None
    """The size of the family, where this reference is only a part of it."""
    exact: bool = False

    def __post_init__(self) -> None:
        threshold_for(1, self.alpha)
        if self.exact and not self.reference.is_summary:
            raise InputError(
                f"an exact check needs the summary.csv of a run with the same seed; "
                f"{self.reference.source} holds published numbers"
            )


def judge(plan: Plan, summary: Summary, settings: CheckSettings) -> Judgement:
    """Return the verdict on every number of the reference.

    Raises an InputError if one of them matches no result, or several.
    """
    reference = settings.reference
    notes = [] if summary.finished else [f"the run is {summary.partial_note}"]
    pairs = _matched(plan, summary, reference, hint="".join(f"; {note}" for note in notes))
    threshold = threshold_for(settings.comparisons or len(pairs), settings.alpha)
    replications = settings.replications or plan.published_replications
    choices = _printed_choices(pairs)
    agreeing = _subjects_with_agreeing_spreads(pairs, replications, threshold)
    judged = []
    for row, ours in pairs:
        if ours is None:
            judged.append(_skipped(plan, row))
            notes.append(f"skipped: {judged[-1].reason}")
            continue
        printed = _printed(row, replications, id(ours.subject) in agreeing)
        choice = choices.get(id(ours.subject))
        by_rule = _judge_one(row, ours, printed, choice, threshold, settings.exact)
        judged.append(_under_errata(by_rule, row, settings.errata))
    notes += [*reference.notices, *_notes(judged, pairs, summary, settings)]
    return Judgement(
        rows=judged,
        threshold=threshold,
        alpha=settings.alpha,
        notes=list(dict.fromkeys(notes)),
        complete=summary.finished,
        exact=settings.exact,
        caveats=[] if reference.is_summary else caveats_of(plan).sentences(),
    )


def _matched(plan: Plan, summary: Summary, reference: Reference, hint: str) -> list[_Pair]:
    """Return each number of the reference with our result."""
    matcher = Matcher(summary.rows + summary.exact, reference, hint)
    pairs = []
    for row in reference.rows:
        if reference.is_summary:  # its value and error take names that leave room for ours
            names = {"value": "printed", "mcse": "printed_mcse"}
            row = replace(row, cells={names.get(k, k): cell for k, cell in row.cells.items()})
        lacks_data = row.cells.get("table") in plan.missing_data
        pairs.append(_Pair(row, None if lacks_data else matcher.find(row)))
    return pairs


def _skipped(plan: Plan, row: Published) -> Judged:
    name = row.cells["table"]
    needed = worded(command=f"--data {name}=FILE", python=f"a run with the series {name}")
    reason = f"needs {needed}: {plan.missing_data[name]}"
    return Judged(row.cells, keys_of(row), "skipped", reason=reason)


def _printed_choices(pairs: list[_Pair]) -> dict[int, str]:
    """Return the reference's best value of an option, by the id of our `best` subject."""
    return {
        id(ours.subject): token(row.cells["printed"])
        for row, ours in pairs
        if ours and ours.statistic == ours.subject.over and row.cells["printed"]
    }


def _subjects_with_agreeing_spreads(
    pairs: list[_Pair], replications: int, threshold: float
) -> set[int]:
    """Return the ids of the subjects that have printed spreads, all of which agree with ours.

    Wild draws cannot have inflated the errors of those.
    """
    agreeing, disagreeing = set(), set()
    for row, ours in pairs:
        if ours and row.cells["printed"]:
            agrees = spread_agrees(_printed(row, replications), ours, threshold)
            if agrees:
                agreeing.add(id(ours.subject))
            elif agrees is not None:
                disagreeing.add(id(ours.subject))
    return agreeing - disagreeing


def _printed(row: Published, usual_replications: int, spread_agrees: bool = False) -> Printed:
    """Return a row's number, with all that the reference says of its precision."""
    cells, text = row.cells, row.cells["printed"] or "0"
    count = int(float(cells.get("replications") or usual_replications))
    if count < 1:
        raise InputError(f"{row.where}: replications must be at least 1")
    if "printed_mcse" not in cells:
        unit = 0.0 if text == "inf" else 10.0 ** int(Decimal(text).as_tuple().exponent)
        return Printed(float(text), unit, count, spread_agrees=spread_agrees)
    failures = int(float(cells["failures"])) if cells.get("failures") else None
    error = float(cells["printed_mcse"] or "nan")
    return Printed(float(text), 0.0, max(count - (failures or 0), 1), error, failures)


def _judge_one(
    row: Published, ours: Row, printed: Printed, choice: str | None, threshold: float, exact: bool
) -> Judged:
    """Judge one number by the rule that suits it, without regard to any erratum."""
    text = row.cells["printed"]
    if not text:
        is_new = "printed_mcse" in row.cells and not math.isnan(ours.value)
        ruling = Ruling("fail", reason="the reference has no value") if is_new else _UNREADABLE
    elif ours.replications == 0:  # a formula or a data example
        ruling = rule_without_error(printed, ours.value)
    elif exact:
        ruling = exact_rule(printed, ours)
    elif ours.statistic == ours.subject.over:
        ruling = rule_on_choice(text, printed, ours, threshold)
    elif ours.subject.over is not None:
        ours, ruling = rule_on_best(printed, ours, choice, threshold)
    else:
        ruling = rule(printed, ours, threshold)
    return Judged(
        cells=row.cells,
        keys=ours.keys,
        verdict=ruling.verdict,
        value=ours.value,
        mcse=ours.mcse,
        z=ruling.z,
        reason=ruling.reason,
        tolerance=ruling.tolerance,
        rerun_cell=ours.subject.position if ruling.rerun else None,
    )


def _under_errata(judged: Judged, row: Published, errata: Sequence[Erratum]) -> Judged:
    """Return the verdict under the last erratum that applies, if any does.

    Only `unstable` excuses a number of ours that is itself unreliable.
    """
    if not row.cells["printed"]:
        return judged
    for erratum in reversed(errata):
        may_excuse = judged.verdict != "inconclusive" or erratum.verdict == "unstable"
        if may_excuse and applies(erratum, row):
            return replace(
                judged,
                verdict=erratum.verdict,
                reason=erratum.reason.strip(),
                rule_verdict=judged.verdict,
                rule_reason=judged.reason,
                rerun_cell=None,
            )
    return judged


def _notes(
    judged: list[Judged], pairs: list[_Pair], summary: Summary, settings: CheckSettings
) -> list[str]:
    """Return what the verdicts alone would not tell the reader."""
    notes = []
    results = [ours for _, ours in pairs if ours is not None]
    with_failures = sum(ours.failures > 0 for ours in results)
    if with_failures:
        notes.append(
            f"{with_failures} of our numbers leave out failed replications; see failures.csv"
        )
    steady = sum(
        row.verdict == "unstable" and row.rule_verdict == "fail" and not row.rule_reason
        for row in judged
    )
    if steady:
        notes.append(
            f"{steady} of the numbers that the errata call unstable are steady in our run, and "
            "fail by the rule; the erratum for that is disagrees"
        )
    unchecked = len(summary.rows) - len({id(ours) for ours in results})
    if settings.reference.is_summary and unchecked > 0:
        notes.append(f"{unchecked} of our numbers are not in the reference, and were not checked")
    if settings.exact and 2 * sum(row.verdict == "fail" for row in judged) > len(judged):
        notes.append("most numbers differ: do the two runs have the same seed, NumPy and SciPy?")
    if not any(row.verdict in ("pass", "fail", "inconclusive") for row in judged):
        notes.append("no number could be compared")
    return notes
