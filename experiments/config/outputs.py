"""Checks that statistics, tables and figures refer to things that the study has."""

from typing import Any

from longmc.labels import token
from longmc.options import Place
from longmc.validation import OptionError, suggestion

from ..plan import Plan
from ..statistics.factors import factor_of
from ..statistics.row_names import Form, is_a
from ..statistics.statistic import Statistic
from ..statistics.table import TABLE
from ..store.units import comparisons_of, keeps_draws
from .document import Document
from .grid import located
from .schema import Study

_CRITERIA = [name for name, definition in TABLE.items() if definition.loss]


def statistics_of(document: Document, study: Study) -> list[str]:
    """Return the statistics that the study lists, and those that `best` and `precision` need."""
    places: list[tuple[Place, str]] = [
        (("statistics", index), name)
        for index, name in enumerate(study.statistics or _default_statistics(study))
    ]
    places += [(("best", label, "by"), best.by) for label, best in study.best.items()]
    if study.precision:
        places.append((("precision", "statistic"), study.precision.statistic))
    for place, name in places:
        section = place[0]
        with located(document, place):
            statistic = Statistic.parse(name)
            if section == "best" and statistic.definition.loss is None:
                raise ValueError(
                    f"the best variant has the least {', '.join(_CRITERIA)}; not {name}"
                )
            if section == "precision" and statistic.needs_draws:
                raise ValueError("a precision target cannot be set on a quantile or the like")
            if statistic.definition.needs_null_at and not study.null_at:
                raise ValueError(f"{name} needs the null cells, as in null_at: {{d: 0}}")
    return list(dict.fromkeys(name for _, name in places))


def _default_statistics(study: Study) -> list[str]:
    names = ["bias", "sd", "rmse", "coverage95"] if study.estimators else []
    if study.tests:
        names.append("rejection05")
    if study.tests and study.null_at:
        names.append("adjusted_power05")
    return names


def check_outputs(document: Document, plan: Plan) -> None:
    """Raise an InputError if a best, target, table or figure names what is not there."""
    if "share" in plan.statistics and not any(e.categories for e in plan.estimators):
        raise document.error(
            ("statistics",),
            "share needs a parameter with categories, as in categories: {rank: [0, 1, 2]}",
        )
    _check_best(document, plan)
    if plan.precision:
        with located(document, ("precision",)):
            if plan.precision["estimator"] is not None:
                require("estimator", "estimator", plan.precision["estimator"], plan.labels)
            if plan.precision["max_replications"] < plan.replications:
                raise OptionError("max_replications", "the cap is below replications")
    columns = _columns_of_results(plan)
    for name, table in plan.tables.items():
        with located(document, ("tables", name)):
            _check_view(table, ("rows", "columns", "panels"), columns)
            _check_times(table["times"], plan, columns["statistic"])
    for name, figure in plan.figures.items():
        with located(document, ("figures", name)):
            _check_view(figure, ("x", "y", "facet"), columns)
            _check_figure(figure, columns["statistic"], keeps_draws(plan))


def unused_outputs(plan: Plan) -> list[str]:
    """Return notes on what the study asks for, and that can have no effect."""
    notes = []
    names = [*plan.statistics, *(name for entry in plan.contrasts for name in entry["statistics"])]
    has_test_statistic = any(Statistic.parse(name).is_of_a_test for name in names)
    parameters = {output.parameter for e in plan.estimators for output in e.outputs}
    has_wald_statistic = any(name.startswith("W") for name in parameters)
    for key in ("null_d", "null_at"):
        if plan.config.get(key) not in (None, {}) and not (
            has_test_statistic or has_wald_statistic
        ):
            notes.append(f"{key} is not used: no statistic is of a test, as rejection05 is.")
    if not has_test_statistic:
        notes += [
            f"The tail of {estimator.label} is not used: no statistic is of a test."
            for estimator in plan.estimators
            if estimator.t_ratio_tail != "both"
        ]
    if plan.config.get("null_d") is not None and all(e.is_test for e in plan.estimators):
        notes.append("null_d is not used: it is for estimators, and a test has a null of its own.")
    return notes


