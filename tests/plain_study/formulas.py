"""Each statistic by its textbook formula, as in Morris, White and Crowther (2019), Table 6."""

import math
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.stats import norm


class Output(NamedTuple):
    replications: list
    """A dict for each, with the estimate as d; None for a failure."""
    truth: float | None
    """Where it varies this is NaN, and each replication has its own as "true"."""
    null: float | None
    tail: str
    is_test: bool
    is_category: bool = False


class Row(NamedTuple):
    """None stands for a figure that is not compared: rounding decides it, or it has no formula."""

    value: float | None
    failures: int | None
    mcse: float | None = None


def rows(name, output, null):
    """The rows of a statistic; none if the output lacks what that needs."""
    stem, percentage = re.fullmatch(r"(\D+)([\d.]*)", name).groups()
    level = float(percentage or "nan") / 100
    if output.is_category != (stem == "share"):
        return {}
    if stem in ("critical", "adjusted_power"):
        return _simulated_test(name, level, output, null)
    values = np.array(_quantities(stem, level, output), float)
    R, failures = len(values), len(output.replications) - len(values)
    if not R:
        return {}
    mean, sd = values.mean(), values.std(ddof=1) if R > 1 else math.nan
    if stem in ("median", "median_bias", "quantile"):
        value, mcse = _quantile(values, level if percentage else 0.5), None
    elif stem in (
        "coverage",
        "miss_below",
        "miss_above",
        "rejection",
        "at_bound",
        "flagged",
        "share",
    ):
        value, mcse = mean, math.sqrt(mean * (1 - mean) / R)
    elif stem in ("variance", "sd"):
        kurtosis = np.mean((values - mean) ** 4) / values.var() ** 2
        value = sd**2
        mcse = value * np.sqrt((kurtosis - (R - 3) / (R - 1)) / R) if sd > 1e-9 else None
    else:
        value, mcse = mean, sd / math.sqrt(R)
    if stem in ("sd", "rmse"):
        value = math.sqrt(value)
        mcse = mcse / (2 * value) if mcse and value else None
    return {name: Row(value, failures, mcse)}


def _quantities(stem, level, output):
    """What the statistic summarises, from each replication that has it."""
    fits = [fit for fit in output.replications if fit]
    if stem in ("mean", "median", "quantile", "variance", "sd", "share"):
        return [fit["d"] for fit in fits]
    if stem in ("at_bound", "flagged"):
        return [fit.get(stem, 0) for fit in fits]
    if stem == "mean_se":
        return [fit["se"] for fit in _with_se(fits)]
    if stem == "length":
        return [upper - lower for lower, upper in _intervals(fits, level)]
    if stem == "rejection":
        return _rejections(fits, level, output)
    if output.truth is None:
        return []
    fits = [_about_its_truth(fit, output) for fit in fits]
    if stem == "coverage":
        return [lower <= 0 <= upper for lower, upper in _intervals(fits, level)]
    if stem == "miss_below":
        return [upper < 0 for _, upper in _intervals(fits, level)]
    if stem == "miss_above":
        return [lower > 0 for lower, _ in _intervals(fits, level)]
    errors = np.array([fit["d"] for fit in fits])
    losses = {"bias": errors, "median_bias": errors, "mae": abs(errors)}
    return (losses | {"mse": errors**2, "rmse": errors**2})[stem]


def _about_its_truth(fit, output):
    truth = fit.get("true", output.truth)
    return {k: v - truth if k.startswith(("d", "lower", "upper")) else v for k, v in fit.items()}


def _quantile(values, p):
    """Hyndman and Fan's (1996) definition 7, with its position in exact arithmetic."""
    ordered = sorted(values)
    position = Fraction(p).limit_denominator(1000) * (len(values) - 1)
    below, above = ordered[math.floor(position)], ordered[math.ceil(position)]
    return below + float(position % 1) * (above - below)


def _with_se(fits):
    return [fit for fit in fits if 0 <= fit.get("se", math.nan) < math.inf]


