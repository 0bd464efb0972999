"""Refusing, before any work, a figure that would have too many panels to be drawn after it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from longmc.labels import label

from ..plan import Cell, Estimator, Plan
from ..results.best import without_option
from ..results.rows import Row, Subject, subject_of
from ..results.summary import Summary, exact_rows
from ..statistics.definition import Need
from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from ..store.units import comparisons_of, pair_unit, paired_outputs
from .selecting import selector
from .views import View, check_panels, facets_of, grouped, p_value_panels, shown_rows

_Planned = Iterator[tuple[Subject, list[str]]]
"""Subjects, each with the names of the rows that it will have."""


def check_figures(plan: Plan) -> None:
    """Raise an InputError if a declared figure would have too many panels."""
    if not plan.figures:
        return
    summary = Summary(_planned_rows(plan), exact_rows(plan), [], [])
    for name, view in plan.figures.items():
        if view["kind"] == "distribution":
            check_panels(name, _distribution_panels(plan, view))
        elif view["kind"] == "p_values":
            check_panels(name, len(p_value_panels(plan, view)))
        else:
            rows = shown_rows(summary, view)
            facets = grouped(rows, facets_of(view, plan, rows)).values()
            check_panels(name, sum(len({row.statistic for row in facet}) for facet in facets))


def _distribution_panels(plan: Plan, view: View) -> int:
    is_wanted = selector(view["where"])
    names = [*plan.cells[0].values, "parameter", *view["facet"]]
    panels = set()
    for cell in plan.cells:
        for estimator in (plan.estimators[index] for index in cell.estimators):
            for output in estimator.outputs:
                keys = subject_of(cell, estimator, output).keys
                if is_wanted(keys):
                    panels.add(tuple(label(keys.get(name)) for name in names))
    return len(panels)


def _planned_rows(plan: Plan) -> list[Row]:
    """Return the rows of the summary that some figure may show, without their values."""
    drawn = {name for view in plan.figures.values() for name in view["statistic"]}
    selectors = [selector(view["where"]) for view in plan.figures.values()]
    rows = []
    for cell in plan.cells:
        if not any(is_wanted(cell.values) for is_wanted in selectors):
            continue
        planned = [_of_estimator(plan, cell, plan.estimators[index]) for index in cell.estimators]
        for subject, names in chain(*planned, _of_comparisons(plan, cell)):
            rows += [Row(subject, name, 0) for name in names if name in drawn]
    return rows


def _of_estimator(plan: Plan, cell: Cell, estimator: Estimator) -> _Planned:
    without_truth = [s for s in plan.statistics if not Statistic.parse(s).needs(Need.TRUE_VALUE)]
    for output in estimator.outputs:
        subject = subject_of(cell, estimator, output)
        names = plan.statistics if cell.has_truth(output.parameter) else without_truth
        is_category = output.parameter in estimator.indicators
        names = [
            name for name in names if Statistic.parse(name).needs(Need.CATEGORY) == is_category
        ]
        yield subject, names
        for best_label, best in plan.best.items():
            if best["estimator"] == estimator.label:
                own = [best["over"], Form.MINIMUM.of(best["by"])]
                if best_label != estimator.label:
                    own += names
                yield _relabelled(without_option(subject, best["over"]), best_label), own


def _of_comparisons(plan: Plan, cell: Cell) -> _Planned:
    for comparison in comparisons_of(plan):
        for name in comparison.statistics:
            unit = pair_unit(plan, cell, comparison, name)
            if unit is None:
                continue
            top, bottom = (plan.estimators[index] for index in unit.estimators)
            for above in dict.fromkeys(
                above for above, _ in paired_outputs(top, bottom, cell, unit)
            ):
                subject = subject_of(cell, top, top.outputs[above])
                subject = without_option(subject, unit.chosen_options[0])
                yield _relabelled(subject, comparison.label), [comparison.form.of(name)]


def _relabelled(subject: Subject, estimator: str) -> Subject:
    return replace(subject, keys=subject.keys | {"estimator": estimator})
