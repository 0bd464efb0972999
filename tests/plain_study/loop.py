"""The loops over cells, estimators, variants and series."""

import copy
import math
import re
import warnings
from dataclasses import dataclass

import numpy as np

from longmc import estimators

from . import formulas

OUR_KEYS = ("kind", "sweep", "where", "parameters", "batch", "differences", "tail", "categories")
BUILT_INS = {"__builtins__": {}, "sqrt": math.sqrt, "floor": math.floor, "min": min}


def evaluated(given, scope):
    """Text that is an expression in the grid's names is its value; all else is as given."""
    if type(given) is dict and "switch" in given:
        return evaluated(given["cases"].get(scope[given["switch"]], given["default"]), scope)
    if type(given) is dict:
        return {key: evaluated(item, scope) for key, item in given.items()}
    if type(given) in (list, tuple):
        return type(given)(evaluated(item, scope) for item in given)
    if isinstance(given, str):
        try:
            value = eval(given.replace("^", "**"), BUILT_INS, dict(scope))
        except (NameError, SyntaxError):
            return given
        operands = [evaluated(part, scope) for part in given.split(" / ") if part != given]
        is_whole = operands and all(type(part) is int for part in operands) and value.is_integer()
        return int(value) if is_whole else value
    return given.item() if isinstance(given, np.generic) else given


def option(name, given, scope, from_n=()):
    """m is floored if it is an expression in n; or if it is 2 or more, and in an axis `from_n`."""
    value = evaluated(given, scope)
    if name != "m" or type(value) is not float:
        return value
    words = set(re.findall("[a-z]+", str(given)))
    if "n" in words or value.is_integer() or (value >= 2 and words & set(from_n)):
        return math.floor(value + 1e-9)
    return value


def points(axes, scope):
    """Each combination of the axes: its values, and its position along each key."""
    found = [({}, {})]
    for key, entries in axes.items():
        names, extended = key.replace(",", " ").split(), []
        for values, positions in found:
            for position, entry in enumerate(entries):
                new = dict(values)
                for name, given in zip(names, entry if len(names) > 1 else [entry], strict=True):
                    is_label = not scope and isinstance(given, str) and given.isidentifier()
                    new[name] = given if is_label else option(name, given, scope | new)
                if all(repr(new) != repr(earlier) for earlier, _ in extended):
                    extended.append((new, positions | {key: position}))
        found = extended
    return found


@dataclass
class Cell:
    values: dict
    positions: dict
    series: list
    """None where the process failed."""
    truth: dict
    varying: dict
    """By parameter, the true value of each replication."""


def cells_of(study, drawn):
    """`drawn` gives the series that longmc drew, for a cell's values."""
    cells, dgp = [], study["dgp"]
    for values, positions in points(study["grid"], {}):
        runs = (evaluated(entry.get("where", True), values) for entry in methods_of(study).values())
        if any(evaluated(study.get("exclude", []), values)) or not any(runs):
            continue
        options = {name: option(name, given, values) for name, given in dgp.items()}
        series, kind = drawn(values), options.pop("kind")
        n, holdout, varying = values["n"], study.get("holdout", 0), {}
        varies = options.pop("varies", False)
        if callable(kind):  # only the first value is kept, and the rest is drawn again from it
            path = kind.__globals__["path"]
            series = [x if x is None else path(x.flat[0], n + holdout, **options) for x in series]
            for h in range(1, holdout + 1):
                varying[f"forecast{h}"] = [x if x is None else x[n + h - 1] for x in series]
            series = [x if x is None else x[:n] for x in series]
        if varies and "mu" not in study.get("truth", {}):
            varying["mu"] = [x if x is None else kind.__globals__["mu_of"](x) for x in series]
        d = options["d"]
        truth = {f"d{i + 1}": d_i for i, d_i in enumerate(d)} if type(d) is list else {"d": d}
        truth |= evaluated(study.get("truth", {}), values)
        cells.append(Cell(values, positions, series, truth, varying))
    return cells


def null_cell_of(study, cell, cells):
    """The cell itself, with the axes of null_at replaced."""
    null_at = study.get("null_at", {})
    kept = [key for key in study["grid"] if not set(key.replace(",", " ").split()) & set(null_at)]
    found = [
        other
        for other in cells
        if all(other.values[name] == value for name, value in null_at.items())
        and all(other.positions[key] == cell.positions[key] for key in kept)
    ]
    equal = [other for other in found if repr(other.values) == repr(cell.values | null_at)]
    (null,) = equal or [other for other in found if other.values["n"] == cell.values["n"]] or found
    return null


