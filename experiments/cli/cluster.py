"""Commands for work that is split into shards."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from longmc.labels import describe
from longmc.progress import say

from .options import Out, Reps, RunFolder, Seed, Settings, StudyFile
from .studies import show

if TYPE_CHECKING:
    from ..results.stored import StoredRun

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
    from ..workflows import slurm
    from ..workflows.locating import locate
    from ..workflows.sbatch import Resources, ranges

    resources = Resources(cpus, time, mem, partition, account, at_once, sbatch or (), setup or ())
    resources.arguments()  # refuses a bad one before anything else is done
    found = locate(study, out, Overrides(reps, seed, tuple(settings or ())))
    submits = not (print_only or dry_run)
    submission = slurm.prepare(found.plan, found.folder, found.study, tasks, resources, submits)
    if not submission.missing:
        if not dry_run:
            submission.claim()
        say(f"Nothing is missing; `longmc report {found.folder.path}` makes the tables.")
    elif submits:
        array, tables = submission.submit()
        shards = f"shards {ranges(submission.missing)} of {submission.shards}"
        print(f"Job {array}: {shards}. Job {tables}: the tables.")
    else:
        script = submission.array(_as_given(study, reps, seed, settings) if dry_run else ())
        if not dry_run:
            submission.freeze()
            submission.claim_unless_taken()
        for variable in script.overridden():
            say(
                f"warning: {variable} is set, and sbatch lets it override this script; "
                "unset it first"
            )
        print(script.text(), end="")


def _as_given(
    study: Path, reps: int | None, seed: int | None, settings: list[str] | None
) -> list[str]:
    """Return the arguments with which `longmc run` would get the same study."""
    numbers = [f"--{name}={n}" for name, n in (("reps", reps), ("seed", seed)) if n is not None]
    return [str(study.absolute()), *numbers, *(f"--set={setting}" for setting in settings or ())]


def status(folder: RunFolder) -> None:
    """Show what is done, and what is missing or damaged."""
    from longmc.plain_text import printable

    from ..results.stored import StoredRun

    results = StoredRun.open(folder)
    backlogs = results.summary.backlogs
    total = sum(len(backlog.incomplete) for backlog in backlogs)
    done = total - sum(int(backlog.incomplete.sum()) for backlog in backlogs)
    state = "complete" if results.complete else "incomplete"
    lines = [f"{results.plan.name}: {state}, with {done:,} of {total:,} blocks"]
    if done < total:
        lines += _unfinished_shards(results) + _unfinished_cells(results)
        lines += [f"Truncated or damaged: {name}" for name in results.store.damaged]
    for line in lines + results.notes():
        print(printable(line))
    raise Exit(0 if results.complete else 1)


def _unfinished_shards(results: "StoredRun") -> list[str]:
    from ..engine.shards import shard_progress
    from ..workflows.sbatch import ranges

    shards = results.folder.manifest().shards
    if not shards:
        return []
    progress = shard_progress(results.plan, results.summary.backlogs, shards)
    unfinished = [shard for shard in range(shards) if progress[shard].missing]
    lines = [f"Shards to run again: {ranges(unfinished)}"]
    for shard in unfinished[:_LISTED]:
        missing, total = progress[shard]
        lines.append(f"  shard {shard}/{shards}: {missing} of {total} blocks missing")
    return lines


def _unfinished_cells(results: "StoredRun") -> list[str]:
    unfinished = [backlog for backlog in results.summary.backlogs if backlog.missing]
    lines = []
    for backlog in unfinished[:_LISTED]:
        cell = describe(results.plan.cells[backlog.position].values)
        share = f"{backlog.incomplete.sum()} of {len(backlog.incomplete)}"
        lines.append(f"  cell {backlog.position} ({cell}): {share} blocks missing")
    if len(unfinished) > _LISTED:
        lines.append(f"  and {len(unfinished) - _LISTED:,} more cells")
    return lines


def merge(
    folders: Annotated[list[Path], Argument(help="The shards' folders.")],
    out: Annotated[Path, Option(help="The folder that receives them all.")],
) -> None:
    """Combine shards from separate disks, and make the tables."""
    from ..workflows import lifecycle

    show(lifecycle.merge(folders, out))
