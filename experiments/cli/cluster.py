"""Commands for work that is split into shards."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from longmc.labels import describe
from longmc.progress import say

from .options import Out, Reps, RunFolder, Seed, Settings, StudyFile
from .studies import show

_DEFAULT_TASKS = 20
_LISTED = 20


def submit(
    study: StudyFile,
    out: Out = None,
    tasks: Annotated[
        int | None,
        Option(min=1, max=100_000, help="The array's size.  [default: as before, or 20]"),
    ] = None,
    cpus: Annotated[int, Option(min=1, help="Cores for each task.")] = 1,
    time: Annotated[str | None, Option(help="Wall time for each task, such as 2:00:00.")] = None,
    mem: Annotated[str | None, Option(help="Memory for each task, such as 2G.")] = None,
    partition: Annotated[str | None, Option(help="The Slurm partition.")] = None,
    account: Annotated[str | None, Option(help="The account to charge.")] = None,
    at_once: Annotated[int | None, Option(min=1, help="The most tasks to run at a time.")] = None,
    sbatch: Annotated[list[str] | None, Option(help="Any other option, as in qos=long.")] = None,
    setup: Annotated[
        list[str] | None, Option(help="A shell line to run first. Repeatable.")
    ] = None,
    reps: Reps = None,
    seed: Seed = None,
    settings: Settings = None,
    print_only: Annotated[
        bool, Option("--print", help="Freeze the study, and print a script for sbatch.")
    ] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Print a script; change nothing.")] = False,
) -> None:
    """Submit what a study still lacks to Slurm, as a job array."""
    from ..config.planner import Overrides
    from ..engine.footprint import workers_that_fit
    from ..engine.schedule import backlogs_of
    from ..engine.shards import shard_progress
    from ..output.views import check_figures
    from ..store.folder import Folder
    from ..workflows import slurm
    from ..workflows.locating import locate
    from ..workflows.reuse import reasons_against_reuse
    from ..workflows.sbatch import Resources, ranges

    resources = Resources(cpus, time, mem, partition, account, at_once, sbatch or (), setup or ())
    resources.arguments()
    found = locate(study, out, Overrides(reps, seed, tuple(settings or ())))
    plan, folder = found.plan, Folder(found.folder.path.absolute())
    check_figures(plan)
    workers_that_fit(plan, resources.bytes_of_memory or math.inf)
    previous = folder.check_claimable()
    if not (print_only or dry_run):
        slurm.check_ready(folder)
    shards = tasks or (previous and previous.shards) or _DEFAULT_TASKS
    store = folder.store()
    for note in plan.notes + (
        reasons_against_reuse(previous.plan, plan, store) if previous else []
    ):
        say(note)
    progress = shard_progress(plan, backlogs_of(plan, store), shards)
    missing = [shard for shard, (lacking, _) in enumerate(progress) if lacking]
    if plan.runs_user_code and any(lacking < total for lacking, total in progress):
        say("Your code's stored work is checked only by tasks that run, and by `longmc run`.")
    submission = slurm.Submission(plan, folder, found.study, shards, missing, resources)
    if not missing:
        if not dry_run:
            submission.claim()
        return say(f"Nothing is missing; `longmc report {found.folder.path}` makes the tables.")
    if not (print_only or dry_run):
        array, tables = submission.submit()
        return print(
            f"Job {array}: shards {ranges(missing)} of {shards}. Job {tables}: the tables."
        )
    script = submission.array(_as_given(study, reps, seed, settings) if dry_run else ())
    if not dry_run:
        submission.freeze()
        if previous is None or previous.plan.identity == plan.identity:
            submission.claim()
    for variable in script.overridden():
        say(f"warning: {variable} is set, and sbatch lets it override this script; unset it first")
    print(script.text(), end="")


def _as_given(
    study: Path, reps: int | None, seed: int | None, settings: list[str] | None
) -> list[str]:
    numbers = [f"--{name}={n}" for name, n in (("reps", reps), ("seed", seed)) if n is not None]
    return [str(study.absolute()), *numbers, *(f"--set={setting}" for setting in settings or ())]


def status(folder: RunFolder) -> None:
    """Show what is done, and what is missing or damaged."""
    from longmc.plain_text import printable

    from ..engine.shards import shard_progress
    from ..results.stored import StoredRun
    from ..workflows.sbatch import ranges

    results = StoredRun.open(folder)
    plan, summary, shards = results.plan, results.summary, results.folder.manifest().shards
    total = sum(len(backlog.incomplete) for backlog in summary.backlogs)
    lacking = [backlog for backlog in summary.backlogs if backlog.missing]
    done = total - sum(int(backlog.incomplete.sum()) for backlog in lacking)
    state = "complete" if results.complete else "incomplete"
    lines = [f"{plan.name}: {state}, with {done:,} of {total:,} blocks"]
    if lacking and shards:
        progress = shard_progress(plan, summary.backlogs, shards)
        short = [shard for shard, (missing, _) in enumerate(progress) if missing]
        lines.append(f"Shards to run again: {ranges(short)}")
        lines += [
            f"  shard {i}/{shards}: {progress[i][0]} of {progress[i][1]} blocks missing"
            for i in short[:_LISTED]
        ]
    for backlog in lacking[:_LISTED]:
        cell = describe(plan.cells[backlog.position].values)
        share = f"{backlog.incomplete.sum()} of {len(backlog.incomplete)}"
        lines.append(f"  cell {backlog.position} ({cell}): {share} blocks missing")
    if len(lacking) > _LISTED:
        lines.append(f"  and {len(lacking) - _LISTED:,} more cells")
    if lacking:
        lines += [f"Truncated or damaged: {name}" for name in results.store.damaged]
    print(*map(printable, lines + results.notes()), sep="\n")
    raise Exit(int(not results.complete))


def merge(
    folders: Annotated[list[Path], Argument(help="The shards' folders.")],
    out: Annotated[Path, Option(help="The folder that receives them all.")],
) -> None:
    """Combine shards from separate disks, and make the tables."""
    from ..workflows import lifecycle

    show(lifecycle.merge(folders, out))
