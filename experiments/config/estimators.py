"""Resolving an estimator or a test, with its sweep, for one cell."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from longmc.estimators.contract import METHODS, TEST, method_signature, numbered
from longmc.expressions import Scope, holds, is_expression
from longmc.labels import token
from longmc.options import ANY_OPTIONS, Place, Signature
from longmc.validation import OptionError, choice, flag, integer, suggestion

from ..engine.catalog import build_method
from ..plan import FORECAST, Estimator, Output, Variant, are_numbers, indicator_name
from . import limits
from .categories import checked_categories
from .dependencies import names_mentioned
from .grid import Point, axis_names, cross, located
from .kinds import Kinds
from .python_values import as_given, without_stand_ins
from .user_options import Receiver

_OUR_KEYS = ("kind", "sweep", "where", "parameters", "batch", "differences", "tail", "categories")
_TAILS = ("upper", "lower", "both", "absolute")
_MOST_DIFFERENCES = 5


@dataclass(frozen=True)
class _Entry:
    """An entry under estimators or tests, with its keys checked."""

    label: str
    given: dict[str, Any]
    is_test: bool
    digest: str | None
    """That of the user's function; None for a built-in method."""
    signature: Signature
    our_keys: list[str]
    """The keys that longmc reads, and does not pass on as options."""

    @property
    def fixed(self) -> dict[str, Any]:
        """The options that are not swept."""
        return {name: value for name, value in self.given.items() if name not in self.our_keys}

    @property
    def categories(self) -> Any:
        """Those that it gives itself, and not the study for all."""
        return self.given.get("categories", {}) if "categories" in self.our_keys else {}

    @property
    def listed(self) -> list[str]:
        """The parameters that it lists, and those for which it gives categories."""
        choices = list(checked_categories(self.categories))
        by_default = ["d"] if choices and self.digest is None else []
        return list(dict.fromkeys([*_as_names(self.given.get("parameters", by_default)), *choices]))

    @property
    def sweep(self) -> Any:
        return self.given.get("sweep") or {}


class Series(NamedTuple):
    """What a cell's series are like, besides their length."""

    q: int = 0
    holdout: int = 0


class _Resolved(NamedTuple):
    """A variant, with the parameters that it can report, and those that it reports by default."""

    variant: Variant
    offered: list[str]
    usual: list[str]


def resolve_estimator(
    kinds: Kinds, label: str, given: Any, place: Place, scope: Scope, series: Series
) -> Estimator | None:
    """Return an estimator or a test for one cell; None if `where` excludes it."""
    document, is_test = kinds.document, place[0] == "tests"
    given, place = kinds.entry(given, place, scope)
    with located(document, (*place, "where"), scope):
        if not holds(given.get("where", True), scope):
            return None
    with located(document, place):
        digest = kinds.user_code(given["kind"], METHODS)
        batch = flag("batch", given.get("batch", False))
        entry = _entry(kinds, label, given, is_test, digest)
        _check_option_names(entry)
        tail = _tail(entry)
    if batch and digest is None:
        kinds.notes.append(f"{label} has batch: true, which only a function of your own needs.")

    def convert(name: str, value: Any, known: Scope) -> Any:
        return _value(kinds, entry, name, value, known)

    points = cross(document, (*place, "sweep"), entry.sweep, scope, convert, limits.VARIANTS)
    with located(document, place, scope):
        if len(points) * scope["n"] > limits.VARIANTS_TIMES_N:
            raise ValueError(f"variants x n is above the limit of {limits.VARIANTS_TIMES_N:,}")
        resolved = [_resolve_variant(kinds, entry, point, scope, series) for point in points]
        outputs = _outputs(entry, resolved)
        outputs, categories = _with_categories(kinds, entry, outputs)
    return Estimator(
        label=label,
        kind=given["kind"] if digest is None else kinds.code[digest].name,
        code=entry.digest,
        batch=batch,
        variants=[each.variant for each in resolved],
        outputs=outputs,
        tail=tail if is_test else "",
        t_ratio_tail="both" if is_test else tail,
        categories=categories,
    )


