"""What a public function such as `local_whittle(x)` does with its arguments.

It checks the series, fits them by the same batch code as a study, runs the diagnostics, and
builds the result.
"""

import math
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array

from ..numerics.batch import Batch
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT
from .diagnostics import diagnose
from .fit_warnings import FitWarning, WarningKind, is_quiet, report_warnings
from .method import TEST, Fits, Fitter, Method
from .parametric import ParametricMethod
from .prepared import prepared
from .results import Estimate, TestResult
from .series import joint_series, single_series

_NO_ESTIMATE = (
    "there is no estimate: the periodogram is zero or singular at the frequencies used, "
    "as for an exactly periodic series, or columns that are linearly dependent; if seasonal "
    "means were removed, keep m below n over their period"
)
_WHOLE_NUMBERS = ("m", "h", "tau", "lags", "trim", "p", "q")
"""The fitted values that a result gives as integers."""
_ORDERS = (("ar", "p"), ("ma", "q"))
_NOT_GIVEN = np.full((1, 1), np.nan)
"""Stands in for the standard errors or the p-values of a method that has none."""


def estimate(method: type[Method], x: ArrayLike, axis: int | None, **options: Any) -> Estimate:
    """Return a method's estimate of d for one series, or for each series along `axis`.

    Raises ValueError for a bad series or option, or if a lone series has no estimate.
    """
    fitted = _fit_each_series(method, x, axis, options)
    if fitted.warnings:
        report_warnings(fitted.warnings, fitted.series_count)
    models = None
    if "scale" in fitted.values:
        models = cast(ParametricMethod, fitted.method).fitted_models(
            fitted.values, fitted.shape, axis
        )
        del fitted.values["scale"]
    details = _as_result_values(fitted.values, fitted.shape)
    if "p" in details and axis is None:  # only the terms that were selected
        details |= {part: details.get(part, ())[: details[order]] for part, order in _ORDERS}
    flags = details.pop("flags")
    return Estimate(
        d=details.pop("d"),
        se=details.pop("se"),
        m=details.pop("m", fitted.method.m or None),
        details=details,
        _models=models,
        warnings=_warning_texts(fitted.warnings, fitted.series_count),
        **_common_fields(fitted.method, flags),
    )


def run_test(method: type[Method], x: ArrayLike, axis: int | None, **options: Any) -> TestResult:
    """Return a test's outcome for one series, or for each series along `axis`.

    Raises ValueError for a bad series or option, or if a lone series has no statistic.
    """
    fitted = _fit_each_series(method, x, axis, options)
    if fitted.warnings:
        report_warnings(fitted.warnings, fitted.series_count)
    del fitted.values["flags"]
    return test_result(fitted.method, _as_result_values(fitted.values, fitted.shape))


def test_result(method: Method, values: dict[str, Any]) -> TestResult:
    """Return a test's result. Besides the statistic and its p-value, the values become details."""
    return TestResult(
        statistic=values.pop(TEST),
        p_value=values.pop("p_value"),
        method=type(method).function.__name__,
        n=method.n,
        m=method.m or None,
        details=values,
    )


class JointFit(NamedTuple):
    """What a multivariate function needs to build its result."""

    method: Any
    """The `Method`, with its options checked."""
    values: dict[str, float]
    """What it fitted to the standardised series, by name. A test adds its "p_value"."""
    units: Array
    """What each column was divided by, to standardise it."""
    fields: dict[str, Any]
    """The fields that every result has, such as n, m and warnings."""


def fit_jointly(
    method: type[Method], x: ArrayLike, independent: bool = True, **options: Any
) -> JointFit:
    """Fit a multivariate method to data of shape (n, q).

    Raises ValueError for bad data or options, if there is no estimate, or if the columns are
    linearly dependent and must be `independent`.
    """
    series, units = joint_series(x, independent)
    _, n, q = series.shape
    built, fitter = prepared(method, (n, q), options)
    batch = Batch(series)
    fits = _fit_ignoring_float_errors(fitter, batch)
    targets = built.targets(q)
    for name in targets:
        for by_name in (fits.values, fits.se):
            if name in by_name and not np.isfinite(by_name[name]).all():
                raise ValueError(_NO_ESTIMATE)

    found = []
    estimates_d = "d1" in targets
    if estimates_d and not is_quiet():
        found = _diagnose_columns(built, batch, fits, targets)
    report_warnings(found)
    values = {name: array.item() for name, array in fits.values.items()}
    if method.tail:
        values["p_value"] = fits.p_values[TEST].item()
    fields = _common_fields(built, fits.flags.item())
    fields["m"] = built.m or None
    fields["warnings"] = tuple(warning.message for warning in found)
    return JointFit(built, values, units, fields)


