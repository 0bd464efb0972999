"""The calls that a study will make, written as Python, for --dry-run."""

import reprlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..engine.catalog import build_process
from ..plan import Estimator, Plan, Spec, Variant
from ..usercode.call import UserFunction, function_of

_VARIANTS_LISTED = 10


def call_lines(plan: Plan) -> Iterator[str]:
    """Yield the calls of the first cell; for an estimator that is not run there, of its first."""
    first = plan.cells[0]
    yield "The calls in cell 0:"
    yield f"  dgp: {_process_call(plan, first.process, first.n + first.holdout, first.block)}"
    shown: set[str] = set()
    for position, cell in enumerate(plan.cells):
        for estimator in (plan.estimators[index] for index in cell.estimators):
            if estimator.label not in shown:
                shown.add(estimator.label)
                label = estimator.label + (f", in cell {position}" if position else "")
                for variant in estimator.variants[:_VARIANTS_LISTED]:
                    yield f"  {label}: {_estimator_call(plan, estimator, variant)}"
                if len(estimator.variants) > _VARIANTS_LISTED:
                    yield f"  {label}: ... and {len(estimator.variants) - _VARIANTS_LISTED:,} more"


def _estimator_call(plan: Plan, estimator: Estimator, variant: Variant) -> str:
    series = f"diff(x, {variant.differences})" if variant.differences else "x"
    if estimator.code is None:
        return _call(estimator.kind, [series, *_keywords(variant.options)])
    function = function_of(plan.code, estimator.code, variant.options, variant.objects)
    return _user_call(function, [series])


def _process_call(plan: Plan, spec: Spec, n: int, size: int) -> str:
    options = dict(spec["options"])
    if "code" in spec:
        function = function_of(plan.code, spec["code"], options, spec.get("objects", {}))
        return _user_call(function, [str(n), f"size={size}"] if spec["batch"] else [str(n)], "d")
    # A plan leaves out what is at its default, but a d of 0 is worth seeing.
    if "d" not in options and getattr(build_process(spec, plan.code), "d", None) == 0:
        options = {"d": 0.0} | options
    nested = []
    if options.get("components"):
        parts = (_process_call(plan, part, n, size) for part in options.pop("components"))
        nested.append(f"components=[{', '.join(parts)}]")
    if options.get("innovations"):
        nested.append(f"innovations={_process_call(plan, options.pop('innovations'), n, size)}")
    return _call(spec["kind"], [*_keywords(options), *nested])


def _user_call(function: UserFunction, first: list[str], optional: str = "") -> str:
    options, takes_rng = function.arguments(optional)
    name = function.code.name.rpartition(":")[2]
    return _call(name, [*first, *_keywords(options), *(["rng=rng"] if takes_rng else [])])


def _call(name: str, arguments: list[str]) -> str:
    return f"{name}({', '.join(arguments)})"


def _keywords(options: dict[str, Any]) -> list[str]:
    return [f"{name}={_short_repr(value)}" for name, value in options.items()]


def _short_repr(value: Any) -> str:
    """Return a value on one line, in a form that shows its type."""
    if hasattr(value, "shape") and np.size(value) > 1 and not isinstance(value, np.ndarray):
        return f"<{type(value).__name__} of shape {value.shape}>"
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 80
    with np.printoptions(threshold=6, edgeitems=2):
        return " ".join(line.strip() for line in shortener.repr(value).splitlines())
