"""Putting a replication package together."""

import re
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from longmc.caller import argument
from longmc.errors import InputError

from ..output.files import write_results
from ..output.report import write_figures
from ..results.stored import StoredRun
from ..store.files import replacing
from ..store.folder import Folder
from ..store.provenance import current_sources
from ..usercode.capture import imported_packages
from . import software, texts
from .study_folder import StudyFolder
from .trial import replications_to_try, try_study

_COMMENT = b"A replication package by longmc"


def write_package(run: StoredRun, out: Path, data: Mapping[str, Path]) -> list[str]:
    """Write a finished run's package, and return what its author should know of it.

    Raises an InputError if the package could not give the run's numbers again.
    """
    _check_target(out)
    _check_run(run)
    study = StudyFolder(run, data)
    machine_paths = _machine_paths(run, study)
    with tempfile.TemporaryDirectory() as scratch:
        package = Path(scratch, "package").resolve()
        _write_study(study, package)
        imported = try_study(run, study, package)
        _write_study(study, package)  # again, without whatever the user's code wrote there
        imported.update(*map(imported_packages, run.plan.code.values()))
        pins = software.pinned(imported)
        notes = _notes_on_software(pins)

        _write_results(run, package / "results", machine_paths)
        readme = texts.readme(run, study, pins, [*run.notes(), *notes])
        _write(package / "README.md", machine_paths.sub("", readme).encode())
        _write(package / "reproduce", texts.script(study).encode())
        (package / "reproduce").chmod(0o755)
        lines = "".join(f"{name}=={version}\n" for name, version in pins.items())
        _write(package / "requirements.txt", lines.encode())
        _write(package / "software" / software.WHEEL, software.wheel())
        _pack(package, out)
    return [*_notes_for_author(run, study), *notes, *_mentions_of_paths(study, machine_paths)]


def _check_target(out: Path) -> None:
    if out.suffix.lower() != ".zip" or out.is_dir():
        raise InputError(f"{argument('out')} must name a .zip file, and not {out}")
    if out.exists():
        if zipfile.is_zipfile(out):
            with zipfile.ZipFile(out) as earlier:
                if earlier.comment == _COMMENT:
                    return
        raise InputError(f"{out} was not written by longmc; choose another {argument('out')}")


def _check_run(run: StoredRun) -> None:
    where = run.folder.path
    if not run.summary.finished:
        raise InputError(f"{where} is {run.summary.partial_note}; finish the run first")
    if not run.complete:
        raise InputError(f"in {where}, a method was stopped as it always fails; mend that first")
    others = [name for name, now in current_sources().items() if run.plan.sources.get(name) != now]
    if others:
        raise InputError(
            f"{where} was computed with another {' and '.join(others)} than the package would "
            "hold; archive it where it was made, or run the study again"
        )


def _machine_paths(run: StoredRun, study: StudyFolder) -> re.Pattern[str]:
    """Return a pattern for the folders of this machine that a text might mention."""
    folders = {Path.home(), Path.cwd(), Path(sys.prefix), run.folder.path.absolute()}
    folders |= study.folders_of_author
    folders |= {above for folder in folders for above in folder.parents if len(above.parts) > 2}
    names = sorted((str(each) for each in folders if len(each.parts) > 1), key=len, reverse=True)
    return re.compile(rf"(?<![\w./])(?:{'|'.join(map(re.escape, names))})(?:[/\\]|\b)")


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _write_study(study: StudyFolder, package: Path) -> None:
    shutil.rmtree(package, ignore_errors=True)
    for place, content in study.files_in_package():
        _write(package / place, content)


def _write_results(run: StoredRun, results: Path, machine_paths: re.Pattern[str]) -> None:
    """Write the summary, tables and figures from the stored blocks: the run's may be edited."""
    folder = Folder(results)
    results.mkdir()
    elsewhere = replace(run, folder=folder)
    write_results(elsewhere, with_draws=False)
    write_figures(elsewhere)
    shutil.rmtree(folder.private)
    if found := machine_paths.search((results / "summary.csv").read_text("utf-8")):
        raise InputError(
            f"the results are labelled by a path in {found[0]}; write that as a relative path, and "
            "run the study again"
        )
    if (failures := results / "failures.csv").exists():
        failures.write_bytes(machine_paths.sub("", failures.read_bytes().decode()).encode())


def _notes_on_software(pins: dict[str, str]) -> list[str]:
    return [
        f"{name} {pins[name]} was not installed from a package index, so pip may not find it. If "
        "not, say in requirements.txt where it is."
        for name in software.from_no_index(pins)
    ]


def _notes_for_author(run: StoredRun, study: StudyFolder) -> Iterator[str]:
    for old, new in study.relative_names.items():
        yield f"The package has {new} for {old}."
    for path in sorted(study.system_files):
        yield f"{path} was read too. It is left out, as a file of the system and not of the study."
    tried = replications_to_try(run)
    if run.plan.runs_user_code and tried < max(b.goal.replications for b in run.summary.backlogs):
        yield (
            f"The package was tried on the first {tried:,} replications of each cell. To try them "
            "all, unpack it on another machine, and give: sh reproduce"
        )


def _mentions_of_paths(study: StudyFolder, machine_paths: re.Pattern[str]) -> Iterator[str]:
    """Yield a warning for each of the user's files with such a path. They are never edited."""
    for place, content in study.files.items():
        text = content.decode(errors="replace")
        if found := machine_paths.search(text):
            line = text.count("\n", 0, found.start()) + 1
            yield f"{place}, line {line}, mentions {found[0]}, and is packed as it is."


def _pack(package: Path, out: Path) -> None:
    with replacing(out) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = _COMMENT
        for path in sorted(package.rglob("*")):
            if path.is_file():
                archive.write(path, path.relative_to(package))
