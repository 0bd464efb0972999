"""Fitting each series or window on its own. Those of one length go through a method together."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from longmc.errors import InputError
from longmc.estimators.contract import ConstantSeriesError, FitWarning, WarningKind

from .request import MethodCall, Request
from .rows import Record, Row, Sample, estimate_fields, fields_of_test, notes_on

_VALUES_AT_ONCE = 1 << 19
"""The most values in one batch, which bounds the memory that many windows take."""
_FIRST_BATCH = 16
"""Where progress is shown, batches start this small and double, so that the bar soon moves."""


def fit_separately(
    call: MethodCall, samples: list[Sample], request: Request, advance: Callable[[float], None]
) -> list[Row]:
    """Return a row for each sample, in their order, and `advance` the progress bar by each.

    Raises InputError if the method refuses a series or an option, or if a lone one has no estimate.
    """
    positions_by_length: dict[int, list[int]] = {}
    for position, sample in enumerate(samples):
        positions_by_length.setdefault(sample.n, []).append(position)
    rows: dict[int, Row] = {}
    for n, positions in positions_by_length.items():
        for batch in _batches(positions, n, request.show_progress):
            fitted = _fit_batch(call, [samples[position] for position in batch], request)
            rows.update(zip(batch, fitted, strict=True))
            advance(len(batch))
    if len(samples) == 1:
        _check_has_result(rows[0])
    return [rows[position] for position in range(len(samples))]


def _batches(positions: list[int], n: int, start_small: bool) -> Iterator[list[int]]:
    """Yield the positions of samples of length n, a batch at a time."""
    largest = max(_VALUES_AT_ONCE // n, 1)
    size = min(_FIRST_BATCH, largest) if start_small else largest
    start = 0
    while start < len(positions):
        yield positions[start : start + size]
        start += size
        size = min(2 * size, largest)


def _fit_batch(call: MethodCall, samples: list[Sample], request: Request) -> list[Row]:
    """Return a row for each of these samples, which have one length."""
    first = samples[0]
    x = np.array([sample.values for sample in samples])
    try:
        fit, warnings = call.fit(x, first.n, axis=1)
    except ConstantSeriesError:
        if len(samples) > 1:  # one by one, so that only the constant ones fail
            return [row for sample in samples for row in _fit_batch(call, [sample], request)]
        if first.is_window:
            return [_row_of_constant_window(call, first, request)]
        reason = "the series is constant, so it has no memory parameter"
        raise _refusal(call, first, reason) from None
    except ValueError as error:
        raise _refusal(call, first, str(error)) from None

    all_fields = _fields_by_sample(call, fit, len(samples), request)
    rows = [Row(call, sample, fields) for sample, fields in zip(samples, all_fields, strict=True)]
    for warning in warnings:
        row = rows[warning.series]
        row.fit_warnings = [*row.fit_warnings, warning]
    if not call.is_test:
        for row in rows:
            row.notes = notes_on(row.fields["d"], request)
    return rows


def _fields_by_sample(call: MethodCall, fit: Any, count: int, request: Request) -> list[Record]:
    """Return the fields of each of the `count` samples that one result holds as arrays."""
    fields = {"n": fit.n, "m": fit.m}
    fields |= fields_of_test(fit) if call.is_test else estimate_fields(fit, request)
    for name, value in fit.details.items():
        # A tuple of arrays, such as the coefficients theta, becomes a list for each sample.
        fields[name] = np.column_stack(value) if isinstance(value, tuple) else value
    columns = [
        value.tolist() if isinstance(value, np.ndarray) else [value] * count
        for value in fields.values()
    ]
    return [dict(zip(fields, values, strict=True)) for values in zip(*columns, strict=True)]


def _row_of_constant_window(call: MethodCall, window: Sample, request: Request) -> Row:
    """Return a row of NaN, so that one constant window does not stop the rolling estimates."""
    fields: Record = {"n": window.n, "m": None}
    if call.is_test:
        fields |= dict.fromkeys(("statistic", "p_value"), math.nan)
    else:
        fields |= dict.fromkeys(("d", "se", "H", "lower", "upper"), math.nan)
        fields |= {"level": request.level, "differences": request.differences}
        fields |= {"at_bound": False, "flagged": False}
    warning = FitWarning(WarningKind.CONSTANT, "the window is constant, so it has no estimate")
    return Row(call, window, fields, fit_warnings=[warning], notes=notes_on(None, request))


def _check_has_result(row: Row) -> None:
    """Raise InputError if the method gave no number. Among many rows, that is only a warning."""
    for warning in row.fit_warnings:
        if warning.kind is WarningKind.NO_ESTIMATE:
            reason = "there is no statistic" if row.call.is_test else warning.text
            raise _refusal(row.call, row.sample, reason)


def _refusal(call: MethodCall, sample: Sample, reason: str) -> InputError:
    """Return an error that names the series and the method, and gives the reason."""
    return InputError(f"{sample.series.title}, {call.kind}: {reason}")
