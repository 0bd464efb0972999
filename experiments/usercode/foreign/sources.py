"""Which files make up a function in R or Octave."""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from longmc.text_files import decode, read_bytes

from .languages import OCTAVE, Language

_LARGEST_FILE = 50_000_000
# Whatever stands between two quotes. That finds too much, and so is safe from Octave's x'.
_QUOTED = re.compile(r"""['"]([^'"\n\0]{1,200})(?=['"])""")
_READING = re.compile(r"\b(load|fopen|importdata|readtable|readmatrix|csv2cell|\w+read)\b")
_NOT_READING = re.compile(r"""\bpkg\W+load|\bfopen\s*\([^;\n]*,\s*['"][wa]t?['"]\s*\)""")
_DATA_SUFFIXES = (
    "",
    ".txt",
    ".csv",
    ".tsv",
    ".dat",
    ".asc",
    ".prn",
    ".mat",
    ".bin",
    ".xls",
    ".xlsx",
)
_DEPTH_OF_DATA = 2
_PACKAGE_LOAD = re.compile(r"^[ \t]*pkg(?:[ \t]+load[ \t]+|\([ \t]*.load.[ \t]*,)([^;%#\n]+)")


def text_of(path: Path) -> str:
    """Return a file's code. Raises an InputError if it cannot be read."""
    return decode(read_bytes(path, _LARGEST_FILE), str(path))


def sources_of(file: Path, language: Language) -> dict[str, str]:
    """Return the text of a file, and of the code beside it that it may use, by path.

    In R that is each file that is named in quotes. Octave finds any function in the folder by
    itself, so there it is all of them, and those of the folders that are named in quotes.
    """
    sources: dict[str, str] = {}
    waiting = [file, *(_octave_folder(file.parent) if language is OCTAVE else ())]
    while waiting:
        path = waiting.pop(0)
        if str(path) in sources:
            continue
        sources[str(path)] = text_of(path)
        for named in _named_paths(path, sources[str(path)], file.parent):
            if named.suffix in language.suffixes and named.is_file():
                waiting.append(named)
            elif language is OCTAVE and named.is_dir() and not file.is_relative_to(named):
                waiting += _octave_folder(named)
    return dict(sorted(sources.items()))


def octave_files_used(file: Path, sources: Mapping[str, str]) -> list[str]:
    """Return the paths of a function's file, and of those that it mentions, at any remove."""
    used = [str(file)]
    for path in used:
        words = set(re.findall(r"\w+", re.sub(r"(?m)^\s*[%#].*", "", sources[path])))
        used += [other for other in sources if Path(other).stem in words and other not in used]
    return used


def reads_files(file: Path, sources: Mapping[str, str]) -> bool:
    """Return whether an Octave function, or one that it mentions, has a call that reads a file."""
    code = (
        re.sub(r"(?m)^\s*[%#].*", "", sources[path]) for path in octave_files_used(file, sources)
    )
    return any(_READING.search(_NOT_READING.sub("", text)) for text in code)


def octave_data_files(file: Path, sources: Mapping[str, str]) -> list[str]:
    """Return the other files that an Octave function may read. Octave cannot say what it opens.

    Those are the ones that it names in quotes; and if it reads at all, all the data beside it.
    """
    named = [
        each
        for path in octave_files_used(file, sources)
        for each in _named_paths(Path(path), sources[path], file.parent, absolute_too=True)
    ]
    if reads_files(file, sources):
        named += [path.with_name(f"{path.name}.mat") for path in named if path.name]
        named += _data_in(file.parent, _DEPTH_OF_DATA)
    return sorted({str(path) for path in named if path.is_file()} - sources.keys())


def _data_in(folder: Path, depth: int) -> Iterator[Path]:
    """Yield the files of a folder and of those below it that may be data, but for longmc's runs."""
    if (folder / "run.json").exists() or not os.access(folder, os.R_OK):
        return
    for path in folder.iterdir():
        if path.name.startswith("."):
            continue
        if not path.is_dir():
            if path.suffix.lower() in _DATA_SUFFIXES:
                yield path
        elif depth:
            yield from _data_in(path, depth - 1)


def octave_packages(file: Path, sources: Mapping[str, str]) -> dict[str, bool]:
    """Return the packages that the function loads, and whether it cannot do without each."""
    packages: dict[str, bool] = {}
    for path in octave_files_used(file, sources):
        lines = [line for line in sources[path].splitlines() if line.strip()]
        for before, line in zip(["", *lines], lines, strict=False):
            found = _PACKAGE_LOAD.match(line)
            is_guarded = re.match(r"\s*(try|if|else)\b", before) is not None
            for name in re.findall(r"\w[\w.-]*", found[1].split(", end")[0]) if found else ():
                packages[name] = packages.get(name, False) or not is_guarded
    return packages


def _octave_folder(folder: Path) -> list[Path]:
    """Return the files that Octave finds if a folder is on its path."""
    patterns = "*.m", "private/*.m", "[@+]*/**/*.m"
    files = (path for pattern in patterns for path in folder.glob(pattern))
    return sorted(path for path in files if path.is_file() and not path.name.startswith("."))


def _named_paths(file: Path, text: str, folder: Path, absolute_too: bool = False) -> Iterator[Path]:
    """Yield the paths that a file's quoted texts may mean, from its own folder or from `folder`."""
    for quoted in dict.fromkeys(_QUOTED.findall(text)):
        if len(quoted.encode()) > 200:  # too long for a name, and so for a question to the disk
            continue
        if absolute_too and quoted.startswith(os.sep):
            yield Path(quoted)
        for start in dict.fromkeys([file.parent, folder]):
            # "/lib" may be the end of a path that the code puts together.
            yield Path(os.path.normpath(start / quoted.lstrip(os.sep)))
