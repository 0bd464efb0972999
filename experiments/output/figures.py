"""Figures of a study: lines with Monte Carlo bands, heat maps, and sampling distributions."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from longmc.figure_style import add_legend, line_style, panels, styled, typeset, wrapped
from longmc.labels import NUMBER, describe, label
from longmc.progress import say

from ..plan import Plan
from ..results.records import draws_frame
from ..results.rows import Row, mixes_size_and_power
from ..results.stored import StoredRun
from ..results.summary import Summary
from ..statistics.row_names import is_proportion, row_name
from .names import axis_name
from .tables import heading, selector
from .views import (
    View,
    check_panels,
    facets_of,
    grouped,
    is_number,
    left_out,
    shown_rows,
    splitting,
    views_of,
    written,
)

if TYPE_CHECKING:
    import pandas as pd

_BAND = 1.96


def figures_of(run: StoredRun) -> dict[str, Figure]:
    draws = cache(lambda: draws_frame(run))
    views = views_of(run.plan, run.summary)
    return {name: draw(name, view, run.plan, run.summary, draws) for name, view in views.items()}


def draw(
    name: str, view: View, plan: Plan, summary: Summary, draws: Callable[[], "pd.DataFrame"]
) -> Figure:
    title = " ".join(filter(None, [view["title"], summary.partial_note]))
    view = {"ylim": [], "share_y": False, **view}  # a stored study may be older than these keys
    with styled():
        if view["kind"] == "distribution":
            figure = _distributions(name, view, title, plan, draws())
        else:
            figure = _of_summary(name, view, title, plan, summary)
        for text in typeset(figure) if plan.config.get("math") else ():
            say(f"figures.{name}: matplotlib cannot set the mathematics in '{text}'")
    return figure


def _of_summary(name: str, view: View, title: str, plan: Plan, summary: Summary) -> Figure:
    rows = shown_rows(summary, view)
    rows = [_named_as_size(row) for row in rows] if mixes_size_and_power(rows) else rows
    if not rows:
        return _nothing(title)
    figure = (_heatmaps if view["kind"] == "heatmap" else _lines)(name, view, title, plan, rows)
    if absent := left_out(summary, view):
        figure.supxlabel(f"Not shown, as they lack an axis: {', '.join(absent)}", fontsize=8)
    return figure


def _set_heights(view: View, panels: list[Axes]) -> None:
    """For panels that show one statistic."""
    ends = np.array([axes.get_ylim() for axes in panels])
    for axes in panels:
        if view["share_y"]:
            axes.set_ylim(ends.min(), ends.max())
        if view["ylim"]:
            axes.set_ylim(*view["ylim"])
    for axes in panels[1:] if view["share_y"] else ():
        axes.sharey(panels[0])


def _named_as_size(row: Row) -> Row:
    if not row.always_size:
        return row
    keys = row.subject.keys | {"estimator": f"{row.subject.keys['estimator']} (size)"}
    return replace(row, subject=replace(row.subject, keys=keys))


def _nothing(title: str) -> Figure:
    figure, (axes,) = panels(1, title=title)
    axes.set_axis_off()
    axes.text(0.5, 0.5, "No result matches this figure", ha="center")
    return figure


def _panel_grid(
    name: str, view: View, title: str, rows: list[Row], facets: list[str]
) -> tuple[Figure, list[tuple[Axes, str, list[Row]]]]:
    groups = grouped(rows, facets)
    found = [
        (statistic, facet, chosen)
        for statistic in view["statistic"]
        for facet, members in groups.items()
        if (chosen := [row for row in members if row.statistic == statistic])
    ]
    check_panels(name, len(found))
    fixed = {
        k: v for k, v in view["where"].items() if k not in facets and len(np.atleast_1d(v)) == 1
    }
    if view["kind"] == "heatmap" and len({row.keys["estimator"] for row in rows}) == 1:
        fixed["estimator"] = rows[0].keys["estimator"]
    columns = len(groups) if len(view["statistic"]) > 1 and 1 < len(groups) <= 4 else None
    figure, axes = panels(len(found), columns, title or describe(fixed))
    for panel, (_, facet, _) in zip(axes, found, strict=True):
        panel.set_title(wrapped(facet, 48))
        panel.set_xlabel(axis_name(view["x"]))
    return figure, [
        (a, statistic, chosen) for a, (statistic, _, chosen) in zip(axes, found, strict=True)
    ]


def _styles(rows: list[Row], series: list[str]) -> dict[str, dict[str, Any]]:
    """A formula is dashed, in the colour of the first simulated line with the same options."""
    styles: dict[str, dict[str, Any]] = {}
    colours: dict[tuple[str, ...], str] = {}
    for index, (text, (first, *_)) in enumerate(grouped(rows, series).items()):
        styles[text] = line_style(index)
        options = tuple(written(first, name) for name in series if name != "estimator")
        colour = colours.setdefault(options, styles[text]["color"])
        if not first.replications:
            styles[text] |= {"marker": "", "linestyle": "--", "color": colour}
    return styles


def _lines(name: str, view: View, title: str, plan: Plan, rows: list[Row]) -> Figure:
    x, facets = view["x"], facets_of(view, plan, rows)
    series = ["estimator", *splitting(rows, [x, "statistic", "estimator", *facets], plan.columns)]
    series = series[1:] if "estimator" in (x, *facets) else series
    styles, xs = _styles(rows, series), [row.keys[x] for row in rows if x in row.keys]
    places = (
        {}
        if all(map(is_number, xs))
        else {t: i for i, t in enumerate(dict.fromkeys(map(label, xs)))}
    )
    figure, found = _panel_grid(name, view, title, rows, facets)
    handles: dict[str, Any] = {}
    for axes, statistic, chosen in found:
        for text, members in grouped(chosen, series).items():
            shift = (list(styles).index(text) + 0.5) / len(styles) * 0.6 - 0.3
            handles[text] = _curve(axes, members, x, styles[text], places, shift)
        ticks = places or sorted({row.keys[x] for row in chosen if x in row.keys})
        _finish_lines(axes, view, statistic, ticks)
    for statistic in view["statistic"]:
        _set_heights(view, [axes for axes, shown, _ in found if shown == statistic])
    for axes, _, _ in found if view["log_y"] else ():
        _plain_numbers(axes.yaxis)
    add_legend(figure, {text: handles[text] for text in styles if text})
    return figure


def _curve(
    axes: Axes, rows: list[Row], x: str, style: dict[str, Any], places: dict[str, int], shift: float
) -> Any:
    """`places` are those of the categories, if x is no number."""
    if x not in rows[0].keys:  # a bandwidth chosen from the data, say: one level for every x
        value, reach = rows[0].value, _BAND * rows[0].mcse
        if np.isfinite(value + reach):
            axes.axhspan(value - reach, value + reach, color=style["color"], alpha=0.1, linewidth=0)
        return axes.axhline(value, color=style["color"], linestyle="--")
    points = [
        (places[label(r.keys[x])] + shift if places else r.keys[x], r.value, r.mcse) for r in rows
    ]
    at, value, error = np.array(sorted(points), dtype=float).T
    if places or len(at) == 1:
        return axes.errorbar(at, value, _BAND * error, **style | {"linestyle": "none"})
    band = value - _BAND * error, value + _BAND * error
    axes.fill_between(at, *band, color=style["color"], alpha=0.2, linewidth=0)
    return axes.plot(at, value, markevery=max(1, len(at) // 12), **style)[0]


def _finish_lines(axes: Axes, view: View, statistic: str, xs: list[Any] | dict[str, int]) -> None:
    axes.set_ylabel(axis_name(statistic))
    if (target := _target(statistic)) is not None:
        axes.axhline(target, color="#555555", linestyle=":", linewidth=1)
    if view["log_y"]:
        axes.set_yscale("log")
    if isinstance(xs, dict):
        axes.set_xticks(list(xs.values()), list(xs), rotation=30, ha="right")
        axes.set_xlim(-0.5, len(xs) - 0.5)
        return
    if view["log_x"]:
        axes.set_xscale("log")
        _plain_numbers(axes.xaxis)
    if len(xs) <= 4:
        axes.set_xticks(xs, [f"{value:g}" for value in xs])


def _plain_numbers(axis: Axis) -> None:
    """On a logarithmic axis, whose default labels are mathematical text."""
    low, high = axis.get_view_interval()
    steps = (1, 2, 5) if high < 300 * low else (1,)
    inside = [mark for e in range(-9, 10) for k in steps if low <= (mark := k * 10.0**e) <= high]
    axis.set_major_formatter(ScalarFormatter())
    axis.set_minor_formatter(NullFormatter())
    if len(inside) > 1:
        axis.set_ticks(inside, [f"{mark:g}" for mark in inside])


def _target(statistic: str) -> float | None:
    """Return the value that a perfect method would have, such as no bias or the nominal level."""
    name = row_name(statistic)
    return None if name is None else name.ideal


def _heatmaps(name: str, view: View, title: str, plan: Plan, rows: list[Row]) -> Figure:
    x, y = view["x"], view["y"]
    facets = facets_of(view, plan, rows)
    figure, found = _panel_grid(name, view, title, rows, facets)
    for axes, statistic, chosen in found:
        across, up = (_categories(chosen, key) for key in (x, y))
        grid = np.full((len(up), len(across)), np.nan)
        for row in chosen:
            grid[up[label(row.keys[y])], across[label(row.keys[x])]] = row.value
        # One scale for a statistic in all its panels
        values = [r.value for r in rows if r.statistic == statistic and np.isfinite(r.value)] or [0]
        image = axes.imshow(grid, *_colour_scale(statistic, values), origin="lower", aspect="auto")
        bar = figure.colorbar(image, ax=axes, label=axis_name(statistic)).ax
        if is_proportion(statistic):
            bar.set_ylim(*np.clip(bar.get_ylim(), 0, 1))
        for axis, categories in ((axes.xaxis, across), (axes.yaxis, up)):
            numeric = all(map(NUMBER.fullmatch, categories))
            step = -(-len(categories) // 7) if numeric else 1
            axis.set_ticks(list(categories.values())[::step], list(categories)[::step])
            if axis is axes.xaxis and not numeric:
                axis.set_tick_params(labelrotation=90)
        axes.set_ylabel(axis_name(y))
        axes.grid(False)
    return figure


def _colour_scale(statistic: str, values: list[float]) -> tuple[str, Normalize]:
    """Where there is a nominal value, it is white."""
    low, high, target = min(values), max(values), _target(statistic)
    if target is None:
        return "cividis", Normalize(low, high)
    reach = max(high - target, target - low, 1e-12)
    return "RdBu_r", Normalize(target - reach, target + reach)


def _categories(rows: list[Row], name: str) -> dict[str, int]:
    values = [row.keys[name] for row in rows]
    ordered = sorted(values) if all(map(is_number, values)) else values
    return {text: i for i, text in enumerate(dict.fromkeys(map(label, ordered)))}


def _distributions(name: str, view: View, title: str, plan: Plan, draws: "pd.DataFrame") -> Figure:
    grid, keep = [*plan.cells[0].values, "parameter"], selector(view["where"])
    found: dict[tuple[Any, ...], list[Any]] = {}
    for _, group in draws.groupby([*grid, "method"], sort=False, dropna=False, observed=True):
        first = group.iloc[0].dropna().to_dict()
        if keep(first) and group["estimate"].notna().any():
            names = [*grid, *view["facet"]]
            found.setdefault(tuple((n, label(first.get(n))) for n in names), []).append(group)
    if not found:
        return _nothing(title)
    check_panels(name, len(found))
    common = set.intersection(*map(set, found)) if len(found) > 1 else {("parameter", "d")}
    figure, panel_axes = panels(len(found), title=title)
    handles: dict[str, Any] = {}
    for axes, (facet, groups) in zip(panel_axes, found.items(), strict=True):
        samples = {
            group["method"].iloc[0]: group["estimate"].dropna().to_numpy() for group in groups
        }
        edges = np.histogram_bin_edges(
            np.quantile(np.concatenate(list(samples.values())), [0.001, 0.999]), 40
        )
        for method, sample in samples.items():
            style = line_style([*handles, method].index(method))
            density = np.histogram(sample, edges)[0] / len(sample) / np.diff(edges)
            handles[method] = axes.stairs(
                density, edges, color=style["color"], ls=style["linestyle"]
            )
        if np.isfinite(truth := groups[0]["true"].iloc[0]):
            axes.axvline(truth, color="#555555", linestyle=":", linewidth=1)
        axes.set_title(
            ", ".join(heading(*part) for part in dict.fromkeys(facet) if part not in common)
        )
        axes.set(xlabel=f"Estimate of {dict(facet)['parameter']}", ylabel="Density")
    _set_heights(view, panel_axes)
    add_legend(figure, handles)
    return figure
