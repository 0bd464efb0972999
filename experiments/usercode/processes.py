"""The user's own process, behind the interface of ours."""

import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from longmc.dgp import Process
from longmc.dgp.contract import Sampler
from longmc.validation import Array, real, reals

from ..plan import Code
from .caller import Caller, Errors, kept
from .loading import loaded, start_run

_TRIES = 5


@dataclass
class Drawing:
    """What passes between a block and a user's process, however deep in a sum that is."""

    rows: Sequence[int] | None = None
    """The only paths that are wanted."""
    errors: Errors = field(default_factory=dict)


DRAWING: ContextVar[Drawing] = ContextVar("drawing")


@dataclass(frozen=True)
class Traits:
    series: int = 0
    """The number of columns of a path, or 0 for a plain series."""
    ignores_seed: bool = False
    irreproducible: bool = False


class Simulation:
    """An instance of the user's own subclass of `Process`, as a function of a batch."""

    def __init__(self, process: Process) -> None:
        self._process, self.__name__ = process, type(process).__name__

    def __call__(self, n: int, size: int, rng: np.random.Generator) -> Array:
        return self._process.simulate(n, size, rng)


class UserProcess(Process):
    """f(n, rng=..., **options) gives one path; with `batch`, f(n, size=..., rng=...) gives many."""

    def __init__(self, code: Code, options: dict[str, Any], batch: bool, series: int = 0) -> None:
        self.code, self.options, self.batch = code, options, batch
        d = options.get("d")
        self._d = None if d is None else reals("d", d) if isinstance(d, list) else real("d", d)
        if series and isinstance(self._d, float):
            self._d = (self._d,) * series
        self.series = len(self._d) if isinstance(self._d, tuple) else series

    @property
    def true_d(self) -> float | tuple[float, ...] | None:
        return self._d

    def _sampler(self, n: int) -> Sampler:
        shape = (n, self.series) if self.series else (n,)

        def sample(size: int, rng: np.random.Generator) -> Array:
            seed, drawing = int.from_bytes(rng.bytes(12)) << 32, DRAWING.get(Drawing())
            paths = np.full((size, *shape), np.nan)
            wanted = range(size) if drawing.rows is None else drawing.rows
            with loaded(self.code) as function:
                call = Caller(function, self._options_for(function), seed)
                for rows in [range(size)] if self.batch else [range(i, i + 1) for i in wanted]:
                    try:
                        drawn = call(rows[0], n, **({"size": size} if self.batch else {}))
                        paths[rows] = _checked(drawn, (size, *shape) if self.batch else shape)
                    except (Exception, SystemExit) as error:
                        drawing.errors.update(dict.fromkeys(rows, kept(error)))
            return paths

        return sample

    def _options_for(self, function: Callable[..., Any]) -> dict[str, Any]:
        try:
            inspect.signature(function).bind_partial(0, **self.options)
        except TypeError:  # d only states the truth
            return {name: value for name, value in self.options.items() if name != "d"}
        except ValueError:
            pass
        return self.options

    def traits(self, n: int, run: str, thorough: bool) -> Traits:
        """Learnt from a trial path; with `thorough`, from three."""
        start_run(run)
        seed, first = next(
            ((k, path) for k in range(_TRIES) if (path := self._trial(n, k)) is not None), (0, None)
        )
        if first is None:  # the run will say why
            return Traits()
        series = first.shape[1] if first.ndim == 2 and len(first) == n else 0
        if not thorough or not np.isfinite(first).all() or np.ptp(first) == 0:
            return Traits(series)
        again, other = self._trial(n, seed), self._trial(n, seed + 1)
        same_again, same_other = (
            x is not None and np.array_equal(first, x) for x in (again, other)
        )
        return Traits(series, ignores_seed=same_other, irreproducible=not same_again)

    def _trial(self, n: int, seed: int) -> Array | None:
        with loaded(self.code) as function:
            call = Caller(function, self._options_for(function), seed)
            try:
                return np.array(call(0, n, size=2)[0] if self.batch else call(0, n), float, ndmin=1)
            except (Exception, SystemExit):
                return None


def _checked(drawn: Any, shape: tuple[int, ...]) -> Array:
    if np.shape(drawn) != shape or np.iscomplexobj(drawn):
        raise ValueError(
            f"the process returned shape {np.shape(drawn)}, not real values of {shape}"
        )
    return np.asarray(drawn, dtype=float)
