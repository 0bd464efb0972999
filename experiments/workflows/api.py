"""The Python interface."""

import shutil
import tempfile
import warnings
import weakref
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from longmc.errors import InputError
from longmc.progress import is_watched

from ..checking import ALPHA
from ..config.bundled import study_file
from ..config.planner import Overrides, make_plan
from ..engine.runner import ExecutionOptions
from ..results.stored import StoredRun
from ..store.folder import Folder
from .judging import Check, judge_run, settings_for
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
    """Run a Monte Carlo study, or resume it.

    Parameters
    ----------
    study : path or dict
        A YAML file, the name of a bundled example or paper, or a dict with the keys of such a file.
        In a dict, a kind may be a Python function.
    out : path, optional
        The folder for the results. Work that it holds already is reused. Without it, the results
        last as long as the returned object.
    jobs : int, optional
        The number of local workers; -1 is all cores. By default the work goes to the active Dask
        client if there is one, and otherwise to every core. The numbers do not depend on it.
    replications, seed : int, optional
        In place of those in the study.
    scheduler : str, optional
        The address of a Dask scheduler.
    progress : bool, optional
        Whether to show progress. By default it is shown in a terminal and in a notebook.

    Returns
    -------
    Results
        Printing it shows the study's tables.

    Raises
    ------
    InputError
        If the study is not valid, or cannot fit in memory. Nothing has then been computed.

    Warns
    -----
    RuntimeWarning
        Of failed replications, and of whatever the study asks for that has no effect.

    See Also
    --------
    load, check

    Examples
    --------
    >>> import longmc
    >>> study = {
    ...     "replications": 2000,
    ...     "grid": {"n": [256]},
    ...     "dgp": {"kind": "arfima", "d": 0.3},
    ...     "estimators": {"lw": "local_whittle", "gph": "gph"},
    ... }
    >>> summary = longmc.run(study, jobs=1).summary
    >>> summary.query("statistic == 'rmse'")[["estimator", "value"]].round(2)
      estimator  value
    2        lw   0.10
    6       gph   0.13
    """
    if jobs is not None and (isinstance(jobs, bool) or not isinstance(jobs, int) or jobs == 0):
        raise InputError(f"jobs must be a whole number of workers, or -1 for all, not {jobs!r}")
    source = study if isinstance(study, Mapping) else study_file(Path(study))
    plan = make_plan(source, Overrides(replications=replications, seed=seed))
    folder = Folder(Path(tempfile.mkdtemp(prefix="longmc-") if out is None else out).absolute())
    if out is None:
        weakref.finalize(folder, shutil.rmtree, folder.path, ignore_errors=True)
    execution = ExecutionOptions(
        jobs, scheduler, None, is_watched() if progress is None else progress
    )
    file = path_from(folder, source) if isinstance(source, Path) and out is not None else ""
    results = execute(plan, folder, execution, file)
    if results.outcome.interrupted:
        raise KeyboardInterrupt
    notes = results.notes()
    if notes:
        warnings.warn("\n".join(notes), RuntimeWarning, stacklevel=2)
    return Results(results)


def load(path: AnyPath) -> Results:
    """Open the results of an earlier run, without executing any of the user's code.

    Parameters
    ----------
    path : path
        The folder that `run`, or ``longmc run``, wrote. It may be partial, or of an older release.

    Returns
    -------
    Results
        Its `complete` says whether every replication is there.

    Raises
    ------
    InputError
        If the folder holds no run.

    Examples
    --------
    >>> import longmc
    >>> study = {
    ...     "replications": 2000,
    ...     "grid": {"n": [256]},
    ...     "dgp": {"kind": "arfima", "d": 0.3},
    ...     "estimators": {"lw": "local_whittle", "gph": "gph"},
    ... }
    >>> first = longmc.run(study, jobs=1)
    >>> longmc.load(first.path).summary.equals(first.summary)
    True
    """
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
    """Judge results against published numbers or an earlier run.

    Parameters
    ----------
    results : Results, path or dict
        Results, a run's folder, or a study. A study is run first, and the cells of any number that
        fails narrowly are then run again with ten times the replications.
    against : path
        A table of published numbers, or the summary.csv of an earlier run.
    errata : path, optional
        Known faults of the reference. By default, the errata.yaml beside it, or else that of the
        paper which was reproduced. A number that they cover is judged against the ours.csv beside
        them.
    published_replications : int, optional
        The replications behind published numbers. By default, as many as the study names.
    alpha : float, default 0.001
        The chance that a correct run fails anywhere.
    exact : bool, default False
        For an earlier run with the same seed: the numbers must be equal but for rounding.

    Returns
    -------
    Check
        It is true if the check passed.

    Raises
    ------
    InputError
        If a row of the reference matches no result, or several.

    Notes
    -----
    A number passes if its difference from the reference is within what the Monte Carlo errors of
    both, and the printed digits, allow: for most statistics

        |z| = |printed - ours| / √(our error² + their error² + rounding²)

    must be below the Bonferroni bound for `alpha`. Where a few wild draws carry a number, or its
    replications or digits are too few, the verdict is inconclusive, which is no pass.
    docs/checking.md has the whole rule.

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
    >>> longmc.check(second, first.path / "summary.csv").passed
    True
    >>> longmc.check(second, first.path / "summary.csv", exact=True).passed
    False
    """
    if not isinstance(against, str | PathLike):
        raise InputError(f"against must be the path of a file, not a {type(against).__name__}")
    if isinstance(results, str | PathLike) and Path(results).is_dir():
        results = load(results)
    folder = results.path if isinstance(results, Results) else None
    errata_file = None if errata is None else Path(errata)
    settings = settings_for(
        Path(against), errata_file, folder, published_replications, alpha, exact
    )
    execution = None  # only a study that is run here may be rerun here
    if not isinstance(results, Results):
        results, execution = run(results), ExecutionOptions()
    return Check(judge_run(stored_run(results), settings, execution))


def assert_matches(
    results: Results | AnyPath | Mapping[str, Any], against: AnyPath, **options: Any
) -> None:
    """Assert, in a test of your own, that results pass `check`.

    Parameters
    ----------
    results : Results, path or dict
        Results, a run's folder, or a study. A study is run first, and the cells of any number that
        fails narrowly are then run again with ten times the replications.
    against : path
        A table of published numbers, or the summary.csv of an earlier run.
    **options
        Those of `check`, such as ``exact=True``.

    Raises
    ------
    AssertionError
        With a list of the numbers that fail or are inconclusive.

    Examples
    --------
    >>> from longmc.experiments import assert_matches, run
    >>> study = {
    ...     "replications": 2000,
    ...     "grid": {"n": [256]},
    ...     "dgp": {"kind": "arfima", "d": 0.3},
    ...     "estimators": {"lw": "local_whittle", "gph": "gph"},
    ... }
    >>> earlier = run(study, jobs=1)
    >>> assert_matches(run(study, jobs=1), earlier.path / "summary.csv", exact=True)
    """
    __tracebackhide__ = True
    outcome = check(results, against, **options)
    if not outcome.passed:
        raise AssertionError(f"the results do not match {against}: {outcome!r}")
