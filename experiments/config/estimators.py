"""Resolving an estimator, with its sweep, for one cell."""

from collections.abc import Iterator
from typing import Any

from longmc.estimators.contract import METHODS
from longmc.validation import OptionError, flag, suggestion

from ..engine.catalog import build_method
from ..engine.plan import Estimator, Variant, d_names
from ..labels import token
from . import limits
from .document import Place
from .expressions import Scope, holds, is_expression, names_in
from .grid import axis_names, cross, located
from .kinds import Kinds
from .options import ANY_OPTIONS, Signature, builtin_signature

_OWN_KEYS = ("kind", "sweep", "where", "parameters", "batch")


def texts_in(given: Any) -> Iterator[str]:
    if isinstance(given, str):
        yield given
    elif isinstance(given, dict):
        yield from texts_in([*given.keys(), *given.values()])
    elif isinstance(given, list):
        for item in given:
            yield from texts_in(item)


def names_used(given: Any) -> set[str]:
    return {name for text in texts_in(given) for name in names_in(text)}


def resolve_estimator(
    kinds: Kinds, label: str, given: Any, place: Place, scope: Scope, q: int
) -> Estimator | None:
    """None where its `where` leaves this cell out. q is 0 for a univariate process."""
    document = kinds.document
    entry, place = kinds.entry(given, place, scope)
    with located(document, (*place, "where"), scope):
        if not holds(entry.get("where", True), scope):
            return None
    fixed = {name: value for name, value in entry.items() if name not in _OWN_KEYS}
    sweep = entry.get("sweep") or {}
    with located(document, place):
        digest = kinds.user_code(entry["kind"], METHODS)
        batch = flag("batch", entry.get("batch", False))
        if digest is None:
            signature = builtin_signature(METHODS[entry["kind"]].function)
        else:
            signature = kinds.user_signature(digest, ("rng",))
        swept = _check_names(signature, fixed, sweep)

    def convert(name: str, value: Any, known: Scope) -> Any:
        return (signature if signature.accepts(name) else ANY_OPTIONS).value(name, value, known)

    points = cross(document, (*place, "sweep"), sweep, scope, convert, limits.VARIANTS)
    variants, outputs = [], []
    with located(document, place, scope):
        if len(points) * scope["n"] > limits.VARIANTS_TIMES_N:
            raise ValueError(f"variants x n is above the limit of {limits.VARIANTS_TIMES_N:,}")
        for point in points:
            known = {**scope, **point.values}
            options = {name: signature.value(name, value, known) for name, value in fixed.items()}
            options |= {name: point.values[name] for name in swept if signature.accepts(name)}
            extras, settings = None, options
            if digest is None:
                method = build_method(entry["kind"], scope["n"], q, options)
                extras = method.extras if method.multivariate or not q else ()
                settings = {**signature.defaults, **options}
                if settings.get("m", 0) is None:
                    settings["m"] = method.m
            outputs.append(_parameters(entry.get("parameters", "d"), q, extras))
            variants.append(Variant(options, point.values, point.written, _plain(settings)))
        _check_parameters(entry.get("parameters", "d"), outputs, q, extras)
    return Estimator(
        label=label,
        kind=entry["kind"] if digest is None else kinds.code[digest].name,
        code=digest,
        batch=batch,
        variants=variants,
        outputs=[(index, name) for index, names in enumerate(outputs) for name in names],
    )


def _plain(settings: dict[str, Any]) -> dict[str, str]:
    return {name: token(value) for name, value in settings.items() if value is not None}


def _check_names(signature: Signature, fixed: dict[str, Any], sweep: Any) -> list[str]:
    if not isinstance(sweep, dict):
        raise OptionError("sweep", "a sweep maps options to lists of values, as in {m: [8, 16]}")
    swept = axis_names(sweep)
    for name, value in fixed.items():
        signature.check_name(name, _OWN_KEYS)
        if name in swept:
            raise OptionError(name, f"'{name}' is both fixed and swept")
        is_range = (
            isinstance(value, str) and ".." in value and is_expression(value.split("..")[0], {})
        )
        if signature.hints and name != "bounds" and (isinstance(value, list) or is_range):
            raise OptionError(name, f"{name} takes one value; to try several, put it under sweep")
    used = names_used([*fixed.values(), *sweep.values()])
    for name in swept:
        if name not in used:  # else it may be a variable, as a is in m: n^a
            signature.check_name(name, ())
    signature.check_complete({**fixed, **dict.fromkeys(swept)})
    return swept


def _wanted(parameters: Any) -> list[str]:
    return [str(name) for name in (parameters if isinstance(parameters, list) else [parameters])]


def _parameters(parameters: Any, q: int, extras: tuple[str, ...] | None) -> list[str]:
    """A name without its digits stands for all: d for d1 and d2, theta for theta1 and theta2."""
    wanted = _wanted(parameters)
    offered = [*d_names(q), *([n for n in wanted if n != "d"] if extras is None else extras)]
    names = [n for want in wanted for n in offered if want in (n, n.rstrip("0123456789_"))]
    return list(dict.fromkeys(names))


def _check_parameters(
    parameters: Any, outputs: list[list[str]], q: int, extras: tuple[str, ...] | None
) -> None:
    found = {form for names in outputs for n in names for form in (n, n.rstrip("0123456789_"))}
    for name in _wanted(parameters) or [""]:
        if name not in found:
            valid = [*d_names(q), *(extras or ())]
            raise OptionError(
                "parameters", f"unknown parameter '{name}': {suggestion(name, valid)}"
            )
