"""Argument checks shared by the processes and the estimators.

Each check takes the name of an option, for its message, and then the value that was given.
"""

import difflib
import math
import re
from collections.abc import Iterable
from numbers import Real
from statistics import NormalDist
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
T = TypeVar("T")

_MOST_NAMES_LISTED = 30


class OptionError(ValueError):
    """A bad argument. It carries the option's name, so that a config can point at its line."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(option, message)
        self.option = option
        self.message = message

    def __str__(self) -> str:
        return self.message


def suggestion(word: object, valid: Iterable[object]) -> str:
    """Return the end of a message about a wrong word: the nearest valid name, and a list of all."""
    names = [str(name) for name in valid]
    listing = ", ".join(names[:_MOST_NAMES_LISTED]) or "none"
    if len(names) > _MOST_NAMES_LISTED:
        listing += ", ..."
    nearest = _nearest_name(str(word), names)
    if nearest is None:
        return f"Valid: {listing}"
    return f"did you mean '{nearest}'? Valid: {listing}"


def _nearest_name(word: str, names: list[str]) -> str | None:
    """Return the name that a word was probably meant to be, ignoring case; or None."""
    by_lower_case = {name.lower(): name for name in names}
    typed = word.lower()
    matches = difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=0.75)
    if not matches:
        # An abbreviation, as reps is of replications, is likelier than a worse misspelling.
        abbreviated = [name for name in by_lower_case if _is_abbreviation(typed, name)]
        matches = difflib.get_close_matches(typed, abbreviated, n=1, cutoff=0)
    if not matches:
        cutoff = 0.6 if len(typed) > 2 else 0.5
        matches = difflib.get_close_matches(typed, by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def _is_abbreviation(word: str, name: str) -> bool:
    """Return whether a word of 3 to 11 letters is a name's first letter and some more, in order."""
    if not 2 < len(word) < min(len(name), 12):
        return False
    pattern = ".*?".join(re.escape(letter) for letter in word)
    return re.match(pattern, name) is not None


def real(name: str, value: object) -> float:
    """Return the value as a float. Raises OptionError unless it is a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise OptionError(name, f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return the value as a float. Raises OptionError unless it is finite and above zero."""
    number = real(name, value)
    if number <= 0:
        raise OptionError(name, f"{name} must be positive, not {number:g}")
    return number


def not_negative(name: str, value: object) -> float:
    """Return the value as a float. Raises OptionError unless it is finite and at least zero."""
    number = real(name, value)
    if number < 0:
        raise OptionError(name, f"{name} must not be negative, not {value}")
    return number


def floor_with_care(value: float) -> int:
    """Return the floor, allowing for rounding: 1000^(1/3) = 9.999999999999998 gives 10."""
    return math.floor(value + 1e-12 * abs(value))


def integer(name: str, value: object, low: int, high: int | None = None, context: str = "") -> int:
    """Return the value as an int. Raises OptionError unless it is whole and from low to high.

    `context` follows the range in the message, as " for n = 512" does.
    """
    number = real(name, value)
    if number != int(number):
        raise OptionError(name, f"{name} must be a whole number, not {value!r}")
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise OptionError(name, f"{name} must be {allowed}{context}, not {number:.15g}")
    return int(number)


def reals(name: str, values: Any) -> tuple[float, ...]:
    """Return a list of numbers, or a lone number, as a tuple. Raises OptionError as `real` does."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        values = [values]
    return tuple(real(name, value) for value in values)


def choice(name: str, value: T, valid: Iterable[T]) -> T:
    """Return the value. Raises OptionError, with a suggestion, unless it is one of `valid`."""
    options = list(valid)
    if value not in options:
        raise OptionError(name, f"unknown {name} {value!r}: {suggestion(value, options)}")
    return value


def flag(name: str, value: object) -> bool:
    """Return the value as a bool. Raises OptionError unless it is true or false."""
    if not isinstance(value, bool | np.bool_):
        raise OptionError(name, f"{name} must be true or false, not {value!r}")
    return bool(value)


def real_array(x: ArrayLike) -> Array:
    """Return x as floats, with NaN where it is masked; raise ValueError unless it is real."""
    if type(x) is np.ndarray and x.dtype == np.float64:
        return x
    try:
        if np.iscomplexobj(x) or np.asarray(x).dtype.kind in "mM":  # durations or dates
            raise TypeError("it holds complex numbers or dates")
        values = np.array(x, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"the series must hold real numbers: {error}") from None
    if isinstance(x, np.ma.MaskedArray):
        values[np.ma.getmaskarray(x)] = np.nan
    return values


def finite_array(x: ArrayLike) -> Array:
    """Return x as floats. Raises ValueError unless there are some, and all are real and finite."""
    values = real_array(x)
    if values.ndim == 0 or values.size == 0:
        raise ValueError(f"a series is needed, and this has shape {values.shape}")
    is_finite = np.isfinite(values)
    if not is_finite.all():
        first = tuple(np.argwhere(~is_finite)[0].tolist())
        what = "NaN" if np.isnan(values[first]) else "an infinite value"
        position = ", ".join(map(str, first))
        raise ValueError(f"the series has {what} at position {position} (counting from 0)")
    return values


def critical_value(level: float) -> float:
    """Return the normal z of a two-sided interval; raise ValueError unless 0 < level < 1."""
    if not 0 < level < 1:
        raise ValueError(f"the level must be between 0 and 1, such as 0.95, not {level}")
    return NormalDist().inv_cdf((1 + level) / 2)
