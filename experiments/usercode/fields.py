"""The forms in which the user's estimator or test may return its result, as one mapping."""

import dataclasses
from collections.abc import Callable, Collection, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from longmc.dgp.contract import Forecast
from longmc.errors import InputError
from longmc.estimators import Estimate, JointEstimate

from ..plan import FORECAST
from .foreign.wire import NamedNumbers

SCALARS = (float, np.float64, bool, int)
# The attributes that show a result to be a test's, or an interval
_TELLTALES = ("statistic", "pvalue", "low", "high")


class UnusableResult(InputError):
    """A result whose form is wrong, so that every replication's would be. The run must stop."""


class FieldReader:
    """Turns one function's results into mappings from keys to values.

    `main_key` is the key of a bare number. `is_known` says whether we read an attribute.
    """

    def __init__(
        self, main_key: str, parameters: list[str], is_test: bool, is_known: Callable[[Any], bool]
    ) -> None:
        self._main_key, self._parameters, self._is_test = main_key, parameters, is_test
        self._is_known = is_known
        self._of_classes: dict[type, list[str]] = {}

    def __call__(self, result: Any) -> Mapping[Any, Any]:
        if type(result) in SCALARS or isinstance(result, np.ndarray | np.generic):
            return {self._main_key: result}
        if isinstance(result, NamedNumbers):
            return self(self._of_named_numbers(result))
        if isinstance(result, Estimate | JointEstimate):
            return self._of_our_estimate(result)
        if isinstance(result, Forecast):
            return {FORECAST: result.mean, f"{FORECAST}_se": result.se}
        if isinstance(result, Mapping):
            if isinstance(result.get(FORECAST), Forecast):
                return {
                    **self(result[FORECAST]),
                    **{k: v for k, v in result.items() if k != FORECAST},
                }
            self._refuse_other_results(result)
            return result
        if type(result) is not tuple:
            fields = self._of_labelled(result) if _has_keys(result) else self._of_object(result)
            if self._main_key in fields or "d" in fields:
                return fields
        if isinstance(result, tuple) and len(result) == 2:
            main, second = result
            return {self._main_key: main, "p_value" if self._is_test else "se": second}
        return {self._main_key: result}

    def _of_our_estimate(self, fit: Estimate | JointEstimate) -> dict[str, Any]:
        if self._is_test:
            raise UnusableResult(
                "returned an estimate; list it under estimators, or return a statistic"
            )
        fields = {name: getattr(fit, name, None) for name in self._parameters}
        return fields | {
            k: getattr(fit, k) for k in ("d", "se", "at_bound", "converged", "flagged")
        }

    def _of_named_numbers(self, vector: NamedNumbers) -> Any:
        """Return an R vector by its names, if any is a key of ours; or else as bare numbers."""
        is_unique = len(set(vector.names)) == len(vector.names)
        if is_unique and any(map(self._is_known, vector.names)):
            return dict(zip(vector.names, vector.values.ravel(), strict=True))
        return vector.values

    def _of_labelled(self, result: Any) -> dict[Any, Any]:
        """Return a Series or a DataFrame by its labels, which may be named like its attributes."""
        keys = list(result.keys())
        self._refuse_other_results(keys)
        return {key: result[key] for key in keys}

    def _of_object(self, result: Any) -> dict[str, Any]:
        """Return the attributes that we read.

        Of an estimator's dataclass or named tuple the others come too, so that a remark names them.
        """
        if type(result) not in self._of_classes:
            self._of_classes[type(result)] = [
                name for name in dir(type(result)) if self._is_known(name) or name in _TELLTALES
            ]
        own = [*getattr(result, "_fields", ()), *getattr(result, "__dict__", ())]
        offered = [*self._of_classes[type(result)], *own]
        self._refuse_other_results(offered)
        names = [name for name in (*self._parameters, *offered) if self._is_known(name)]
        is_record = (
            dataclasses.is_dataclass(result)
            or hasattr(result, "_fields")
            or isinstance(result, SimpleNamespace)
        )
        if is_record and not self._is_test:
            names += own
        values = {name: getattr(result, name, None) for name in names}
        return {k: v for k, v in values.items() if not callable(v) and (v is not None or k in own)}

    def _refuse_other_results(self, keys: Collection[Any]) -> None:
        """Raise UnusableResult if an estimator's keys are those of a test, or of an interval."""
        if self._is_test or self._main_key in keys:
            return
        if "statistic" in keys and ("pvalue" in keys or "p_value" in keys):
            raise UnusableResult(
                "returned the result of a test; list it under tests, not estimators"
            )
        if "low" in keys and "high" in keys:
            raise UnusableResult(
                "returned an interval alone; return a dict with d, lower and upper"
            )


def _has_keys(result: Any) -> bool:
    return hasattr(type(result), "keys") and hasattr(type(result), "__getitem__")