def _diagnose_columns(
    method: Method, batch: Batch, fits: Fits, names: list[str]
) -> list[FitWarning]:
    """Return the warnings about a joint fit, whose columns' estimates have these names."""
    found: list[FitWarning] = []
    for column, name in enumerate(names):
        series = batch.components[column]
        of_column = diagnose(
            method,
            series,
            series.periodogram(series.n // 2),
            d=_per_series(fits.values[name], batch),
            se=_per_series(fits.se.get(name, _NOT_GIVEN), batch),
            flags=_per_series(fits.own_flags.get(name, fits.flags), batch),
            m=method.m or method.n // 2,
            own={},
        )
        for warning in of_column:
            if warning.kind is not WarningKind.FLAGGED_BY_METHOD:
                found.append(replace(warning, column=column))
            elif warning not in found:  # that flag is about the whole fit, so once is enough
                found.append(warning)
    return found


class _Fitted(NamedTuple):
    """A univariate method's fits to one series or many."""

    method: Method
    values: dict[str, Any]
    """By name, an array with a value for each series. There are "flags", and "se" or "p_value".

    A fitted model has its "scale" too, as an SD in the series' own units.
    """
    warnings: list[FitWarning]
    """In the order of their series."""
    shape: tuple[int, ...] | None
    """The shape that the result's arrays have; None for a lone series, which gives numbers."""

    @property
    def series_count(self) -> int | None:
        return None if self.shape is None else math.prod(self.shape)


def _fit_each_series(
    kind: type[Method], x: ArrayLike, axis: int | None, options: dict[str, Any]
) -> _Fitted:
    """Fit one series, or every series along `axis`, a chunk of them at a time."""
    chunks, shape = single_series(x, axis, kind.keeps_mean)
    first_chunk = next(chunks)
    chunk_size, n = first_chunk[0].shape
    sizes = (n, 0) if kind.multivariate else (n,)  # q is 0 for a plain series
    method, fitter = prepared(kind, sizes, options)
    runs_diagnostics = not (kind.tail or is_quiet())

    parts = []
    found: list[FitWarning] = []
    for index, (chunk, units) in enumerate(chain([first_chunk], chunks)):
        batch = Batch(chunk)
        # Computed before the fit, so that it serves both that and the search for cycles
        power = batch.periodogram(n // 2) if runs_diagnostics else None
        fits = _fit_ignoring_float_errors(fitter, batch)
        part = _by_name(method, fits, batch)
        if fits.scale is not None:
            with np.errstate(all="ignore"):
                part["scale"] = np.sqrt(fits.scale()) * units
        parts.append(part)
        if power is not None:
            found += diagnose(
                method,
                batch,
                power,
                d=part["d"],
                se=part["se"],
                flags=part["flags"],
                m=_widest_bandwidth(method, part),
                own=method.diagnose(batch, fits),
                first=index * chunk_size,
            )
    values = parts[0]
    if len(parts) > 1:
        values = {name: np.concatenate([part[name] for part in parts]) for name in values}

    main_values = values[TEST if kind.tail else "d"]
    if axis is not None:
        return _Fitted(method, values, _with_failures(found, main_values), shape)
    if not math.isfinite(main_values.item()):
        raise ValueError(_NO_ESTIMATE)
    return _Fitted(method, values, found, None)


def _by_name(method: Method, fits: Fits, batch: Batch) -> dict[str, Any]:
    """Return all that was fitted, by name, each as an array with a value for each series."""
    values = {name: _per_series(array, batch) for name, array in fits.values.items()}
    if method.tail:
        values["p_value"] = _per_series(fits.p_values.get(TEST, _NOT_GIVEN), batch)
    else:
        values["se"] = _per_series(fits.se.get("d", _NOT_GIVEN), batch)
    values["flags"] = _per_series(fits.flags, batch)
    return values


@np.errstate(all="ignore")
def _fit_ignoring_float_errors(fitter: Fitter, batch: Batch) -> Fits:
    """Return the fits without NumPy's warnings. What is not finite is reported as no estimate."""
    return fitter(batch)


def _per_series(array: Any, batch: Batch) -> Any:
    """Return a value for each series, from an array that broadcasts to (1 variant, series)."""
    values = array[0]
    return values if len(values) == batch.size else np.full(batch.size, values[0])


def _widest_bandwidth(method: Method, values: dict[str, Any]) -> int:
    """Return the highest frequency that any of the fits used."""
    if "m" in values:  # a rule chose a bandwidth for each series
        return int(np.nan_to_num(values["m"]).max())
    return method.m or method.n // 2


def _with_failures(found: list[FitWarning], main_values: Array) -> list[FitWarning]:
    """Return the warnings, with just one for each series whose estimate is not finite."""
    failed = set(np.flatnonzero(~np.isfinite(main_values)).tolist())
    if not failed:
        return found
    kept = [warning for warning in found if warning.series not in failed]
    failures = [FitWarning(WarningKind.NO_ESTIMATE, _NO_ESTIMATE, series) for series in failed]
    return sorted(kept + failures, key=lambda warning: warning.series)


def _warning_texts(found: list[FitWarning], series_count: int | None) -> tuple[Any, ...]:
    """Return a result's `warnings`: a lone series' texts, or a tuple of texts for each series."""
    if series_count is None:
        return tuple([warning.text for warning in found]) if found else ()
    texts: list[tuple[str, ...]] = [()] * series_count
    for warning in found:
        texts[warning.series] += (warning.text,)
    return tuple(texts)


def _as_result_values(values: dict[str, Any], shape: tuple[int, ...] | None) -> dict[str, Any]:
    """Return the values as arrays of that shape, or without one as plain numbers.

    Numbered values are gathered: theta1 and theta2 become the tuple theta.
    """
    result: dict[str, Any] = {}
    for name, array in values.items():
        if name in _WHOLE_NUMBERS and np.isfinite(array).all():
            array = array.astype(int)
        value = array.item() if shape is None else array.reshape(shape).copy()
        stem = name.rstrip("0123456789")
        if stem == name:
            result[name] = value
        else:
            result[stem] = (*result.get(stem, ()), value)
    return result


def _common_fields(method: Method, flags: Any) -> dict[str, Any]:
    """Return the fields that an `Estimate` and a `JointEstimate` fill in the same way."""
    return {
        "method": type(method).function.__name__,
        "n": method.n,
        "at_bound": (flags & AT_BOUND) != 0,
        "converged": (flags & NOT_CONVERGED) == 0,
        "flagged": (flags & SUSPECT) != 0,
        "valid_range": method.valid,
    }
