"""The true values in a cell: those that the process states, and those under the key truth."""

import re
from typing import Any, NamedTuple

from longmc.dgp import ARFIMA, ARPeak
from longmc.dgp.contract import other_truths
from longmc.estimators.contract import numbered
from longmc.expressions import Scope
from longmc.options import Signature
from longmc.validation import OptionError, real, reals

from ..plan import Spec, parts_of
from .document import Document
from .grid import located


class Truths(NamedTuple):
    """The true values of one cell."""

    d: list[float] | None
    """One for each series."""
    others: dict[str, float]
    """Of the other parameters that are estimated."""
    overridden: list[str]
    """The names to which the study gives another value than the process does."""


def true_d_of(process: Any) -> list[float] | None:
    """Return the d that a process states for each of its series, if it states one."""
    if process.true_d is None:
        return None
    return [round(d, 15) for d in reals("d", process.true_d)]


def truths_of(
    document: Document, given: dict[str, Any], process: Any, scope: Scope, q: int, wanted: set[str]
) -> Truths:
    """Return the true values of d and of the `wanted` parameters. `given` is the key truth."""
    names_of_d = numbered("d", q)
    of_process = _zero_coefficients(process, wanted) | dict(other_truths(process))
    of_process |= dict(zip(names_of_d, true_d_of(process) or (), strict=False))
    stated = _stated(document, given, scope, q)
    overridden = [
        name
        for name in stated
        if name in of_process and abs(of_process[name] - stated[name]) > 1e-12
    ]
    known = of_process | stated
    d = None
    if all(name in known for name in names_of_d):
        d = [known.pop(name) for name in names_of_d]
    others = {name: real(name, known[name]) for name in sorted(wanted & known.keys())}
    return Truths(d, others, overridden)


def returned_truths(spec: Spec, forecasts: list[str]) -> list[str]:
    """Return the names of the true values that the user's processes return with each path.

    Raises a ValueError if it is unclear whose one of them is.
    """
    names = [name for part in parts_of(spec) for name in part.get("truths", ())]
    for name in names:
        if names.count(name) > 1 or name in forecasts:
            raise ValueError(f"the true value {name} is given twice; give one of them another name")
        if name == "d" and "code" not in spec:
            raise ValueError("a component returns a d, which need not be the sum's; rename it")
    return names


def without_varying(truths: Truths, varying: list[str], q: int) -> Truths:
    """Return the fixed true values, less those in whose place each replication has its own."""
    d = None if set(varying) & set(numbered("d", q)) else truths.d
    others = {name: value for name, value in truths.others.items() if name not in varying}
    return Truths(d, others, truths.overridden)


def d_for_each_series(
    document: Document, key: str, given: Any, scope: Scope, q: int
) -> list[float]:
    """Return the value of the key null_d, or of d under truth, with one number for each series."""
    with located(document, (), scope):
        values = list(reals(key, _numbers(key, given, scope)))
    if len(values) not in (1, q):
        place = ("truth", key) if key == "d" else (key,)
        raise document.error(place, "give one value, or one for each series")
    return values * max(q, 1) if len(values) == 1 else values


def _zero_coefficients(process: Any, wanted: set[str]) -> dict[str, float]:
    """Return 0 for each wanted AR or MA coefficient: a model of higher order has zeros there."""
    if not isinstance(process, ARFIMA | ARPeak):
        return {}
    has_ma_unit_root = process.true_d != getattr(process, "d", 0)  # a fit absorbs that into d
    pattern = r"ar\d+" if has_ma_unit_root else r"(ar|ma)\d+"
    return {name: 0.0 for name in wanted if re.fullmatch(pattern, name)}


def _stated(document: Document, given: dict[str, Any], scope: Scope, q: int) -> dict[str, float]:
    """Return the values under the key truth. A list for theta gives theta1, theta2, and so on."""
    stated: dict[str, float] = {}
    for name, written in given.items():
        with located(document, ("truth",), scope):
            if name == "d":
                value, names = d_for_each_series(document, "d", written, scope, q), numbered("d", q)
            else:
                value = _numbers(name, written, scope)
                names = numbered(name, len(value)) if isinstance(value, list) else [name]
            stated.update(zip(names, reals(name, value), strict=True))
    return stated


def _numbers(name: str, given: Any, scope: Scope) -> Any:
    """Evaluate a number, an expression, a switch or a list of them."""
    signature = Signature({}, (), hints={"value": float}, takes_any_keyword=False)
    try:
        return signature.value("value", given, scope)  # not by its name: a true m is no bandwidth
    except OptionError as error:
        raise OptionError(name, error.message) from None
