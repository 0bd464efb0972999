"""Argument checks shared by the processes and the estimators."""

import difflib
import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
T = TypeVar("T")


class OptionError(ValueError):
    """A bad argument. It carries the option's name, so that a config can point at its line."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(option, message)
        self.option = option
        self.message = message

    def __str__(self) -> str:
        return self.message


def suggestion(word: object, valid: Iterable[object]) -> str:
    """The tail of an error message: the nearest valid name, and the others."""
    names = [str(name) for name in valid]
    lowered = {name.lower(): name for name in names}
    typed = str(word).lower()
    # An abbreviation, as reps is of replications, is likelier than a misspelling of another word.
    pattern = re.compile(".*?".join(map(re.escape, typed[:12])))
    longer = [
        name for name in lowered if 2 < len(typed) < min(len(name), 12) and pattern.match(name)
    ]
    nearest = (
        difflib.get_close_matches(typed, lowered, n=1, cutoff=0.75)
        or difflib.get_close_matches(typed, longer, n=1, cutoff=0)
        or difflib.get_close_matches(typed, lowered, n=1, cutoff=0.6 if len(typed) > 2 else 0.5)
    )
    listing = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    lead = f"did you mean '{lowered[nearest[0]]}'? " if nearest else ""
    return f"{lead}Valid: {listing or 'none'}"


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise OptionError(name, f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    number = real(name, value)
    if number <= 0:
        raise OptionError(name, f"{name} must be positive, not {number:g}")
    return number


def not_negative(name: str, value: object) -> float:
    number = real(name, value)
    if number < 0:
        raise OptionError(name, f"{name} must not be negative, not {value}")
    return number


def floor_with_care(value: float) -> int:
    """The floor, but 1000^(1/3) = 9.999999999999998 is 10."""
    return math.floor(value + 1e-12 * abs(value))


def integer(name: str, value: object, low: int, high: int | None = None, context: str = "") -> int:
    number = real(name, value)
    if number != int(number):
        raise OptionError(name, f"{name} must be a whole number, not {value!r}")
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise OptionError(name, f"{name} must be {allowed}{context}, not {number:.15g}")
    return int(number)


def reals(name: str, values: Any) -> tuple[float, ...]:
    """A list of numbers; a lone number is a list of one."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    return tuple(real(name, value) for value in values)


def choice(name: str, value: T, valid: Iterable[T]) -> T:
    options = list(valid)
    if value not in options:
        raise OptionError(name, f"unknown {name} {value!r}: {suggestion(value, options)}")
    return value


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise OptionError(name, f"{name} must be true or false, not {value!r}")
    return bool(value)
