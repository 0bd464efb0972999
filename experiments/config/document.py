"""YAML that remembers its lines, reads numbers as people write them, and refuses duplicates."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

import yaml

from longmc.errors import InputError
from longmc.labels import MINUS_SIGNS, NUMBER
from longmc.options import Place
from longmc.text_files import decode, read_bytes

from . import limits
from .dependencies import texts_in
from .python_values import as_plain

_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_WORDS_FOR_INFINITY = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf}
_MINUS = re.compile(f"[{MINUS_SIGNS}]")
_HARD_SPACE = re.compile("[\u00a0\u202f]")
# A whole value in curly quotes, as in kind: “gph”
_CURLY_QUOTED = re.compile(r"(?<=[ \[{,])[“‘]([^\n\"“”‘’]*)[”’](?= *($|[,\]}#]))", flags=re.M)


@dataclass
class Document:
    """A study's data, with the file and line, or the override, from which each part came."""

    name: str
    data: Any
    folder: Path = field(default_factory=Path.cwd)
    """Where the files that it names are looked for."""
    origins: dict[Place, str] = field(default_factory=dict)
    written_in: dict[str, list[Path]] = field(default_factory=dict)
    """If it extends others: for each text in any of them, the folders of those that have it."""
    from_overrides: set[str] = field(default_factory=set)
    """The texts that overrides have put in."""
    bases: list[Path] = field(default_factory=list)
    """The files that it extends, the nearest first."""
    notes: list[str] = field(default_factory=list)

    def folder_for(self, text: str, file: str) -> Path:
        """Return the folder in which to find a file that this text of the study names.

        That is the folder of the study in which the text is written; or for an override, if the
        file is not there, the working folder. Raises a ValueError if two studies mean two files.
        """

        def file_in(folder: Path) -> Path:
            return (folder / Path(file).expanduser()).resolve()

        folders = self.written_in.get(text, [self.folder])
        found = {file_in(folder): folder for folder in folders if file_in(folder).is_file()}
        if len(found) > 1:
            first, second, *_ = found
            raise ValueError(
                f"{file} means {first} in one study, and {second} in another; rename one"
            )
        if text in self.from_overrides and file_in(Path.cwd()).is_file():
            if not found:
                return Path.cwd()
            if file_in(Path.cwd()) not in found:
                self.notes.append(
                    f"{file} is taken from the study's folder, and not from the working folder, "
                    "which has one too. To mean that one, give its whole path."
                )
        return next(iter(found.values()), folders[0])

    def error(self, place: Place, message: str) -> InputError:
        """Return an error that begins with the origin and the dotted name of that place."""
        known = place
        while known and known not in self.origins:
            known = known[:-1]
        dotted = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
        where = f" ({dotted.lstrip('.')})" if place else ""
        return InputError(f"{self.origins.get(known, self.name)}{where}: {message}")

    def override(self, key: str, value: Any, origin: str) -> None:
        """Set a dotted key, making any mappings that it needs. An axis may be named bare."""
        grid = self.data.get("grid")
        parts = ["grid", key] if isinstance(grid, dict) and key in grid else key.split(".")
        node = self.data
        place: Place = ()
        for depth, part in enumerate(parts):
            step: str | int = part
            if isinstance(node, list) and part.isdigit() and int(part) < len(node):
                step = int(part)
            elif not isinstance(node, dict):
                raise InputError(f"{origin}: {'.'.join(parts[:depth])} has no part '{part}'")
            elif part not in node:
                node[part] = {}
                self.origins[(*place, part)] = origin
            place = (*place, step)
            parent: Any = node
            node = parent[step]
        parent[step] = _plain_copy(value, origin)
        self.from_overrides.update(texts_in(parent[step]))
        # What was inside the old value has gone.
        self.origins = {k: v for k, v in self.origins.items() if k[: len(place)] != place}
        self.origins[place] = origin


def read_document(path: Path) -> Document:
    """Return the YAML in a file of any encoding."""
    document = parse_document(decode(read_bytes(path, limits.FILE_BYTES), str(path)), str(path))
    document.folder = path.absolute().parent
    return document


def from_mapping(study: Mapping[str, Any]) -> Document:
    """Return a copy of a study that was given in Python."""
    return Document("the study", _plain_copy(study, "the study"))


def parse_document(text: str, name: str) -> Document:
    """Return the YAML in a text. Raises an InputError that begins with `name` if invalid."""
    # Text that is pasted from a word processor has hard spaces and curly quotes.
    text = _CURLY_QUOTED.sub(r'"\1"', _HARD_SPACE.sub(" ", text))
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        _check_nesting(text, name, loader)
        root = yaml.compose(text, loader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, name) from None
    except yaml.YAMLError as error:
        raise InputError(f"{name}: not valid YAML: {' '.join(str(error).split())}") from None
    document = Document(name, None)
    if root is not None:
        document.data = _Builder(document).build(root, ())
    return document


