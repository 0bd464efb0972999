"""What the kinds of figure share: their panels, and the ranges of their axes."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from longmc.figure_style import panels, wrapped
from longmc.labels import describe

from ...results.rows import Row
from ...statistics.row_names import row_name
from ..names import axis_name
from ..views import View, check_panels, grouped


class Panel(NamedTuple):
    """One statistic in one facet."""

    axes: Axes
    statistic: str
    rows: list[Row]


def empty_figure(title: str) -> Figure:
    """Return a figure which says that nothing matches it."""
    figure, (axes,) = panels(1, title=title)
    axes.set_axis_off()
    axes.text(0.5, 0.5, "No result matches this figure", ha="center")
    return figure


def panel_grid(
    name: str, view: View, title: str, rows: list[Row], facets: list[str]
) -> tuple[Figure, list[Panel]]:
    """Return a new figure with a titled panel for each statistic and facet that has rows."""
    by_facet = grouped(rows, facets)
    contents = []
    for statistic in view["statistic"]:
        for facet, members in by_facet.items():
            chosen = [row for row in members if row.statistic == statistic]
            if chosen:
                contents.append((statistic, facet, chosen))
    check_panels(name, len(contents))
    one_row_for_each_statistic = len(view["statistic"]) > 1 and 1 < len(by_facet) <= 4
    columns = len(by_facet) if one_row_for_each_statistic else None
    figure, all_axes = panels(len(contents), columns, title or _what_is_fixed(view, rows, facets))
    grid = []
    for axes, (statistic, facet, chosen) in zip(all_axes, contents, strict=True):
        axes.set_title(wrapped(facet, 48))
        axes.set_xlabel(axis_name(view["x"]))
        grid.append(Panel(axes, statistic, chosen))
    return figure, grid


def _what_is_fixed(view: View, rows: list[Row], facets: list[str]) -> str:
    """Return the values that all panels share, which serve as a title where there is none."""
    fixed = {
        name: value
        for name, value in view["where"].items()
        if name not in facets and len(np.atleast_1d(value)) == 1
    }
    if view["kind"] == "heatmap" and len({row.keys["estimator"] for row in rows}) == 1:
        fixed["estimator"] = rows[0].keys["estimator"]
    return describe(fixed)


def set_y_ranges(view: View, all_axes: list[Axes]) -> None:
    """Apply ylim and share_y to the panels of one statistic."""
    ends = np.array([axes.get_ylim() for axes in all_axes])
    for axes in all_axes:
        if view["share_y"]:
            axes.set_ylim(ends.min(), ends.max())
        if view["ylim"]:
            axes.set_ylim(*view["ylim"])
    if view["share_y"]:
        for axes in all_axes[1:]:
            axes.sharey(all_axes[0])


def ideal_of(statistic: str) -> float | None:
    """Return the value that a perfect method would have, such as no bias or the nominal level."""
    name = row_name(statistic)
    if name is not None:
        return name.ideal
    # A paper's formula may give rows of its own, such as asymptotic_bias.
    if statistic.endswith("bias"):
        return 0.0
    return 1.0 if statistic.endswith("_ratio") else None


def tick_in_plain_numbers(axis: Axis) -> None:
    """Label a logarithmic axis as 1, 2, 5, 10. Its default labels are mathematical text."""
    low, high = axis.get_view_interval()
    multiples = (1, 2, 5) if high < 300 * low else (1,)
    ticks = [multiple * 10.0**power for power in range(-9, 10) for multiple in multiples]
    ticks = [tick for tick in ticks if low <= tick <= high]
    axis.set_major_formatter(ScalarFormatter())
    axis.set_minor_formatter(NullFormatter())
    if len(ticks) > 1:
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
