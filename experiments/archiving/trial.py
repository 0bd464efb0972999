"""Trying a package's study before it is packed: it must give the run's plan and first numbers.

The trial is this module, run as a program in the study's folder, with nothing of the caller's.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from longmc.errors import InputError, RunError

from ..config.planner import Overrides, make_plan
from ..engine.runner import ExecutionOptions, compute
from ..plan import Plan
from ..results.stored import StoredRun
from ..store.folder import Folder
from ..usercode.reuse import files_by_code, first_disagreement
from .study_folder import STUDY, StudyFolder, absolute_path_error, is_system_file

_SECONDS_OF_TRIAL = 30
_FEWEST_ROWS = 2
# The variables that let programs start. An editor's machine will not have the author's others.
_KEPT_VARIABLE = re.compile(
    r"PATH|HOME|USER|LANG|TZ|TMPDIR|TE?MP|SYSTEMROOT|VIRTUAL_ENV|.*_THREADS"
    r"|(LC|LD|DYLD|XDG|R|OCTAVE|LONGMC|NUMBA|OPENBLAS|MKL|CONDA)_.*|(PYTHON|MPL).*"
)
_LACKS_SOMETHING = (
    "Declare under files any file that the code reads, have it make any folder that it writes in, "
    "and make an option of any environment variable; then run the study again"
)
# What a plan has of its wording, and of where its files were
_INCIDENTAL = ("config", "notes", "overrides", "published_replications", "code")
# A line that PYTHONPROFILEIMPORTTIME prints; the group is the top-level package.
_IMPORT = re.compile(r"^import time:.*\| +(\w+).*\n", flags=re.M)


def replications_to_try(run: StoredRun) -> int:
    """Return how many of each cell's replications the trial has time for."""
    plan, seconds = run.plan, sum(effort.worker_seconds for effort in run.efforts())
    affordable = int(plan.replications * _SECONDS_OF_TRIAL / seconds) if seconds else 0
    block = max(cell.block for cell in plan.cells)
    # A function of a batch may give other numbers on a shorter one.
    has_batch = any(estimator.code and estimator.batch for estimator in plan.estimators)
    if affordable >= plan.replications:
        return plan.replications
    if has_batch or affordable > block:
        return min(max(affordable // block, 1) * block, plan.replications)
    return min(max(affordable, _FEWEST_ROWS), plan.replications)


def try_study(run: StoredRun, study: StudyFolder, package: Path) -> set[str]:
    """Run the study in an unpacked package, and return the top-level names that it imported.

    Raises an InputError unless it is the run's study, and needs no file from outside.
    """
    with tempfile.TemporaryDirectory() as scratch:
        variables = {k: v for k, v in os.environ.items() if _KEPT_VARIABLE.fullmatch(k)}
        variables |= {"PYTHONPROFILEIMPORTTIME": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        rows = replications_to_try(run)
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, scratch, str(rows), json.dumps(study.data)],
            cwd=package / study.place,
            env=variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            lines = _IMPORT.sub("", done.stderr).strip().splitlines() or ["it crashed"]
            reason = lines[-1].replace(f"{package}{os.sep}", "")
            raise InputError(f"the study does not run in the package: {reason}. {_LACKS_SOMETHING}")
        trial = StoredRun.open(Path(scratch))
        _check_files(trial, package)
        _check_plan(run.plan, trial.plan, study)
        trial = replace(trial, plan=_brief(trial.plan, rows))
        if found := first_disagreement(run.plan, run.store, trial.plan, trial.store):
            raise InputError(_why_numbers_differ(found, run, trial, study, package))
    return set(_IMPORT.findall(done.stderr))


def _check_files(trial: StoredRun, package: Path) -> None:
    read = files_by_code(trial.plan, trial.store)
    for code in trial.plan.code.values():
        paths = [path for path, _ in read[code.digest]]
        paths += [module["path"] for module in code.modules.values()]
        for path in map(Path, paths):
            is_outside = path.is_absolute() and not path.resolve().is_relative_to(package)
            if is_outside and not is_system_file(path):
                raise absolute_path_error(code, path)


def _check_plan(stored: Plan, tried: Plan, study: StudyFolder) -> None:
    if changed := [code for digest, code in stored.code.items() if digest not in tried.code]:
        raise InputError(
            f"{changed[0].name} now has other versions of the packages that it loads than "
            "in the run; archive the run where it was made, or run the study again"
        )
    streams = [[cell.stream for cell in plan.cells] for plan in (stored, tried)]
    if study.relative_names and streams[0] != streams[1]:
        raise InputError(f"the process has other series in the package; {_seeded_by_path(study)}")
    ours, theirs = study.with_relative_names(_essence(stored)), _essence(tried)
    for key in ours:
        if json.dumps(ours[key]) != json.dumps(theirs[key]):  # as text, so that NaN equals NaN
            part = "formulas or data examples" if key == "exact" else key
            raise InputError(
                f"as a YAML file, the study does not give this run's {part}; if it was cut down to "
                "some tables, or was given Python objects, run it from a whole file first"
            )


def _essence(plan: Plan) -> dict[str, Any]:
    essence = {key: value for key, value in plan.to_json().items() if key not in _INCIDENTAL}
    return essence | {"cells": [cell | {"key": ""} for cell in essence["cells"]]}


def _why_numbers_differ(
    name: str, run: StoredRun, trial: StoredRun, study: StudyFolder, package: Path
) -> str:
    problem = f"in the package, {name} does not give the run's numbers"
    known = {failure.reason for failure in run.summary.failures}
    if new := [each.reason for each in trial.summary.failures if each.reason not in known]:
        reason = new[0]
        return f"{problem}: {reason.replace(f'{package}{os.sep}', '')}. {_LACKS_SOMETHING}"
    if study.relative_names:
        return f"{problem}. If it is random, {_seeded_by_path(study)}"
    return f"{problem}; it must draw only from its argument rng, and read no environment variable"


def _seeded_by_path(study: StudyFolder) -> str:
    return (
        f"its seed depends on the text {next(iter(study.relative_names))}, so write that as a "
        "relative path, and run the study again"
    )


def _run_briefly(out: Path, rows: int, data: dict[str, str]) -> None:
    """Store the study's plan, and the first replications of the user's code."""
    plan = make_plan(STUDY, Overrides(data={name: Path(file) for name, file in data.items()}))
    folder = Folder(out)
    folder.claim(plan)
    if plan.runs_user_code:
        compute(_brief(plan, rows), folder.store(), ExecutionOptions(jobs=1))


def _brief(plan: Plan, rows: int) -> Plan:
    return replace(plan, replications=rows, precision=None)


if __name__ == "__main__":
    try:
        _run_briefly(Path(sys.argv[1]), int(sys.argv[2]), json.loads(sys.argv[3]))
    except (InputError, RunError) as error:
        sys.exit(str(error))
