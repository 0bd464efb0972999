"""Checks that statistics, ratios, tables and figures refer to things that the study has."""

from typing import Any

from longmc.labels import token
from longmc.options import Place
from longmc.validation import OptionError, choice, suggestion

from ..plan import Plan
from ..statistics.row_names import Form, is_a
from ..statistics.statistic import Statistic
from ..statistics.table import TABLE
from ..store.units import keeps_draws, pair_units, paired_outputs
from . import limits
from .document import Document
from .grid import located
from .schema import Study

_FOR_ESTIMATORS = ("bias", "sd", "rmse", "coverage95")
_CRITERIA = [name for name, definition in TABLE.items() if definition.loss]
_RATIOS = [name for name, definition in TABLE.items() if definition.ratio]


def statistics_of(document: Document, study: Study) -> list[str]:
    """Those listed, and those that other sections rely on."""
    listed = study.statistics or [
        *(_FOR_ESTIMATORS if study.estimators else ()),
        *(["rejection05"] if study.tests else ()),
        *(["adjusted_power05"] if study.tests and study.null_at else ()),
    ]
    named: list[tuple[Place, str]] = [(("statistics", i), name) for i, name in enumerate(listed)]
    named += [(("best", label, "by"), best.by) for label, best in study.best.items()]
    if study.precision:
        named.append((("precision", "statistic"), study.precision.statistic))
    for place, name in named:
        with located(document, place):
            statistic = Statistic.parse(name)
            if place[0] == "best" and statistic.definition.loss is None:
                raise ValueError(
                    f"the best variant has the least {', '.join(_CRITERIA)}; not {name}"
                )
            if place[0] == "precision" and statistic.needs_draws:
                raise ValueError("a precision target cannot be set on a quantile")
            if statistic.definition.needs_null_at and not study.null_at:
                raise ValueError(f"{name} needs the null cells, as in null_at: {{d: 0}}")
    return list(dict.fromkeys(name for _, name in named))


def check_outputs(document: Document, plan: Plan) -> None:
    swept = {e.label: list(e.variants[0].swept) for e in plan.estimators}
    labels = plan.labels
    for index, ratio in enumerate(plan.ratios):
        with located(document, ("ratios", index)):
            sides = list(dict.fromkeys([*(plan.config.get("estimators") or ()), *plan.best]))
            _one_of("of", "estimator", ratio["of"], sides)
            _one_of("to", "estimator", ratio["to"], [x for x in sides if x != ratio["of"]])
            for name in ratio["statistics"]:
                _one_of("statistics", "statistic", name, _RATIOS)
            if any(ratio["label"] == other["label"] for other in plan.ratios[:index]):
                raise ValueError(f"two ratios are labelled '{ratio['label']}'")
    for label, best in plan.best.items():
        with located(document, ("best", label)):
            _one_of("estimator", "estimator", best["estimator"], labels)
            _one_of("over", "swept option", best["over"], swept.get(best["estimator"], []))
            if label != best["estimator"] and label in labels:
                raise ValueError(f"'{label}' is already the label of another estimator")
    for index, ratio in enumerate(plan.ratios):
        if max(_pair_counts(plan, ratio), default=0) > limits.PAIRS:
            raise document.error(
                ("ratios", index),
                f"it pairs more than the limit of {limits.PAIRS:,} variants; thin the sweeps",
            )
    if plan.precision:
        with located(document, ("precision",)):
            if plan.precision["estimator"] is not None:
                _one_of("estimator", "estimator", plan.precision["estimator"], labels)
            if plan.precision["max_replications"] < plan.replications:
                raise OptionError("max_replications", "the cap is below replications")
    known = _known_values(plan)
    for name, table in plan.tables.items():
        with located(document, ("tables", name)):
            _check_view(table, ("rows", "columns", "panels"), known)
    for name, figure in plan.figures.items():
        with located(document, ("figures", name)):
            _check_view(figure, ("x", "y", "facet"), known)
            _check_figure(figure, known, keeps_draws(plan))


