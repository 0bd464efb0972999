"""The figures of estimates on a user's series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from longmc.figure_style import add_legend, line_style, panels, styled
from longmc.validation import Array


@dataclass(frozen=True)
class Trace:
    """One method on one series: its estimate, and (m, d, half the interval) over bandwidths."""

    d: float
    m: int | None
    path: Array


def estimate_diagnostics(series: Mapping[str, tuple[Array, Mapping[str, Trace]]]) -> Figure:
    with styled():
        figure, axes = panels(2 * len(series), columns=2)
        figure.set_figwidth(8.4)
        handles = {}
        for (name, (x, traces)), left, right in zip(
            series.items(), axes[::2], axes[1::2], strict=True
        ):
            power = np.abs(np.fft.rfft(x - x.mean())[1:]) ** 2 / (2 * np.pi * len(x))
            grid = 2 * np.pi * np.arange(1, len(power) + 1) / len(x)
            with np.errstate(divide="ignore"):
                left.plot(
                    np.log(grid), np.log(power), ".", color="#999999", ms=2.5, rasterized=True
                )
            for index, (method, trace) in enumerate(traces.items()):
                colour, band = line_style(index)["color"], grid[: trace.m]
                # At the mean log ordinate, the line runs through the points.
                level = np.mean(np.log(power[: trace.m] + 1e-300) + 2 * trace.d * np.log(band))
                (handles[method],) = left.plot(
                    np.log(band), level - 2 * trace.d * np.log(band), color=colour
                )
                if len(trace.path):
                    m, d, half = trace.path.T
                    right.fill_between(m, d - half, d + half, color=colour, alpha=0.15, linewidth=0)
                    right.plot(m, d, color=colour)
                if trace.m is None:  # the method has no bandwidth
                    right.axhline(trace.d, color=colour, linestyle="--")
                else:
                    right.plot(trace.m, trace.d, "o", color=colour)
            left.set(xlabel="log frequency", ylabel="log periodogram", title=f"{name}: slope −2d")
            right.set(
                xlabel="Bandwidth m", ylabel="Estimate of d", title=f"{name}: with its interval"
            )
        add_legend(figure, handles)
    return figure


def rolling_estimates(
    series: Mapping[str, Mapping[str, Sequence[Mapping[str, Any]]]], level: float
) -> Figure:
    """By series and method, the records of the windows."""
    with styled():
        figure, panel_axes = panels(len(series), columns=1)
        figure.set_figwidth(8.4)
        handles = {}
        for axes, (name, methods) in zip(panel_axes, series.items(), strict=True):
            for index, (method, records) in enumerate(methods.items()):
                d, lower, upper = np.array(
                    [[r[k] for r in records] for k in ("d", "lower", "upper")]
                )
                at, colour = np.arange(len(d)), line_style(index)["color"]
                axes.fill_between(at, lower, upper, color=colour, alpha=0.15, linewidth=0)
                (handles[method],) = axes.plot(
                    at, d, color=colour, marker="o" if len(d) < 30 else ""
                )
            ticks = np.unique(np.linspace(0, len(records) - 1, 6).round().astype(int))
            axes.set_xticks(ticks, [str(records[i]["end"]) for i in ticks])
            title = f"{name}: windows of {records[0]['n']:,}, with {100 * level:g}% intervals"
            axes.set(xlabel="End of the window", ylabel="Estimate of d", title=title)
        add_legend(figure, handles)
    return figure
