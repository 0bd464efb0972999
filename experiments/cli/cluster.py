"""Commands for work that is split into shards."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..labels import describe
from ..progress import say
from .options import Out, Reps, RunFolder, Seed, Settings, StudyFile
from .studies import plan_and_folder, show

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
        bool, Option("--print", "--dry-run", help="Prepare the folder, and only print the script.")
    ] = False,
) -> None:
    """Submit what a study still lacks to Slurm, as a job array."""
    from ..engine.folder import Folder
    from ..engine.schedule import gaps_of, shard_progress
    from ..workflows import slurm

    plan, path = plan_and_folder(study, out, reps, seed, settings)
    resources = slurm.Resources(
        cpus, time, mem, partition, account, at_once, sbatch or (), setup or ()
    )
    resources.directives()
    folder = Folder(path.absolute())
    previous = folder.check_claimable()
    if not print_only:
        slurm.check_ready(folder)
    shards = tasks or (previous and previous.shards) or _DEFAULT_TASKS
    folder.claim(plan, shards)
    progress = shard_progress(plan, gaps_of(plan, folder.store()), shards)
    missing = [shard for shard, (lacking, _) in enumerate(progress) if lacking]
    if not missing:
        return say(f"Nothing is missing; `longmc report {path}` makes the tables.")
    script = slurm.array_script(folder, plan.name, shards, missing, resources)
    (path / "slurm").mkdir(exist_ok=True)
    if print_only:
        return print(script, end="")
    array, tables = slurm.submit(folder, plan.name, script, resources)
    print(f"Job {array}: shards {slurm.ranges(missing)} of {shards}. Job {tables}: the tables.")


def status(folder: RunFolder) -> None:
    """Show what is done, and what is missing or damaged."""
    from ..engine.schedule import shard_progress
    from ..output.formats import printable
    from ..results.stored import StoredRun
    from ..workflows.slurm import ranges

    results = StoredRun.open(folder)
    plan, summary, shards = results.plan, results.summary, results.folder.manifest().shards
    total = sum(len(gap.blocks) for gap in summary.gaps)
    lacking = [gap for gap in summary.gaps if gap.missing]
    done = total - sum(int(gap.blocks.sum()) for gap in lacking)
    state = "complete" if results.complete else "incomplete"
    lines = [f"{plan.name}: {state}, with {done:,} of {total:,} blocks"]
    if lacking and shards:
        progress = shard_progress(plan, summary.gaps, shards)
        short = [shard for shard, (missing, _) in enumerate(progress) if missing]
        lines.append(f"Shards to run again: {ranges(short)}")
        lines += [
            f"  shard {i}/{shards}: {progress[i][0]} of {progress[i][1]} blocks missing"
            for i in short[:_LISTED]
        ]
    for gap in lacking[:_LISTED]:
        cell = describe(plan.cells[gap.position].values)
        share = f"{gap.blocks.sum()} of {len(gap.blocks)}"
        lines.append(f"  cell {gap.position} ({cell}): {share} blocks missing")
    lines += [f"  and {len(lacking) - _LISTED:,} more cells"] * (len(lacking) > _LISTED)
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