def _check_nesting(text: str, name: str, loader: Any) -> None:
    """Raise an InputError for nesting so deep that the recursive composer might crash."""
    depth = 0
    for event in yaml.parse(text, loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > limits.NESTING and event.start_mark:
            raise _too_deep(f"{name}, line {event.start_mark.line + 1}")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, name: str) -> InputError:
    # libyaml may meet its own limit while it looks ahead. Only its text tells that error apart.
    if "nesting depth" in str(error.problem):
        return _too_deep(name)
    line = min(error.problem_mark.line if error.problem_mark else 0, text.count("\n"))
    message = f"{name}, line {line + 1}: not valid YAML: {error.problem}"
    if error.context_mark:
        message += f", {error.context} on line {error.context_mark.line + 1}"
    if "\t" in text.split("\n")[line]:
        message += " (indent with spaces, not tabs)"
    return InputError(message)


def _too_deep(where: str) -> InputError:
    return InputError(f"{where}: nested deeper than the limit of {limits.NESTING} levels")


def _too_many(where: str) -> InputError:
    return InputError(f"{where}: more than the limit of {limits.VALUES:,} values, aliases expanded")


class _Builder:
    """Turns YAML's nodes into plain data, and records in the document where each part stands."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.count = 0

    def where(self, node: yaml.Node) -> str:
        return f"{self.document.name}, line {node.start_mark.line + 1}"

    def build(self, node: yaml.Node, place: Place, depth: int = 0) -> Any:
        self.count += 1
        if self.count > limits.VALUES:
            raise _too_many(self.where(node))
        if depth > limits.NESTING:
            raise _too_deep(self.where(node))
        if not re.fullmatch(r"tag:yaml.org,2002:(str|seq|map|int|float|bool|null)", node.tag):
            raise InputError(f"{self.where(node)}: tags such as {node.tag} are not supported")
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else scalar(node.value)
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, place, depth)
        items = []
        for index, item in enumerate(node.value):
            self.document.origins[(*place, index)] = self.where(item)
            items.append(self.build(item, (*place, index), depth + 1))
        return items

    def mapping(self, node: yaml.Node, place: Place, depth: int) -> dict[str, Any]:
        result: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(
                    f"{self.where(key)}: a key must be a name; to zip axes, write 'a, b:'"
                )
            if key.value in lines:
                raise InputError(
                    f"{self.where(key)}: duplicate key '{key.value}', "
                    f"first given on line {lines[key.value]}"
                )
            lines[key.value] = key.start_mark.line + 1
            if key.value != "<<":
                self.document.origins[(*place, key.value)] = self.where(key)
                result[key.value] = self.build(value, (*place, key.value), depth + 1)
                continue
            parts = value.value if isinstance(value, yaml.SequenceNode) else [value]
            for part in parts:
                merged = self.build(part, place, depth + 1)
                if not isinstance(merged, dict):
                    raise InputError(f"{self.where(key)}: only mappings can be merged with <<")
                result |= {name: item for name, item in merged.items() if name not in result}
        return result


def scalar(text: str) -> Any:
    """Return the value of an unquoted text.

    Unlike in YAML 1.1, 1e4 and -.5 are numbers, 010 is ten, and no and 1:20 are text.
    """
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    digits = re.sub(r"(?<=\d)_(?=\d)", "", _MINUS.sub("-", text))
    if len(digits) < 100 and NUMBER.fullmatch(digits):
        return int(digits) if digits.lstrip("+-").isdigit() else float(digits)
    return _WORDS_FOR_INFINITY.get(text.lower(), text)


def as_yaml(data: Any) -> str:
    """Return plain data as a text that `parse_document` reads back."""
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


class _Dumper(yaml.SafeDumper):
    """Also quotes the texts that we would read as numbers, though YAML 1.1 would not."""

    def represent_data(self, data: Any) -> yaml.Node:
        if isinstance(data, str) and scalar(data) != data:
            return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')
        return super().represent_data(data)


def _plain_copy(value: Any, where: str) -> Any:
    """Return Python data as plain data. Raises an InputError if a file could not be that large."""
    count, level = 0, [value]
    for _ in range(limits.NESTING + 1):
        count += len(level)
        if count > limits.VALUES:
            raise _too_many(where)
        level = list(islice(chain.from_iterable(map(_parts_of, level)), limits.VALUES + 1))
    if level:
        raise _too_deep(where)
    return as_plain(value, name_objects=False)


def _parts_of(value: Any) -> Iterable[Any]:
    if isinstance(value, Mapping):
        return value.values()
    return value if isinstance(value, list | tuple) else ()
