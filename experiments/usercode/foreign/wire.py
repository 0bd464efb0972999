"""Values as they cross to an interpreter and back: as doubles, so that nothing is parsed or lost.

A value is its tag, and then:

NOTHING
    No more.
NUMBERS, FLAGS
    The number of dimensions, each dimension, and the elements by columns.
TEXT, OTHER
    The number of bytes, and each byte of UTF-8. OTHER is the class of something that cannot cross.
LIST
    The number of items, and each item.
RECORD, NAMED_NUMBERS
    A list of names; and then a list of values, or numbers.

A request is a record, to load a function or to set its options, or else a list: the seed and the
first argument of a call. A reply is two values: the result, and then either NOTHING, or a list of
the error, the calls that led to it, and the files that were opened.
"""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

NOTHING, NUMBERS, FLAGS, TEXT, LIST, RECORD, NAMED_NUMBERS, OTHER = range(8)
_LARGEST_EXACT = 2**53


@dataclass(frozen=True)
class NamedNumbers:
    """An R vector with names. They may be keys, as in c(d = 0.3), or left over from `coef`."""

    names: list[str]
    values: Array

    def __repr__(self) -> str:
        return f"a vector with the names {', '.join(self.names[:5])}"

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.values, dtype=dtype)


@dataclass(frozen=True)
class Other:
    """Something that is neither numbers nor text, such as a function."""

    kind: str

    def __repr__(self) -> str:
        return f"<{self.kind}>"


def encoded(value: Any, lists_are_rows: bool = False) -> Array:
    """Return a value as it crosses. Raises a TypeError if it cannot, or not exactly."""
    if type(value) is np.ndarray:
        return _encoded_numbers(value)
    if value is None:
        return np.array([NOTHING], float)
    if isinstance(value, str | os.PathLike):
        text = os.fsdecode(value).encode(errors="surrogateescape")
        return np.concatenate([[TEXT, len(text)], np.frombuffer(text, np.uint8)], dtype=float)
    if isinstance(value, Mapping):
        return as_record({str(name): encoded(item, lists_are_rows) for name, item in value.items()})
    if isinstance(value, list | tuple):
        if not _is_rectangle_of_numbers(value):
            return as_list([encoded(item, lists_are_rows) for item in value])
        value = np.array(value, ndmin=2 if lists_are_rows else 1)
    return _encoded_numbers(value)


def as_list(items: list[Array]) -> Array:
    """Return the list of some values that are encoded already."""
    return np.concatenate([[LIST, len(items)], *items], dtype=float)


def as_record(fields: Mapping[str, Array]) -> Array:
    """Return the record of some values that are encoded already."""
    names = as_list([encoded(name) for name in fields])
    return np.concatenate([[RECORD], names, as_list(list(fields.values()))])


def _is_rectangle_of_numbers(items: Any) -> bool:
    try:
        return np.array(items).dtype.kind in "biuf"
    except ValueError:  # it is ragged
        return False


def _encoded_numbers(value: Any) -> Array:
    is_plain = isinstance(value, int | float | np.generic) or type(value) is np.ndarray
    array = np.asarray(value) if is_plain else None
    if array is None or array.dtype.kind not in "biufO":
        raise TypeError(f"it is a {type(value).__name__}; give numbers, text, a list or a dict")
    is_huge = array.dtype.kind in "iu" and bool((abs(array) > _LARGEST_EXACT).any())
    if is_huge or array.dtype.kind == "O":
        raise TypeError(f"{value!r:.40} has no exact form as floating-point numbers")
    head = [FLAGS if array.dtype.kind == "b" else NUMBERS, array.ndim, *array.shape]
    return np.concatenate([head, array.ravel(order="F")], dtype=float)


class Decoder:
    """Reads the values of one message in turn.

    Neither language tells a vector from a matrix of one row or column, so those become vectors.
    With `keeps_one_row`, for a batch of one, the row stays a row.
    """

    def __init__(self, message: Array, keeps_one_row: bool = False) -> None:
        self._message, self._position, self._keeps_one_row = message, 0, keeps_one_row

    def value(self) -> Any:
        tag = self._count()
        if tag == NOTHING:
            return None
        if tag in (NUMBERS, FLAGS):
            return self._array(bool if tag == FLAGS else float)
        if tag in (TEXT, OTHER):
            text = self._take(self._count()).astype(np.uint8).tobytes().decode(errors="replace")
            return text if tag == TEXT else Other(text)
        if tag == LIST:
            return [self.value() for _ in range(self._count())]
        names, values = self.value(), self.value()
        if tag == NAMED_NUMBERS:
            return NamedNumbers(names, np.asarray(values))
        return dict(zip(names, values, strict=True))

    def _array(self, dtype: type) -> Any:
        shape = [int(length) for length in self._take(self._count())]
        array: NDArray[Any] = self._take(math.prod(shape)).astype(dtype).reshape(shape, order="F")
        if self._keeps_one_row:
            return array.ravel() if array.size == 1 else array
        if array.size == 1:
            return array.item()
        return array.ravel() if array.ndim == 2 and 1 in shape else array

    def _count(self) -> int:
        self._position += 1
        return int(self._message[self._position - 1])

    def _take(self, count: int) -> Array:
        self._position += count
        return self._message[self._position - count : self._position]