def _intervals(fits, level):
    suffix = "" if level == 0.95 else f"{100 * level:g}"
    own = [
        (fit["lower" + suffix], fit["upper" + suffix]) for fit in fits if "lower" + suffix in fit
    ]
    if own:
        return [(lower, upper) for lower, upper in own if lower <= upper]
    z = norm.ppf((1 + level) / 2)
    return [(fit["d"] - z * fit["se"], fit["d"] + z * fit["se"]) for fit in _with_se(fits)]


def _rejections(fits, alpha, output):
    if any("p_value" in fit for fit in fits):
        return [fit["p_value"] <= alpha for fit in fits if "p_value" in fit]
    if output.is_test:
        return []
    t = _test_statistics(output)
    if output.tail in ("upper", "lower"):
        return t > norm.isf(alpha) if output.tail == "upper" else t < norm.ppf(alpha)
    return abs(t) > norm.isf(alpha / 2)


def _test_statistics(output):
    fits = [fit for fit in output.replications if fit]
    if output.is_test:
        found = [fit["d"] for fit in fits]
    elif output.null is None:
        found = []
    else:
        found = [(fit["d"] - output.null) / fit["se"] for fit in _with_se(fits)]
    return np.abs(found) if output.tail == "absolute" else np.array(found)


def _simulated_test(name, alpha, output, null):
    statistics, under_null = _test_statistics(output), _test_statistics(null) if null else []
    if not len(under_null):
        return {}
    statistics, under_null = np.round(statistics, 11), np.round(under_null, 11)  # so that they tie
    signs = {"both": [1, -1], "lower": [-1]}.get(output.tail, [1])
    size, power, found = alpha / len(signs), 0, {}
    for sign in signs:
        critical = _quantile(sign * under_null, 1 - size)
        row = Row(sign * critical, len(null.replications) - len(under_null))
        found[name if sign == signs[0] else f"{name}_lower"] = row
        power += np.sum(sign * statistics > critical)
        ties = np.sum(sign * under_null == critical)
        if ties > 1:  # they reject with the chance that makes the size exact
            chance = (size * len(under_null) - np.sum(sign * under_null > critical)) / ties
            power += np.clip(chance, 0, 1) * np.sum(sign * statistics == critical)
    if name.startswith("critical"):
        return found if len(statistics) else dict.fromkeys(found, Row(None, None))
    if not len(statistics):
        return {}
    return {name: Row(power / len(statistics), len(output.replications) - len(statistics))}


def ratio(name, top, bottom):
    """On the series where both succeeded."""
    both = [bool(a and b) for a, b in zip(top.replications, bottom.replications, strict=True)]
    values = []
    for side in (top, bottom):
        paired = [fit for fit, is_kept in zip(side.replications, both, strict=True) if is_kept]
        row = rows(name, side._replace(replications=paired), None).get(name)
        values.append(row.value if row else math.nan)
    return Row(values[0] / values[1] if values[1] > 1e-9 else None, both.count(False))


def difference(name, top, bottom):
    """The mean of the differences, on the series where both sides have the statistic."""
    if not (rows(name, top, None) and rows(name, bottom, None)):
        return None
    pairs = zip(_outcomes(name, top), _outcomes(name, bottom), strict=True)
    values = np.array([a - b for a, b in pairs if a is not None and b is not None])
    R, failures = len(values), len(top.replications) - len(values)
    mcse = values.std(ddof=1) / math.sqrt(R) if R > 1 else math.nan
    return Row(values.mean() if R else math.nan, failures, mcse)


def _outcomes(name, output):
    """The statistic of each replication alone, by the same kind of interval or test as all have."""
    keys = {"coverage95": "lower", "coverage90": "lower90", "rejection10": "p_value"}.get(name)
    has_own = any(fit and keys in fit for fit in output.replications)
    for fit in output.replications:
        found = {}
        if fit and (keys in fit or not has_own):
            found = rows(name, output._replace(replications=[fit]), None)
        yield found[name].value if found else None
