"""Commands that run a study and show its results."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from longmc.errors import InputError
from longmc.labels import describe
from longmc.progress import say

from .options import (
    Data,
    Jobs,
    Out,
    Reps,
    RunFolder,
    Scheduler,
    Seed,
    Settings,
    StudyFile,
    data_files,
)

if TYPE_CHECKING:
    from ..plan import Plan
    from ..results.stored import StoredRun

_CELLS_LISTED = 50


def _shard(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    match = re.fullmatch(r"(?P<shard>\d{1,6})/(?P<shards>\d{1,6})", text.strip())
    if match is None or int(match["shard"]) >= int(match["shards"]):
        raise InputError(f"--shard {text}: expected I/K, with I from 0 to K - 1, such as 0/4")
    return int(match["shard"]), int(match["shards"])


def show(results: "StoredRun") -> None:
    """Print tables to stdout, and all else to stderr. Exit with 1 if the run is incomplete."""
    from ..output.formats import tables_text

    print(tables_text(results))
    for note in results.notes():
        say(note)
    if results.summary.failures:
        say(
            f"`longmc replay {results.folder.path}` gives the first failing series and its "
            "traceback."
        )
    if not results.complete:
        raise Exit(1)


def run(
    study: StudyFile,
    out: Out = None,
    jobs: Jobs = None,
    reps: Reps = None,
    seed: Seed = None,
    settings: Settings = None,
    shard: Annotated[str | None, Option(metavar="I/K", help="Do part I of K, from 0.")] = None,
    scheduler: Scheduler = None,
    data: Data = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Validate; list cells and calls.")] = False,
) -> None:
    """Run a study, or resume it."""
    from ..config.planner import Overrides
    from ..engine.runner import ExecutionOptions
    from ..engine.spectral import would_gain
    from ..workflows.lifecycle import execute, feasible
    from ..workflows.locating import locate

    execution = ExecutionOptions(jobs, scheduler, _shard(shard), progress=True)
    found = locate(study, out, Overrides(reps, seed, tuple(settings or ()), data=data_files(data)))
    plan, path = found.plan, found.folder.path
    if dry_run:
        found.folder.check_claimable()
        feasible(plan, execution)
        _describe(plan)
        if would_gain(plan):
            say("This study would draw much faster with sampling: spectral, and as exactly.")
        return
    results = execute(plan, found.folder, execution, found.study)
    outcome = results.outcome
    say(f"Blocks in {path}: {outcome.computed:,} computed, {outcome.reused:,} reused")
    if outcome.interrupted:
        say("Stopped; the same command will continue.")
    if execution.shard:
        for (position, index), reason in outcome.stopped.items():
            cell, label = describe(plan.cells[position].values), plan.estimators[index].label
            say(f"Stopped early: {label} fails on every series for {cell}: {reason}")
        for note in plan.notes:
            say(note)
        raise Exit(int(outcome.interrupted or bool(outcome.stopped)))
    if plan.figures and not outcome.interrupted:
        from ..output.report import write_figures

        write_figures(results)
    show(results)


def _describe(plan: "Plan") -> None:
    """Print the size of a study, its first cells, its calls and its notes."""
    from longmc.plain_text import printable

    from ..output.calls import call_lines

    variants = [sum(len(plan.estimators[i].variants) for i in c.estimators) for c in plan.cells]
    blocks = sum(cell.blocks_for(plan.replications) for cell in plan.cells)
    print(
        f"{printable(plan.name)}: {len(plan.cells):,} cells x {plan.replications:,} replications, "
        f"{sum(variants) * plan.replications:,} estimates in {blocks:,} blocks"
    )
    for position, cell in enumerate(plan.cells[:_CELLS_LISTED]):
        print(printable(f"  {position}: {describe(cell.values)}; variants: {variants[position]}"))
    if len(plan.cells) > _CELLS_LISTED:
        print(f"  ... and {len(plan.cells) - _CELLS_LISTED:,} more")
    for line in call_lines(plan):
        print(printable(line))
    for note in plan.notes:
        say(note)


def report(
    folder: RunFolder,
    submission: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """Write tables, figures and one HTML page from stored results."""
    from ..output.files import write_results
    from ..output.report import write_report
    from ..results.stored import StoredRun
    from ..store.folder import Folder

    if submission is not None:  # the folder may have been given to another study since
        submitted = Folder(submission).manifest()
        Folder(folder).claim(submitted.plan, submitted.shards, submitted.provenance)
    results = StoredRun.open(folder)
    write_results(results)
    print(write_report(results))
    for note in results.notes():
        say(note)
    raise Exit(int(not results.complete))


def archive(
    folder: RunFolder,
    out: Annotated[
        Path | None, Option(metavar="FILE.zip", help="The package.  [default: NAME.zip]")
    ] = None,
    data: Data = None,
) -> None:
    """Write a finished run's replication package, which computes and checks it anew."""
    from longmc.labels import file_stem

    from ..archiving.package import write_package
    from ..results.stored import StoredRun

    results = StoredRun.open(folder)
    out = out or Path(f"{file_stem(results.plan.name)}.zip")
    for note in write_package(results, out, data_files(data)):
        say(note)
    print(out)


def replay(
    folder: RunFolder,
    cell: Annotated[int | None, Option(help="Its number in failures.csv or --dry-run.")] = None,
    replication: Annotated[int | None, Option(help="From 0.  [default: the first failure]")] = None,
    estimator: Annotated[str | None, Option(help="Only the estimator with this label.")] = None,
    out: Annotated[Path | None, Option(help="A .csv or .npy file.  [default: stdout]")] = None,
) -> None:
    """Give back one replication's series, with its estimates or its traceback."""
    from ..results.stored import StoredRun
    from ..workflows.replay import find_replay
    from .data import write_series

    found = find_replay(StoredRun.open(folder), cell, replication, estimator)
    write_series(found.series()[None], out)  # first, in case the estimator crashes or hangs
    say(f"cell {found.work.position}, replication {found.replication}")
    for position in found.work.estimators:
        say("\n".join(found.report(position)))


def list_kinds() -> None:
    """Show the processes, estimators, tests, papers and examples on offer."""
    from longmc.estimators.contract import METHODS
    from longmc.options import builtin_signature
    from longmc.plain_text import aligned

    from ..config.bundled import bundled_examples, bundled_papers
    from ..config.document import read_document
    from ..engine.catalog import INNOVATIONS, PROCESSES

    estimators: dict[str, Any] = {}
    tests: dict[str, Any] = {}
    for name, method in sorted(METHODS.items()):
        section = tests if method.tail else estimators
        section[name] = method.function
    kinds: dict[str, Mapping[str, Any]] = {
        "Processes": PROCESSES,
        "Innovations": INNOVATIONS,
        "Estimators": estimators,
        "Tests": tests,
    }
    sections = {
        title: [[name, ", ".join(builtin_signature(kind).hints)] for name, kind in members.items()]
        for title, members in kinds.items()
    }
    papers = {name: read_document(at / "study.yaml").data for name, at in bundled_papers().items()}
    sections["Papers"] = [
        [name, study["title"] + (" (second-hand numbers)" if "second_hand" in study else "")]
        for name, study in papers.items()
    ]
    sections["Examples"] = [
        [name, read_document(path).data.get("title", "")]
        for name, path in bundled_examples().items()
    ]
    for title, lines in sections.items():
        print(title, *aligned(lines, 2), sep="\n  ")
