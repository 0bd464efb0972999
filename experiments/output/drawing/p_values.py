"""The p-value plots of Davidson and MacKinnon (1998): the error in size, and power against size."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from longmc.figure_style import add_legend, line_style, panels, wrapped
from longmc.labels import describe
from longmc.validation import Array

from ...plan import Estimator
from ...results.draws import OutputDraws, StoredEstimator
from ...results.stored import StoredRun
from ...statistics.definition import Need
from ...statistics.tally import P_ROUNDING
from ..views import View, check_panels, p_value_panels
from .axes import empty_figure, set_y_ranges, tick_in_plain_numbers

_LEVELS = np.concatenate([np.arange(1, 100) / 1000, np.arange(10, 101) / 100])
_GUIDE = "#555555"


def p_value_figure(name: str, view: View, title: str, run: StoredRun) -> Figure:
    """Return a figure with a panel for each cell, and a line for each method that has p-values."""
    plan, contents = run.plan, p_value_panels(run.plan, view)
    if not contents:
        return empty_figure(title)
    check_panels(name, len(contents))
    figure, all_axes = panels(len(contents), title=title)
    handles: dict[str, Any] = {}
    lacking: dict[str, None] = {}
    of_sizes = []
    for axes, ((position, heading), outputs) in zip(all_axes, contents.items(), strict=True):
        cell = plan.cells[position]
        is_null, fewest = cell.null_cell in (None, position), np.inf
        for index, output in outputs:
            stored = StoredEstimator(plan, run.summary.backlogs, position, index, run.store)
            draws, method = OutputDraws(stored, output), _method(stored.estimator, output)
            own = draws.p_values()
            null = own[:0] if draws.lacks(Need.NULL_COUNTERPART) else draws.null.p_values()
            if not (len(own) and len(null)):
                lacking[method] = None
                continue
            rates, fewest = _rejection_rates(own), min(fewest, len(own))
            x, y = (_LEVELS, rates - _LEVELS) if is_null else (_rejection_rates(null), rates)
            style = line_style([*handles, method].index(method)) | {"marker": ""}
            (handles[method],) = axes.plot(x, y, **style)
        axes.set_title(wrapped(", ".join(filter(None, [describe(cell.values), heading])), 48))
        _label_axes(axes, is_null, fewest, view["log_x"])
        if is_null:
            of_sizes.append(axes)
    if of_sizes:
        set_y_ranges(view, of_sizes)
    unseen = {
        f"{method}: not shown where it has no p-values": Line2D([], [], ls="") for method in lacking
    }
    add_legend(figure, handles | unseen)
    return figure


def _method(estimator: Estimator, output: int) -> str:
    """Return what the legend calls an output."""
    variant, parameter = estimator.outputs[output]
    swept = [f"{name} = {text}" for name, text in estimator.variants[variant].written.items()]
    return ", ".join(
        [estimator.label, *swept, *([] if parameter in ("d", "test") else [parameter])]
    )


def _rejection_rates(p_values: Array) -> Array:
    """Return the share of the p-values that reject, at each of the levels."""
    return np.searchsorted(np.sort(p_values), _LEVELS + P_ROUNDING, side="right") / len(p_values)


def _label_axes(axes: Axes, is_null: bool, replications: float, log_x: bool) -> None:
    """Label a panel, and draw what an exact test, or one without power, would show."""
    if is_null:
        reach = 1.96 * np.sqrt(_LEVELS * (1 - _LEVELS) / replications)
        axes.fill_between(_LEVELS, -reach, reach, color=_GUIDE, alpha=0.12, linewidth=0)
        axes.axhline(0, color=_GUIDE, linestyle=":", linewidth=1)
        axes.set(xlabel="Nominal level", ylabel="Rejection rate less the level")
    else:
        axes.plot(_LEVELS, _LEVELS, color=_GUIDE, linestyle=":", linewidth=1)
        axes.set(xlabel="True size", ylabel="Power")
    if log_x:
        axes.set_xscale("log")
        tick_in_plain_numbers(axes.xaxis)
