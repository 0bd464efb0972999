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
from .study_folder import STUDY, StudyFolder, is_system_file

_ROWS = 2
# What a plan has of its wording, and of where its files were
_INCIDENTAL = ("config", "notes", "overrides", "published_replications", "code")
# A line that PYTHONPROFILEIMPORTTIME prints; the group is the top-level package.
_IMPORT = re.compile(r"^import time:.*\| +(\w+).*\n", flags=re.M)


def try_study(run: StoredRun, study: StudyFolder, package: Path) -> set[str]:
    """Run the study in an unpacked package, and return the top-level names that it imported.

    Raises an InputError unless it is the run's study, and needs no file from outside.
    """
    with tempfile.TemporaryDirectory() as scratch:
        variables = {"PYTHONPROFILEIMPORTTIME": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, scratch, json.dumps(study.data)],
            cwd=package / study.place,
            env=os.environ | variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            lines = _IMPORT.sub("", done.stderr).strip().splitlines() or ["it crashed"]
            reason = lines[-1].replace(f"{package}{os.sep}", "")
            raise InputError(f"the study does not run in the package: {reason}")
        trial = StoredRun.open(Path(scratch))
        _check_files(trial, package)
        _check_plan(run.plan, trial.plan, study)
        if found := first_disagreement(run.plan, run.store, trial.plan, trial.store):
            raise InputError(_why_numbers_differ(found, trial, study, package))
    return set(_IMPORT.findall(done.stderr))


def _check_files(trial: StoredRun, package: Path) -> None:
    read = files_by_code(trial.plan, trial.store)
    for code in trial.plan.code.values():
        paths = [path for path, _ in read[code.digest]]
        paths += [module["path"] for module in code.modules.values()]
        for path in map(Path, paths):
            is_outside = path.is_absolute() and not path.resolve().is_relative_to(package)
            if is_outside and not is_system_file(path):
                raise InputError(
                    f"{code.name} needs {path}, which no other machine has; name it by a relative "
                    "path, or in the study as an option, and run that again"
                )


def _check_plan(stored: Plan, tried: Plan, study: StudyFolder) -> None:
    for digest in stored.code.keys() - tried.code.keys():
        raise InputError(
            f"{stored.code[digest].name} now has other versions of the packages that it loads than "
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


def _why_numbers_differ(name: str, trial: StoredRun, study: StudyFolder, package: Path) -> str:
    reason = "it must draw only from its argument rng, and depend on no state of this machine"
    if study.relative_names:
        reason = f"if it is random: {_seeded_by_path(study)}"
    for failure in replace(trial, plan=_brief(trial.plan)).summary.failures[:1]:
        reason = failure.reason.replace(f"{package}{os.sep}", "")
    return f"in the package, {name} does not give the run's numbers; {reason}"


def _seeded_by_path(study: StudyFolder) -> str:
    return (
        f"its seed depends on the text {next(iter(study.relative_names))}, so write that as a "
        "relative path, and run the study again"
    )


def _run_briefly(out: Path, data: dict[str, str]) -> None:
    """Store the study's plan, and the first replications of the user's code."""
    plan = make_plan(STUDY, Overrides(data={name: Path(file) for name, file in data.items()}))
    folder = Folder(out)
    folder.claim(plan)
    if plan.runs_user_code:
        compute(_brief(plan), folder.store(), ExecutionOptions(jobs=1))


def _brief(plan: Plan) -> Plan:
    # A function of a batch may give other numbers on a shorter one.
    has_batch = any(estimator.code and estimator.batch for estimator in plan.estimators)
    rows = max(cell.block for cell in plan.cells) if has_batch else _ROWS
    return replace(plan, replications=min(rows, plan.replications), precision=None)


if __name__ == "__main__":
    try:
        _run_briefly(Path(sys.argv[1]), json.loads(sys.argv[2]))
    except (InputError, RunError) as error:
        sys.exit(str(error))
