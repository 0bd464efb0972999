"""Calling a function of the user's: its seeds, its options and its errors."""

import copy
import inspect
import random
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import worker_position as trail

Errors = dict[int, BaseException]
"""By row of the block."""


def _words(seed: int) -> list[int]:
    return [seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96)]


def seed_globals(seed: int) -> None:
    np.random.seed(_words(seed))  # noqa: NPY002
    random.seed(seed)


class _Twins:
    """Copies of the two global generators as they were seeded, which show any use of those."""

    def __init__(self, seed: int) -> None:
        self._numpy, self._python = np.random.RandomState(_words(seed)), random.Random(seed)

    def in_step(self) -> bool:
        same = np.random.random() == self._numpy.random()  # noqa: NPY002
        return same and random.random() == self._python.random()


class Caller:
    """Calls with seeded global state, its own copy of the arguments, and `rng` if it asks for one.

    Seeding the global generators takes longer than many an estimator. So it is left out for as long
    as the function draws from neither; the call in which it first does is made again, seeded.
    """

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any], seed: int) -> None:
        self._function, self._options, self._seed = function, options, seed
        try:
            self._wants_rng = "rng" in inspect.signature(function).parameters
        except (TypeError, ValueError):
            self._wants_rng = False
        self._mutable = any(isinstance(value, list | dict) for value in options.values())
        self._first_seed: int | None = None
        self._twins: _Twins | None = None
        self._draws_globally = False

    def __call__(self, row: int, first: Any, **more: Any) -> Any:
        if self._first_seed is None:
            self._first_seed = self._seed + row
        elif self._twins is None:
            self._twins = _Twins(self._first_seed)
            self._draws_globally = not self._twins.in_step()
        if self._twins is not None and not self._draws_globally:
            try:
                result = self._call(row, first, more)
                if self._twins.in_step():
                    return result
            except Exception:
                if self._twins.in_step():
                    raise
            self._draws_globally = True
        seed_globals(self._seed + row)
        return self._call(row, first, more)

    def _call(self, row: int, first: Any, more: dict[str, Any]) -> Any:
        if self._wants_rng:
            more["rng"] = np.random.Generator(np.random.SFC64(self._seed + row))
        options = copy.deepcopy(self._options) if self._mutable else self._options
        trail.enter_row(row)
        try:
            return self._function(copy.copy(first), **options, **more)
        finally:
            trail.leave()


def kept(error: BaseException) -> BaseException:
    """The error with only the user's frames, and without their arrays, which could fill memory."""
    traceback.clear_frames(error.__traceback__)
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return error.with_traceback(frames)