def _entry(
    kinds: Kinds, label: str, given: dict[str, Any], is_test: bool, digest: str | None
) -> _Entry:
    """Return an entry with its signature, having settled which keys are ours."""
    our_keys = list(_OUR_KEYS)
    if digest is None:
        return _Entry(label, given, is_test, None, method_signature(given["kind"]), our_keys)
    signature = kinds.captures.signature(digest, ("rng",))
    our_keys.append("files")
    for key in ("differences", "files", "categories", *(() if is_test else ("tail",))):
        if not kinds.is_ours(key, given, signature, label):
            our_keys.remove(key)
    for key in our_keys:
        if key in given and key != "kind" and signature.has_parameter(key):
            kinds.notes.append(
                f"{label} has an argument {key}, but that key is longmc's own, so it is not passed "
                "to the function. To pass it, give the argument another name."
            )
    if "tail" in given and "tail" not in our_keys and signature.has_parameter("tail"):
        kinds.notes.append(
            f"{label} takes tail itself, so longmc's t-ratio for it stays two-sided."
        )
    if "files" in our_keys:
        kinds.captures.declare_files(digest, as_given(given.get("files", [])))
    written = _options_as_written(given, our_keys, signature)
    digest = kinds.captures.for_options(digest, written, is_process=False, batch=False)
    signature = kinds.captures.signature(digest, ("rng",))
    return _Entry(label, given, is_test, digest, signature, our_keys)


def _options_as_written(
    given: dict[str, Any], our_keys: list[str], signature: Signature
) -> list[str]:
    """Return the names of an entry's options in their order, with the swept ones where sweep is."""
    sweep = given["sweep"] if isinstance(given.get("sweep"), dict) else {}
    fixed = [value for name, value in given.items() if name not in our_keys]
    not_options = {*our_keys, *names_mentioned([*fixed, *sweep.values()])}
    names = []
    for key in given:
        if key == "sweep":
            names += [n for n in axis_names(sweep) if signature.accepts(n) or n not in not_options]
        elif key not in our_keys:
            names.append(key)
    return list(dict.fromkeys(names))


def _check_option_names(entry: _Entry) -> None:
    """Raise a ValueError for an option that is unknown, missing, or both fixed and swept."""
    signature, fixed, sweep = entry.signature, entry.fixed, entry.sweep
    if not isinstance(sweep, dict):
        raise OptionError("sweep", "a sweep maps options to lists of values, as in {m: [8, 16]}")
    swept = axis_names(sweep)
    for name, value in fixed.items():
        signature.check_name(name, tuple(entry.our_keys))
        if name in swept:
            raise OptionError(name, f"'{name}' is both fixed and swept")
        if signature.is_built_in and not signature.takes_list(name) and _is_several(value):
            raise OptionError(name, f"{name} takes one value; to try several, put it under sweep")
    variables = names_mentioned([*fixed.values(), *sweep.values()])  # as a is in m: n^a
    for name in swept:
        if name not in variables and name != "differences":
            signature.check_name(name, ())
    signature.check_complete([*fixed, *swept])


def _is_several(value: Any) -> bool:
    """Return whether a value is a list or a range."""
    if isinstance(value, str) and ".." in value:
        start, _, _ = value.partition("..")
        return is_expression(start, {})
    return isinstance(value, list)


def _tail(entry: _Entry) -> str:
    """Return where a test or a t-ratio rejects. Refuses a kind in the wrong section."""
    kind, usual = entry.given["kind"], "upper" if entry.is_test else "both"
    if entry.digest is None:
        own = METHODS[kind].tail
        if bool(own) != entry.is_test:
            what, section = ("a test", "tests") if own else ("an estimator", "estimators")
            raise OptionError("kind", f"{kind} is {what}; list it under {section}")
        if own and entry.given.get("tail", own) != own:
            raise OptionError("tail", f"{kind} and its p-value have tail: {own}")
        usual = own or usual
    if "tail" not in entry.our_keys:
        return usual
    return str(choice("tail", entry.given.get("tail", usual), _TAILS))


def _value(kinds: Kinds, entry: _Entry, name: str, given: Any, scope: Scope) -> Any:
    """Return the value of an option, or of a swept name that only serves other options."""
    if entry.digest is None and entry.signature.accepts(name):
        return entry.signature.value(name, given, scope)
    receiver = Receiver(entry.label, entry.signature, sweep=entry.sweep)
    return kinds.user_options.value(receiver, name, given, scope)


