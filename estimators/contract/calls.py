"""Running a method on a user's series: the batch path, with checks before and a result after."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longmc.memory import available_memory, gigabytes
from longmc.validation import Array

from ..numerics.batch import Batch
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT
from .doubts import Doubts, doubts_on
from .method import TEST, Fits, Fitter, Method
from .results import Estimate, EstimationWarning, TestResult
from .series import joint_series, single_series

_NO_ESTIMATE = (
    "there is no estimate: the periodogram is zero or singular at the frequencies used, "
    "as for an exactly periodic series, or columns that are linearly dependent; if seasonal "
    "means were removed, keep m below n over their period"
)
_WHOLE_NUMBERS = ("h", "tau", "lags", "trim")
_KEPT_UP_TO = 20_000
"""What is prepared for a longer series is too large to keep, and cheap beside the fit."""
_SURELY_FITS = 5e8
_quiet = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Within it, estimates keep their flags but look for no other doubt, and raise no warning."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def _prepare(method: Any, sizes: tuple[int, ...], /, **options: Any) -> tuple[Method, Fitter]:
    m = options.get("m")
    if isinstance(m, str) and m not in method.rules and (m == "n" or not m.isidentifier()):
        from longmc.expressions import evaluate

        options["m"] = evaluate(m, {"n": sizes[0]})
    built: Method = method(*sizes, **options)
    needed = built.memory(1) * max(sizes[1:], default=1)
    if needed > _SURELY_FITS and needed > (room := available_memory()):
        raise ValueError(
            f"a series of {sizes[0]:,} values needs about {gigabytes(needed)} of memory with this "
            f"method, and {gigabytes(room)} is available"
        )
    return built, method.prepare([built])


_prepare_once = lru_cache(maxsize=32, typed=True)(_prepare)


def _prepared(
    method: type[Method], sizes: tuple[int, ...], options: dict[str, Any]
) -> tuple[Method, Fitter]:
    if sizes[0] > _KEPT_UP_TO:
        return _prepare(method, sizes, **options)
    try:
        return _prepare_once(method, sizes, **options)
    except TypeError:  # an option is a list
        frozen = {
            k: tuple(v) if isinstance(v, list | np.ndarray) else v for k, v in options.items()
        }
        with suppress(TypeError):
            return _prepare_once(method, sizes, **frozen)
    return _prepare(method, sizes, **options)


def _each(array: Any, size: int) -> Any:
    """One variant's value for each series."""
    return np.array(array[0]) if array.shape[1] == size else np.full(size, array[0, 0])


