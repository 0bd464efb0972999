"""The Python interface."""

import shutil
import sys
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ..checking import ALPHA
from ..checking.errata import read_errata
from ..checking.judgement import Judgement
from ..checking.records import ERRATA
from ..checking.verdicts import Standard
from ..config.planner import Overrides, make_plan
from ..engine.folder import Folder
from ..engine.runner import Where
from ..errors import InputError
from ..inputs.reference import read_reference
from ..results.stored import StoredRun
from .judging import Check, judge_run
from .lifecycle import execute
from .locating import path_from
from .results import Results, stored_run

AnyPath = str | PathLike[str]


def run(
    study: AnyPath | Mapping[str, Any],
    *,
    out: AnyPath | None = None,
    jobs: int | None = None,
    replications: int | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Results:
    """Run a study, given as a YAML file or a dict, or resume it in the folder `out`.

    Without `out`, the results last as long as the object. Without `jobs` or `scheduler`, the work
    goes to the active Dask client if there is one, and otherwise to every core. Failed
    replications raise a RuntimeWarning.
    """
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, int) or jobs == 0):
        raise InputError(f"jobs must be a whole number of workers, or -1 for all, not {jobs!r}")
    source = study if isinstance(study, Mapping) else Path(study)
    plan = make_plan(source, Overrides(replications=replications, seed=seed))
    folder = Folder(Path(tempfile.mkdtemp(prefix="longmc-") if out is None else out).absolute())
    if out is None:
        weakref.finalize(folder, shutil.rmtree, folder.path, ignore_errors=True)
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    where = Where(jobs, scheduler, None, watched if progress is None else progress)
    file = path_from(folder, source) if isinstance(source, Path) and out is not None else ""
    results = execute(plan, folder, where, file)
    if results.outcome.interrupted:
        raise KeyboardInterrupt
    if notes := results.notes():
        warnings.warn("\n".join(notes), RuntimeWarning, stacklevel=2)
    return Results(results)


def load(path: AnyPath) -> Results:
    """Open the folder of an earlier run. None of the user's code is executed."""
    return Results(StoredRun.open(Path(path).absolute()))


def check(
    results: Results | AnyPath | Mapping[str, Any],
    against: AnyPath,
    *,
    errata: AnyPath | None = None,
    published_replications: int | None = None,
    alpha: float = ALPHA,
    exact: bool = False,
) -> Check:
    """Compare results with published numbers or an earlier summary.csv.

    `results` may also be a run's folder, or a study, which is then run. `errata` defaults to the
    errata.yaml beside the reference, or else to that of the paper which was reproduced.
    """
    return Check(judgement_of(results, against, errata, published_replications, alpha, exact))


def judgement_of(
    results: Results | AnyPath | Mapping[str, Any],
    against: AnyPath,
    errata: AnyPath | None,
    published_replications: int | None,
    alpha: float,
    exact: bool,
) -> Judgement:
    reference = read_reference(Path(against))
    standard = Standard(reference, (), published_replications, alpha, exact=exact)
    where = None
    if not isinstance(results, Results):
        stored = not isinstance(results, Mapping) and Path(results).is_dir()
        results, where = (load(str(results)), None) if stored else (run(results), Where())
    if errata is None and not reference.is_summary:
        usual = (Path(against).with_name("errata.yaml"), results.path / ERRATA)
        errata = next((path for path in usual if path.exists()), None)
    if errata is not None:
        standard = replace(standard, errata=read_errata(Path(errata)))
    return judge_run(stored_run(results), standard, where)


def assert_matches(
    results: Results | AnyPath | Mapping[str, Any], against: AnyPath, **options: Any
) -> None:
    """For pytest: `check`, with an AssertionError that lists what disagrees."""
    __tracebackhide__ = True
    outcome = check(results, against, **options)
    if not outcome.passed:
        raise AssertionError(f"the results do not match {against}: {outcome!r}")
