"""Which results a figure shows, and in which panels. Nothing here draws."""

from collections.abc import Iterable, Sequence
from typing import Any

from longmc.errors import InputError
from longmc.estimators.contract import numbered
from longmc.labels import label

from ..config.schema import Figure as Declared
from ..plan import Plan
from ..results.rows import Row, subject_of
from ..results.summary import Summary
from ..statistics.row_names import is_a
from ..store.units import keeps_draws
from .layout import heading
from .selecting import rows_for, selector

View = dict[str, Any]
"""An entry under the study's key figures."""

MAX_PANELS = 36
_MOST_DEFAULT_FIGURES, _MOST_DEFAULT_PANELS = 4, 6


def views_of(plan: Plan, summary: Summary) -> dict[str, View]:
    """Return the declared figures, or else some that suit the study."""
    if plan.figures or not summary.rows:
        return plan.figures
    x = _widest_axis(plan, summary)
    present = list(dict.fromkeys(row.statistic for row in summary.rows))
    views = _power_view(plan, present, x)
    for name in [name for name in plan.statistics if name in present][:_MOST_DEFAULT_FIGURES]:
        views[name] = Declared(statistic=[name], x=x, where=_first_cells(plan, x), share_y=True)
    if keeps_draws(plan):
        first_cell = {name: label(value) for name, value in plan.cells[0].values.items()}
        where = first_cell if len(plan.cells) > _MOST_DEFAULT_PANELS else {}
        views["distribution"] = Declared(kind="distribution", where=where)
    return {name: view.model_dump() for name, view in views.items()}


def _widest_axis(plan: Plan, summary: Summary) -> str:
    """Return the numeric axis or swept option with the most values; if none varies, estimator."""
    subjects = list({id(row.subject): row.subject for row in summary.rows}.values())
    widest, most = "estimator", 1
    for name in plan.columns:
        if all(is_number(subject.keys.get(name, 0)) for subject in subjects):
            count = len({subject.written[name] for subject in subjects if name in subject.written})
            if count > most:
                widest, most = name, count
    return widest


def _first_cells(plan: Plan, x: str) -> dict[str, list[str]]:
    """Return a condition that keeps few enough panels: the first values of the later axes."""
    where, room = {}, _MOST_DEFAULT_PANELS
    for name in plan.cells[0].values:
        if name != x:
            values = list(dict.fromkeys(label(cell.values[name]) for cell in plan.cells))
            if len(values) > room:
                where[name] = values[:room]
            room //= min(len(values), room)
    return where


def _power_view(plan: Plan, present: list[str], x: str) -> dict[str, Declared]:
    """Return a figure of rejection rates along the axis that leads away from the null, if any."""
    null_at = plan.config.get("null_at") or {}
    rates: list[str] = []
    for statistic in ("rejection", "adjusted_power"):
        rates += [name for name in present if is_a(name, statistic)][:1]
    if not rates or not (null_at or plan.config.get("tests")):
        return {}
    if null_at:
        x = next(iter(null_at))
    facet = [name for name in plan.cells[0].values if name != x]  # and not by parameter
    where = _first_cells(plan, x)
    return {"power": Declared(statistic=rates, x=x, facet=facet, where=where, share_y=True)}


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def written(row: Row, name: str) -> str:
    """Return a row's value of a name, or its formula: m = n/8 is one line across sample sizes."""
    text = row.subject.written.get(name, "")
    return text if any(map(str.isalpha, text)) else label(row.keys.get(name))


def distinguishing(rows: Sequence[Row], placed: list[str], candidates: Iterable[str]) -> list[str]:
    """Return the candidates that tell apart results which the placed names do not."""
    chosen: list[str] = []
    places = [tuple(label(row.keys.get(name)) for name in placed) for row in rows]
    for name in candidates:
        if name not in placed:
            finer = [(*place, written(row, name)) for place, row in zip(places, rows, strict=True)]
            if len(set(finer)) > len(set(places)):
                chosen.append(name)
                places = finer
    return chosen


def grouped(rows: Iterable[Row], names: list[str]) -> dict[str, list[Row]]:
    """Return the rows by a heading that gives their values of those names."""
    groups: dict[str, list[Row]] = {}
    for row in rows:
        parts = (heading(name, written(row, name)) for name in names)
        groups.setdefault(", ".join(filter(None, parts)), []).append(row)
    return groups


def shown_rows(summary: Summary, view: View) -> list[Row]:
    """Return a figure's rows. In a line figure, a simulated result without x is a level line."""
    rows = rows_for(summary, view)
    placed = [row for row in rows if _has_axes(row, view)]
    if view["kind"] == "heatmap" or not placed:
        return placed
    return [row for row in rows if _has_axes(row, view) or row.replications]


def left_out(summary: Summary, view: View) -> list[str]:
    """Return the estimators that a heat map has no place for."""
    if view["kind"] != "heatmap":
        return []
    rows = [row for row in rows_for(summary, view) if not _has_axes(row, view)]
    return list(dict.fromkeys(row.keys.get("estimator", "") for row in rows))


def _has_axes(row: Row, view: View) -> bool:
    return view["x"] in row.keys and (view["kind"] != "heatmap" or view["y"] in row.keys)


def facets_of(view: View, plan: Plan, rows: list[Row]) -> list[str]:
    """Return the names whose values get a panel each."""
    placed, facet = [view["x"], "statistic"], list(view["facet"])
    if view["kind"] == "heatmap":
        return facet + distinguishing(rows, [*placed, view["y"], *facet], plan.columns)
    axes = list(plan.cells[0].values) if plan.cells else []
    return facet or distinguishing(rows, placed, [*axes, "parameter"])


def p_value_panels(plan: Plan, view: View) -> dict[tuple[int, str], list[tuple[int, int]]]:
    """Return the estimators' positions and their outputs, by the cell's position and a heading.

    A test shares a panel with the estimators' d. Other parameters are shown if `where` names them.
    """
    is_wanted = selector({name: v for name, v in view["where"].items() if name != "statistic"})
    panels: dict[tuple[int, str], list[tuple[int, int]]] = {}
    for position, cell in enumerate(plan.cells):
        for index in cell.estimators:
            estimator = plan.estimators[index]
            for number, output in enumerate(estimator.outputs):
                keys = subject_of(cell, estimator, output).keys
                is_main = estimator.is_test or output.parameter in numbered("d", cell.q)
                if is_wanted(keys) and (is_main or "parameter" in view["where"]):
                    shown = [name for name in view["facet"] if name not in cell.values]
                    title = ", ".join(heading(name, label(keys.get(name))) for name in shown)
                    panels.setdefault((position, title), []).append((index, number))
    return panels


def check_panels(name: str, count: int) -> None:
    """Raise an InputError if the figure of that name would have too many panels."""
    if count > MAX_PANELS:
        raise InputError(
            f"figures.{name} would have {count} panels, and the limit is {MAX_PANELS}; "
            "narrow it with where"
        )