def _fit_rows(
    method: type[Method], x: ArrayLike, axis: int | None, options: dict[str, Any]
) -> tuple[Method, dict[str, Any], Doubts, tuple[int, ...]]:
    """By name, a value for each series; the standard error or p-value is under "beside"."""
    chunks, shape = single_series(x, axis, method.keeps_mean)
    first = next(chunks)
    n = first.shape[1]
    built, fitter = _prepared(method, (n, 0) if method.multivariate else (n,), options)
    doubts: Doubts = {}
    parts = []
    for index, rows in enumerate(chain([first], chunks)):
        batch, doubtful = Batch(rows), not (method.tail or _quiet.get())
        if doubtful:
            batch.periodogram(n // 2)  # once, for the fit and for the search for cycles
        fits = _quiet_fit(fitter, batch)
        part = {name: _each(values, batch.size) for name, values in fits.values.items()}
        beside = fits.p_values.get(TEST) if method.tail else fits.se.get("d")
        part["beside"] = _each(np.full((1, 1), np.nan) if beside is None else beside, batch.size)
        part["flags"] = _each(fits.flags, batch.size)
        parts.append(part)
        if doubtful:
            widest = int(np.nan_to_num(part["m"]).max()) if "m" in part else built.m or n // 2
            found = doubts_on(built, batch, part["d"], part["beside"], part["flags"], widest)
            doubts |= {index * len(first) + row: texts for row, texts in found.items()}
    if len(parts) > 1:
        parts = [{name: np.concatenate([part[name] for part in parts]) for name in parts[0]}]
    main = parts[0][TEST if method.tail else "d"]
    if axis is None and not abs(main[0]) < np.inf:
        raise ValueError(_NO_ESTIMATE)
    if axis is not None:
        doubts |= {row: [_NO_ESTIMATE] for row in np.flatnonzero(~np.isfinite(main)).tolist()}
    return built, parts[0], doubts, shape


@np.errstate(all="ignore")  # what is not finite is reported as no estimate
def _quiet_fit(fitter: Fitter, batch: Batch) -> Fits:
    return fitter(batch)


def _warn(doubts: Doubts, count: int) -> None:
    """For many series, once for each kind of doubt."""
    kinds: dict[str, list[tuple[int, str]]] = {}
    for row, texts in sorted(doubts.items()):
        for text in texts:
            kinds.setdefault("".join(filter(str.isalpha, text)), []).append((row, text))
    for (row, text), *others in kinds.values() if not _quiet.get() else ():
        which = f"{1 + len(others):,} of {count:,} series, such as series {row}: " if count else ""
        warnings.warn(which + text, EstimationWarning, stacklevel=4)


def _shaped(values: dict[str, Any], shape: tuple[int, ...], many: bool) -> dict[str, Any]:
    """Numbers, or arrays of that shape. theta1 and theta2 become theta."""
    found: dict[str, Any] = {}
    for name, array in values.items():
        value = array.reshape(shape) if many else array.item()
        if (name == "m" or name in _WHOLE_NUMBERS) and np.isfinite(value).all():
            value = value.astype(int) if many else int(value)
        stem = name.rstrip("0123456789")
        found[stem] = value if stem == name else (*found.get(stem, ()), value)
    return found


def estimate(method: type[Method], x: ArrayLike, axis: int | None, **options: Any) -> Estimate:
    built, values, doubts, shape = _fit_rows(method, x, axis, options)
    count = len(values["d"]) if axis is not None else 0
    if doubts:
        _warn(doubts, count)
    details = _shaped(values, shape, axis is not None)
    flags = details.pop("flags")
    said: list[tuple[str, ...]] = [()] * max(count, 1)
    for row, texts in doubts.items():
        said[row] = tuple(texts)
    return Estimate(
        d=details.pop("d"),
        se=details.pop("beside"),
        m=details.pop("m", built.m or None),
        details=details,
        warnings=tuple(said) if count else said[0],
        **_shared(built, flags),
    )


def _shared(method: Method, flags: Any) -> dict[str, Any]:
    return {
        "method": type(method).function.__name__,
        "n": method.n,
        "at_bound": flags & AT_BOUND != 0,
        "converged": flags & NOT_CONVERGED == 0,
        "flagged": flags & SUSPECT != 0,
        "valid_range": method.valid,
    }


def run_test(method: type[Method], x: ArrayLike, axis: int | None, **options: Any) -> TestResult:
    built, values, doubts, shape = _fit_rows(method, x, axis, options)
    _warn(doubts, len(values[TEST]))
    del values["flags"]
    return test_result(built, _shaped(values, shape, axis is not None))


def test_result(method: Method, values: dict[str, Any]) -> TestResult:
    return TestResult(
        statistic=values.pop(TEST),
        p_value=values.pop("beside"),
        method=type(method).function.__name__,
        n=method.n,
        m=method.m or None,
        details=values,
    )


def fit_jointly(
    method: type[Method], x: ArrayLike, independent: bool = True, **options: Any
) -> tuple[Any, dict[str, float], Array, dict[str, Any]]:
    """On (n, q) data: the method, its values, each column's unit, and the fields of a result."""
    series, units = joint_series(x, independent)
    built, fitter = _prepared(method, series.shape[1:], options)
    batch = Batch(series)
    fits = _quiet_fit(fitter, batch)
    names = built.targets(series.shape[2])
    if not all(
        np.isfinite(a[name]).all() for a in (fits.values, fits.se) for name in names if name in a
    ):
        raise ValueError(_NO_ESTIMATE)
    said = []
    for column, name in enumerate(names) if "d1" in names and not _quiet.get() else ():
        se = fits.se.get(name, np.full((1, 1), np.nan))
        flags, widest = fits.own_flags.get(name, fits.flags), built.m or built.n // 2
        part = batch.components[column]
        found = doubts_on(built, part, fits.values[name][0], se[0], flags[0], widest)
        said += [
            text if text == built.suspicion else f"column {column}: {text}"
            for text in found.get(0, ())
        ]
    said = list(dict.fromkeys(said))
    _warn({0: said}, 0)
    values = {name: array.item() for name, array in fits.values.items()}
    values |= {"beside": fits.p_values[TEST].item()} if method.tail else {}
    shared = _shared(built, fits.flags.item()) | {"m": built.m or None, "warnings": tuple(said)}
    return built, values, units, shared
