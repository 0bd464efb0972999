"""The sampling distributions of the estimates, as histograms."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from longmc.figure_style import add_legend, line_style, panels
from longmc.labels import label

from ...plan import Plan
from ..layout import heading
from ..selecting import selector
from ..views import View, check_panels
from .axes import empty_figure, set_y_ranges

if TYPE_CHECKING:
    import pandas as pd

Facet = tuple[tuple[str, str], ...]
"""The names and values that a panel stands for."""

_BINS = 40


def distribution_figure(
    name: str, view: View, title: str, plan: Plan, draws: "pd.DataFrame"
) -> Figure:
    """Return a figure with a panel for each cell and parameter, and an outline for each method."""
    by_facet = _draws_by_facet(view, plan, draws)
    if not by_facet:
        return empty_figure(title)
    check_panels(name, len(by_facet))
    unsaid = {("parameter", "d")}
    if len(by_facet) > 1:  # a title gives only what tells the panels apart
        unsaid = set.intersection(*map(set, by_facet))
    figure, all_axes = panels(len(by_facet), title=title)
    handles: dict[str, Any] = {}
    for axes, (facet, methods) in zip(all_axes, by_facet.items(), strict=True):
        _draw_histograms(axes, methods, handles)
        parts = [heading(*part) for part in dict.fromkeys(facet) if part not in unsaid]
        axes.set_title(", ".join(parts))
        axes.set(xlabel=f"Estimate of {dict(facet)['parameter']}", ylabel="Density")
    set_y_ranges(view, all_axes)
    add_legend(figure, handles)
    return figure


def _draws_by_facet(
    view: View, plan: Plan, draws: "pd.DataFrame"
) -> dict[Facet, list["pd.DataFrame"]]:
    """Return, for each panel, the draws of each of its methods."""
    names, is_wanted = [*plan.cells[0].values, "parameter"], selector(view["where"])
    by_facet: dict[Facet, list[pd.DataFrame]] = {}
    for _, method in draws.groupby([*names, "method"], sort=False, dropna=False, observed=True):
        keys: Any = method.iloc[0].dropna().to_dict()
        if is_wanted(keys) and method["estimate"].notna().any():
            facet = tuple((name, label(keys.get(name))) for name in [*names, *view["facet"]])
            by_facet.setdefault(facet, []).append(method)
    return by_facet


def _draw_histograms(axes: Axes, methods: list["pd.DataFrame"], handles: dict[str, Any]) -> None:
    """Draw the methods on the same bins, and the true value. Each method has one style."""
    samples = {draws["method"].iloc[0]: draws["estimate"].dropna().to_numpy() for draws in methods}
    ends = np.quantile(np.concatenate(list(samples.values())), [0.001, 0.999])
    edges = np.histogram_bin_edges(ends, _BINS)
    for method, sample in samples.items():
        style = line_style([*handles, method].index(method))
        counts, _ = np.histogram(sample, edges)
        density = counts / len(sample) / np.diff(edges)
        handles[method] = axes.stairs(density, edges, color=style["color"], ls=style["linestyle"])
    truth = methods[0]["true"].iloc[0]
    if np.isfinite(truth) and (methods[0]["true"] == truth).all():  # it may vary by replication
        axes.axvline(truth, color="#555555", linestyle=":", linewidth=1)
