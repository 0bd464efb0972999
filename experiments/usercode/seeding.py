"""One call of a function of the user's: its random numbers, its arguments and its errors."""

import copy
import inspect
import random
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import worker_position
from .foreign.languages import ForeignError
from .generators import held_generators, numpy_global, python_global, reseed

Errors = dict[int, BaseException]
"""What the user's code raised, by row of the block."""

_IMMUTABLE = (str, int, float, bool, type(None))


def _as_32_bit_words(seed: int) -> list[int]:
    return [(seed >> shift) & 0xFFFFFFFF for shift in (0, 32, 64, 96)]


def seed_globals(seed: int) -> None:
    """Seed the global generators of NumPy and of Python."""
    np.random.seed(_as_32_bit_words(seed))  # noqa: NPY002
    random.seed(seed)


class _GlobalRngMonitor:
    """Tells whether anything has drawn from the global generators since `seed_globals(seed)`."""

    def __init__(self, seed: int) -> None:
        self._numpy = np.random.RandomState(_as_32_bit_words(seed))
        self._python = random.Random(seed)

    def untouched(self) -> bool:
        """Draw once from each generator and from a copy of it, and return whether they agree."""
        same_numpy = np.random.random() == self._numpy.random()  # noqa: NPY002
        return same_numpy and random.random() == self._python.random()


class SeededCaller:
    """Calls a function with seeded generators, its own copy of the arguments, and any `rng`.

    The seed of a call is `seed` plus its row. `modules` gives the user's modules that the function
    has imported so far.

    Seeding the global generators takes longer than many an estimator, so after the first call it is
    left out for as long as the function draws from neither. The call in which it first does is made
    again, seeded. So is the first call, if it creates a generator and keeps it.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        options: Mapping[str, Any],
        seed: int,
        modules: Callable[[], list[Any]],
    ) -> None:
        self._function, self._options, self._seed = function, options, seed
        self._modules = modules
        self._takes_rng = takes_rng(function)
        self._has_mutable_options = any(type(v) not in _IMMUTABLE for v in options.values())
        self._held: list[Any] = []
        self._first_seed: int | None = None
        self._monitor: _GlobalRngMonitor | None = None
        self._uses_globals = False

    def __call__(self, row: int, first: Any, **more: Any) -> Any:
        """Return the function's result for a row. `first` is the series, or n."""
        if self._first_seed is None:
            self._first_seed = self._seed + row
            return self._first_call(row, first, more)
        if self._monitor is None:  # made late, as a batch is one call and has no use for it
            self._monitor = _GlobalRngMonitor(self._first_seed)
            self._uses_globals = not self._monitor.untouched()
        if not self._uses_globals:
            try:
                result = self._call(row, first, more)
                if self._monitor.untouched():
                    return result
            except Exception:
                if self._monitor.untouched():
                    raise
            self._uses_globals = True
        seed_globals(self._seed + row)
        return self._call(row, first, more)

    def _first_call(self, row: int, first: Any, more: dict[str, Any]) -> Any:
        self._find_generators()
        seed_globals(self._seed + row)
        try:
            result = self._call(row, first, more)
            if not self._find_generators():
                return result
        except Exception:
            if not self._find_generators():
                raise
        seed_globals(self._seed + row)
        return self._call(row, first, more)

    def _find_generators(self) -> bool:
        """Look for the generators that the function holds, and return whether any is new."""
        known = {id(generator) for generator in self._held}
        held = held_generators([self._function, dict(self._options), *self._modules()])
        any_is_new = any(id(generator) not in known for generator in held)
        self._held = held
        return any_is_new

    def _call(self, row: int, first: Any, more: dict[str, Any]) -> Any:
        if self._held:
            reseed(self._held, self._seed + row)
        if self._takes_rng:
            more["rng"] = np.random.Generator(np.random.SFC64(self._seed + row))
        options = self._options
        if self._has_mutable_options:
            options = {name: _own_copy(value) for name, value in options.items()}
        worker_position.enter_call(row)
        try:
            return self._function(copy.copy(first), **options, **more)
        finally:
            worker_position.leave_call()


def _own_copy(value: Any) -> Any:
    """Return a copy of an option, so that a call which changes it cannot affect the next."""
    try:
        # What refers to a global generator must go on doing so.
        shared = {id(generator): generator for generator in (numpy_global(), python_global())}
        return copy.deepcopy(value, shared)
    except TypeError:  # such as an open file, which no copy can be made of
        return value


def takes_rng(function: Callable[..., Any]) -> bool:
    """Return whether a function has a parameter called rng."""
    try:
        return "rng" in inspect.signature(function).parameters
    except (TypeError, ValueError):  # a compiled function may have no signature
        return False


def with_user_frames(error: BaseException) -> BaseException:
    """Return the error with only the user's frames, less their arrays, which could fill memory."""
    if isinstance(error, ForeignError):  # its notes say where it was raised
        return error.with_traceback(None)
    traceback.clear_frames(error.__traceback__)
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals.get("__package__") == __package__:
        frames = frames.tb_next
    return error.with_traceback(frames)
