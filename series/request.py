"""What a user asks to be estimated: which methods and tests, with which options and windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from longmc.caller import argument
from longmc.errors import InputError
from longmc.estimators.contract import METHODS, FitWarning, collecting_warnings, method_signature
from longmc.validation import Array, suggestion

_DEFAULT_METHOD = "local_whittle"
_DEFAULT_JOINT_METHOD = "multivariate_local_whittle"
_BANDWIDTH_RULES = [word for method in METHODS.values() for word in method.rules]
"""The words, such as "auto", that an estimator may take for m. No test takes them."""


@dataclass(frozen=True)
class MethodCall:
    """An estimator or a test, with the options that it is to be called with."""

    kind: str
    """The name of its function in `longmc.estimators`."""
    options: dict[str, Any]

    @property
    def is_test(self) -> bool:
        return _is_test(self.kind)

    @property
    def bandwidth(self) -> Any:
        """Return m as the user gave it, or None."""
        return self.options.get("m")

    def fit(self, x: Array, n: int, **more: Any) -> tuple[Any, list[FitWarning]]:
        """Return the function's result on series of length n, and its warnings, raising none.

        An option may be a formula in n. `more` adds options, or replaces them.
        """
        signature = method_signature(self.kind)
        options = {
            name: signature.value(name, value, {"n": n}) for name, value in self.options.items()
        }
        with collecting_warnings() as warnings:
            result = METHODS[self.kind].function(x, **(options | more))
        return result, warnings


@dataclass(frozen=True, kw_only=True)
class Request:
    """All that is to be estimated. Raises InputError for a bad level, or a step with no window."""

    calls: list[MethodCall]
    level: float = 0.95
    """The level of the intervals."""
    window: int | None = None
    """For rolling estimates, the length of a window."""
    step: int | None = None
    """How far a window moves, which is 1 by default."""
    differences: int = 0
    """How many times the series have been differenced."""
    joint: bool = False
    """Whether joint estimation was asked for in so many words."""
    show_progress: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.level < 1:
            raise InputError(
                f"{argument('level')} must be between 0 and 1, such as 0.95, not {self.level:g}"
            )
        if self.step is not None and self.window is None:
            raise InputError(f"{argument('step')} needs {argument('window')}")

    @property
    def estimator_calls(self) -> list[MethodCall]:
        """Return the calls that are not tests."""
        return [call for call in self.calls if not call.is_test]

    @property
    def has_joint_estimate(self) -> bool:
        """Return whether joint estimation was asked for, or an estimator can do nothing else."""
        return self.joint or any(not METHODS[call.kind].univariate for call in self.estimator_calls)

    def is_joint(self, call: MethodCall) -> bool:
        """Return whether a call is to take all the series together, rather than one at a time."""
        method = METHODS[call.kind]
        return not method.univariate or (method.multivariate and self.has_joint_estimate)


def with_default_method(methods: list[str], joint: bool) -> list[str]:
    """Return the methods, with a default added if there is none, or none that can work jointly."""
    can_work_jointly = any(kind in METHODS and METHODS[kind].multivariate for kind in methods)
    if joint and not can_work_jointly:
        return [*methods, _DEFAULT_JOINT_METHOD]
    return methods or [_DEFAULT_METHOD]


def method_calls(
    *,
    methods: Sequence[str],
    tests: Sequence[str],
    options: Mapping[str, Any],
    bandwidths: Sequence[Any],
) -> list[MethodCall]:
    """Return a call for each method or test and each bandwidth, with the options that it has.

    Raises InputError for an unknown method or test, or for an option that none of them has.
    """
    _check_kinds(methods, are_tests=False)
    _check_kinds(tests, are_tests=True)
    option_names = {kind: list(method_signature(kind).defaults) for kind in [*methods, *tests]}
    _check_options([*options, "m"] if bandwidths else list(options), option_names)

    calls = []
    for kind, names in option_names.items():
        own_options = {name: value for name, value in options.items() if name in names}
        own_bandwidths = bandwidths if "m" in names else []
        if _is_test(kind):
            own_bandwidths = [m for m in own_bandwidths if m not in _BANDWIDTH_RULES]
        if own_bandwidths:
            calls += [MethodCall(kind, own_options | {"m": m}) for m in own_bandwidths]
        else:
            calls.append(MethodCall(kind, own_options))
    return calls


def _is_test(kind: str) -> bool:
    return bool(METHODS[kind].tail)


def _check_kinds(kinds: Sequence[str], are_tests: bool) -> None:
    """Raise InputError unless every kind is a test, or every kind is an estimator."""
    given_as = argument("test" if are_tests else "method")
    other = argument("method" if are_tests else "test")
    valid = sorted(kind for kind in METHODS if _is_test(kind) == are_tests)
    for kind in kinds:
        if kind in valid:
            continue
        if kind in METHODS:
            raise InputError(f"{given_as}: {kind} goes with {other}")
        raise InputError(f"{given_as}: unknown kind '{kind}': {suggestion(kind, valid)}")


def _check_options(given: list[str], option_names: dict[str, list[str]]) -> None:
    """Raise InputError if an option is given that none of the kinds in `option_names` has."""
    valid = dict.fromkeys(name for names in option_names.values() for name in names)
    for name in given:
        if name not in valid:
            kinds = " or ".join(option_names)
            raise InputError(f"{kinds} has no option '{name}': {suggestion(name, valid)}")
