"""Checks that statistics, ratios, tables and figures refer to things that the study has."""

from typing import Any

from longmc.validation import OptionError, choice, suggestion

from ..engine.plan import Plan
from ..engine.statistics import RATIOS, Statistic
from ..labels import token
from .document import Document, Place
from .grid import located
from .schema import Study

_CRITERIA = ("mse", "rmse", "sd", "variance", "length", "mean_se")


def statistics_of(document: Document, study: Study) -> list[str]:
    """Those listed, and those that other sections rely on."""
    named: list[tuple[Place, str]] = [
        (("statistics", i), s) for i, s in enumerate(study.statistics)
    ]
    named += [(("best", label, "by"), best.by) for label, best in study.best.items()]
    if study.precision:
        named.append((("precision", "statistic"), study.precision.statistic))
    for place, name in named:
        with located(document, place):
            statistic = Statistic.parse(name)
            if place[0] == "best" and statistic.family not in _CRITERIA:
                raise ValueError(
                    f"the best variant has the least {', '.join(_CRITERIA)}; not {name}"
                )
            if place[0] == "precision" and statistic.needs_draws:
                raise ValueError("a precision target cannot be set on a quantile")
    return list(dict.fromkeys(name for _, name in named))


def check_outputs(document: Document, plan: Plan) -> None:
    swept = {e.label: list(e.variants[0].swept) for e in plan.estimators}
    labels = list(plan.config["estimators"])
    for index, ratio in enumerate(plan.ratios):
        with located(document, ("ratios", index)):
            _one_of("of", "estimator", ratio["of"], labels)
            _one_of("to", "estimator", ratio["to"], [x for x in labels if x != ratio["of"]])
            for name in ratio["statistics"]:
                _one_of("statistics", "statistic", name, list(RATIOS))
            if any(ratio["label"] == other["label"] for other in plan.ratios[:index]):
                raise ValueError(f"two ratios are labelled '{ratio['label']}'")
    for label, best in plan.best.items():
        with located(document, ("best", label)):
            _one_of("estimator", "estimator", best["estimator"], labels)
            _one_of("over", "swept option", best["over"], swept.get(best["estimator"], []))
            if label != best["estimator"] and label in labels:
                raise ValueError(f"'{label}' is already the label of another estimator")
    if plan.precision:
        with located(document, ("precision",)):
            if plan.precision["estimator"] is not None:
                _one_of("estimator", "estimator", plan.precision["estimator"], labels)
            if plan.precision["max_replications"] < plan.replications:
                raise OptionError("max_replications", "the cap is below replications")
    known = _known_values(plan)
    for name, table in plan.tables.items():
        with located(document, ("tables", name)):
            _check_view(table, ("rows", "columns"), known)
    for name, figure in plan.figures.items():
        with located(document, ("figures", name)):
            _check_view(figure, ("x", "y", "facet"), known)
            _check_figure(figure, known, plan.keeps_draws)


def _one_of(option: str, what: str, name: Any, valid: list[str]) -> None:
    try:
        choice(what, name, valid)
    except OptionError as error:
        raise OptionError(option, error.message) from None


def _known_values(plan: Plan) -> dict[str, list[str]]:
    """The columns of the results, and the labels that three of them can hold."""
    known: dict[str, list[str]] = {name: [] for name in plan.columns}
    known["estimator"] = [
        *plan.config["estimators"],
        *plan.best,
        *(r["label"] for r in plan.ratios),
    ]
    known["parameter"] = list({name: 0 for e in plan.estimators for _, name in e.outputs})
    known["statistic"] = [
        *plan.statistics,
        *(f"{name}_ratio" for ratio in plan.ratios for name in ratio["statistics"]),
        *(name for best in plan.best.values() for name in (best["over"], f"min_{best['by']}")),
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