def _check_best(document: Document, plan: Plan) -> None:
    swept = {e.label: list(e.variants[0].swept) for e in plan.estimators}
    for label, best in plan.best.items():
        with located(document, ("best", label)):
            require("estimator", "estimator", best["estimator"], plan.labels)
            require("over", "swept option", best["over"], swept.get(best["estimator"], []))
            if label != best["estimator"] and label in plan.labels:
                raise ValueError(f"'{label}' is already the label of another estimator")


def require(key: str, what: str, name: Any, valid: list[str]) -> None:
    """Raise an OptionError at that key of the study unless the name is valid."""
    if name not in valid:
        raise OptionError(key, f"unknown {what} {name!r}: {suggestion(name, valid)}")


def _columns_of_results(plan: Plan) -> dict[str, list[str]]:
    """Return the results' columns, with the values of estimator, parameter and statistic."""
    columns: dict[str, list[str]] = {name: [] for name in plan.columns}
    comparisons = comparisons_of(plan)
    columns["estimator"] = [*plan.labels, *plan.best, *(each.label for each in comparisons)]
    parameters = (output.parameter for e in plan.estimators for output in e.outputs)
    columns["parameter"] = list(dict.fromkeys(parameters))
    statistics = columns["statistic"] = list(plan.statistics)
    statistics += [Form.LOWER.of(name) for name in plan.statistics if is_a(name, "critical")]
    statistics += [each.form.of(name) for each in comparisons for name in each.statistics]
    for best in plan.best.values():
        statistics += [best["over"], Form.MINIMUM.of(best["by"])]
    for row in plan.exact:
        for name in row.keys() - {"value"}:
            values = columns.setdefault(name, [])
            if name in ("estimator", "parameter", "statistic") and row[name] not in values:
                values.append(row[name])
    if plan.missing_data:  # their rows are absent, but a table may be laid out for them
        columns.setdefault("m", [])
        statistics += ["d", "H", "se"]
        for dataset in plan.config["data"].values():
            columns["estimator"] += dataset["estimators"]
    return columns


def _check_view(view: dict[str, Any], keys: tuple[str, ...], columns: dict[str, list[str]]) -> None:
    """Check the columns that a table or a figure names under those keys, and under `where`."""
    used: list[str] = []
    for key in keys:
        for name in _as_list(view[key] or []):
            require(key, "column", name, list(columns))
            if name in used and name != "statistic":
                raise OptionError(key, f"'{name}' is used twice")
            used.append(name)
    for name, wanted in view["where"].items():
        require("where", "column", name, list(columns))
        known = columns[name]
        for value in _as_list(wanted):
            if known and token(value) not in map(token, known):
                raise OptionError("where", f"unknown {name} {value!r}: {suggestion(value, known)}")


def _check_times(times: Any, plan: Plan, statistics: list[str]) -> None:
    """Check a table's factor, or its factor for each statistic, in every cell."""
    for name in times if isinstance(times, dict) else ():
        require("times", "statistic", name, statistics)
    for written in times.values() if isinstance(times, dict) else [times]:
        for cell in plan.cells if written is not None else ():
            # A swept option may serve too. A row that lacks it is refused when the table is made.
            swept = {
                name: value
                for index in cell.estimators
                for name, value in plan.estimators[index].variants[-1].swept.items()
            }
            try:
                factor_of(written, swept | cell.values)
            except ValueError as error:
                raise OptionError("times", str(error)) from None


def _check_figure(figure: dict[str, Any], statistics: list[str], has_draws: bool) -> None:
    needs = {"line": ("statistic", "x"), "heatmap": ("statistic", "x", "y")}
    for key in needs.get(figure["kind"], ()):
        if not figure[key]:
            raise ValueError(f"a {figure['kind']} figure needs the key '{key}'")
    for name in figure["statistic"]:
        require("statistic", "statistic", name, statistics)
    if figure["kind"] == "distribution" and not has_draws:
        raise OptionError("kind", "a distribution needs the draws; add draws: true")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
