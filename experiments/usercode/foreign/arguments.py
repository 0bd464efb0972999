"""How a study's options meet the arguments of a function in R or Octave."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from longmc.options import Signature
from longmc.validation import OptionError

from ...plan import Code, Foreign, digest_of
from .languages import OCTAVE

_ANY_MORE = ("...", "varargin")
_DECLARATION = re.compile(
    r"^\s*function\s+(?:(?P<outputs>\[[^\]]*\]|\w+)\s*=\s*)?[\w.]+[ \t]*(?:\((?P<inputs>[^)]*)\))?",
    re.M,
)


class Declaration(NamedTuple):
    """The names in the first line of an Octave function."""

    inputs: list[str]
    outputs: list[str]


def octave_declaration(source: str) -> Declaration:
    """Return what a function file declares. Raises a ValueError if it has no function."""
    code = re.sub(r"(?ms)^\s*[%#]\{\s*$.*?^\s*[%#]\}\s*$", "", source)
    code = re.sub(r"[%#].*|\.\.\..*\n", " ", code)
    found = _DECLARATION.search(code)
    if found is None:
        raise ValueError("the file is a script, and must be a function file")
    inputs = re.sub(r"=\s*(\[[^\]]*\]|'[^']*'|\"[^\"]*\"|[^,]*)", "", found["inputs"] or "")
    return Declaration(re.findall(r"\w+|~", inputs), re.findall(r"\w+", found["outputs"] or ""))


def signature_of(foreign: Foreign, supplied: Collection[str]) -> Signature:
    """Return the options that a function takes. None is required, since it may test for one."""
    if foreign.order is not None:
        return Signature(dict.fromkeys(foreign.order), (), {}, takes_any_keyword=False)
    names = [name for name in foreign.parameters[1:] if name not in (*_ANY_MORE, *supplied)]
    expects: dict[str, type] = dict.fromkeys(foreign.text_parameters, str)
    return Signature(dict.fromkeys(names), (), {}, "..." in foreign.parameters, expects=expects)


def bound(code: Code, written: Sequence[str], is_process: bool, has_size: bool) -> tuple[Code, str]:
    """Return the code for an entry whose options are written in that order, and any note.

    `has_size` says that a batch's size follows n. Raises a ValueError where the language would give
    an option to another argument than the one of its name.
    """
    foreign = code.foreign
    assert foreign is not None
    if foreign.language != OCTAVE.name:
        _refuse_abbreviations(code.name, foreign.parameters, [*written, *["size"] * has_size])
        return code, ""
    places = foreign.parameters[1 + has_size :]
    order, note = list(written), ""
    takes_more = "varargin" in foreign.parameters
    if is_process and "d" in order and "d" not in places:
        if len(order) > len(places) and not takes_more:
            order.remove("d")  # it only states the truth
        else:
            note = (
                f"The process {code.name} has no argument called d, and receives d as its argument "
                f"number {order.index('d') + 2 + has_size}. If d is only the true value, put it "
                "under truth."
            )
    declared = f"{code.attribute}({', '.join(foreign.parameters)})"
    if len(order) > len(places) and not takes_more:
        raise OptionError(order[-1], f"{declared} has no argument left for the option {order[-1]}")
    for position, name in enumerate(order):
        if name in places and places.index(name) != position:
            raise OptionError(
                name,
                f"Octave takes the options in the order written, so {name} would be argument "
                f"{position + 2 + has_size} of {declared}; write them in its order, and skip none",
            )
    foreign = replace(foreign, order=order)
    return replace(code, digest=digest_of([code.digest, order]), foreign=foreign), note


def _refuse_abbreviations(function: str, parameters: list[str], given: list[str]) -> None:
    """Raise an OptionError for an option that is meant for R's dots, and would not reach them."""
    if "..." not in parameters:
        return
    open_to_it = [name for name in parameters[: parameters.index("...")] if name not in given]
    for option in given:
        taken_for = [name for name in (parameters[0], *open_to_it) if name.startswith(option)]
        if taken_for and option not in parameters[1:]:
            raise OptionError(
                option,
                f"R would take {option} for the argument {taken_for[0]} of {function}; "
                "write that name in full, or give one of them another name",
            )
