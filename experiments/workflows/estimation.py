"""Estimates on a user's own series, behind `longmc estimate`."""

import contextlib
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from longmc.estimators import EstimationWarning
from longmc.estimators.contract import METHODS
from longmc.validation import Array, suggestion

from ..config.document import parse_document
from ..config.options import builtin_signature
from ..errors import InputError
from ..inputs.series import Series

JOINT = "multivariate_local_whittle"
Record = dict[str, Any]


@dataclass(frozen=True)
class Chosen:
    kind: str
    options: dict[str, Any]

    def fit(self, x: Array, **more: Any) -> tuple[Any, list[str]]:
        function = METHODS[self.kind].function
        signature = builtin_signature(function)
        options = {k: signature.value(k, v, {"n": len(x)}) for k, v in self.options.items()}
        with warnings.catch_warnings(
            record=True, action="always", category=EstimationWarning
        ) as caught:
            fit = function(x, **(options | more))
        return fit, [str(w.message) for w in caught or () if w.category is EstimationWarning]


def choose_methods(kinds: list[str], options: dict[str, str]) -> list[Chosen]:
    """Each option goes to those of the methods that have it."""
    for kind in kinds:
        if kind not in METHODS:
            raise InputError(
                f"--method: unknown kind '{kind}': {suggestion(kind, sorted(METHODS))}"
            )
    offered = {kind: builtin_signature(METHODS[kind].function).defaults for kind in kinds}
    valid = dict.fromkeys(name for names in offered.values() for name in names)
    for name in options.keys() - valid:
        raise InputError(f"{' or '.join(kinds)} has no option '{name}': {suggestion(name, valid)}")
    values = {name: parse_document(text, f"--set {name}").data for name, text in options.items()}
    return [Chosen(kind, {k: v for k, v in values.items() if k in offered[kind]}) for kind in kinds]


def transformed(series: Series, log: bool, differences: int, degree: int) -> Series:
    x = series.values
    if log and x.min() <= 0:
        position = int(np.argmax(x <= 0))
        raise InputError(
            f"--log: value {position + 1} of '{series.name}' is {x[position]:g}, not positive"
        )
    x = np.log(x) if log else x
    scale, x = np.abs(x).max(), np.diff(x, differences)
    if degree and len(x) > degree:
        time = np.linspace(-1, 1, len(x))
        x = x - np.polynomial.Chebyshev.fit(time, x, degree)(time)
    if (degree or differences) and len(x) and np.ptp(x) < 1e-13 * scale:
        raise InputError(f"nothing is left of '{series.name}' once its trend is removed")
    return replace(series, values=x)


def _common_stretch(found: list[Series]) -> Array:
    if len(found) < 2:
        raise InputError("joint estimation needs at least two columns")
    start, stop = max(s.start for s in found), min(s.start + len(s.values) for s in found)
    if stop <= start:
        raise InputError("the columns have no rows in common")
    return np.column_stack([s.values[start - s.start : stop - s.start] for s in found])


def records(method: Chosen, found: list[Series], level: float, differences: int) -> list[Record]:
    result = []
    for group in [found] if method.kind == JOINT else [[series] for series in found]:
        try:
            fit, doubts = method.fit(
                _common_stretch(group) if method.kind == JOINT else group[0].values
            )
        except ValueError as error:
            raise InputError(
                f"{', '.join(s.name for s in group)}, {method.kind}: {error}"
            ) from None
        details = {"equal_d": vars(fit.wald_equal())} if method.kind == JOINT else dict(fit.details)
        intervals = np.reshape(fit.conf_int(level), (-1, 2)).tolist()
        for series, d, se, (lower, upper) in zip(
            group, np.ravel(fit.d).tolist(), np.ravel(fit.se).tolist(), intervals, strict=True
        ):
            cut = [f"only the {fit.n} rows that all columns share were used"] * (
                fit.n < len(series.values)
            )
            result.append(
                {"column": series.name, "method": method.kind, "n": fit.n, "m": fit.m}
                | {"d": d, "se": se, "H": d + 0.5, "lower": lower, "upper": upper, "level": level}
                | {"differences": differences, "at_bound": fit.at_bound, **details}
                | {"warnings": doubts + cut + _range_warnings(fit, d)}
            )
    return result


def _range_warnings(fit: Any, d: float) -> list[str]:
    low, high = fit.valid_range
    found = [
        "the estimate is at a bound of the search, so its interval does not hold"
    ] * fit.at_bound
    if not low < d < high:
        remedy = "try --diff 1, or" if d >= high else "the series may be overdifferenced; try"
        other = (
            "" if fit.method.startswith("two_step") else f"; {remedy} two_step_exact_local_whittle"
        )
        found.append(
            f"d = {d:.3f} is outside ({low:g}, {high:g}), where the method is valid{other}"
        )
    return found


def as_text(found: list[Record]) -> str:
    from ..output.formats import aligned

    lines = [
        ["column", "method", "n", "m", "d", "H", "se", f"{100 * found[0]['level']:g}% interval"]
    ]
    for r in found:
        numbers = [f"{r[name]:.6f}" for name in ("d", "H", "se")]
        interval = f"[{r['lower']:.4f}, {r['upper']:.4f}]"
        lines.append([r["column"], r["method"], str(r["n"]), str(r["m"]), *numbers, interval])
    tests = [r["equal_d"] for r in found if "equal_d" in r][:1]
    tail = [
        f"Wald test of equal d: {t['statistic']:.3f} on {t['df']} df, p = {t['p_value']:.4f}"
        for t in tests
    ]
    return "\n".join(aligned(lines, 2) + tail)


def plot(methods: list[Chosen], found: list[Series], estimates: list[Record], suffix: str) -> bytes:
    from ..output.diagnostics import Trace, estimate_diagnostics
    from ..output.style import render

    panels: dict[str, tuple[Array, dict[str, Trace]]] = {s.name: (s.values, {}) for s in found}
    remaining = iter(estimates)
    for method in methods:
        for position, series in enumerate(found):
            record, joint = next(remaining), method.kind == JOINT
            x, path = _common_stretch(found) if joint else series.values, []
            if "m" in builtin_signature(METHODS[method.kind].function).defaults:
                for m in np.unique(np.geomspace(min(8, len(x) // 4), len(x) // 2, 60).astype(int)):
                    with contextlib.suppress(ValueError):  # outside this method's range of m
                        fit = method.fit(x, m=m)[0]
                        lower, upper = np.reshape(fit.conf_int(record["level"]), (-1, 2))[
                            position * joint
                        ]
                        path.append((m, (lower + upper) / 2, (upper - lower) / 2))
            panels[series.name][1][method.kind] = Trace(record["d"], record["m"], np.array(path))
    return render(estimate_diagnostics(panels), suffix)
