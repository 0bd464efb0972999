"""Fitting several series together, on the times that they all have."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from longmc.errors import InputError
from longmc.estimators import CointegrationEstimate, JointEstimate
from longmc.estimators.contract import FitWarning, WarningKind

from .reading.extracting import Series
from .reading.notices import Notice, NoticeKind
from .reading.table import Rows
from .request import MethodCall, Request
from .rows import Row, Sample, estimate_fields, fields_of_test, notes_on, samples_of


def fit_together(
    call: MethodCall, found: list[Series], request: Request, advance: Callable[[float], None]
) -> list[Row]:
    """Return the rows of a joint fit to each group's series, window by window.

    Raises InputError if a group has no two series to fit, or if the method refuses them.
    """
    rows = []
    for group in dict.fromkeys(series.group for series in found):
        members = on_shared_times([series for series in found if series.group == group])
        samples_by_member = [samples_of(series, request) for series in members]
        for samples in zip(*samples_by_member, strict=True):
            rows += _fit_samples(call, samples, request)
            advance(len(samples))
    return rows


def on_shared_times(found: list[Series]) -> list[Series]:
    """Return the series, each cut to the times that all of them have.

    Raises InputError if there are fewer than two series, or no such time.
    """
    if len(found) < 2:
        raise InputError("joint estimation needs at least two columns")
    shared = found[0].time_index
    for series in found[1:]:
        shared = np.intersect1d(shared, series.time_index)
    if not len(shared):
        raise InputError("the columns have no rows in common")
    return [_cut(series, np.flatnonzero(np.isin(series.time_index, shared))) for series in found]


def _cut(series: Series, kept: Rows) -> Series:
    """Return a series with only the values at these positions, and a notice if any are lost."""
    notices = list(series.typed_notices)
    if len(kept) < len(series.values):
        text = f"only the {len(kept)} rows that all columns share were used"
        notices.append(Notice(text, NoticeKind.CUT_TO_SHARED_ROWS))
    return replace(
        series,
        values=series.values[kept],
        time_index=series.time_index[kept],
        rows=series.rows[kept],
        typed_notices=notices,
        time_label=lambda position: series.time_label(int(kept[position])),
    )


def _fit_samples(call: MethodCall, samples: Sequence[Sample], request: Request) -> list[Row]:
    """Return the rows of one joint fit, in which each sample is a column."""
    x = np.column_stack([sample.values for sample in samples])
    try:
        fit, warnings = call.fit(x, len(x))
    except ValueError as error:
        titles = ", ".join(sample.series.title for sample in samples)
        raise InputError(f"{titles}, {call.kind}: {error}") from None
    sizes = {"n": fit.n, "m": fit.m}
    if call.is_test:
        return [Row(call, sample, sizes | fields_of_test(fit)) for sample in samples]
    if isinstance(fit, CointegrationEstimate):  # one row, for the first series on all the others
        regressand, *regressors = samples
        names = [sample.series.name for sample in regressors]
        beta = dict(zip(names, fit.beta.tolist(), strict=True))
        return [Row(call, regressand, sizes | {"beta": beta}, notes=notes_on(None, request))]
    return _rows_of_estimate(call, samples, request, fit=fit, warnings=warnings)


def _rows_of_estimate(
    call: MethodCall,
    samples: Sequence[Sample],
    request: Request,
    *,
    fit: JointEstimate,
    warnings: list[FitWarning],
) -> list[Row]:
    """Return a row for each column of a joint estimate, with the warnings that concern it."""
    fields_of_all = {"n": fit.n, "m": fit.m} | estimate_fields(fit, request)
    if np.isfinite(fit.cov).all():
        fields_of_all["equal_d"] = vars(fit.wald_equal())
    rows = []
    for column, sample in enumerate(samples):
        fields = {
            name: value[column].item() if isinstance(value, np.ndarray) else value
            for name, value in fields_of_all.items()
        }
        own_warnings = [warning for warning in warnings if warning.column in (column, None)]
        # The result has one flag for the whole fit, but the warnings tell the columns apart.
        fields["at_bound"] = any(warning.kind is WarningKind.AT_BOUND for warning in own_warnings)
        notes = notes_on(fields["d"], request)
        rows.append(Row(call, sample, fields, fit_warnings=own_warnings, notes=notes))
    return rows
