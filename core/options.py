"""The options that a kind takes, and their values in one cell."""

import dataclasses
import inspect
import json
import re
import typing
from collections.abc import Callable, Collection, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, Literal

from longmc.expressions import Scope, evaluate, is_expression
from longmc.labels import token
from longmc.validation import OptionError, floor_with_care, real, suggestion

Place = tuple[str | int, ...]
"""The keys and positions that lead to a part of a study."""

_YES_NO = {"yes": True, "on": True, "no": False, "off": False}


@dataclasses.dataclass(frozen=True)
class Signature:
    """The options that a kind takes."""

    defaults: dict[str, Any]
    required: tuple[str, ...]
    hints: dict[str, Any]
    """The type of each option of a built-in kind. It is empty for the user's own functions."""
    takes_any_keyword: bool
    offered_by: dict[tuple[str, str], list[str]] = dataclasses.field(default_factory=dict)
    """For an option and a word, such as m and auto, the kinds that offer that word."""
    expects: dict[str, type] = dataclasses.field(default_factory=dict)
    """For the user's function: str, int or float, where a default or an annotation shows which."""

    def has_parameter(self, name: str) -> bool:
        """Return whether the function has a parameter of that very name."""
        return name in self.defaults or name in self.required

    @property
    def is_built_in(self) -> bool:
        return bool(self.hints)

    def accepts(self, name: str) -> bool:
        return self.takes_any_keyword or self.has_parameter(name)

    def takes_list(self, name: str) -> bool:
        return _allows_sequence(self.hints.get(name))

    def check_name(self, name: str, other_keys: tuple[str, ...]) -> None:
        """Raise an OptionError for an unknown option. `other_keys` may be suggested too."""
        if not self.accepts(name):
            valid = [*self.required, *self.defaults, *other_keys]
            raise OptionError(name, f"unknown option '{name}': {suggestion(name, valid)}")

    def check_complete(self, given: Collection[str]) -> None:
        """Raise a ValueError if a required option is not among those given."""
        for name in self.required:
            if name not in given:
                raise ValueError(f"the option '{name}' is missing")

    def value(self, name: str, given: Any, scope: Scope) -> Any:
        """Return an option's value in one cell. Raises an OptionError if it has none.

        This is for longmc's own options and keys. Those of the user's functions have other rules.
        """
        try:
            value = self._resolved(name, given, scope)
            if name == "m" and self.is_built_in and type(value) is float:
                value = floor_with_care(real(name, value))
            json.dumps(value)
        except TypeError:
            raise OptionError(name, "an option must be a number, a text or a list") from None
        except ValueError as error:
            raise OptionError(name, str(error)) from None
        return value

    def _resolved(self, name: str, given: Any, scope: Scope) -> Any:
        """Return a value with its switches and expressions, at any depth, resolved."""
        given, _ = switched(given, (), scope)
        if isinstance(given, list):
            return [self._resolved(name, item, scope) for item in given]
        if not isinstance(given, str):
            return given
        if self.is_built_in:
            return self._text_for_built_in(name, given, scope)
        return evaluate(given, scope) if is_expression(given, scope) else given

    def _text_for_built_in(self, name: str, text: str, scope: Scope) -> Any:
        """Return what a text means as an option of ours: a word, a flag, None or an expression.

        The option's own words come first, then the grid's names, then yes, no and none.
        """
        hint = self.hints[name]
        words = words_of(hint)
        if text in words:
            return text
        if text in scope:
            return evaluate(text, scope)
        other_kinds = self.offered_by.get((name, text), [])
        # For m, a name that resembles none of its words is likelier a misspelt axis.
        may_be_a_word = name != "m" or get_close_matches(text, words)
        if words and text.isidentifier() and may_be_a_word and not other_kinds:
            return text  # the kind itself refuses it, and names the nearest word
        if hint is bool and text.lower() in _YES_NO:
            return _YES_NO[text.lower()]
        if text.lower() == "none":
            return None
        if other_kinds:
            here = f"; this kind has {', '.join(words)}" if words else ""
            raise ValueError(f"{name}: {text} is offered only by {' and '.join(other_kinds)}{here}")
        return evaluate(text, scope)


ANY_OPTIONS = Signature({}, (), {}, takes_any_keyword=True)


@cache
def words_of(hint: Any) -> list[str]:
    """Return the texts that a type allows as literals."""
    if typing.get_origin(hint) is Literal:
        return list(typing.get_args(hint))
    return [word for part in typing.get_args(hint) for word in words_of(part)]


def _allows_sequence(hint: Any) -> bool:
    if typing.get_origin(hint) in (tuple, Sequence):
        return True
    return any(map(_allows_sequence, typing.get_args(hint)))


def signature_of(function: Callable[..., Any], supplied: tuple[str, ...]) -> Signature:
    """Return the options of the user's function: all but the first, and those that we supply."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):  # a compiled function may have no signature
        return ANY_OPTIONS
    if not parameters:
        raise ValueError("the function takes no argument; it needs one for the series, or n")
    expects = {p.name: kind for p in parameters[1:] if (kind := _expected_type(p)) is not None}
    return dataclasses.replace(_signature(parameters[1:], supplied), hints={}, expects=expects)


def _expected_type(parameter: inspect.Parameter) -> type | None:
    """Return str, int or float if a parameter's default, or else its annotation, shows which."""
    default = parameter.default
    if isinstance(default, list | tuple) and default:
        default = default[0]
    # As text, since `from __future__ import annotations` leaves it so
    annotated = set(re.findall(r"\w+", str(parameter.annotation).replace("Literal", "str")))
    for kind in (str, float, int):
        if isinstance(default, kind):
            return kind
    for kind in (str, float, int):
        if kind.__name__ in annotated:
            return kind
    return None


@cache
def builtin_signature(kind: Callable[..., Any]) -> Signature:
    """Return the options of a process's class, or of a method's function less the series."""
    parameters = list(inspect.signature(kind).parameters.values())
    return _signature(parameters if isinstance(kind, type) else parameters[1:], ("axis",))


def _signature(parameters: list[inspect.Parameter], supplied: tuple[str, ...]) -> Signature:
    named = [
        p
        for p in parameters
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name not in supplied
    ]
    return Signature(
        defaults={p.name: p.default for p in named if p.default is not p.empty},
        required=tuple(p.name for p in named if p.default is p.empty),
        hints={p.name: p.annotation for p in named},
        takes_any_keyword=any(p.kind == p.VAR_KEYWORD for p in parameters),
    )


def switched(given: Any, place: Place, scope: Scope) -> tuple[Any, Place]:
    """Return the case that a cell selects, and its place in the study.

    A switch is {switch: name, cases: {...}, default: ...}. Any other value is returned as it is.
    """
    while isinstance(given, dict) and "switch" in given:
        for key in given:
            if key not in ("switch", "cases", "default"):
                raise ValueError(f"unknown key '{key}': {suggestion(key, ['cases', 'default'])}")
        if not isinstance(given.get("cases"), dict):
            raise ValueError("a switch needs cases: a mapping from each value to what it selects")
        value = token(evaluate(str(given["switch"]), scope))
        matches = [key for key in given["cases"] if token(key) == value]
        if matches:
            given, place = given["cases"][matches[0]], (*place, "cases", matches[0])
        elif "default" in given:
            given, place = given["default"], (*place, "default")
        else:
            raise ValueError(f"the switch has no case for {given['switch']} = {value}")
    return given, place
