"""Which results a figure shows, and in which panels. Nothing here draws."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from longmc.errors import InputError
from longmc.labels import label

from ..config.schema import Figure as Declared
from ..plan import Plan
from ..results.best import without_option
from ..results.rows import Row, subject_of
from ..results.summary import Summary, exact_rows
from ..statistics.definition import Need
from ..statistics.row_names import Form, is_a
from ..statistics.statistic import Statistic
from ..store.units import keeps_draws, pair_units, paired_outputs
from .tables import heading, rows_for, selector

View = dict[str, Any]
MAX_PANELS = 36


def views_of(plan: Plan, summary: Summary) -> dict[str, View]:
    """The declared figures, or else some that suit the study."""
    if plan.figures or not summary.rows:
        return plan.figures
    subjects = list({id(row.subject): row.subject for row in summary.rows}.values())
    counts = {
        name: len({s.written[name] for s in subjects if name in s.written})
        for name in plan.columns
        if all(is_number(s.keys.get(name, 0)) for s in subjects)
    }
    x = max(counts, key=lambda name: counts[name], default="estimator")
    x = x if counts.get(x, 0) > 1 else "estimator"
    present = dict.fromkeys(row.statistic for row in summary.rows)
    wanted = [name for name in plan.statistics if name in present][:4]
    where = _first_cells(plan, x)
    views = {name: Declared(statistic=[name], x=x, where=where, share_y=True) for name in wanted}
    views = _power_view(plan, list(present), x) | views
    if keeps_draws(plan):
        first = {name: label(value) for name, value in plan.cells[0].values.items()}
        views["distribution"] = Declared(
            kind="distribution", where=first if len(plan.cells) > 6 else {}
        )
    return {name: view.model_dump() for name, view in views.items()}


def _first_cells(plan: Plan, x: str) -> dict[str, list[str]]:
    """Beyond six panels, the first values of the grid's later names stand for the rest."""
    where, room = {}, 6
    for name in (name for name in plan.cells[0].values if name != x):
        values = list({label(cell.values[name]): 0 for cell in plan.cells})
        if len(values) > room:
            where[name] = values[:room]
        room //= min(len(values), room)
    return where


def _power_view(plan: Plan, present: list[str], x: str) -> dict[str, Declared]:
    """Rejection rates along the axis that leads away from the null."""
    null_at = plan.config.get("null_at") or {}
    rates = [
        next((name for name in present if is_a(name, family)), "")
        for family in ("rejection", "adjusted_power")
    ]
    if not any(rates) or not (null_at or plan.config.get("tests")):
        return {}
    x = next(iter(null_at), x)
    statistics = [name for name in rates if name]
    facet = [name for name in plan.cells[0].values if name != x]  # and not by parameter
    return {
        "power": Declared(
            statistic=statistics, x=x, facet=facet, where=_first_cells(plan, x), share_y=True
        )
    }


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def written(row: Row, name: str) -> str:
    """n/8 is one line across sample sizes, though its value differs."""
    text = row.subject.written.get(name, "")
    return text if any(map(str.isalpha, text)) else label(row.keys.get(name))


def splitting(rows: Sequence[Row], placed: list[str], candidates: Iterable[str]) -> list[str]:
    """The candidates that tell apart results which the placed names do not."""
    chosen: list[str] = []
    identities = [tuple(label(row.keys.get(name)) for name in placed) for row in rows]
    for name in (name for name in candidates if name not in placed):
        finer = [
            (*identity, written(row, name)) for identity, row in zip(identities, rows, strict=True)
        ]
        if len(set(finer)) > len(set(identities)):
            chosen, identities = [*chosen, name], finer
    return chosen


