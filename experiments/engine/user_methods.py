"""The user's own estimators and processes, behind the interfaces of ours."""

import copy
import inspect
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

from longmc.dgp import Process
from longmc.dgp.contract import Sampler
from longmc.estimators.contract import AT_BOUND, NOT_CONVERGED, Fits
from longmc.validation import Array, real, reals

from .plan import Code, d_names
from .user_code import loaded, seed_globals

Errors = dict[int, BaseException]
"""By row of the block."""

PROCESS_ERRORS: ContextVar[Errors] = ContextVar("process_errors")
"""Where a user's process reports, from however deep in a sum."""


def summary_of(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]


def _caller(function: Callable[..., Any], options: Mapping[str, Any]) -> Callable[..., Any]:
    """Calls with seeded global state, its own copy of the options, and `rng` if it asks for one."""
    try:
        wants_rng = "rng" in inspect.signature(function).parameters
    except (TypeError, ValueError):
        wants_rng = False
    mutable = any(isinstance(value, list | dict) for value in options.values())

    def call(seed: int, first: Any, **more: Any) -> Any:
        seed_globals(seed)
        if wants_rng:
            more["rng"] = np.random.Generator(np.random.SFC64(seed))
        return function(first, **(copy.deepcopy(options) if mutable else options), **more)

    return call


def _keep(error: BaseException) -> BaseException:
    traceback.clear_frames(error.__traceback__)  # their arrays could fill the memory
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals is globals():  # show only the user's
        frames = frames.tb_next
    return error.with_traceback(frames)


class UserProcess(Process):
    """f(n, rng=..., **options) gives one path; with `batch`, f(n, size=..., rng=...) gives many."""

    def __init__(self, code: Code, options: dict[str, Any], batch: bool) -> None:
        self.code, self.options, self.batch = code, options, batch
        d = options.get("d")
        self._d = None if d is None else reals("d", d) if isinstance(d, list) else real("d", d)

    @property
    def true_d(self) -> float | tuple[float, ...] | None:
        return self._d

    def _sampler(self, n: int) -> Sampler:
        shape = (n, len(self._d)) if isinstance(self._d, tuple) else (n,)

        def sample(size: int, rng: np.random.Generator) -> Array:
            seed = int.from_bytes(rng.bytes(12)) << 32
            paths = np.full((size, *shape), np.nan)
            with loaded(self.code) as function:
                call = _caller(function, self._options_for(function))
                for rows in [range(size)] if self.batch else [range(i, i + 1) for i in range(size)]:
                    try:
                        drawn = call(seed + rows[0], n, **({"size": size} if self.batch else {}))
                        paths[rows] = _checked(drawn, (size, *shape) if self.batch else shape)
                    except (Exception, SystemExit) as error:
                        PROCESS_ERRORS.get({}).update(dict.fromkeys(rows, _keep(error)))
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


def _checked(drawn: Any, shape: tuple[int, ...]) -> Array:
    if np.shape(drawn) != shape or np.iscomplexobj(drawn):
        raise ValueError(
            f"the process returned shape {np.shape(drawn)}, not real values of {shape}"
        )
    return np.asarray(drawn, dtype=float)


def fit_user(
    code: Code,
    batch: bool,
    options: Mapping[str, Any],
    extras: Sequence[str],
    series: Array,
    seed: int,
    rows: Sequence[int],
) -> tuple[Fits, Errors]:
    """One variant on the given rows. A row that raises is left NaN, and its error kept."""
    size, q = len(series), series.shape[2] if series.ndim == 3 else 0
    shapes = {"d": (q,) if q else (), "se": (q,) if q else ()}
    shapes |= dict.fromkeys(("p_value", "at_bound", "converged", *extras), ())
    found = {name: np.full((size, *shape), np.nan) for name, shape in shapes.items()}
    errors: Errors = {}
    with loaded(code) as function:
        call = _caller(function, options)

        def attempt(chosen: list[int]) -> bool:
            try:
                result = call(
                    seed + chosen[0], series[chosen] if batch else series[chosen[0]].copy()
                )
                for name, value in _fields(result, shapes, len(chosen) if batch else 0).items():
                    found[name][chosen] = value
            except (Exception, SystemExit) as error:
                errors.update(dict.fromkeys(chosen, _keep(error)))
                return False
            return True

        # Where a batch raises, its series are tried one by one, so that only the bad ones fail.
        if not (batch and rows and attempt(list(rows))):
            errors.clear()
            for row in rows:
                attempt([row])

    names = d_names(q)
    flags = AT_BOUND * (found["at_bound"] == 1) + NOT_CONVERGED * (found["converged"] == 0)
    fits = Fits(
        dict(zip(names, found["d"].reshape(size, -1).T[:, None], strict=True)),
        dict(zip(names, found["se"].reshape(size, -1).T[:, None], strict=True)),
        dict.fromkeys((*names, *extras), found["p_value"][None]),
        flags.astype(np.uint8)[None],
    )
    fits.values |= {name: found[name][None] for name in extras}
    return fits, errors


def _fields(result: Any, shapes: Mapping[str, tuple[int, ...]], size: int) -> dict[str, Array]:
    """Reads d, (d, se), a mapping, or an object with .d, and insists on the right shapes."""
    if isinstance(result, Mapping):
        fields = {name: result.get(name) for name in shapes}
    elif hasattr(result, "d"):
        fields = {name: getattr(result, name, None) for name in shapes}
    elif isinstance(result, tuple) and len(result) == 2:
        fields = dict(zip(("d", "se"), result, strict=True))
    else:
        fields = {"d": result}
    if fields["d"] is None:
        raise TypeError(f"the estimator returned {result!r:.80}, with no d")
    arrays = {}
    for name, value in fields.items():
        if value is None:
            continue
        array, shape = np.asarray(value), (size, *shapes[name]) if size else shapes[name]
        if array.dtype.kind not in "biuf":
            raise TypeError(
                f"the estimator returned {value!r:.80} as {name}; "
                "return d, (d, se), a dict, or an object with .d"
            )
        if array.shape != shape and not (array.size == 1 and (name != "d" or np.prod(shape) == 1)):
            raise TypeError(f"the estimator's {name} has shape {array.shape}, not {shape}")
        arrays[name] = array.astype(float).reshape(shape if array.shape == shape else ())
    return arrays
