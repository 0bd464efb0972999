"""The verdict on each number of a reference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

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
from .rule import Printed, Ruling, exact_rule, rule, spread_agrees, threshold_for, within


@dataclass(frozen=True)
class CheckSettings:
    """What a run is held to."""

    reference: Reference
    errata: Sequence[Erratum] = ()
    replications: int | None = None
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
    reference = settings.reference
    rows = [_as_printed(row) if reference.is_summary else row for row in reference.rows]
    notes = [] if summary.finished else [f"the run is {summary.partial_note}"]
    matcher = Matcher(summary.rows + summary.exact, reference, "".join(f"; {n}" for n in notes))
    ours = [None if r.cells.get("table") in plan.missing_data else matcher.find(r) for r in rows]
    # Where the reference gives its best variant, the statistics beside it are of that variant.
    choices = {
        id(result.subject): token(row.cells["printed"])
        for row, result in zip(rows, ours, strict=True)
        if result and result.statistic == result.subject.over and row.cells["printed"]
    }
    threshold = threshold_for(settings.comparisons or len(rows), settings.alpha)
    usual = settings.replications or plan.published_replications
    steady = _with_agreeing_spreads(rows, ours, usual, threshold)
    judged = []
    for row, result in zip(rows, ours, strict=True):
        if result is None:
            name = row.cells["table"]
            needed = worded(command=f"--data {name}=FILE", python=f"a run with the series {name}")
            reason = f"needs {needed}: {plan.missing_data[name]}"
            judged.append(Judged(row.cells, keys_of(row), "skipped", reason=reason))
            notes.append(f"skipped: {reason}")
            continue
        printed = _printed(row, usual, id(result.subject) in steady)
        choice = choices.get(id(result.subject))
        found = _judge_one(row, result, printed, choice, threshold, settings.exact)
        judged.append(_under_errata(found, row, settings.errata))
    notes += [*reference.notices, *_notes(judged, ours, summary, settings)]
    verdict = threshold, settings.alpha, list(dict.fromkeys(notes)), summary.finished
    return Judgement(
        judged, *verdict, settings.exact, [] if reference.is_summary else caveats_of(plan)
    )


def _as_printed(row: Published) -> Published:
    """An earlier summary's value and error, under names that leave room for ours."""
    names = {"value": "printed", "mcse": "printed_mcse"}
    return replace(row, cells={names.get(name, name): cell for name, cell in row.cells.items()})


def _with_agreeing_spreads(
    rows: list[Published], ours: list[Row | None], usual: int, threshold: float
) -> set[int]:
    """The subjects whose errors cannot be inflated, since the printed spreads are ours too."""
    agree: dict[int, bool] = {}
    for row, result in zip(rows, ours, strict=True):
        if result and row.cells["printed"]:
            found = spread_agrees(_printed(row, usual), result, threshold)
            if found is not None:
                agree[id(result.subject)] = found and agree.get(id(result.subject), True)
    return {subject for subject in agree if agree[subject]}


def _printed(row: Published, usual: int, steady: bool = False) -> Printed:
    cells, text = row.cells, row.cells["printed"] or "0"
    count = int(float(cells.get("replications") or usual))
    if count < 1:
        raise InputError(f"{row.where}: replications must be at least 1")
    if "printed_mcse" not in cells:
        unit = 0.0 if text == "inf" else 10.0 ** int(Decimal(text).as_tuple().exponent)
        return Printed(float(text), unit, count, spread_agrees=steady)
    failures = int(float(cells["failures"])) if cells.get("failures") else None
    error = float(cells["printed_mcse"] or "nan")
    return Printed(float(text), 0.0, max(count - (failures or 0), 1), error, failures)


def _judge_one(
    row: Published, ours: Row, printed: Printed, choice: str | None, threshold: float, exact: bool
) -> Judged:
    text, earlier = row.cells["printed"], "printed_mcse" in row.cells
    if not text:
        gained = earlier and not math.isnan(ours.value)
        ruling = (
            Ruling("fail", reason="the reference has no value") if gained else Ruling("unreadable")
        )
    elif ours.replications == 0:  # a formula or a data example
        ruling = within(
            printed.value, ours.value, printed.unit * (1 + 1e-9) or 1e-9 * abs(ours.value)
        )
    elif exact:
        ruling = exact_rule(printed, ours)
    elif ours.statistic == ours.subject.over:
        ruling = rule_on_choice(text, printed, ours, threshold)
    elif ours.subject.over is not None:
        ours, ruling = rule_on_best(printed, ours, choice, threshold)
    else:
        ruling = rule(printed, ours, threshold)
    cell = ours.subject.position if ruling.rerun else None
    found = ruling.verdict, ours.value, ours.mcse, ruling.z, ruling.reason, ruling.tolerance
    return Judged(row.cells, ours.keys, *found, rerun_cell=cell)


def _under_errata(found: Judged, row: Published, errata: Sequence[Erratum]) -> Judged:
    """Only `unstable` excuses a number of ours that is itself unreliable."""
    for erratum in reversed(errata) if row.cells["printed"] else ():
        if applies(erratum, row) and (
            found.verdict != "inconclusive" or erratum.verdict == "unstable"
        ):
            by_rule = found.verdict + (f", as {found.reason}" if found.reason else "")
            reason = erratum.reason.strip()
            return replace(
                found, verdict=erratum.verdict, reason=reason, by_rule=by_rule, rerun_cell=None
            )
    return found


def _notes(
    judged: list[Judged], ours: list[Row | None], summary: Summary, settings: CheckSettings
) -> list[str]:
    notes = []
    if lost := sum(bool(result and result.failures) for result in ours):
        notes.append(f"{lost} of our numbers leave out failed replications; see failures.csv")
    if steady := sum(row.verdict == "unstable" and row.by_rule == "fail" for row in judged):
        notes.append(
            f"{steady} of the numbers that the errata call unstable are steady in our run, and "
            "fail by the rule; the erratum for that is disagrees"
        )
    if settings.reference.is_summary and (new := len(summary.rows) - len({*map(id, ours)})) > 0:
        notes.append(f"{new} of our numbers are not in the reference, and were not checked")
    if settings.exact and 2 * sum(row.verdict == "fail" for row in judged) > len(judged):
        notes.append("most numbers differ: do the two runs have the same seed, NumPy and SciPy?")
    if not any(row.verdict in ("pass", "fail", "inconclusive") for row in judged):
        notes.append("no number could be compared")
    return notes
