"""Freezing a function in R or Octave: its files, its arguments, and the versions that it needs."""

import os
import re
from contextlib import closing
from pathlib import Path
from typing import Any

from ...plan import Code, Foreign, digest_of
from .arguments import octave_declaration
from .interpreter import Interpreter, InterpreterEnded, Reply
from .languages import OCTAVE, Language, file_and_function
from .sources import octave_data_files, octave_packages, sources_of, text_of


def freeze_foreign(kind: str, language: Language, folder: Path) -> tuple[Code, list[str]]:
    """Return the code behind file.R:name or file.m, and notes on it.

    Raises a ValueError if it, its language or a package that it loads is not there.
    """
    written, name = file_and_function(kind)
    file = Path(os.path.normpath((folder / Path(written).expanduser()).absolute()))
    name = _function_name(file, name, language)
    sources = sources_of(file, language)
    declared = octave_declaration(sources[str(file)]) if language is OCTAVE else None
    reply = _trial_load(kind, language, file, sources, name)
    # Loading may have found code that reading did not, as through a path that is put together.
    for path in map(Path, reply.files):
        if path.suffix in language.suffixes and path.is_relative_to(file.parent) and path.is_file():
            sources[str(path)] = text_of(path)

    described, notes, data_files = reply.value, [], []
    parameters, missing = described["parameters"], described["missing"]
    if declared is not None:
        parameters, outputs = declared
        notes = _notes_on_outputs(kind, outputs)
        data_files = octave_data_files(file, sources)
        needed = [name for name, is_needed in octave_packages(file, sources).items() if is_needed]
        missing = [name for name in needed if name not in described["installed"]]
    if missing:
        raise ValueError(
            f"{kind} needs the {language.name} package {missing[0]}, which is not installed"
        )
    if not parameters:
        raise ValueError(f"{kind} takes no argument; it needs one for the series, or n")

    versions = versions_of(language, described, file, sources)
    texts = {os.path.relpath(path, file.parent): text for path, text in sorted(sources.items())}
    foreign = Foreign(language.name, sources, versions, parameters, described["text_parameters"])
    digest = digest_of([file.name, name, texts, versions])
    return Code(kind, digest, str(file), name, files=data_files, foreign=foreign), notes


def versions_of(
    language: Language, described: dict[str, Any], file: Path, sources: dict[str, str]
) -> dict[str, str]:
    """Return the versions of the interpreter and of the packages, from the reply to a load."""
    packages = dict(described["packages"])
    if language is OCTAVE:
        installed, named = described["installed"], octave_packages(file, sources)
        packages |= {name: installed[name] for name in named if name in installed}
    of_packages = {f"{name} ({language.name})": packages[name] for name in sorted(packages)}
    return {language.name: described["version"], **of_packages}


def _function_name(file: Path, name: str, language: Language) -> str:
    if language is not OCTAVE:
        if not name:
            raise ValueError(f"name the function too, as in {file.name}:fit")
        return name
    if not re.fullmatch(r"[A-Za-z_]\w*", file.stem, re.ASCII):
        raise ValueError(f"Octave cannot call {file.name}; name it with letters, digits and _")
    if name not in ("", file.stem):
        raise ValueError(f"Octave can call only the first function of a file; write {file.name}")
    return file.stem


def _trial_load(
    kind: str, language: Language, file: Path, sources: dict[str, str], name: str
) -> Reply:
    try:
        with closing(Interpreter(language, file, sources)) as interpreter:
            reply = interpreter.load(name)
    except InterpreterEnded as ended:
        raise ValueError(f"cannot load {kind}: {ended}") from None
    if reply.error is not None:
        raise ValueError(f"cannot load {kind}: {' '.join(reply.error.split())}")
    return reply


def _notes_on_outputs(kind: str, outputs: list[str]) -> list[str]:
    if not outputs:
        raise ValueError(f"{kind} returns nothing")
    if len(outputs) == 1:
        return []
    return [
        f"Of the outputs of {kind}, only the first is used: {outputs[0]}, and not "
        f"{', '.join(outputs[1:])}. To give more, such as se, return a struct."
    ]
