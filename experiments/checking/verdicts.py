"""The verdict on each number of a reference."""

from dataclasses import dataclass, field
from typing import NamedTuple

from longmc.caller import worded
from longmc.errors import InputError
from longmc.labels import describe, token

from ..plan import Plan
from ..results.rows import Row
from ..results.summary import Summary
from . import ALPHA
from .design import caveats_of
from .errata import Errata, applies
from .excuses import Excuses
from .judgement import Judged, Judgement
from .matching import Matcher, keys_of
from .reference import Published, Reference
from .reliability import spread_agrees
from .rule import threshold_for
from .single import as_printed, judge_one, printed_of

_FEW_REPLICATIONS = 100


class _Pair(NamedTuple):
    """A number of the reference, and our result; None if that needs data which were not given."""

    row: Published
    ours: Row | None


@dataclass(frozen=True)
class CheckSettings:
    """What a run is held to."""

    reference: Reference
    errata: Errata = field(default_factory=Errata)
    replications: int | None = None
    """Those behind published numbers, if not as many as the study says."""
    alpha: float = ALPHA
    comparisons: int | None = None
    """The size of the family, where this reference is only a part of it."""
    exact: bool = False

    def __post_init__(self) -> None:
        threshold_for(1, self.alpha)
        if self.replications is not None and self.replications < 1:
            raise InputError(f"published_replications must be at least 1, not {self.replications}")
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
    comparisons = settings.comparisons or len(pairs)
    threshold = threshold_for(comparisons, settings.alpha)
    excuses = Excuses(settings.errata, summary.rows + summary.exact, comparisons, settings.alpha)
    replications = settings.replications or plan.published_replications
    choices = _printed_choices([pair for pair in pairs if not settings.errata.covering(pair.row)])
    agreeing = _subjects_with_agreeing_spreads(pairs, replications, threshold)
    judged = []
    for row, ours in pairs:
        if ours is None:
            judged.append(_skipped(plan, row))
            notes.append(f"skipped: {judged[-1].reason}")
            continue
        printed = printed_of(row, replications, id(ours.subject) in agreeing)
        choice = choices.get(id(ours.subject))
        by_rule = judge_one(row, ours, printed, choice, threshold, settings.exact)
        judged.append(excuses.verdict(by_rule, row, ours))
    notes += [*reference.notices, *excuses.notes(judged), *_notes(judged, pairs, summary, settings)]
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
    for row in map(as_printed, reference.rows) if reference.is_summary else reference.rows:
        if row.cells.get("table") in plan.missing_data:
            pairs.append(_Pair(row, None))
        else:
            ours = matcher.find(row)
            pairs.append(_Pair(matcher.with_factor(row, ours), ours))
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
            agrees = spread_agrees(printed_of(row, replications), ours, threshold)
            if agrees:
                agreeing.add(id(ours.subject))
            elif agrees is not None:
                disagreeing.add(id(ours.subject))
    return agreeing - disagreeing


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
    simulated = [(row, ours) for row, ours in pairs if ours and ours.replications]
    fewest = min((ours.succeeded for _, ours in simulated), default=_FEW_REPLICATIONS)
    if fewest < _FEW_REPLICATIONS and not settings.exact:
        notes.append(f"with as few as {fewest} replications, tolerances are wide; see check.csv")
    if settings.replications and any(row.cells.get("replications") for row, _ in simulated):
        notes.append(
            f"the reference's own column of replications is used, and not {settings.replications:,}"
        )
    for erratum in settings.errata.entries if settings.comparisons is None else ():
        if not any(applies(erratum, row) for row, _ in pairs):
            notes.append(f"the erratum for {describe(erratum.where)} matches no row")
    unchecked = len(summary.rows) - len({id(ours) for ours in results})
    if settings.reference.is_summary and unchecked > 0:
        notes.append(f"{unchecked} of our numbers are not in the reference, and were not checked")
    if settings.exact and 2 * sum(row.verdict == "fail" for row in judged) > len(judged):
        notes.append("most numbers differ: do the two runs have the same seed, NumPy and SciPy?")
    if not any(row.verdict in ("pass", "fail", "inconclusive") for row in judged):
        notes.append("no number could be compared")
    return notes
