"""Checks that statistics, ratios, tables and figures refer to things that the study has."""

from typing import Any

from longmc.labels import token
from longmc.options import Place
from longmc.validation import OptionError, suggestion

from ..plan import Plan
from ..statistics.row_names import Form, is_a
from ..statistics.statistic import Statistic
from ..statistics.table import TABLE
from ..store.units import keeps_draws, pair_units, paired_outputs
from . import limits
from .document import Document
from .grid import located
from .schema import Study

_CRITERIA = [name for name, definition in TABLE.items() if definition.loss]
_RATIOS = [name for name, definition in TABLE.items() if definition.ratio]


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
    """Raise an InputError if a ratio, best, target, table or figure names what is not there."""
    _check_ratios(document, plan)
    _check_best(document, plan)
    for index, ratio in enumerate(plan.ratios):
        if _most_pairs(plan, ratio) > limits.PAIRS:
            raise document.error(
                ("ratios", index),
                f"it pairs more than the limit of {limits.PAIRS:,} variants; thin the sweeps",
            )
    if plan.precision:
        with located(document, ("precision",)):
            if plan.precision["estimator"] is not None:
                _require("estimator", "estimator", plan.precision["estimator"], plan.labels)
            if plan.precision["max_replications"] < plan.replications:
                raise OptionError("max_replications", "the cap is below replications")
    columns = _columns_of_results(plan)
    for name, table in plan.tables.items():
        with located(document, ("tables", name)):
            _check_view(table, ("rows", "columns", "panels"), columns)
    for name, figure in plan.figures.items():
        with located(document, ("figures", name)):
            _check_view(figure, ("x", "y", "facet"), columns)
            _check_figure(figure, columns["statistic"], keeps_draws(plan))


def unused_outputs(plan: Plan) -> list[str]:
    """Return notes on what the study asks for, and that can have no effect."""
    notes = [
        f"The ratio {ratio['label']} has no rows: its two sides share no cell, swept value or "
        "parameter with a true value."
        for ratio in plan.ratios
        if not _most_pairs(plan, ratio)
    ]
    has_test_statistic = any(Statistic.parse(name).is_of_a_test for name in plan.statistics)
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


def _check_ratios(document: Document, plan: Plan) -> None:
    sides = list(dict.fromkeys([*(plan.config.get("estimators") or ()), *plan.best]))
    for index, ratio in enumerate(plan.ratios):
        with located(document, ("ratios", index)):
            _require("of", "estimator", ratio["of"], sides)
            _require("to", "estimator", ratio["to"], [x for x in sides if x != ratio["of"]])
            for name in ratio["statistics"]:
                if name not in _RATIOS:
                    raise OptionError(
                        "statistics", f"no ratio of {name}: {suggestion(name, _RATIOS)}"
                    )
            if any(ratio["label"] == earlier["label"] for earlier in plan.ratios[:index]):
                raise ValueError(f"two ratios are labelled '{ratio['label']}'")


def _check_best(document: Document, plan: Plan) -> None:
    swept = {e.label: list(e.variants[0].swept) for e in plan.estimators}
    for label, best in plan.best.items():
        with located(document, ("best", label)):
            _require("estimator", "estimator", best["estimator"], plan.labels)
            _require("over", "swept option", best["over"], swept.get(best["estimator"], []))
            if label != best["estimator"] and label in plan.labels:
                raise ValueError(f"'{label}' is already the label of another estimator")


def _most_pairs(plan: Plan, ratio: dict[str, Any]) -> int:
    """Return the largest number of pairs of outputs that a ratio has in a cell."""
    # Cells that share both estimators have the same pairs, so one of them is enough.
    by_estimators = {
        unit.estimators: (unit, cell)
        for cell in plan.cells
        for unit in pair_units(plan, cell, ratio)
    }
    counts = [0]
    for unit, cell in by_estimators.values():
        top, bottom = (plan.estimators[index] for index in unit.estimators)
        counts.append(len(paired_outputs(top, bottom, cell, unit.chosen_options)))
    return max(counts)


def _require(key: str, what: str, name: Any, valid: list[str]) -> None:
    """Raise an OptionError at that key of the study unless the name is valid."""
    if name not in valid:
        raise OptionError(key, f"unknown {what} {name!r}: {suggestion(name, valid)}")


def _columns_of_results(plan: Plan) -> dict[str, list[str]]:
    """Return the results' columns, with the values of estimator, parameter and statistic."""
    columns: dict[str, list[str]] = {name: [] for name in plan.columns}
    columns["estimator"] = [*plan.labels, *plan.best, *(ratio["label"] for ratio in plan.ratios)]
    parameters = (output.parameter for e in plan.estimators for output in e.outputs)
    columns["parameter"] = list(dict.fromkeys(parameters))
    statistics = columns["statistic"] = list(plan.statistics)
    statistics += [Form.LOWER.of(name) for name in plan.statistics if is_a(name, "critical")]
    statistics += [Form.RATIO.of(name) for ratio in plan.ratios for name in ratio["statistics"]]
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
            _require(key, "column", name, list(columns))
            if name in used and name != "statistic":
                raise OptionError(key, f"'{name}' is used twice")
            used.append(name)
    for name, wanted in view["where"].items():
        _require("where", "column", name, list(columns))
        known = columns[name]
        for value in _as_list(wanted):
            if known and token(value) not in map(token, known):
                raise OptionError("where", f"unknown {name} {value!r}: {suggestion(value, known)}")


def _check_figure(figure: dict[str, Any], statistics: list[str], has_draws: bool) -> None:
    needs = {"line": ("statistic", "x"), "heatmap": ("statistic", "x", "y"), "distribution": ()}
    for key in needs[figure["kind"]]:
        if not figure[key]:
            raise ValueError(f"a {figure['kind']} figure needs the key '{key}'")
    for name in figure["statistic"]:
        _require("statistic", "statistic", name, statistics)
    if figure["kind"] == "distribution" and not has_draws:
        raise OptionError("kind", "a distribution needs the draws; add draws: true")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
