"""Commands that judge results."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from longmc.errors import InputError, RunError
from longmc.progress import say

from ..checking import ALPHA
from .options import (
    Alpha,
    Data,
    Jobs,
    Reps,
    Scheduler,
    Seed,
    Settings,
    data_files,
    listed,
)

if TYPE_CHECKING:
    from ..checking.judgement import Judgement
    from ..config.planner import Overrides
    from ..engine.runner import ExecutionOptions
    from ..results.stored import StoredRun
    from ..workflows.papers import Paper, Reproduction


def reproduce(
    paper: Annotated[
        list[str], Argument(help="Names from `longmc list`, all, or folders of your own.")
    ],
    out: Annotated[Path, Option(help="Each paper gets a folder in this one.")] = Path("runs"),
    table: Annotated[list[str] | None, Option(help="Only this table. Repeatable.")] = None,
    as_printed: Annotated[
        bool, Option("--as-printed", help="The design as described, where it was run otherwise.")
    ] = False,
    data: Data = None,
    jobs: Jobs = None,
    reps: Reps = None,
    seed: Seed = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    alpha: Alpha = ALPHA,
) -> None:
    """Rerun a paper's simulations, and judge every number that it prints."""
    from concurrent.futures import ThreadPoolExecutor

    from ..checking.rule import threshold_for
    from ..config.planner import Overrides
    from ..engine.runner import ExecutionOptions
    from ..output.index import check_index_is_ours, write_index
    from ..output.report import write_report
    from ..workflows import papers

    overrides = Overrides(reps, seed, settings or (), as_printed, data_files(data))
    loaded = _load_papers(paper, overrides, listed(table), out)
    check_index_is_ours(out)
    comparisons = sum(len(each.reference.rows) for each in loaded if each.reference)
    threshold_for(comparisons, alpha)  # refuses a bad alpha before any work

    execution = ExecutionOptions(jobs, scheduler, progress=True)
    results, reports = [], []
    # One paper's figures are drawn while the workers compute the next.
    with ThreadPoolExecutor(1) as reporter:
        for each in loaded:
            result = papers.reproduce(each, out, execution, alpha, comparisons)
            results.append(result)
            _print_reproduction(result, with_tables=len(loaded) == 1)
            reports.append(reporter.submit(write_report, result.results))
    for report in reports:
        report.result()  # raises whatever writing it raised
    if len(results) > 1:
        _print_totals(results)
    say(f"Report: {write_index(out)}")
    raise Exit(0 if all(result.passed for result in results) else 1)


def _load_papers(
    names: list[str], overrides: "Overrides", tables: list[str], out: Path
) -> list["Paper"]:
    """Read and validate all the papers, each with those data files that it uses."""
    from dataclasses import replace

    from longmc.validation import suggestion

    from ..store.folder import Folder
    from ..workflows.papers import datasets_of, find_papers, load_paper

    folders = list(dict.fromkeys(folder for name in names for folder in find_papers(name)))
    if len({folder.name for folder in folders}) < len(folders):
        raise InputError("two of these papers have one name, and would share a folder of results")
    if tables and len(folders) > 1:
        raise InputError("--table needs one paper, not several")
    known = [name for folder in {*folders, *find_papers("all")} for name in datasets_of(folder)]
    for name in overrides.data:
        if name not in known:
            raise InputError(f"--data: unknown data set '{name}': {suggestion(name, known)}")
    loaded = []
    for folder in folders:
        own = {name: overrides.data[name] for name in datasets_of(folder) if name in overrides.data}
        loaded.append(load_paper(folder, replace(overrides, data=own), tables))
        Folder(out / folder.name).check_claimable()
    return loaded


def _print_reproduction(result: "Reproduction", with_tables: bool) -> None:
    """Print one paper's notes and verdicts. Ends the command if its run was interrupted."""
    from ..output.formats import tables_text

    for note in result.results.notes():
        say(f"{result.name}: {note}")
    if result.results.outcome.interrupted:
        say("Stopped; the same command will continue.")
        raise Exit(1)
    if with_tables:
        print(tables_text(result.results), end="\n\n")
    if result.check is not None:
        print(f"{result.name}: {result.check!r}", flush=True)
    if result.claims:
        failed = [claim for claim in result.claims if not claim.holds]
        held = len(result.claims) - len(failed)
        print(f"{result.name}: {held} of {len(result.claims)} claims hold")
        for claim in failed:
            print(f"  fail: {claim.claim} {claim.evidence}")


