"""Calling a function of the user's: its seeds, its options and its errors."""

import copy
import inspect
import random
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import trail

Errors = dict[int, BaseException]
"""By row of the block."""


def summary_of(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


def seed_globals(seed: int) -> None:
    np.random.seed([seed >> shift & 0xFFFFFFFF for shift in (0, 32, 64, 96)])  # noqa: NPY002
    random.seed(seed)


class Caller:
    """Calls with seeded global state, its own copy of the options, and `rng` if it asks for one."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any], seed: int) -> None:
        self._function, self._options, self._seed = function, options, seed
        try:
            self._wants_rng = "rng" in inspect.signature(function).parameters
        except (TypeError, ValueError):
            self._wants_rng = False
        self._mutable = any(isinstance(value, list | dict) for value in options.values())

    def __call__(self, row: int, first: Any, **more: Any) -> Any:
        seed_globals(self._seed + row)
        if self._wants_rng:
            more["rng"] = np.random.Generator(np.random.SFC64(self._seed + row))
        options = copy.deepcopy(self._options) if self._mutable else self._options
        trail.enter_row(row)
        try:
            return self._function(first, **options, **more)
        finally:
            trail.leave()


def kept(error: BaseException) -> BaseException:
    """The error with only the user's frames, and without their arrays, which could fill memory."""
    traceback.clear_frames(error.__traceback__)
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return error.with_traceback(frames)
