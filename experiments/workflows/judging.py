"""Judging a run, with a second look at what fails narrowly."""

from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from longmc.caller import worded
from longmc.progress import say

from ..checking.errata import Errata, read_errata
from ..checking.judgement import Judgement
from ..checking.records import ERRATA
from ..checking.reference import read_reference
from ..checking.verdicts import CheckSettings, judge
from ..engine.runner import ExecutionOptions, compute
from ..engine.schedule import backlogs_of
from ..plan import Plan
from ..results.stored import StoredRun
from ..results.summary import Summary, summarise
from ..store.journals import Store
from .lifecycle import feasible

if TYPE_CHECKING:
    import pandas as pd

RERUN_FACTOR = 10


def settings_for(
    against: Path,
    errata: Path | None,
    run_folder: Path | None,
    published_replications: int | None,
    alpha: float,
    exact: bool,
) -> CheckSettings:
    """Read a reference, with its errata: those given, those beside it, or those of the run."""
    reference = read_reference(against)
    if errata is None and not reference.is_summary:
        usual = [against.with_name("errata.yaml"), *([run_folder / ERRATA] if run_folder else [])]
        errata = next((path for path in usual if path.exists()), None)
    found = Errata() if errata is None else read_errata(errata)
    return CheckSettings(reference, found, published_replications, alpha, exact=exact)


def judge_run(
    run: StoredRun, settings: CheckSettings, execution: ExecutionOptions | None = None
) -> Judgement:
    """Judge a run; then judge its narrow failures again, on ten times the replications.

    A true disagreement then grows, and a false one fades. The replications are computed only if
    `execution` is given; otherwise they are used if the folder has them.
    """
    first = judge(run.plan, run.summary, settings)
    cells = {row.rerun_cell for row in first.rows if row.rerun_cell is not None}
    if not cells or not first.complete:
        return first
    count = RERUN_FACTOR * max(run.summary.backlogs[cell].goal.replications for cell in cells)
    longer = replace(run.plan.restricted(cells), replications=count, precision=None)
    if execution is not None:
        if execution.progress:
            say(f"{longer.name}: rerunning {len(cells)} of the cells with {count:,} replications")
        with closing(run.folder.store("rerun")) as store:
            if compute(longer, store, feasible(longer, execution)).interrupted:
                raise KeyboardInterrupt
    store = run.folder.store()
    if any(backlog.missing for backlog in backlogs_of(longer, store)):
        advice = "more replications might settle some of these: " + worded(
            command="`longmc reproduce`, and `check` on a study, rerun them by themselves; "
            f"or run with --reps {count}",
            python=f"`check` on a study reruns them by itself; or run with replications={count}",
        )
        return replace(first, notes=[*first.notes, advice])
    second = judge(run.plan, _with_longer_cells(run, longer, store), settings)
    return _combined(first, second, count)


def _with_longer_cells(run: StoredRun, longer: Plan, store: Store) -> Summary:
    """Return a run's summary, with the rows of some cells taken from a longer run of those."""
    rerun = [cell.values for cell in longer.cells]
    others = [
        row for row in run.summary.rows if run.plan.cells[row.subject.position].values not in rerun
    ]
    return replace(run.summary, rows=others + summarise(longer, store).rows)


def _combined(first: Judgement, second: Judgement, count: int) -> Judgement:
    """Return the first judgement, with the second's verdicts on the numbers that were in doubt.

    The others keep theirs: a second test of every number would add false alarms.
    """
    rows, in_doubt, passed = [], 0, 0
    for old, new in zip(first.rows, second.rows, strict=True):
        if old.rerun_cell is None:
            rows.append(old)
            continue
        history = f"rerun with {count:,} replications, after {old.verdict} at z = {old.z:.1f}"
        reason = f"{new.reason}; {history}" if new.reason else history
        rows.append(replace(new, reason=reason, rerun_cell=None))
        in_doubt += 1
        passed += new.verdict == "pass"
    note = (
        f"{in_doubt} of the numbers failed narrowly or were inconclusive, and their cells were "
        f"rerun with {count:,} replications: {passed} then passed"
    )
    return replace(first, rows=rows, notes=[*first.notes, note])


class Check:
    """The outcome of `check`. It is true if it passed, and printing it lists what did not.

    Attributes
    ----------
    passed : bool
        The run is complete, something passed, and nothing failed or was inconclusive.
    counts : dict
        How many numbers have each verdict.
    table : DataFrame
        For each number: the reference's value and ours, z, the tolerance, the verdict and why.
    threshold : float
        The largest absolute z that passes.
    alpha : float
        The chance of a correct run's failing anywhere, for which the threshold is set.

    Examples
    --------
    >>> import longmc
    >>> study = {
    ...     "replications": 2000,
    ...     "grid": {"n": [256]},
    ...     "dgp": {"kind": "arfima", "d": 0.3},
    ...     "estimators": {"lw": "local_whittle", "gph": "gph"},
    ... }
    >>> first, second = (longmc.run(study, seed=seed, jobs=1) for seed in (1, 2))
    >>> outcome = longmc.check(second, first.path / "summary.csv")
    >>> outcome.counts["pass"], round(outcome.threshold, 2)
    (8, 3.84)
    """

    def __init__(self, judgement: Judgement) -> None:
        self._judgement = judgement

    @property
    def threshold(self) -> float:
        """The largest absolute z that passes."""
        return self._judgement.threshold

    @property
    def alpha(self) -> float:
        """The most that the chance can be of a correct run's failing anywhere."""
        return self._judgement.alpha

    @property
    def counts(self) -> dict[str, int]:
        """The number of each verdict."""
        return self._judgement.counts

    @property
    def passed(self) -> bool:
        """The run is complete, something passed, and nothing failed or was inconclusive."""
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