def _print_totals(results: list["Reproduction"]) -> None:
    from ..checking.judgement import headline

    totals, with_caveats = Counter[str](), []
    for result in results:
        if result.check is not None:
            totals.update(result.check.counts)
            if result.check.caveats:
                with_caveats.append(result.name)
    print(f"all: {headline(totals)}")
    if with_caveats:
        print(f"  See what is said above of the designs of {', '.join(with_caveats)}")


def check(
    folder: Annotated[
        Path, Argument(metavar="RUN", help="The folder of a run; or a study, which is run first.")
    ],
    against: Annotated[Path, Option(help="Published numbers, or an earlier summary.csv.")],
    errata: Annotated[Path | None, Option(help="[default: errata.yaml beside them]")] = None,
    published_reps: Annotated[
        int | None, Option(min=1, help="Replications behind the numbers.  [default: the study's]")
    ] = None,
    alpha: Alpha = ALPHA,
    exact: Annotated[
        bool, Option("--exact", help="The same seed: the numbers must be equal but for rounding.")
    ] = False,
    out: Annotated[
        Path | None, Option(help="For a study, its folder.  [default: runs/NAME-check]")
    ] = None,
    jobs: Jobs = None,
    reps: Reps = None,
    seed: Seed = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    data: Data = None,
) -> None:
    """Test a run or a study against published numbers or an earlier run, and write check.csv."""
    from ..config.bundled import study_file
    from ..config.planner import Overrides
    from ..engine.runner import ExecutionOptions
    from ..results.stored import StoredRun
    from ..workflows.judging import judge_run, settings_for

    overrides = Overrides(reps, seed, tuple(settings or ()), data=data_files(data))
    run_folder = folder if folder.is_dir() else None
    folder = run_folder or study_file(folder)
    rules = settings_for(against, errata, run_folder, published_reps, alpha, exact)
    execution = None
    if folder.is_file():
        execution = ExecutionOptions(jobs, scheduler, progress=True)
        results = _run_for_check(folder, out, overrides, execution, against)
    elif overrides != Overrides() or (out, jobs, scheduler) != (None, None, None):
        raise InputError(f"{folder} is no study's file, and the options of a run need one")
    else:
        results = StoredRun.open(folder)
    outcome = judge_run(results, rules, execution)
    print(repr(outcome))
    _save(results, outcome)
    raise Exit(int(not outcome.passed))


def _run_for_check(
    study: Path,
    out: Path | None,
    overrides: "Overrides",
    execution: "ExecutionOptions",
    against: Path,
) -> "StoredRun":
    """Run a study, by default in a folder of its own, so that no earlier results are replaced."""
    from ..workflows.lifecycle import execute
    from ..workflows.locating import locate

    found = locate(study, out, overrides, ending="-check")
    if against.resolve() == (found.folder.path / "summary.csv").resolve():
        raise InputError(f"the run would replace {against}; choose another --out")
    results = execute(found.plan, found.folder, execution, found.study)
    if results.outcome.interrupted:
        say("Stopped; the same command will continue.")
        raise Exit(1)
    for note in results.notes():
        say(note)
    say(f"The run is in {found.folder.path}")
    return results


def _save(results: "StoredRun", outcome: "Judgement") -> None:
    """Write check.csv, and any report anew. A folder that is read-only changes no verdict."""
    from ..checking.records import save_check

    try:
        save_check(results.folder, outcome)
        if (results.folder.path / "report.html").exists():  # it would show the earlier verdict
            from ..output.report import write_report

            write_report(results)
    except (OSError, RunError) as error:
        reason = getattr(error, "strerror", None) or error
        say(
            f"warning: cannot write to {results.folder.path}: {reason}. Any check.csv or report "
            "there may be of an earlier check."
        )