def grouped(rows: Iterable[Row], names: list[str]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        parts = (heading(name, written(row, name)) for name in names)
        groups.setdefault(", ".join(filter(None, parts)), []).append(row)
    return groups


def _axes(view: View) -> set[str]:
    return {view["x"], view["y"]} if view["kind"] == "heatmap" else {view["x"]}


def shown_rows(summary: Summary, view: View) -> list[Row]:
    """In a line figure, a simulated result that lacks x is a level across it."""
    rows = rows_for(summary, view)
    placed = [row for row in rows if _axes(view) <= row.keys.keys()]
    if view["kind"] == "heatmap" or not placed:
        return placed
    return [row for row in rows if view["x"] in row.keys or row.replications]


def left_out(summary: Summary, view: View) -> list[str]:
    """The estimators that a heat map has no place for."""
    rows = rows_for(summary, view) if view["kind"] == "heatmap" else []
    return list({r.keys.get("estimator", ""): 0 for r in rows if not _axes(view) <= r.keys.keys()})


def facets_of(view: View, plan: Plan, rows: list[Row]) -> list[str]:
    """The names whose values get a panel each."""
    placed = [view["x"], "statistic"]
    if view["kind"] == "heatmap":
        return [
            *view["facet"],
            *splitting(rows, [*placed, view["y"], *view["facet"]], plan.columns),
        ]
    grid = list(plan.cells[0].values) if plan.cells else []
    return list(view["facet"] or splitting(rows, placed, [*grid, "parameter"]))


def check_panels(name: str, count: int) -> None:
    if count > MAX_PANELS:
        raise InputError(
            f"figures.{name} would have {count} panels, and the limit is {MAX_PANELS}; "
            "narrow it with where"
        )


def check_figures(plan: Plan) -> None:
    """Refuses, before any work, a figure that could not be drawn after it."""
    if not plan.figures:
        return
    wanted = {name for view in plan.figures.values() for name in view["statistic"]}
    planned = [row for row in _planned_rows(plan, wanted) if row.statistic in wanted]
    summary = Summary(planned, exact_rows(plan), [], [])
    for name, view in plan.figures.items():
        if view["kind"] == "distribution":
            check_panels(name, _distribution_panels(plan, view))
        else:
            rows = shown_rows(summary, view)
            groups = grouped(rows, facets_of(view, plan, rows)).values()
            check_panels(name, sum(len({row.statistic for row in group}) for group in groups))


def _distribution_panels(plan: Plan, view: View) -> int:
    keep, names = selector(view["where"]), [*plan.cells[0].values, "parameter", *view["facet"]]
    subjects = (
        subject_of(cell, plan.estimators[index], output)
        for cell in plan.cells
        for index in cell.estimators
        for output in plan.estimators[index].outputs
    )
    return len({tuple(label(s.keys.get(name)) for name in names) for s in subjects if keep(s.keys)})


def _planned_rows(plan: Plan, wanted: set[str]) -> Iterator[Row]:
    """The rows that the summary will have, without their values."""
    statistics = {name: Statistic.parse(name) for name in plan.statistics if name in wanted}
    keepers = [selector(view["where"]) for view in plan.figures.values()]
    for cell in (cell for cell in plan.cells if any(keep(cell.values) for keep in keepers)):
        for estimator in (plan.estimators[index] for index in cell.estimators):
            bests = {k: how for k, how in plan.best.items() if how["estimator"] == estimator.label}
            for output in estimator.outputs:
                subject, truth = subject_of(cell, estimator, output), cell.truth_of(output[1])
                names = [
                    n
                    for n, s in statistics.items()
                    if not s.needs(Need.TRUE_VALUE) or not math.isnan(truth)
                ]
                yield from (Row(subject, name, 0) for name in names)
                for best, how in bests.items():
                    chosen = without_option(subject, how["over"])
                    chosen = replace(chosen, keys=chosen.keys | {"estimator": best})
                    own = [
                        how["over"],
                        Form.MINIMUM.of(how["by"]),
                        *(names if best != estimator.label else ()),
                    ]
                    yield from (Row(chosen, name, 0) for name in own)
        for ratio in plan.ratios:
            for unit in pair_units(plan, cell, ratio)[:1]:
                top, bottom = (plan.estimators[index] for index in unit.estimators)
                for a in dict(paired_outputs(top, bottom, cell, unit.chosen_options)):
                    subject = without_option(
                        subject_of(cell, top, top.outputs[a]), unit.chosen_options[0]
                    )
                    subject = replace(subject, keys=subject.keys | {"estimator": ratio["label"]})
                    yield from (
                        Row(subject, Form.RATIO.of(name), 0) for name in ratio["statistics"]
                    )
