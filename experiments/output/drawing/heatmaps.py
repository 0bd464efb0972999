"""A statistic against two axes, in colour."""

import math

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from longmc.labels import NUMBER, label

from ...plan import Plan
from ...results.rows import Row
from ...statistics.row_names import is_proportion
from ..names import axis_name
from ..views import View, facets_of, is_number
from .axes import ideal_of, panel_grid

_MOST_NUMERIC_TICKS = 7


def heatmap_figure(name: str, view: View, title: str, plan: Plan, rows: list[Row]) -> Figure:
    """Return a figure of heat maps, with one colour scale for each statistic."""
    x, y = view["x"], view["y"]
    figure, grid = panel_grid(name, view, title, rows, facets_of(view, plan, rows))
    for axes, statistic, members in grid:
        across, up = _positions(members, x), _positions(members, y)
        values = np.full((len(up), len(across)), np.nan)
        for row in members:
            values[up[label(row.keys[y])], across[label(row.keys[x])]] = row.value
        colours, scale = _colour_scale(statistic, rows)
        image = axes.imshow(values, colours, scale, origin="lower", aspect="auto")
        bar = figure.colorbar(image, ax=axes, label=axis_name(statistic)).ax
        if is_proportion(statistic):
            bar.set_ylim(*np.clip(bar.get_ylim(), 0, 1))
        _set_ticks(axes.xaxis, across)
        _set_ticks(axes.yaxis, up)
        if not all(map(NUMBER.fullmatch, across)):
            axes.xaxis.set_tick_params(labelrotation=90)
        axes.set_ylabel(axis_name(y))
        axes.grid(False)
    return figure


def _positions(rows: list[Row], name: str) -> dict[str, int]:
    """Return the position of each value of an axis: numbers in order, and labels as they come."""
    values = [row.keys[name] for row in rows]
    if all(map(is_number, values)):
        values.sort()
    return {text: position for position, text in enumerate(dict.fromkeys(map(label, values)))}


def _set_ticks(axis: Axis, positions: dict[str, int]) -> None:
    """Mark every label, but only some of many numbers."""
    are_numbers = all(map(NUMBER.fullmatch, positions))
    step = math.ceil(len(positions) / _MOST_NUMERIC_TICKS) if are_numbers else 1
    axis.set_ticks(list(positions.values())[::step], list(positions)[::step])


def _colour_scale(statistic: str, rows: list[Row]) -> tuple[str, Normalize]:
    """Return a colour map and its range. Where there is an ideal value, it is white."""
    values = [row.value for row in rows if row.statistic == statistic and np.isfinite(row.value)]
    low, high, ideal = min(values, default=0), max(values, default=0), ideal_of(statistic)
    if ideal is None:
        return "cividis", Normalize(low, high)
    reach = max(high - ideal, ideal - low, 1e-12)
    return "RdBu_r", Normalize(ideal - reach, ideal + reach)
