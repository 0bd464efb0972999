"""The user's own process, behind the interface of ours."""

import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from longmc.dgp import Process
from longmc.dgp.contract import Sampler
from longmc.validation import Array, real, reals

from .function import UserFunction
from .loading import start_run
from .seeding import Errors, SeededCaller, with_user_frames

T = TypeVar("T")
_TRIAL_SEEDS = 5


@dataclass
class _Request:
    """What passes between `draw_paths` and a user's process, however deep in a sum that is."""

    rows: Sequence[int] | None = None
    """The only paths that are wanted."""
    errors: Errors = field(default_factory=dict)


_REQUEST: ContextVar[_Request] = ContextVar("request")


def draw_paths(draw: Callable[[], T], only: Sequence[int] | None = None) -> tuple[T, Errors]:
    """Return the paths of `draw`, and what any process of the user's within it raised, by path.

    With `only`, such a process is spared the other paths if it draws them one by one.
    """
    request = _Request(only)
    _REQUEST.set(request)
    return draw(), request.errors


@dataclass(frozen=True)
class Trial:
    """What trial paths show of a process."""

    series: int = 0
    """The number of columns of a path, or 0 for a plain series."""
    ignores_seed: bool = False
    irreproducible: bool = False


class Simulation:
    """An instance of the user's own subclass of `Process`, as a function of a batch."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self.__name__ = type(process).__name__

    def __call__(self, n: int, size: int, rng: np.random.Generator) -> Array:
        return self._process.simulate(n, size, rng)


class UserProcess(Process):
    """f(n, rng=..., **options) gives one path; with `batch`, f(n, size=..., rng=...) gives many."""

    def __init__(self, function: UserFunction, batch: bool, series: int = 0) -> None:
        self.function, self.batch, self.series = function, batch, series
        self._d: float | tuple[float, ...] | None = None
        d = function.options.get("d")
        if isinstance(d, list):
            self._d = reals("d", d)
            self.series = len(self._d)
        elif d is not None:
            self._d = (real("d", d),) * series if series else real("d", d)

    @property
    def true_d(self) -> float | tuple[float, ...] | None:
        return self._d

    def _sampler(self, n: int) -> Sampler:
        return lambda size, rng: self._sample(n, size, rng)

    def _sample(self, n: int, size: int, rng: np.random.Generator) -> Array:
        """Return so many paths, with NaN for those on which the function raised."""
        shape = (n, self.series) if self.series else (n,)
        seed = int.from_bytes(rng.bytes(12)) << 32  # the low bits are left for the row
        request = _REQUEST.get(_Request())
        paths = np.full((size, *shape), np.nan)
        with self.function.loaded() as (function, options):
            call = SeededCaller(function, _taken_by(function, options), seed)
            if self.batch:
                try:
                    paths[:] = _checked(call(0, n, size=size), paths.shape)
                except (Exception, SystemExit) as error:
                    request.errors.update(dict.fromkeys(range(size), with_user_frames(error)))
                return paths
            for row in range(size) if request.rows is None else request.rows:
                try:
                    paths[row] = _checked(call(row, n), shape)
                except (Exception, SystemExit) as error:
                    request.errors[row] = with_user_frames(error)
        return paths

    def trial(self, n: int, run: str, try_seeds: bool) -> Trial:
        """Draw a path to learn its shape; with `try_seeds`, two more to see if the seed is used."""
        start_run(run)
        for seed in range(_TRIAL_SEEDS):
            path = self._trial_path(n, seed)
            if path is not None:
                break
        if path is None:  # the run will say why
            return Trial()
        series = path.shape[1] if path.ndim == 2 and len(path) == n else 0
        if not try_seeds or not np.isfinite(path).all() or np.ptp(path) == 0:
            return Trial(series)
        same_seed, other_seed = self._trial_path(n, seed), self._trial_path(n, seed + 1)
        return Trial(
            series,
            ignores_seed=other_seed is not None and np.array_equal(path, other_seed),
            irreproducible=same_seed is None or not np.array_equal(path, same_seed),
        )

    def _trial_path(self, n: int, seed: int) -> Array | None:
        """Return one path, or None if the function raises."""
        with self.function.loaded() as (function, options):
            call = SeededCaller(function, _taken_by(function, options), seed)
            try:
                path = call(0, n, size=2)[0] if self.batch else call(0, n)
                return np.array(path, float, ndmin=1)
            except (Exception, SystemExit):
                return None


def _taken_by(function: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    """Return the options, less d if the function does not take it: it only states the truth."""
    try:
        inspect.signature(function).bind_partial(0, **options)
    except TypeError:
        return {name: value for name, value in options.items() if name != "d"}
    except ValueError:  # a compiled function may have no signature
        pass
    return options


def _checked(drawn: Any, shape: tuple[int, ...]) -> Array:
    """Return what a process drew as floats. Raises a ValueError for another shape or type."""
    if np.shape(drawn) != shape or np.iscomplexobj(drawn):
        raise ValueError(
            f"the process returned shape {np.shape(drawn)}, not real values of {shape}"
        )
    return np.asarray(drawn, dtype=float)
