"""A statistic against an axis, with 95% Monte Carlo bands."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longmc.figure_style import add_legend, line_style
from longmc.labels import label

from ...plan import Plan
from ...results.rows import Row
from ..names import axis_name
from ..views import View, distinguishing, facets_of, grouped, is_number, written
from .axes import Panel, ideal_of, panel_grid, set_y_ranges, tick_in_plain_numbers

_BAND = 1.96
_WIDTH_OF_A_CATEGORY = 0.6

Style = dict[str, Any]


def line_figure(name: str, view: View, title: str, plan: Plan, rows: list[Row]) -> Figure:
    """Return a figure with a line for each estimator and variant."""
    x, facets = view["x"], facets_of(view, plan, rows)
    line_names = distinguishing(rows, [x, "statistic", "estimator", *facets], plan.columns)
    if "estimator" not in (x, *facets):
        line_names.insert(0, "estimator")
    styles, categories = _styles(rows, line_names), _categories(rows, x)
    figure, grid = panel_grid(name, view, title, rows, facets)
    handles: dict[str, Any] = {}
    for panel in grid:
        for text, members in grouped(panel.rows, line_names).items():
            # Within a category the lines stand side by side.
            share = (list(styles).index(text) + 0.5) / len(styles)
            shift = share * _WIDTH_OF_A_CATEGORY - _WIDTH_OF_A_CATEGORY / 2
            handles[text] = _draw_line(panel.axes, members, x, styles[text], categories, shift)
        _label_axes(panel, view, categories)
    for statistic in view["statistic"]:
        set_y_ranges(view, [panel.axes for panel in grid if panel.statistic == statistic])
    if view["log_y"]:
        for panel in grid:
            tick_in_plain_numbers(panel.axes.yaxis)
    add_legend(figure, {text: handles[text] for text in styles if text})
    return figure


def _styles(rows: list[Row], line_names: list[str]) -> dict[str, Style]:
    """Return each line's style, by its label.

    A formula is dashed, in the colour of the first simulated line with the same options.
    """
    styles: dict[str, Style] = {}
    colours: dict[tuple[str, ...], str] = {}
    for index, (text, (first, *_)) in enumerate(grouped(rows, line_names).items()):
        styles[text] = line_style(index)
        options = tuple(written(first, name) for name in line_names if name != "estimator")
        colour = colours.setdefault(options, styles[text]["color"])
        if not first.replications:
            styles[text] |= {"marker": "", "linestyle": "--", "color": colour}
    return styles


def _categories(rows: list[Row], x: str) -> dict[str, int]:
    """Return the position of each value of x, or nothing if they are all numbers."""
    values = [row.keys[x] for row in rows if x in row.keys]
    if all(map(is_number, values)):
        return {}
    return {text: position for position, text in enumerate(dict.fromkeys(map(label, values)))}


def _draw_line(
    axes: Axes, rows: list[Row], x: str, style: Style, categories: dict[str, int], shift: float
) -> Any:
    """Draw one line with its band, and return its handle for the legend."""
    if x not in rows[0].keys:  # a bandwidth chosen from the data, say: one level for every x
        value, reach = rows[0].value, _BAND * rows[0].mcse
        if np.isfinite(value + reach):
            axes.axhspan(value - reach, value + reach, color=style["color"], alpha=0.1, linewidth=0)
        return axes.axhline(value, color=style["color"], linestyle="--")
    points = []
    for row in rows:
        position = categories[label(row.keys[x])] + shift if categories else row.keys[x]
        points.append((position, row.value, row.mcse))
    at, values, errors = np.array(sorted(points), dtype=float).T
    if categories or len(at) == 1:
        return axes.errorbar(at, values, _BAND * errors, **style | {"linestyle": "none"})
    low, high = values - _BAND * errors, values + _BAND * errors
    axes.fill_between(at, low, high, color=style["color"], alpha=0.2, linewidth=0)
    (line,) = axes.plot(at, values, markevery=max(1, len(at) // 12), **style)
    return line


def _label_axes(panel: Panel, view: View, categories: dict[str, int]) -> None:
    """Give a panel its label, its scales and ticks, and a dotted line at the ideal value."""
    axes, x = panel.axes, view["x"]
    axes.set_ylabel(axis_name(panel.statistic))
    ideal = ideal_of(panel.statistic)
    if ideal is not None:
        axes.axhline(ideal, color="#555555", linestyle=":", linewidth=1)
    if view["log_y"]:
        axes.set_yscale("log")
    if categories:
        axes.set_xticks(list(categories.values()), list(categories), rotation=30, ha="right")
        axes.set_xlim(-0.5, len(categories) - 0.5)
        return
    if view["log_x"]:
        axes.set_xscale("log")
        tick_in_plain_numbers(axes.xaxis)
    values = sorted({row.keys[x] for row in panel.rows if x in row.keys})
    if len(values) <= 4:
        axes.set_xticks(values, [f"{value:g}" for value in values])