def _pair_counts(plan: Plan, ratio: dict[str, Any]) -> list[int]:
    units = {u.estimators: (u, c) for c in plan.cells for u in pair_units(plan, c, ratio)}
    return [
        len(
            paired_outputs(plan.estimators[top], plan.estimators[bottom], cell, unit.chosen_options)
        )
        for (top, bottom), (unit, cell) in units.items()
    ]


def unused_outputs(plan: Plan) -> list[str]:
    """Notes on what the study asks for, and that can have no effect."""
    notes = [
        f"The ratio {ratio['label']} has no rows: its two sides share no cell, swept value or "
        "parameter with a true value."
        for ratio in plan.ratios
        if not any(_pair_counts(plan, ratio))
    ]
    tested = any(Statistic.parse(name).is_of_a_test for name in plan.statistics)
    wald = any(name.startswith("W") for e in plan.estimators for _, name in e.outputs)
    for key in ("null_d", "null_at"):
        if plan.config.get(key) not in (None, {}) and not (tested or wald):
            notes.append(f"{key} is not used: no statistic is of a test, as rejection05 is.")
    if plan.config.get("null_d") is not None and all(e.is_test for e in plan.estimators):
        notes.append("null_d is not used: it is for estimators, and a test has a null of its own.")
    return notes


def _one_of(option: str, what: str, name: Any, valid: list[str]) -> None:
    try:
        choice(what, name, valid)
    except OptionError as error:
        raise OptionError(option, error.message) from None


def _known_values(plan: Plan) -> dict[str, list[str]]:
    """The columns of the results, and the labels that three of them can hold."""
    known: dict[str, list[str]] = {name: [] for name in plan.columns}
    known["estimator"] = [
        *plan.labels,
        *plan.best,
        *(r["label"] for r in plan.ratios),
    ]
    known["parameter"] = list({name: 0 for e in plan.estimators for _, name in e.outputs})
    known["statistic"] = [
        *plan.statistics,
        *(Form.LOWER.of(name) for name in plan.statistics if is_a(name, "critical")),
        *(Form.RATIO.of(name) for ratio in plan.ratios for name in ratio["statistics"]),
        *(
            name
            for best in plan.best.values()
            for name in (best["over"], Form.MINIMUM.of(best["by"]))
        ),
    ]
    for row in plan.exact:
        for name in row.keys() - {"value"}:
            values = known.setdefault(name, [])
            if name in ("estimator", "parameter", "statistic") and row[name] not in values:
                values.append(row[name])
    if plan.missing_data:
        known = {"m": [], **known, "statistic": [*known["statistic"], "d", "H", "se"]}
        known["estimator"] += [e for d in plan.config["data"].values() for e in d["estimators"]]
    return known


def _check_view(view: dict[str, Any], axes: tuple[str, ...], known: dict[str, list[str]]) -> None:
    used: list[str] = []
    for axis in axes:
        for name in view[axis] if isinstance(view[axis], list) else filter(None, [view[axis]]):
            _one_of(axis, "column", name, list(known))
            if name in used and name != "statistic":
                raise OptionError(axis, f"'{name}' is used twice")
            used.append(name)
    for name, wanted in view["where"].items():
        _one_of("where", "column", name, list(known))
        for value in wanted if isinstance(wanted, list) else [wanted]:
            if known[name] and token(value) not in map(token, known[name]):
                raise OptionError(
                    "where", f"unknown {name} {value!r}: {suggestion(value, known[name])}"
                )


def _check_figure(figure: dict[str, Any], known: dict[str, list[str]], draws: bool) -> None:
    needs = {"line": ("statistic", "x"), "heatmap": ("statistic", "x", "y"), "distribution": ()}
    for key in needs[figure["kind"]]:
        if not figure[key]:
            raise ValueError(f"a {figure['kind']} figure needs the key '{key}'")
    for name in figure["statistic"]:
        _one_of("statistic", "statistic", name, known["statistic"])
    if figure["kind"] == "distribution" and not draws:
        raise OptionError("kind", "a distribution needs the draws; add draws: true")
