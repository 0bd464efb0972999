"""The options that a kind takes, and their values in one cell."""

import dataclasses
import inspect
import json
import typing
from collections.abc import Callable, Mapping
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
    """Empty for the user's own functions."""
    open: bool
    """It takes any keyword."""
    offered_by: dict[tuple[str, str], list[str]] = dataclasses.field(default_factory=dict)
    """For an option and a word, such as m and auto, the kinds that offer that word."""

    def accepts(self, name: str) -> bool:
        return self.open or name in self.defaults or name in self.required

    def takes_list(self, name: str) -> bool:
        return any(kind in str(self.hints.get(name)) for kind in ("tuple", "Sequence"))

    def check_name(self, name: str, others: tuple[str, ...]) -> None:
        if not self.accepts(name):
            valid = [*self.required, *self.defaults, *others]
            raise OptionError(name, f"unknown option '{name}': {suggestion(name, valid)}")

    def check_complete(self, options: Mapping[str, Any]) -> None:
        for name in self.required:
            if name not in options:
                raise ValueError(f"the option '{name}' is missing")

    def value(self, name: str, given: Any, scope: Scope) -> Any:
        """An option's value in one cell."""
        try:
            value = floor_bandwidth(name, self._value(name, given, scope))
            json.dumps(value)
        except TypeError:
            raise OptionError(name, "an option must be a number, a text or a list") from None
        except ValueError as error:
            raise OptionError(name, str(error)) from None
        return value

    def _value(self, name: str, given: Any, scope: Scope) -> Any:
        given, _ = switched(given, (), scope)
        if isinstance(given, list):
            return [self._value(name, item, scope) for item in given]
        if isinstance(given, dict) and not self.hints:
            return {key: self._value(key, item, scope) for key, item in given.items()}
        if not isinstance(given, str):
            return given
        if not self.hints:
            formula = name == "m" and not given.isidentifier()
            return evaluate(given, scope) if formula or is_expression(given, scope) else given
        hint = self.hints[name]
        words = words_of(hint)
        elsewhere = self.offered_by.get((name, given), [])
        numeric = name == "m" and not get_close_matches(given, words)
        if given in words or (
            words and given.isidentifier() and given not in scope and not (elsewhere or numeric)
        ):
            return given  # the kind itself names the nearest valid word
        if given not in scope and hint is bool and given.lower() in _YES_NO:
            return _YES_NO[given.lower()]
        if given not in scope and given.lower() == "none":
            return None
        if given not in scope and elsewhere:
            here = f"; this kind has {', '.join(words)}" if words else ""
            raise ValueError(f"{name}: {given} is offered only by {' and '.join(elsewhere)}{here}")
        return evaluate(given, scope)


ANY_OPTIONS = Signature({}, (), {}, True)


def floor_bandwidth(name: str, value: Any) -> Any:
    """Whatever is called m is a number of frequencies."""
    return floor_with_care(real(name, value)) if name == "m" and type(value) is float else value


@cache
def words_of(hint: Any) -> list[str]:
    if typing.get_origin(hint) is Literal:
        return list(typing.get_args(hint))
    return [word for part in typing.get_args(hint) for word in words_of(part)]


def signature_of(
    function: Callable[..., Any], supplied: tuple[str, ...] = (), typed: bool = False
) -> Signature:
    """The first parameter of a function is the series, or n; `supplied` ones are ours to fill."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return ANY_OPTIONS
    if not isinstance(function, type) or not typed:
        if not parameters:
            raise ValueError("the function takes no argument; it needs one for the series, or n")
        parameters = parameters[1:]
    named = [
        p
        for p in parameters
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name not in supplied
    ]
    return Signature(
        {p.name: p.default for p in named if p.default is not p.empty},
        tuple(p.name for p in named if p.default is p.empty),
        {p.name: p.annotation for p in named} if typed else {},
        any(p.kind == p.VAR_KEYWORD for p in parameters),
    )


@cache
def builtin_signature(function: Callable[..., Any]) -> Signature:
    return signature_of(function, ("axis",), typed=True)


def switched(given: Any, place: Place, scope: Scope) -> tuple[Any, Place]:
    """{switch: name, cases: {...}, default: ...} stands for the case that the cell selects."""
    while isinstance(given, dict) and "switch" in given:
        for key in given.keys() - {"switch", "cases", "default"}:
            raise ValueError(f"unknown key '{key}': {suggestion(key, ['cases', 'default'])}")
        if not isinstance(given.get("cases"), dict):
            raise ValueError("a switch needs cases: a mapping from each value to what it selects")
        value = token(evaluate(str(given["switch"]), scope))
        key = next((key for key in given["cases"] if token(key) == value), None)
        if key is not None:
            given, place = given["cases"][key], (*place, "cases", key)
        elif "default" in given:
            given, place = given["default"], (*place, "default")
        else:
            raise ValueError(f"the switch has no case for {given['switch']} = {value}")
    return given, place
