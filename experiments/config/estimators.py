"""Resolving an estimator, with its sweep, for one cell."""

from collections.abc import Mapping
from typing import Any

from longmc.estimators.contract import METHODS, TEST, method_signature, numbered
from longmc.expressions import Scope, holds, is_expression
from longmc.labels import token
from longmc.options import ANY_OPTIONS, Place, Signature
from longmc.validation import OptionError, choice, flag, integer, suggestion

from ..engine.catalog import build_method
from ..plan import Estimator, Output, Variant
from . import limits
from .grid import axis_names, cross, located
from .kinds import Kinds
from .usage import names_mentioned

_OWN_KEYS = ("kind", "sweep", "where", "parameters", "batch", "differences")
_TAILS = ("upper", "lower", "both")
_MOST_DIFFERENCES = 5


def resolve_estimator(
    kinds: Kinds, label: str, given: Any, place: Place, scope: Scope, q: int
) -> Estimator | None:
    """An estimator or a test; None if its `where` leaves this cell out. q is 0 for one series."""
    document, is_test = kinds.document, place[0] == "tests"
    entry, place = kinds.entry(given, place, scope)
    with located(document, (*place, "where"), scope):
        if not holds(entry.get("where", True), scope):
            return None
    sweep = entry.get("sweep") or {}
    with located(document, place):
        digest = kinds.user_code(entry["kind"], METHODS)
        batch = flag("batch", entry.get("batch", False))
        if digest is None:
            signature = method_signature(entry["kind"])
        else:
            signature = kinds.captures.signature(digest, ("rng",))
        own_keys = [*_OWN_KEYS, *(["tail"] if is_test else [])]
        if digest is not None and signature.accepts("differences"):  # the function's own option
            own_keys.remove("differences")
            _note_differences(kinds, label, signature, entry)
        fixed = {name: value for name, value in entry.items() if name not in own_keys}
        swept = _check_names(signature, fixed, sweep, own_keys)
        tail = _tail(entry, digest is None, is_test)
    if batch and digest is None:
        kinds.notes.append(f"{label} has batch: true, which only a function of your own needs.")

    def convert(name: str, value: Any, known: Scope) -> Any:
        return (signature if signature.accepts(name) else ANY_OPTIONS).value(name, value, known)

    points = cross(document, (*place, "sweep"), sweep, scope, convert, limits.VARIANTS)
    variants, outputs, offered = [], [], dict[str, None]()
    with located(document, place, scope):
        if len(points) * scope["n"] > limits.VARIANTS_TIMES_N:
            raise ValueError(f"variants x n is above the limit of {limits.VARIANTS_TIMES_N:,}")
        for point in points:
            known = {**scope, **point.values}
            options = {name: signature.value(name, value, known) for name, value in fixed.items()}
            options |= {name: point.values[name] for name in swept if signature.accepts(name)}
            differences = (
                _differences(entry | point.values, known) if "differences" in own_keys else 0
            )
            settings = options
            if digest is None:
                method = build_method(entry["kind"], scope["n"] - differences, q, options)
                usual = method.targets(q)
                names = [*usual, *(method.extras if method.multivariate or not q else ())]
                settings = {**signature.defaults, **options}
                if settings.get("m", 0) is None:
                    settings["m"] = method.m
                kinds.notes += [f"{label} ignores {what}." for what in method.ignored(options)]
            else:
                usual = [TEST] if is_test else numbered("d", q)
                wanted = [] if is_test else _listed(entry.get("parameters", []))
                names = [*usual, *(name for name in wanted if name != "d")]
            offered |= dict.fromkeys(names)
            outputs.append(_chosen(_listed(entry.get("parameters", usual)), names))
            settings = _plain({"differences": differences, **settings})
            variants.append(Variant(options, point.values, point.written, settings, differences))
        for name in _listed(entry.get("parameters", usual)) or [""]:
            if not _chosen([name], list(offered)):
                hint = suggestion(name, offered)
                raise OptionError("parameters", f"unknown parameter '{name}': {hint}")
    return Estimator(
        label=label,
        kind=entry["kind"] if digest is None else kinds.code[digest].name,
        code=digest,
        batch=batch,
        variants=variants,
        outputs=[Output(index, name) for index, names in enumerate(outputs) for name in names],
        tail=tail,
    )


def _tail(entry: dict[str, Any], ours: bool, is_test: bool) -> str:
    usual = METHODS[entry["kind"]].tail if ours else "upper"
    if ours and bool(usual) != is_test:
        what, home = ("a test", "tests") if usual else ("an estimator", "estimators")
        raise OptionError("kind", f"{entry['kind']} is {what}; list it under {home}")
    if ours and is_test and entry.get("tail", usual) != usual:
        raise OptionError("tail", f"{entry['kind']} and its p-value have tail: {usual}")
    return str(choice("tail", entry.get("tail", usual), _TAILS)) if is_test else ""


def _differences(given: Mapping[str, Any], scope: Scope) -> int:
    count = ANY_OPTIONS.value("differences", given.get("differences", 0), scope)
    return integer("differences", count, 0, min(_MOST_DIFFERENCES, scope["n"] - 3))


def _note_differences(kinds: Kinds, label: str, signature: Signature, entry: Scope) -> None:
    if "differences" in entry and "differences" not in (*signature.required, *signature.defaults):
        kinds.notes.append(
            f"{label} takes any keyword, so differences is passed to it, and longmc does not "
            "difference the series."
        )


def _plain(settings: dict[str, Any]) -> dict[str, str]:
    return {name: token(value) for name, value in settings.items() if value is not None}


def _check_names(
    signature: Signature, fixed: dict[str, Any], sweep: Any, own_keys: list[str]
) -> list[str]:
    if not isinstance(sweep, dict):
        raise OptionError("sweep", "a sweep maps options to lists of values, as in {m: [8, 16]}")
    swept = axis_names(sweep)
    for name, value in fixed.items():
        signature.check_name(name, tuple(own_keys))
        if name in swept:
            raise OptionError(name, f"'{name}' is both fixed and swept")
        is_range = (
            isinstance(value, str) and ".." in value and is_expression(value.split("..")[0], {})
        )
        if (
            signature.hints
            and not signature.takes_list(name)
            and (isinstance(value, list) or is_range)
        ):
            raise OptionError(name, f"{name} takes one value; to try several, put it under sweep")
    used = names_mentioned([*fixed.values(), *sweep.values()])
    for name in swept:
        if name not in (*used, "differences"):  # else it may be a variable, as a is in m: n^a
            signature.check_name(name, ())
    signature.check_complete({**fixed, **dict.fromkeys(swept)})
    return swept


def _listed(parameters: Any) -> list[str]:
    return [str(name) for name in (parameters if isinstance(parameters, list) else [parameters])]


def _chosen(wanted: list[str], offered: list[str]) -> list[str]:
    """A name without its digits stands for all: d for d1 and d2, theta for theta1 and theta2."""
    names = [n for want in wanted for n in offered if want in (n, n.rstrip("0123456789_"))]
    return list(dict.fromkeys(names))
