"""The user's own process, behind the interface of ours."""

from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from longmc.dgp import Process
from longmc.dgp.contract import Sampler
from longmc.errors import InputError
from longmc.estimators.contract import numbered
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
    truths: dict[str, Array] = field(default_factory=dict)


_REQUEST: ContextVar[_Request] = ContextVar("request")


def draw_paths(
    draw: Callable[[], T], only: Sequence[int] | None = None
) -> tuple[T, Errors, dict[str, Array]]:
    """Return the paths of `draw`, and the errors and true values of the user's processes within it.

    With `only`, such a process is spared the other paths if it draws them one by one.
    """
    request = _Request(only)
    _REQUEST.set(request)
    return draw(), request.errors, request.truths


@dataclass(frozen=True)
class Trial:
    """What trial paths show of a process."""

    series: int = 0
    """The number of columns of a path, or 0 for a plain series."""
    ignores_seed: bool = False
    irreproducible: bool = False
    keeps_random_values: bool = False
    """A path depends on what was drawn on import, or in an earlier call."""
    truths: tuple[str, ...] = ()
    """The names of the true values that it returns beside a path."""


class _MalformedTruths(ValueError):
    """A process returned a true value that is no number."""


class Simulation:
    """An instance of the user's own subclass of `Process`, as a function of a batch."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self.__name__ = type(process).__name__

    def __call__(self, n: int, size: int, rng: np.random.Generator) -> Array:
        return self._process.simulate(n, size, rng)


class UserProcess(Process):
    """f(n, rng=..., **options) gives one path; with `batch`, f(n, size=..., rng=...) gives many.

    The option d states the truth, whether the function takes it or not. In place of a path it may
    return a mapping, with the path as series and true values under their own names.
    """

    def __init__(
        self, function: UserFunction, batch: bool, series: int = 0, truths: Sequence[str] = ()
    ) -> None:
        self.function, self.batch, self.series, self._truths = function, batch, series, truths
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
        truths = np.full((len(self._truths), size), np.nan)
        with self.function.caller(seed, self.batch, optional="d") as call:
            if self.batch:
                try:
                    paths[:], truths[:] = self._checked(call(0, n, size=size), paths.shape, size)
                except (Exception, SystemExit) as error:
                    request.errors.update(dict.fromkeys(range(size), with_user_frames(error)))
            else:
                for row in range(size) if request.rows is None else request.rows:
                    try:
                        paths[row], truths[:, row] = self._checked(call(row, n), shape, None)
                    except (Exception, SystemExit) as error:
                        request.errors[row] = with_user_frames(error)
        request.truths.update(zip(self._truths, truths, strict=True))
        return paths

    def _checked(self, drawn: Any, shape: tuple[int, ...], size: int | None) -> tuple[Array, Array]:
        """Return the path or the batch, and its true values. Raises a ValueError if bad."""
        path, truths = _split(drawn, size)
        if np.shape(path) != shape or np.iscomplexobj(path):
            raise ValueError(
                f"the process returned shape {np.shape(path)}, not real values of {shape}"
            )
        for name in self._truths:
            if name not in truths or not np.isfinite(truths[name]).all():
                raise ValueError(f"the process returned no finite true value of {name}")
        values = np.array([truths[name] for name in self._truths])
        return np.asarray(path, dtype=float), values.reshape(len(values), size) if size else values

    def trial(self, n: int, run: str, try_seeds: bool) -> Trial:
        """Draw a path to learn its shape; with `try_seeds`, more to see how it uses the seed."""
        start_run(run)
        for seed in range(_TRIAL_SEEDS):
            draws = self._trial_draws(n, seed)
            if draws:
                break
        if not draws:  # the run will say why
            return Trial()
        ((path, truths),) = draws
        series = path.shape[1] if path.ndim == 2 and len(path) == n else 0
        if not try_seeds or not np.isfinite(path).all() or np.ptp(path) == 0:
            return Trial(series, truths=truths)
        # A second call shows any state that the function keeps from one call to the next.
        other_seed, same_seed = self._trial_paths(n, seed + 1), self._trial_paths(n, seed, (0, 0))
        return Trial(
            series,
            ignores_seed=bool(other_seed)
            and all(np.array_equal(path, x) for x in other_seed + same_seed),
            irreproducible=not same_seed or not all(np.array_equal(path, x) for x in same_seed),
            keeps_random_values=self._keeps_random_values(n, seed, run),
            truths=truths,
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
        return [path for path, _ in self._trial_draws(n, seed, rows)]

    def _trial_draws(
        self, n: int, seed: int, rows: Sequence[int] = (0,)
    ) -> list[tuple[Array, tuple[str, ...]]]:
        """Return the same paths, each with the names of its true values."""
        found = []
        with self.function.caller(seed, self.batch, optional="d") as call:
            try:
                for row in rows:
                    drawn = call(row, n, size=2) if self.batch else call(row, n)
                    path, truths = _split(drawn, 2 if self.batch else None)
                    path = np.array(path[0] if self.batch else path, float, ndmin=1)
                    found.append((path, tuple(truths)))
            except _MalformedTruths as error:  # every replication's would be
                raise InputError(f"{self.function.code.name}: {error}") from None
            except (Exception, SystemExit):
                return []
        return found


def _split(drawn: Any, size: int | None) -> tuple[Any, dict[str, Array]]:
    """Return what a process drew as its path, or its batch of `size`, and its true values by name.

    A vector theta gives theta1, theta2 and so on. Raises a ValueError for anything but numbers.
    """
    if not isinstance(drawn, Mapping):
        return drawn, {}
    if "series" not in drawn:
        raise ValueError(
            f"the process returned the keys {list(drawn)}, and its path must be series"
        )
    truths: dict[str, Array] = {}
    for name, value in drawn.items():
        if name == "series" or value is None or np.size(value) == 0:
            continue
        values = np.asarray(value)
        if size and values.ndim == 0:  # one value for the whole batch
            values = np.broadcast_to(values, size)
        own_axes = values.ndim - bool(size)
        if values.dtype.kind not in "biuf" or own_axes > 1 or (size and len(values) != size):
            each = " for each path" if size else ""
            raise _MalformedTruths(f"the true value {name} must be a number or a vector{each}")
        names = numbered(str(name), values.shape[-1] if own_axes else 0)
        truths.update(zip(names, values.T if own_axes else [values], strict=True))
    return drawn["series"], truths
