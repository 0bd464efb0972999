"""The options of the user's own functions, which arrive as they are given.

There are two exceptions. Text that is an expression in the grid's names is evaluated, and m is
floored where it is an expression in n. Where either may be unwanted, a note says so.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from longmc.expressions import Scope, evaluate, is_expression, names_in
from longmc.labels import NUMBER
from longmc.options import Signature, switched
from longmc.validation import OptionError

from ..usercode.capture import Captures
from .dependencies import computed_from_n, names_in_key
from .flooring import LEAST_BANDWIDTH, value_of_m
from .notes import Notes
from .python_values import as_given, as_plain, has_stand_in, without_stand_ins


@dataclass(frozen=True)
class Receiver:
    """A function that is given options."""

    name: str
    """What a note calls it."""
    signature: Signature
    is_process: bool = False
    sweep: dict[str, Any] = field(default_factory=dict)


class UserOptions:
    """Resolves the options of the user's functions in one study."""

    def __init__(self, study: Any, captures: Captures, notes: Notes) -> None:
        self._captures, self._notes = captures, notes
        study = study if isinstance(study, dict) else {}
        grid = study.get("grid")
        self._grid = grid if isinstance(grid, dict) else {}
        self._readers: dict[str, set[str]] = {}
        """For each name, the options that mention it."""
        entries = [study.get("dgp")]
        for section in (study.get("estimators"), study.get("tests")):
            entries += section.values() if isinstance(section, dict) else []
        for option, name in _mentions(entries):
            self._readers.setdefault(name, set()).add(option)

    def value(self, receiver: Receiver, name: str, given: Any, scope: Scope) -> Any:
        """Return an option's value in one cell, as plain data with stand-ins."""
        try:
            written, _ = switched(as_given(given), (), scope)
            value = self._evaluated(receiver, name, written, scope)
            if name == "m":
                value = self._m(receiver, written, value, scope)
        except ValueError as error:
            raise OptionError(name, str(error)) from None
        return as_plain(value)

    def stored(self, options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
        """Return options as JSON holds them, and the digests of those that it cannot hold."""
        objects = {
            name: self._captures.capture_value(name, as_given(value)).digest
            for name, value in options.items()
            if has_stand_in(value)
        }
        return without_stand_ins(options), objects

    def _evaluated(self, receiver: Receiver, name: str, given: Any, scope: Scope) -> Any:
        """Resolve the switches and expressions in a value, and in its lists, tuples and dicts."""
        given, _ = switched(given, (), scope)
        if type(given) in (list, tuple):
            return type(given)(self._evaluated(receiver, name, item, scope) for item in given)
        if type(given) is dict:
            return {k: self._evaluated(receiver, name, item, scope) for k, item in given.items()}
        if not isinstance(given, str) or not is_expression(given, scope):
            return given
        value = as_given(evaluate(given, scope))
        if self._may_be_meant_as_text(receiver, name, given.strip(), value):
            self._notes.add_once(
                (receiver.name, name, given),
                f"{receiver.name} has {name}: {given}, which is read as an expression, so it "
                f"receives {name}={value!r:.60}. To pass the text itself, write \"'{given}'\"; to "
                f"say that the expression is meant, write ({given}).",
            )
        return value

    def _may_be_meant_as_text(self, receiver: Receiver, name: str, text: str, value: Any) -> bool:
        """Return whether a text may be an expression only by accident."""
        if text == name or text[0] in "('\"" or (receiver.is_process and name == "d"):
            return False
        expected = receiver.signature.expects.get(name)
        if expected is str and not isinstance(value, str):
            return True
        if expected in (int, float):
            return False
        if NUMBER.fullmatch(text):  # it was quoted, or it would be no text
            return True
        # A bare axis that serves no other option can only have been meant for this one.
        is_axis = any(text in names_in_key(key) for key in self._grid)
        return is_axis and (text == "n" or not self._readers.get(text, set()) <= {name})

    def _m(self, receiver: Receiver, written: Any, value: Any, scope: Scope) -> Any:
        if isinstance(written, str) and value is written and not written.isidentifier():
            value = evaluate(written, scope)  # raises: a slip in a bandwidth's formula is no text
        from_n = computed_from_n(self._grid | receiver.sweep)
        m = value_of_m(written, value, from_n, receiver.name, self._notes, receiver.is_process)
        looks_like_bandwidth = type(m) is float and m >= LEAST_BANDWIDTH and not receiver.is_process
        if looks_like_bandwidth and receiver.signature.expects.get("m") is not float:
            self._notes.add_once(
                (receiver.name, "m is not floored"),
                f"{receiver.name} receives m={m:.6g}, which is not floored, as it is no expression "
                "in n. If it is a bandwidth, make it whole.",
            )
        return m


def _mentions(given: Any, option: str = "") -> Iterator[tuple[str, str]]:
    """Yield each option in a part of a study, with each name that its value mentions."""
    if isinstance(given, str):
        yield from ((option, name) for name in names_in(given) if option)
    elif isinstance(given, list):
        for item in given:
            yield from _mentions(item, option)
    elif isinstance(given, dict) and "switch" in given:
        yield from _mentions(str(given["switch"]), "switch")
        cases = given.get("cases")
        selected = list(cases.values()) if isinstance(cases, dict) else []
        yield from _mentions([*selected, given.get("default")], option)
    elif isinstance(given, dict):
        for key, item in given.items():
            if key not in ("kind", "where", "parameters"):
                yield from _mentions(item, key)
