"""Drawing the figures of estimates on a user's series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longmc.figure_style import add_legend, line_style, panels, styled
from longmc.validation import Array

from .rows import Row

_WIDTH_INCHES = 8.4
_FEW_WINDOWS = 30
"""With fewer windows than this, each estimate gets a marker."""
_TIME_LABELS = 6
_TINY = 1e-300
"""Added to a periodogram, so that a zero has a logarithm."""


class BandwidthPoint(NamedTuple):
    """An estimate at one bandwidth, and half the width of its interval."""

    m: int
    d: float
    half_width: float


@dataclass(frozen=True)
class MethodCurve:
    """One method's estimate on one series, and its estimates at other bandwidths."""

    d: float
    m: int | None
    """None for a method that has no bandwidth."""
    by_bandwidth: list[BandwidthPoint]


@dataclass(frozen=True)
class SeriesPanel:
    """A series, and each method's estimates of it, by their label in the legend."""

    values: Array
    curves: Mapping[str, MethodCurve]


def diagnostics_figure(by_title: Mapping[str, SeriesPanel]) -> Figure:
    """Return a figure with two plots for each series: its log periodogram, and d against m."""
    with styled():
        figure, axes = panels(2 * len(by_title), columns=2)
        figure.set_figwidth(_WIDTH_INCHES)
        handles: dict[str, Any] = {}
        for (title, panel), left, right in zip(
            by_title.items(), axes[::2], axes[1::2], strict=True
        ):
            handles |= _draw_periodogram(left, title, panel)
            _draw_estimates_by_bandwidth(right, title, panel)
        add_legend(figure, handles)
    return figure


def _draw_periodogram(axes: Axes, title: str, panel: SeriesPanel) -> dict[str, Any]:
    """Draw the log periodogram and each estimate's line of slope -2d; return the lines by label."""
    x = panel.values
    power = np.abs(np.fft.rfft(x - x.mean())[1:]) ** 2 / (2 * np.pi * len(x))
    log_frequency = np.log(2 * np.pi * np.arange(1, len(power) + 1) / len(x))
    with np.errstate(divide="ignore"):
        axes.plot(log_frequency, np.log(power), ".", color="#999999", ms=2.5, rasterized=True)
    lines = {}
    for index, (label, curve) in enumerate(panel.curves.items()):
        band = log_frequency[: curve.m]
        # With this intercept, the line runs through the mean of the points in its band.
        intercept = np.mean(np.log(power[: curve.m] + _TINY) + 2 * curve.d * band)
        colour = line_style(index)["color"]
        (lines[label],) = axes.plot(band, intercept - 2 * curve.d * band, color=colour)
    axes.set(xlabel="log frequency", ylabel="log periodogram", title=f"{title}: slope −2d")
    return lines


def _draw_estimates_by_bandwidth(axes: Axes, title: str, panel: SeriesPanel) -> None:
    """Draw each method's estimate and interval against m, and mark the one that was reported."""
    for index, curve in enumerate(panel.curves.values()):
        colour = line_style(index)["color"]
        if curve.by_bandwidth:
            m, d, half_width = np.array(curve.by_bandwidth).T
            _shade(axes, m, lower=d - half_width, upper=d + half_width, colour=colour)
            axes.plot(m, d, color=colour)
        if curve.m is None:
            axes.axhline(curve.d, color=colour, linestyle="--")
        else:
            axes.plot(curve.m, curve.d, "o", color=colour)
    axes.set(xlabel="Bandwidth m", ylabel="Estimate of d", title=f"{title}: with its interval")


def rolling_figure(by_title: Mapping[str, Mapping[str, Sequence[Row]]], level: float) -> Figure:
    """Return a figure with a plot for each series, from its windows' rows by their legend label."""
    with styled():
        figure, all_axes = panels(len(by_title), columns=1)
        figure.set_figwidth(_WIDTH_INCHES)
        handles = {}
        for axes, (title, by_label) in zip(all_axes, by_title.items(), strict=True):
            for index, (label, rows) in enumerate(by_label.items()):
                handles[label] = _draw_rolling(axes, rows, colour=line_style(index)["color"])
            *_, windows = by_label.values()
            _label_rolling_axes(axes, title, windows, level)
        add_legend(figure, handles)
    return figure


def _draw_rolling(axes: Axes, rows: Sequence[Row], colour: Any) -> Any:
    """Draw one method's estimates and intervals, window by window; return the line."""
    positions = np.arange(len(rows))
    lower = [row.fields["lower"] for row in rows]
    upper = [row.fields["upper"] for row in rows]
    _shade(axes, positions, lower=lower, upper=upper, colour=colour)
    marker = "o" if len(rows) < _FEW_WINDOWS else ""
    (line,) = axes.plot(positions, [row.fields["d"] for row in rows], color=colour, marker=marker)
    return line


def _label_rolling_axes(axes: Axes, title: str, rows: Sequence[Row], level: float) -> None:
    ticks = np.unique(np.linspace(0, len(rows) - 1, _TIME_LABELS).round().astype(int))
    axes.set_xticks(ticks, [str(rows[tick].sample.labels()["end"]) for tick in ticks])
    axes.set(
        xlabel="End of the window",
        ylabel="Estimate of d",
        title=f"{title}: windows of {rows[0].sample.n:,}, with {100 * level:g}% intervals",
    )


def _shade(axes: Axes, x: Any, *, lower: Any, upper: Any, colour: Any) -> None:
    axes.fill_between(x, lower, upper, color=colour, alpha=0.15, linewidth=0)