def _resolve_variant(
    kinds: Kinds, entry: _Entry, point: Point, scope: Scope, series: Series
) -> _Resolved:
    """Return the variant at one point of the sweep."""
    signature, known, q = entry.signature, {**scope, **point.values}, series.q
    forecasts = numbered(FORECAST, series.holdout) if series.holdout else []
    options = {k: _value(kinds, entry, k, given, known) for k, given in entry.fixed.items()}
    options |= {name: value for name, value in point.values.items() if signature.accepts(name)}
    objects: dict[str, str] = {}
    if entry.digest is None:
        options = without_stand_ins(options)
    else:
        options, objects = kinds.user_options.stored(options)
    differences = 0
    if "differences" in entry.our_keys:
        given = (entry.given | point.values).get("differences", 0)
        most = min(_MOST_DIFFERENCES, scope["n"] - 3)
        differences = integer(
            "differences", ANY_OPTIONS.value("differences", given, known), 0, most
        )
    if entry.digest is None:
        method = build_method(entry.given["kind"], scope["n"] - differences, q, options)
        usual = method.targets(q)
        is_applied_to_each_series = q and not method.multivariate
        offered = usual if is_applied_to_each_series else [*usual, *method.extras]
        if method.forecasts:
            offered = [*offered, *forecasts]
        in_force = {**signature.defaults, **options}
        if in_force.get("m", 0) is None:
            in_force["m"] = method.m
        kinds.notes += [f"{entry.label} ignores {what}." for what in method.ignored(options)]
    else:
        usual = [TEST] if entry.is_test else numbered("d", q)
        listed = [] if entry.is_test else entry.listed
        own = [name for name in listed if name != "d" and not (forecasts and _is_forecast(name))]
        offered = [*usual, *own, *([] if entry.is_test else forecasts)]
        in_force = options
    if differences and forecasts and any(map(_is_forecast, entry.listed)):
        raise OptionError(
            "differences", "the forecasts would be of the differences, not the series"
        )
    in_force = {"differences": differences, **in_force}
    settings = {name: token(value) for name, value in in_force.items() if value is not None}
    swept = without_stand_ins(point.values)
    variant = Variant(options, swept, point.written, settings, differences, objects)
    return _Resolved(variant, offered, usual)


def _outputs(entry: _Entry, resolved: list[_Resolved]) -> list[Output]:
    """Return what each variant is to report. Raises an OptionError if none offers a listed name."""
    offered = list(dict.fromkeys(name for each in resolved for name in each.offered))
    listed = entry.listed
    if "parameters" in entry.given and not listed:
        raise OptionError("parameters", f"list at least one parameter, of {', '.join(offered)}")
    outputs = []
    for position, each in enumerate(resolved):
        names = _matching(listed or each.usual, each.offered)
        outputs += [Output(position, name) for name in names]
    for name in listed:
        if not _matching([name], offered):
            hint = suggestion(name, offered)
            if _is_forecast(name):
                hint += (
                    ". Forecasts need the key holdout, and whittle, gaussian_ml or your function"
                )
            raise OptionError("parameters", f"unknown parameter '{name}': {hint}")
    return outputs


def _with_categories(
    kinds: Kinds, entry: _Entry, outputs: list[Output]
) -> tuple[list[Output], dict[str, list[Any]]]:
    """Return the outputs with one for each value of a choice, and the categories that apply."""
    of_study = kinds.document.data.get("categories") or {}
    given = checked_categories(of_study) | checked_categories(entry.categories)
    categories = {name: given[name] for _, name in outputs if name in given}
    expanded = []
    for variant, name in outputs:
        if name not in categories or are_numbers(categories[name]):
            expanded.append(Output(variant, name))
        expanded += [Output(variant, indicator_name(name, v)) for v in categories.get(name, ())]
    return expanded, categories


def _is_forecast(parameter: str) -> bool:
    return parameter.rstrip("0123456789") == FORECAST


def _as_names(parameters: Any) -> list[str]:
    return [str(name) for name in (parameters if isinstance(parameters, list) else [parameters])]


def _matching(wanted: list[str], offered: list[str]) -> list[str]:
    """Return the offered parameters that are wanted. theta stands for theta1, theta2, and so on."""
    names = [
        name for want in wanted for name in offered if want in (name, name.rstrip("0123456789_"))
    ]
    return list(dict.fromkeys(names))
