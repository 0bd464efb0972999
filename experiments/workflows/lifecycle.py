"""Running a plan into a folder, opening a folder, and merging folders."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ..engine.folder import Folder
from ..engine.plan import Plan
from ..engine.runner import Where, compute
from ..engine.schedule import gaps_of
from ..errors import InputError, RunError
from ..output.files import write_results
from ..progress import say
from ..results.stored import StoredRun


def execute(plan: Plan, folder: Folder, where: Where) -> StoredRun:
    """Computes what is missing, and writes the tables; a shard does that only if it is the last."""
    index, shards = where.shard or (None, None)
    try:
        previous = folder.claim(plan, shards)
        if previous and previous.plan.engine != plan.engine and where.progress:
            say(
                f"{folder.path} was computed by another version of longmc or NumPy; starting afresh"
            )
        store = folder.store("run" if index is None else f"shard-{index}-of-{shards}")
        outcome = compute(plan, store, where)
        if outcome.interrupted or where.shard:  # what is on disk, other shards' work included
            store = folder.store()
        results = StoredRun(folder, plan, store, folder.provenance, outcome)
        if not where.shard or not any(gap.missing for gap in gaps_of(plan, store)):
            publish(results, changed=outcome.computed > 0, shards=shards)
    except OSError as error:
        raise RunError(
            f"cannot write to {folder.path}: {error.strerror or error}; what was finished is "
            "kept, and the same command will continue"
        ) from None
    return results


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
                "another study, seed or size" if same_code else "another version of longmc or NumPy"
            )
            raise InputError(f"{path} and {sources[0]} cannot be merged: one is of {what}")
    folder.claim(plan, manifests[0].shards, manifests[0].provenance)
    keys = dict.fromkeys(unit.key for cell in plan.cells for unit in plan.units(cell))
    with closing(folder.store("merged")) as store:
        for path in sources:
            other = Folder(path).store()
            for key in keys:
                store.copy_from(other, key)
    results = StoredRun(folder, plan, store, folder.provenance)
    publish(results, changed=True)
    return results
