"""The folder `study` of a package: one YAML file, with the user's code and files around it.

Each file keeps its place relative to the code that reads it. That may not suit every program, so
`trial` runs the folder before it is packed.
"""

import io
import json
import os
import tokenize
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError

from ..config.dependencies import texts_in
from ..config.document import as_yaml
from ..plan import Code
from ..results.stored import StoredRun
from ..usercode.call import files_read_by, items_of
from ..usercode.capture import file_named_by
from ..usercode.reuse import digest_of_file, files_by_code

STUDY = "study.yaml"
_MOST_LEVELS_UP = 2
_SYSTEM_FOLDERS = ("/etc", "/usr", "/var/lib", "/System", "/Library", "~/.cache", "~/.config")

Anchors = dict[Path, Path]
"""For some folders of this machine, their places from the study's folder in the package."""


def is_system_file(path: Path) -> bool:
    """Return whether a file is one that libraries read for themselves, such as a time zone."""
    return any(path.is_relative_to(Path(folder).expanduser()) for folder in _SYSTEM_FOLDERS)


class StudyFolder:
    """What the folder holds. Raises an InputError if a file is lost, or can have no place in it.

    `data` has the files of the study's data examples.
    """

    def __init__(self, run: StoredRun, data: Mapping[str, Path]) -> None:
        self._run = run
        written = run.origin.get("study")
        self._home = (run.folder.path / written).resolve().parent if written else Path.cwd()
        self.files: dict[Path, bytes] = {}
        """By their places from the study's file."""
        self._origins: dict[Path, Path] = {}
        self.system_files: set[Path] = set()
        self.relative_names: dict[str, str] = {}
        """The study's absolute paths, and what the package has instead."""
        self._named: Anchors = {}
        self.folders_of_author = {self._home}
        self._make_paths_relative()
        read = files_by_code(run.plan, run.store)
        for code in run.plan.code.values():
            anchors = self._add_code(code)
            for path, digest in sorted(read[code.digest] | self._read_by_formulas(code)):
                self._add_data(code, Path(path), digest, anchors)
        self.data = self._add_data_examples(data)
        if Path(STUDY) in self.files:
            raise InputError(
                f"the code reads {STUDY}, which is the package's name for the study; give that "
                "file another name, and run the study again"
            )
        self.files[Path(STUDY)] = self._study_text().encode()

    @property
    def place(self) -> Path:
        """Return where the study's file goes in the package: deeper, if it has files above it."""
        levels = max(place.parts.count("..") for place in self.files)
        return Path("study", *self._home.parts[len(self._home.parts) - levels :])

    def files_in_package(self) -> list[tuple[Path, bytes]]:
        """Return each file's place from the top of the package, and its content."""
        folder, files = self.place, sorted(self.files.items())
        return [(Path(os.path.normpath(folder / place)), content) for place, content in files]

    def with_relative_names(self, value: Any) -> Any:
        """Return plain data with the package's names for the study's absolute paths."""
        text = json.dumps(value)
        for absolute, relative in self.relative_names.items():
            text = text.replace(json.dumps(absolute), json.dumps(relative))
        return json.loads(text)

    def _study_text(self) -> str:
        """Return the study with its bases and overrides written in, as the plan has it."""
        config = {key: v for key, v in self._run.plan.config.items() if key != "extends"}
        return as_yaml(self.with_relative_names(config))

    def _make_paths_relative(self) -> None:
        for text in texts_in(self._run.plan.config):
            file = file_named_by(text) or text
            path = Path(os.path.normpath(os.path.expanduser(file)))  # noqa: PTH111
            is_path = file != text or os.path.exists(path)  # noqa: PTH110
            if not (is_path and path.is_absolute() and len(path.parts) > 2):
                continue
            if path.is_relative_to(self._home):
                place = path.relative_to(self._home)
            else:
                place = Path("files", *path.parts[-1 if path.is_dir() else -2 :])
            self._named[path] = place
            self.folders_of_author.add(path.parent)
            self.relative_names[text] = place.as_posix() + text.removeprefix(file)

    def _add_code(self, code: Code) -> Anchors:
        """Add the text of some code as it was run. Return its folders, its own first."""
        if not code.module:
            raise InputError(
                f"{code.name} was given as a Python object, and a package holds only what can be "
                "read; put it in a file, name that in the study as file.py:name, and run it again"
            )
        anchors: Anchors = {}
        place = Path()
        written = file_named_by(self.relative_names.get(code.name, code.name))
        if code.foreign or written.endswith(".py"):  # package.m:fit is a Python module
            file = code.module if code.foreign else code.modules[code.module]["path"]
            place = anchors[Path(os.path.normpath(file)).parent] = Path(written).parent
        # Unless the code sets its own search path, only modules beside it would be found.
        sets_path = any("sys.path" in module["source"] for module in code.modules.values())
        for name, module in code.modules.items():
            path = Path(os.path.normpath(module["path"]))
            if not (anchors and sets_path):
                anchors.setdefault(path.parents[name.count(".") + module["package"]], place)
            self._add(self._place_of(code, path, anchors), path, _python_bytes(module["source"]))
        for name, text in code.foreign.sources.items() if code.foreign else ():
            self._add(self._place_of(code, Path(name), anchors), Path(name), text.encode())
        self.folders_of_author.update(anchors)
        return anchors or {self._home: Path()}

    def _read_by_formulas(self, code: Code) -> set[tuple[str, str]]:
        """Return the files that the code reads if it is the formulas, which no block records."""
        if code.name != self._run.plan.config.get("formulas"):
            return set()
        with suppress(Exception):  # the trial will give the reason
            items_of(code)
        return {file for file in files_read_by([code.digest]).items() if Path(file[0]).is_file()}

    def _add_data(self, code: Code, path: Path, digest: str, anchors: Anchors) -> None:
        """Add a file that the code read, from wherever it still has that content."""
        path = Path(os.path.normpath(path))
        if is_system_file(path) and not any(map(path.is_relative_to, [*anchors, *self._named])):
            self.system_files.add(path)
            return
        place = path
        if path.is_absolute():
            if any(str(path) in text for text in _texts_of(code)):
                raise absolute_path_error(code, path)
            path = self._after_any_move(path, digest, anchors)
            place = self._place_of(code, path, anchors)
        candidates = [folder / path for folder in self._working_folders(anchors)]
        for file in [*candidates, self._home / place]:
            if digest_of_file(str(file)) == digest:
                self._add(place, file, file.read_bytes())
                return
        where = "" if path.is_absolute() else ", or give the command in the folder where it ran"
        raise InputError(
            f"{code.name} read {path}, which is gone or has changed; put it back{where}"
        )

    def _after_any_move(self, path: Path, digest: str, anchors: Anchors) -> Path:
        """Return where a file now is, if it was read before its project was moved or copied."""
        if any(map(path.is_relative_to, [*anchors, *self._named])):
            return path
        folders = [f for anchor in anchors for f in (anchor, *anchor.parents[:_MOST_LEVELS_UP])]
        endings = (Path(*path.parts[start:]) for start in range(1, len(path.parts)))
        candidates = [folder / ending for ending in endings for folder in folders]
        found = [file for file in candidates if digest_of_file(str(file)) == digest]
        return min(found, key=lambda file: _levels_up(file, folders[0]), default=path)

    def _working_folders(self, anchors: Anchors) -> Iterator[Path]:
        """Yield the folders in which the run may have been started."""
        yield from (Path.cwd(), self._home, *anchors, *self._run.folder.path.resolve().parents)

    def _place_of(self, code: Code, path: Path, anchors: Anchors) -> Path:
        """Return a file's place: from the nearest folder that holds it, or else from the code's."""
        resolved = {folder.resolve(): place for folder, place in anchors.items()}
        for known in (self._named, anchors, resolved):
            for folder in (path, *path.parents):
                if folder in known:
                    return known[folder] / path.relative_to(folder)
        folder, place = next(iter(anchors.items()))
        levels = _levels_up(path, folder)
        if levels > _MOST_LEVELS_UP or levels >= len(folder.parts) - 1:
            raise InputError(
                f"{code.name} needs {path}, which is far from it; move that beside the code, name "
                "it by a relative path, and run the study again"
            )
        return place / os.path.relpath(path, folder)

    def _add_data_examples(self, given: Mapping[str, Path]) -> dict[str, str]:
        plan = self._run.plan
        used = [name for name in plan.config.get("data") or () if name not in plan.missing_data]
        if set(used) != set(given):
            options = " ".join(argument("data", f"{name}=FILE") for name in used)
            raise InputError(f"give {options or 'no ' + argument('data')}, as the run had")
        places = {name: Path("data", name, file.name) for name, file in given.items()}
        for name, file in given.items():
            if not file.is_file():
                raise InputError(f"{argument('data')}: there is no file {file}")
            self._add(places[name], file, file.read_bytes())
        return {name: place.as_posix() for name, place in places.items()}

    def _add(self, place: Path, origin: Path, content: bytes) -> None:
        """Add a file, unless it is there. Raises an InputError if another one has its place."""
        place = Path(os.path.normpath(place))
        if place.parts.count("..") > max(len(self._home.parts) - 2, 0):
            raise InputError(f"{origin} is too far above the study; move it, and run that again")
        first = self._origins.setdefault(place, origin)
        if self.files.setdefault(place, content) != content and first.resolve() != origin.resolve():
            raise InputError(f"{first} and {origin} would both be {place}; rename one")


def absolute_path_error(code: Code, path: Path) -> InputError:
    return InputError(
        f"{code.name} needs {path}, which no other machine has; name it by a relative path, or in "
        "the study as an option, and run that again"
    )


def _texts_of(code: Code) -> list[str]:
    if code.foreign:
        return list(code.foreign.sources.values())
    return [module["source"] for module in code.modules.values()]


def _levels_up(file: Path, folder: Path) -> int:
    return Path(os.path.relpath(file, folder)).parts.count("..")


def _python_bytes(source: str) -> bytes:
    """Return a module's text in the encoding that it declares."""
    encoding, _ = tokenize.detect_encoding(io.BytesIO(source.encode()).readline)
    return source.encode(encoding)
