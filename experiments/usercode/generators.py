"""The random generators that the user's code holds, such as a notebook's G = default_rng().

Each worker has its own copy of one, so left alone it would repeat its draws from block to block.
They are therefore found, and seeded for each call as the global generators are.
"""

import functools
import gc
import random
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from .modules import is_own

_GENERATORS = (np.random.BitGenerator, np.random.RandomState, np.random.SeedSequence, random.Random)
_HOLD_NOTHING = (str, bytes, int, float, complex, bool, type(None), np.ndarray, np.float64)
# A frozen SciPy distribution has its generator two attributes down.
_DEPTH_IN_LIBRARY_OBJECTS = 3


def numpy_global() -> Any:
    """Return the generator behind np.random.normal and the like."""
    return np.random.mtrand._rand  # noqa: SLF001


def python_global() -> Any:
    """Return the generator behind random.gauss and the like."""
    return random.gauss.__self__  # type: ignore[attr-defined]


def held_generators(roots: Iterable[Any]) -> list[Any]:
    """Return the generators that some functions and values can reach, but for the global two.

    The order depends only on how the objects refer to each other, so it is the same on any worker.
    """
    found = []
    seen = {id(numpy_global()): None, id(python_global()): None}
    waiting = deque((root, 0) for root in roots)
    while waiting:
        value, depth = waiting.popleft()
        if id(value) in seen:
            continue
        seen[id(value)] = value  # kept alive, so that its id stays its own
        if isinstance(value, _GENERATORS):
            if not isinstance(value, random.SystemRandom):  # which has no state to seed
                found.append(value)
            continue
        if _is_library_object(value):
            depth += 1
        if depth <= _DEPTH_IN_LIBRARY_OBJECTS:
            parts = (part for part in _parts_of(value) if type(part) not in _HOLD_NOTHING)
            waiting.extend((part, depth) for part in parts)
    return found


def reseed(generators: list[Any], seed: int) -> None:
    """Give each generator a stream of its own, in place, from the seed of one call."""
    for position, generator in enumerate(generators):
        sequence = np.random.SeedSequence(seed, spawn_key=(position,))
        if isinstance(generator, random.Random):
            generator.seed(int.from_bytes(sequence.generate_state(4).tobytes()))
        elif isinstance(generator, np.random.RandomState):
            generator.__init__(np.random.SFC64(sequence))  # type: ignore[misc]
        elif isinstance(generator, np.random.SeedSequence):
            # Only its children are new in a plain loop. What it seeds directly stays the same.
            children = int(sequence.generate_state(1)[0]) >> 1
            state = generator.state | {"n_children_spawned": children}
            generator.__init__(**state)  # type: ignore[misc]
        else:
            generator.__init__(sequence)  # and not its state alone, so that `spawn` starts anew too


def _is_users(module: str | None) -> bool:
    """Return whether a module is the user's. One that was pickled by value is not imported."""
    return module not in sys.modules or module == "__main__" or is_own(str(module))


def _is_library_object(value: Any) -> bool:
    is_transparent = isinstance(
        value,
        dict | list | tuple | functools.partial | FunctionType | MethodType | type | ModuleType,
    )
    return not is_transparent and not _is_users(type(value).__module__)


def _parts_of(value: Any) -> Iterator[Any]:
    """Yield the objects to which a value refers, as far as the user's code could use them."""
    if isinstance(value, np.random.Generator):
        yield value.bit_generator
    elif isinstance(value, dict):
        yield from value.values()
    elif isinstance(value, list | tuple | deque):
        yield from value
    elif isinstance(value, FunctionType):
        yield from _parts_of_function(value)
    elif isinstance(value, ModuleType | type):
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if _is_users(module):
            yield from (part for name, part in vars(value).items() if name != "__builtins__")
            yield from getattr(value, "__bases__", ())
    elif not type(value).__module__.startswith("numba."):  # which has the whole compiler in it
        yield from gc.get_referents(value)  # attributes and class; of a method, also its owner


def _parts_of_function(function: FunctionType) -> Iterator[Any]:
    yield from (function.__defaults__, function.__kwdefaults__, vars(function))
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # it has no value yet
            continue
    if _is_users(function.__globals__.get("__name__")):
        names = _names_used(function.__code__)
        yield from (function.__globals__[name] for name in names if name in function.__globals__)


def _names_used(code: CodeType) -> Iterator[str]:
    """Yield the global names that some code reads, those of its inner functions included."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_used(constant)
