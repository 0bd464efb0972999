"""Running a plan into a folder, and merging folders."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from longmc.errors import InputError, RunError
from longmc.progress import say

from ..engine.backends import active_client, local_workers
from ..engine.footprint import workers_that_fit
from ..engine.runner import ExecutionOptions, compute
from ..engine.schedule import backlogs_of
from ..output.files import write_results
from ..output.panel_limit import check_figures
from ..plan import Plan
from ..results.stored import StoredRun
from ..store.folder import Folder, new_provenance
from ..store.units import units_of
from ..usercode.reuse import refuse_disagreement
from .recomputing import reasons_against_reuse

_MISSED_IF_REMOVED = ("report.html", "draws.csv", "check.csv")


def execute(plan: Plan, folder: Folder, execution: ExecutionOptions, study: str = "") -> StoredRun:
    """Compute what the folder lacks, and write the tables. Of shards, only the last writes them.

    `study` is the path of the study's file from the folder, if it has a file.
    """
    execution = feasible(plan, execution)
    try:
        folder.check_claimable()
        valued = [name for name in folder.outputs() if name in _MISSED_IF_REMOVED]
        results = _compute_into(folder, plan, execution, study)
        removed = [name for name in valued if not (folder.path / name).exists()]
    except OSError as error:
        raise RunError(
            f"cannot write to {folder.path}: {error.strerror or error}; what was finished is "
            "kept, and running it again will continue"
        ) from None
    if removed:
        say(f"Removed from {folder.path}, as they were of other results: {', '.join(removed)}")
    return results


def _compute_into(folder: Folder, plan: Plan, execution: ExecutionOptions, study: str) -> StoredRun:
    shard, shards = execution.shard or (None, None)
    previous = folder.claim(plan, shards, new_provenance(study))
    store = folder.store("run" if shard is None else f"shard-{shard}-of-{shards}")
    if previous is not None:
        for reason in reasons_against_reuse(previous.plan, plan, store):
            say(reason)
    outcome = compute(plan, store, execution)
    if outcome.interrupted or execution.shard:
        store = folder.store()  # what is on the disk, other shards' work included
    results = StoredRun(folder, plan, store, folder.provenance, outcome)
    if not execution.shard or not any(backlog.missing for backlog in backlogs_of(plan, store)):
        publish(results, changed=outcome.computed > 0 or outcome.set_aside, shards=shards)
        _check_precision(results)
    elif outcome.set_aside:
        folder.remove_outputs()
    return results


def feasible(plan: Plan, execution: ExecutionOptions) -> ExecutionOptions:
    """Return the options, with fewer workers if need be. Raises an InputError if it cannot run."""
    check_figures(plan)
    for code in plan.code.values():
        if code.is_live:
            if execution.scheduler is not None:
                raise InputError(f"{code.name} cannot be pickled, so it cannot be sent to Dask")
            execution = replace(execution, jobs=1)
    if execution.scheduler is not None or (execution.jobs is None and active_client() is not None):
        return execution  # only the workers know their memory
    fitting, wanted = workers_that_fit(plan), local_workers(execution.jobs)
    if fitting < wanted:
        say(f"There is memory for {fitting} of the {wanted} workers.")
        return replace(execution, jobs=fitting)
    return execution


def _check_precision(results: StoredRun) -> None:
    """Raise an InputError if nothing has the precision target's statistic.

    Only a run can show that the user's code gives no standard error, say.
    """
    target, summary = results.plan.precision, results.summary
    if not target or not results.complete:
        return
    label, statistic = target["estimator"], target["statistic"]
    rows = (row for row in summary.rows if row.statistic == statistic)
    if not any(label in (None, row.subject.keys["estimator"]) for row in rows):
        needs = sorted(
            {absence.need for absence in summary.absent if absence.statistic == statistic}
        )
        raise InputError(
            f"precision: {label or 'every estimator'} lacks {statistic}, so the target cannot be "
            f"met: there is no {' and no '.join(needs) or 'such result'}"
        )


def publish(results: StoredRun, changed: bool, shards: int | None = None) -> None:
    """Write a run's tables. If its numbers have `changed`, any earlier report or check goes."""
    folder = results.folder
    with folder.locked():
        # Another run may have claimed the folder meanwhile; manifest and tables must agree.
        folder.adopt(results.plan, shards, folder.check_claimable())
        if changed:
            folder.remove_outputs()
        write_results(results)


def merge(sources: Sequence[Path], out: Path) -> StoredRun:
    """Copy the blocks of some runs of one study into a folder, and write its tables."""
    runs = [StoredRun.open(path) for path in sources]
    first, folder = runs[0], Folder(out)
    plan = first.plan
    everything = runs if folder.check_claimable() is None else [*runs, StoredRun.open(out)]
    for run in everything:
        if run.plan.identity != plan.identity:
            difference = "another study, seed or size"
            if run.plan.engine != plan.engine:
                difference = "another version of longmc, NumPy or SciPy"
            raise InputError(
                f"{run.folder.path} and {sources[0]} cannot be merged: one is of {difference}"
            )
    refuse_disagreement(plan, {run.folder.path: run.store for run in everything})
    folder.claim(plan, first.folder.manifest().shards, first.origin)
    units = dict.fromkeys(unit for cell in plan.cells for unit in units_of(plan, cell))
    with closing(folder.store("merged")) as store:
        for run in runs:
            for unit in units:
                store.copy_from(run.store, unit, run.first_environment)
    results = StoredRun(folder, plan, store, folder.provenance)
    publish(results, changed=True)
    return results
