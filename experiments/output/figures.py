"""The figures of a study."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from longmc.figure_style import styled, typeset
from longmc.progress import say

from ..results.records import draws_frame
from ..results.rows import Row, mixes_size_and_power
from ..results.stored import StoredRun
from .drawing.axes import empty_figure
from .drawing.distributions import distribution_figure
from .drawing.heatmaps import heatmap_figure
from .drawing.lines import line_figure
from .drawing.p_values import p_value_figure
from .views import View, left_out, shown_rows, views_of

if TYPE_CHECKING:
    import pandas as pd


def figures_of(run: StoredRun) -> dict[str, Figure]:
    """Return the study's figures by name; where it declares none, some that suit it."""
    draws = cache(lambda: draws_frame(run))  # read once, and only if a figure needs them
    views = views_of(run.plan, run.summary)
    return {name: _draw(name, view, run, draws) for name, view in views.items()}


def _draw(name: str, view: View, run: StoredRun, draws: Callable[[], "pd.DataFrame"]) -> Figure:
    title = " ".join(filter(None, [view["title"], run.summary.partial_note]))
    view = {"ylim": [], "share_y": False, **view}  # a stored study may be older than these keys
    with styled():
        if view["kind"] == "distribution":
            figure = distribution_figure(name, view, title, run.plan, draws())
        elif view["kind"] == "p_values":
            figure = p_value_figure(name, view, title, run)
        else:
            figure = _draw_statistics(name, view, title, run)
        if run.plan.config.get("math"):
            for text in typeset(figure):
                say(f"figures.{name}: matplotlib cannot set the mathematics in '{text}'")
    return figure


def _draw_statistics(name: str, view: View, title: str, run: StoredRun) -> Figure:
    rows = shown_rows(run.summary, view)
    if not rows:
        return empty_figure(title)
    if mixes_size_and_power(rows):
        rows = [_labelled_as_size(row) if row.tests_true_value else row for row in rows]
    draw = heatmap_figure if view["kind"] == "heatmap" else line_figure
    figure = draw(name, view, title, run.plan, rows)
    absent = left_out(run.summary, view)
    if absent:
        figure.supxlabel(f"Not shown, as they lack an axis: {', '.join(absent)}", fontsize=8)
    return figure


def _labelled_as_size(row: Row) -> Row:
    keys = row.subject.keys | {"estimator": f"{row.subject.keys['estimator']} (size)"}
    return replace(row, subject=replace(row.subject, keys=keys))
