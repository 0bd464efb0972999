"""Which study a command means, and which folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from longmc.errors import InputError
from longmc.labels import file_stem

from ..config.planner import Overrides, for_this_code, make_plan
from ..plan import Plan
from ..store.folder import MANIFEST, Folder
from .slurm import is_submission


@dataclass(frozen=True)
class Located:
    plan: Plan
    folder: Folder
    study: str = ""
    """The path of the study's file, from the folder."""


def locate(study: Path, out: Path | None, overrides: Overrides) -> Located:
    """A run's own run.json serves as a study, frozen with the user's code as it was."""
    if study.name == MANIFEST or (study / MANIFEST).exists():
        if overrides != Overrides():
            raise InputError(f"{study} is a frozen study; to change it, run its YAML file")
        home = study if study.is_dir() else study.parent
        manifest = Folder(home).manifest()
        source = manifest.provenance.get("study", "")
        if is_submission(home):  # all its tasks must compute alike, or refuse
            return Located(manifest.plan, Folder(out or home.absolute().parent.parent), source)
        return Located(for_this_code(manifest.plan), Folder(out or home), "" if out else source)
    plan = make_plan(study, overrides)
    folder = Folder(out or Path("runs", file_stem(plan.name)))
    if out is None:
        _check_same_file(study, plan, folder)
    return Located(plan, folder, path_from(folder, study))


def path_from(folder: Folder, study: Path) -> str:
    try:
        return Path(os.path.relpath(study.resolve(), folder.path.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(study.resolve())


def _check_same_file(study: Path, plan: Plan, folder: Folder) -> None:
    """Two files may have one name, and so one default folder."""
    previous = folder.check_claimable()
    if previous is None or previous.plan.identity == plan.identity:
        return
    other = (folder.path.resolve() / previous.provenance.get("study", "")).resolve()
    if other.is_file() and other != study.resolve():
        raise InputError(
            f"{folder.path} holds the results of another file, {other}; give this study a name "
            f"of its own, choose another --out, or replace them with --out {folder.path}"
        )