def methods_of(study):
    return study.get("estimators", {}) | study.get("tests", {})


def call(entry, options, x, is_test):
    """One result as a dict, which is empty if the replication failed."""
    kind = entry["kind"]
    if x is None:
        return {}
    if isinstance(kind, str):
        with warnings.catch_warnings(action="ignore"):
            fit = getattr(estimators, kind)(x, **options, **{"axis": 0} if x.ndim > 1 else {})
        keys = (
            ["statistic", "p_value"] if is_test else ["d", "se", "at_bound", "converged", "flagged"]
        )
        return {key: getattr(fit, key) for key in keys}
    try:
        if entry.get("batch"):
            return {key: column[0] for key, column in kind(x[None].copy(), **options).items()}
        result = kind(x.copy(), **copy.deepcopy(options))
    except ValueError:
        return {}
    if hasattr(result, "keys"):
        return dict(result)
    if hasattr(result, "_asdict") or hasattr(result, "d"):
        return result._asdict() if isinstance(result, tuple) else vars(result)
    keys = ("statistic", "p_value") if is_test else ("d", "se")
    return dict(zip(keys, result if isinstance(result, tuple) else [result], strict=False))


def part_of(result, parameter, differences):
    """What a result says of one parameter: its estimate, se, p_value, limits and flags."""
    part = {}
    if parameter.startswith(("forecast", "rank")):
        return _forecast_or_choice(result, parameter)
    result = {k: v for k, v in result.items() if not k.startswith(("forecast", "rank"))}
    for key, value in result.items():
        owner, _, own_key = key.partition("_") if key.startswith("mu") else ("d", "", key)
        is_flag = key in ("at_bound", "converged", "flagged")
        if value is None or not (is_flag or (owner == "mu") == (parameter == "mu")):
            continue
        if np.ndim(value):
            value = np.any(value) if parameter == "mu" else value[int(parameter[1:]) - 1]
        name = {"": "d", "statistic": "d", "pvalue": "p_value"}.get(own_key, own_key)
        part[name] = float(str(value)) if name == "p_value" else float(value)
        if parameter[0] == "d" and name.startswith(("d", "lower", "upper")):
            part[name] += differences
    return part if math.isfinite(part.get("d", math.nan)) and part.get("converged", 1) else None


def _forecast_or_choice(result, parameter):
    if not result:
        return None
    if parameter.startswith("forecast"):
        step = int(parameter[-1]) - 1
        return {"d": result["forecast"][step], "se": result["forecast_se"][step]}
    _, _, category = parameter.partition("=")
    return {"d": float(str(result["rank"]) == category if category else result["rank"])}


def parameters_of(entry, names_of_d):
    """Each listed parameter, as the names of its rows."""
    for name in entry.get("parameters", ["d"]):
        if name == "rank":
            listed = entry["categories"]["rank"]
            yield from ["rank"] if isinstance(listed[0], int) else []
            yield from (f"rank={value}" for value in listed)
        else:
            yield from {"d": names_of_d, "forecast": ["forecast1", "forecast2"]}.get(name, [name])


def outputs_of(study, cell, null_cell):
    """The replications of each estimator, variant and parameter in a cell."""
    outputs = {}
    from_n = [key for key, entries in study["grid"].items() if re.search(r"\bn\b", str(entries))]
    for label, entry in methods_of(study).items():
        if not evaluated(entry.get("where", True), cell.values):
            continue
        is_test, differences = label in study.get("tests", {}), entry.get("differences", 0)
        names_of_d = [name for name in cell.truth if name[0] == "d"]
        parameters = ["test"] if is_test else list(parameters_of(entry, names_of_d))
        for swept, _ in points(entry.get("sweep", {}), cell.values):
            scope = cell.values | swept
            options = {
                k: option(k, v, scope, from_n) for k, v in entry.items() if k not in OUR_KEYS
            }
            options |= {name: value for name, value in swept.items() if name != "k"}
            series = [x if x is None else np.diff(x, differences, axis=0) for x in cell.series]
            results = [call(entry, options, x, is_test) for x in series]
            if "categories" in entry:
                listed = entry["categories"]["rank"]
                results = [result if result.get("rank") in listed else {} for result in results]
            for parameter in parameters:
                fits = [part_of(result, parameter, differences) for result in results]
                for fit, truth in zip(fits, cell.varying.get(parameter, ()), strict=False):
                    if fit:
                        fit["true"] = truth
                null = null_cell.truth.get(parameter)
                if parameter in names_of_d and "null_d" in study:
                    null = evaluated(study["null_d"], cell.values)
                outputs[label, names(swept), parameter] = formulas.Output(
                    fits,
                    math.nan if parameter in cell.varying else cell.truth.get(parameter),
                    null,
                    entry.get("tail", "upper" if is_test else "both"),
                    is_test,
                    "=" in parameter,
                )
    return outputs


