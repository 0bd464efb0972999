"""The user's own process, behind the interface of ours."""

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
from .seeding import Errors, with_user_frames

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
    keeps_random_values: bool = False
    """A path depends on what was drawn on import, or in an earlier call."""


class Simulation:
    """An instance of the user's own subclass of `Process`, as a function of a batch."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self.__name__ = type(process).__name__

    def __call__(self, n: int, size: int, rng: np.random.Generator) -> Array:
        return self._process.simulate(n, size, rng)


class UserProcess(Process):
    """f(n, rng=..., **options) gives one path; with `batch`, f(n, size=..., rng=...) gives many.

    The option d states the truth, whether the function takes it or not.
    """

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
        with self.function.caller(seed, optional="d") as call:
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
        """Draw a path to learn its shape; with `try_seeds`, more to see how it uses the seed."""
        start_run(run)
        for seed in range(_TRIAL_SEEDS):
            paths = self._trial_paths(n, seed)
            if paths:
                break
        if not paths:  # the run will say why
            return Trial()
        (path,) = paths
        series = path.shape[1] if path.ndim == 2 and len(path) == n else 0
        if not try_seeds or not np.isfinite(path).all() or np.ptp(path) == 0:
            return Trial(series)
        # A second call shows any state that the function keeps from one call to the next.
        other_seed, same_seed = self._trial_paths(n, seed + 1), self._trial_paths(n, seed, (0, 0))
        return Trial(
            series,
            ignores_seed=bool(other_seed)
            and all(np.array_equal(path, x) for x in other_seed + same_seed),
            irreproducible=not same_seed or not all(np.array_equal(path, x) for x in same_seed),
            keeps_random_values=self._keeps_random_values(n, seed, run),
        )

    def _keeps_random_values(self, n: int, seed: int, run: str) -> bool:
        """Return whether a path changes if the code is imported anew and draws it first."""
        after_another = self._trial_paths(n, seed, rows=(0, 1))[1:]
        start_run(f"{run}, anew")
        first = self._trial_paths(n, seed, rows=(1,))
        return any(
            not np.array_equal(a, b, equal_nan=True)
            for a, b in zip(after_another, first, strict=False)
        )

    def _trial_paths(self, n: int, seed: int, rows: Sequence[int] = (0,)) -> list[Array]:
        """Return the paths of those rows for one seed, or none if the function raises."""
        with self.function.caller(seed, optional="d") as call:
            try:
                drawn = (call(row, n, size=2)[0] if self.batch else call(row, n) for row in rows)
                return [np.array(path, float, ndmin=1) for path in drawn]
            except (Exception, SystemExit):
                return []


def _checked(drawn: Any, shape: tuple[int, ...]) -> Array:
    """Return what a process drew as floats. Raises a ValueError for another shape or type."""
    if np.shape(drawn) != shape or np.iscomplexobj(drawn):
        raise ValueError(
            f"the process returned shape {np.shape(drawn)}, not real values of {shape}"
        )
    return np.asarray(drawn, dtype=float)
