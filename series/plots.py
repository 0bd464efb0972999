"""Computing what `longmc estimate --plot` shows. `figures` draws it."""

import contextlib

import numpy as np
from matplotlib.figure import Figure

from longmc.errors import InputError
from longmc.estimators.contract import method_signature

from .figures import BandwidthPoint, MethodCurve, SeriesPanel, diagnostics_figure, rolling_figure
from .joint import on_shared_times
from .reading.extracting import Series
from .request import MethodCall, Request
from .rows import Row

_MOST_SERIES = 12
_BANDWIDTHS_TRIED = 60
_LOWEST_BANDWIDTH = 8


def check_can_plot(found: list[Series]) -> None:
    """Raise InputError if there are too many series for one figure."""
    if len(found) > _MOST_SERIES:
        raise InputError(f"--plot draws up to {_MOST_SERIES} series, and there are {len(found)}")


def plot(found: list[Series], request: Request, rows: list[Row]) -> Figure:
    """Return a figure of the rolling estimates, or without windows, of each series' diagnostics.

    Raises InputError if none of the rows is an estimate of d.
    """
    estimates = [row for row in rows if "d" in row.fields]
    if not estimates:
        raise InputError("--plot draws estimates of d, and there is none")
    by_series = _by_series_and_label(estimates, request)
    if request.window is not None:
        return rolling_figure(by_series, request.level)
    panels = {}
    for series in found:
        curves = {}
        for label, (row, *_) in by_series[series.title].items():
            points = _estimates_by_bandwidth(row.call, series, found, request)
            curves[label] = MethodCurve(d=row.fields["d"], m=row.fields["m"], by_bandwidth=points)
        panels[series.title] = SeriesPanel(series.values, curves)
    return diagnostics_figure(panels)


def _by_series_and_label(rows: list[Row], request: Request) -> dict[str, dict[str, list[Row]]]:
    """Return the rows by their series' title, and then by their label in the legend."""
    bandwidths = {call.bandwidth for call in request.estimator_calls} - {None}
    by_series: dict[str, dict[str, list[Row]]] = {}
    for row in rows:
        label = row.call.kind
        if len(bandwidths) > 1 and row.fields["m"]:
            label += f", m = {row.fields['m']}"
        by_label = by_series.setdefault(row.sample.series.title, {})
        by_label.setdefault(label, []).append(row)
    return by_series


def _estimates_by_bandwidth(
    call: MethodCall, series: Series, found: list[Series], request: Request
) -> list[BandwidthPoint]:
    """Return a series' estimates over a range of bandwidths, or none if the method has no m."""
    if "m" not in method_signature(call.kind).defaults:
        return []
    x = series.values
    column = 0
    if request.is_joint(call):
        members = [other for other in found if other.group == series.group]
        x = np.column_stack([member.values for member in on_shared_times(members)])
        column = [member.name for member in members].index(series.name)
    n = len(x)
    grid = np.geomspace(min(_LOWEST_BANDWIDTH, n // 4), n // 2, _BANDWIDTHS_TRIED)
    points = []
    for m in np.unique(grid.astype(int)).tolist():
        with contextlib.suppress(ValueError):  # this m is outside the method's range
            fit, _ = call.fit(x, n, m=m)
            # Reshaped, a univariate result looks like a joint one with a single column.
            lower, upper = np.reshape(fit.conf_int(request.level), (-1, 2))[column]
            d = np.ravel(fit.d)[column]
            points.append(BandwidthPoint(m=m, d=d, half_width=(upper - lower) / 2))
    return points