def names(values):
    """What tells rows apart: the axes whose values are numbers or words."""
    return frozenset(
        (name, value if isinstance(value, str) else round(value, 9))
        for name, value in values.items()
        if isinstance(value, str | int | float) and value == value
    )


def summary(study, drawn):
    """Each row, by its cell and swept options, its estimator, its parameter and its statistic."""
    cells, rows = cells_of(study, drawn), {}
    nulls = [null_cell_of(study, cell, cells) for cell in cells]
    outputs = {id(c): outputs_of(study, c, null) for c, null in zip(cells, nulls, strict=True)}
    for cell, null_cell in zip(cells, nulls, strict=True):
        here, place = outputs[id(cell)], names(cell.values)
        for (label, swept, parameter), output in here.items():
            null = outputs[id(null_cell)].get((label, swept, parameter))
            for statistic in [*study["statistics"], "share"]:
                for name, row in formulas.rows(statistic, output, null).items():
                    rows[place | swept, label, parameter, name] = row
        for ratio in study.get("ratios", []):
            for (swept, parameter, name), row in ratio_rows(ratio, here):
                rows[place | swept, f"{ratio['of']}/{ratio['to']}", parameter, name] = row
        for contrast in study.get("contrasts", []):
            for (swept, parameter, name), row in contrast_rows(contrast, here):
                rows[place | swept, f"{contrast['of']}-{contrast['to']}", parameter, name] = row
        for label, best in study.get("best", {}).items():
            for (swept, parameter, name), row in best_rows(label, best, here):
                rows[place | swept, label, parameter, name] = row
    return rows


def ratio_rows(ratio, outputs):
    """Variants are paired where they agree in every option that both sweep."""
    for (of, top_swept, parameter), top in outputs.items():
        for (to, bottom_swept, other), bottom in outputs.items():
            swept = top_swept | bottom_swept
            is_pair = (of, to, other) == (ratio["of"], ratio["to"], parameter)
            if is_pair and len(dict(swept)) == len(swept) and top.truth is not None:
                for name in ratio["statistics"]:
                    yield (swept, parameter, f"{name}_ratio"), formulas.ratio(name, top, bottom)


def contrast_rows(contrast, outputs):
    """As for a ratio; and in rejecting, a test meets an estimator's d."""
    for (of, top_swept, parameter), top in outputs.items():
        for (to, bottom_swept, other), bottom in outputs.items():
            swept = top_swept | bottom_swept
            if (of, to) != (contrast["of"], contrast["to"]) or len(dict(swept)) < len(swept):
                continue
            for name in contrast["statistics"]:
                is_across = name.startswith("rejection") and {parameter, other} == {"d", "test"}
                row = formulas.difference(name, top, bottom)
                if row and (parameter == other or is_across):
                    yield (swept, parameter, f"{name}_difference"), row


def best_rows(label, best, outputs):
    rivals = {}
    for (estimator, swept, parameter), output in outputs.items():
        row = formulas.rows(best["by"], output, None).get(best["by"])
        if estimator == label and row and not math.isnan(row.value):
            others = frozenset(item for item in swept if item[0] != best["over"])
            rivals.setdefault((others, parameter), []).append((row, dict(swept)[best["over"]]))
    for (others, parameter), found in rivals.items():
        (least, chosen), *rest = sorted(found, key=lambda pair: pair[0].value)
        is_clear = not rest or rest[0][0].value > least.value + 1e-9
        failures = least.failures if is_clear else None
        yield (others, parameter, f"min_{best['by']}"), formulas.Row(least.value, failures)
        yield (
            (others, parameter, best["over"]),
            formulas.Row(chosen if is_clear else None, failures),
        )
