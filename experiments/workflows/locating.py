"""Which study a command means, and which folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from longmc.errors import InputError
from longmc.labels import file_stem
from longmc.progress import say

from ..config.bundled import study_file
from ..config.planner import Overrides, for_this_code, make_plan
from ..plan import Plan
from ..store.folder import MANIFEST, Folder
from ..store.provenance import current_sources
from .slurm import is_submission


@dataclass(frozen=True)
class Located:
    """A plan, and the folder for its results."""

    plan: Plan
    folder: Folder
    study: str = ""
    """The path of the study's file, from the folder."""


def locate(study: Path, out: Path | None, overrides: Overrides, ending: str = "") -> Located:
    """Return the plan that a command's argument names, and its folder.

    A run's folder, or its run.json, serves as a study too, with the user's code as it was.
    `ending` is added to the name of the default folder.
    """
    if study.name == MANIFEST or (study / MANIFEST).exists():
        if overrides != Overrides():
            raise InputError(f"{study} is a frozen study; to change it, run its YAML file")
        home = study if study.is_dir() else study.parent
        manifest = Folder(home).manifest()
        source = manifest.provenance.get("study", "")
        if is_submission(home):  # all its tasks must compute alike, or refuse
            run_folder = home.absolute().parent.parent  # RUN/slurm/submission-*
            return Located(manifest.plan, Folder(out or run_folder), source)
        if manifest.plan.sources != current_sources():
            say(
                f"warning: another version of longmc, NumPy or SciPy planned {study}. It is "
                "computed anew, but keeps the true values, options and formulas that were "
                "resolved then; to resolve those anew too, run the study's own file."
            )
        return Located(for_this_code(manifest.plan), Folder(out or home), "" if out else source)
    study = study_file(study)
    plan = make_plan(study, overrides)
    folder = Folder(out or Path("runs", file_stem(plan.name) + ending))
    if out is None:
        _check_same_file(study, plan, folder)
    return Located(plan, folder, path_from(folder, study))


def path_from(folder: Folder, study: Path) -> str:
    """Return the path of a study's file, relative to the folder where that can be."""
    try:
        return Path(os.path.relpath(study.resolve(), folder.path.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(study.resolve())


def _check_same_file(study: Path, plan: Plan, folder: Folder) -> None:
    """Raise an InputError if the default folder is that of another file with this name."""
    previous = folder.check_claimable()
    if previous is None or previous.plan.identity == plan.identity:
        return
    other = (folder.path.resolve() / previous.provenance.get("study", "")).resolve()
    if other.is_file() and other != study.resolve():
        raise InputError(
            f"{folder.path} holds the results of another file, {other}; give this study a name "
            f"of its own, choose another --out, or replace them with --out {folder.path}"
        )
