"""Running a plan into a folder, opening a folder, and merging folders."""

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
from ..output.views import check_figures
from ..plan import Plan
from ..results.stored import StoredRun
from ..store.folder import Folder, new_provenance
from ..store.units import units_of
from ..usercode.reuse import refuse_disagreement
from .reuse import reasons_against_reuse

_PRECIOUS = ("report.html", "draws.csv", "check.csv")


def execute(plan: Plan, folder: Folder, execution: ExecutionOptions, study: str = "") -> StoredRun:
    """Computes what is missing, and writes the tables; a shard does that only if it is the last.

    `study` is the path of the study's file from the folder, if it has a file.
    """
    execution = feasible(plan, execution)
    index, shards = execution.shard or (None, None)
    try:
        previous = folder.check_claimable()
        replaced = [name for name in folder.outputs() if name.startswith(_PRECIOUS)]
        folder.claim(plan, shards, new_provenance(study))
        store = folder.store("run" if index is None else f"shard-{index}-of-{shards}")
        for reason in reasons_against_reuse(previous.plan, plan, store) if previous else ():
            say(reason)
        outcome = compute(plan, store, execution)
        if outcome.interrupted or execution.shard:  # what is on disk, other shards' work included
            store = folder.store()
        results = StoredRun(folder, plan, store, folder.provenance, outcome)
        if not execution.shard or not any(backlog.missing for backlog in backlogs_of(plan, store)):
            publish(results, changed=outcome.computed > 0 or outcome.set_aside, shards=shards)
            _check_precision(results)
        elif outcome.set_aside:
            folder.remove_outputs()
        if gone := [name for name in replaced if not (folder.path / name).exists()]:
            say(f"Removed from {folder.path}, as they were of other results: {', '.join(gone)}")
    except OSError as error:
        raise RunError(
            f"cannot write to {folder.path}: {error.strerror or error}; what was finished is "
            "kept, and the same command will continue"
        ) from None
    return results


def feasible(plan: Plan, execution: ExecutionOptions) -> ExecutionOptions:
    """Where the plan can run. Whatever cannot be done is refused here, before any work."""
    check_figures(plan)
    if live := [code.name for code in plan.code.values() if code.is_live]:
        if execution.scheduler is not None:
            raise InputError(f"{live[0]} cannot be pickled, so it cannot be sent to Dask")
        execution = replace(execution, jobs=1)
    if execution.scheduler is not None or (execution.jobs is None and active_client() is not None):
        return execution  # only the workers know their memory
    if (most := workers_that_fit(plan)) < local_workers(execution.jobs):
        say(f"There is memory for {most} of the {local_workers(execution.jobs)} workers.")
        return replace(execution, jobs=most)
    return execution


def _check_precision(results: StoredRun) -> None:
    """Only a run can show that the user's code gives no standard error, say."""
    target, summary = results.plan.precision, results.summary
    if not target or not results.complete:
        return
    rows = (row for row in summary.rows if row.statistic == target["statistic"])
    if not any(target["estimator"] in (None, row.subject.keys["estimator"]) for row in rows):
        lacks = sorted(
            {case.need for case in summary.absent if case.statistic == target["statistic"]}
        )
        raise InputError(
            f"precision: {target['estimator'] or 'every estimator'} lacks {target['statistic']}, "
            f"so the target cannot be met: there is no {' and no '.join(lacks) or 'such result'}"
        )


def publish(results: StoredRun, changed: bool, shards: int | None = None) -> None:
    folder = results.folder
    with folder.locked():
        # Another run may have claimed the folder meanwhile; manifest and tables must agree.
        folder.adopt(results.plan, shards, folder.check_claimable())
        if changed:  # an earlier report or check speaks of other numbers
            folder.remove_outputs()
        write_results(results)


def merge(sources: Sequence[Path], out: Path) -> StoredRun:
    manifests = [Folder(path).manifest() for path in sources]
    plan, folder = manifests[0].plan, Folder(out)
    present = folder.check_claimable()
    for path, manifest in [*zip(sources, manifests, strict=True), (out, present or manifests[0])]:
        if manifest.plan.identity != plan.identity:
            same_code = manifest.plan.engine == plan.engine
            what = (
                "another study, seed or size"
                if same_code
                else "another version of longmc, NumPy or SciPy"
            )
            raise InputError(f"{path} and {sources[0]} cannot be merged: one is of {what}")
    runs = [StoredRun.open(path) for path in sources]
    everything = runs + ([StoredRun.open(out)] if present else [])
    refuse_disagreement(plan, {run.folder.path: run.store for run in everything})
    folder.claim(plan, manifests[0].shards, manifests[0].provenance)
    units = dict.fromkeys(unit for cell in plan.cells for unit in units_of(plan, cell))
    with closing(folder.store("merged")) as store:
        for run in runs:
            for unit in units:
                store.copy_from(run.store, unit, run.first_environment)
    results = StoredRun(folder, plan, store, folder.provenance)
    publish(results, changed=True)
    return results
