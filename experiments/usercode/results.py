"""Reading what the user's estimator or test returned."""

import dataclasses
import re
from collections.abc import Collection, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from longmc.errors import InputError
from longmc.estimators import Estimate, JointEstimate
from longmc.estimators.contract import AT_BOUND, NOT_CONVERGED, SUSPECT, TEST, Fits, numbered
from longmc.validation import Array, suggestion

# For each key that is a flag: the value that sets a bit, and that bit
_FLAGS = {
    "at_bound": (True, AT_BOUND),
    "converged": (False, NOT_CONVERGED),
    "flagged": (True, SUSPECT),
}
_PARTS_OF_A_TEST = {"statistic": "value", "p_value": "p_value", "pvalue": "p_value"}
_LIMIT = re.compile(r"(?P<end>lower|upper)(?P<percent>\d\d?(?:\.\d+)?)?")
_SCALARS = (float, np.float64, bool, int)


class UnusableResult(InputError):
    """A result whose form is wrong, so that every replication would be. The run must stop."""


class _Meaning(NamedTuple):
    """What a key of a result says."""

    parameter: str
    """Whose it is; "" for a key without a prefix."""
    part: str
    """value, se, p_value, lower, upper, or the name of a flag."""
    level: float = 0
    """The confidence level of a limit."""


class ResultColumns:
    """The results of one variant on a block of `size` series, filled in row by row or at once.

    `parameters` are those that the study lists, and `levels` those at which it tallies intervals.
    """

    def __init__(
        self, parameters: Sequence[str], q: int, size: int, levels: Sequence[float], is_test: bool
    ) -> None:
        self._q, self._size, self._levels, self._is_test = q, size, levels, is_test
        self._parameters = parameters
        # d1, d2, ... are all returned as d.
        self._names = list(dict.fromkeys("d" if p in numbered("d", q) else p for p in parameters))
        if is_test:
            self._main_key = "statistic"
        else:
            self._main_key = "d" if "d" in self._names else self._names[0]
        self._columns: dict[str, Array | None] = {}
        """By the user's key; None for a key that means nothing to us."""
        self._attributes: dict[type, list[str]] = {}
        self.remarks: set[str] = set()

    def store(self, rows: int | list[int], result: Any) -> None:
        """Keep the result of a row or a batch. If it is bad, keep none, and raise a TypeError."""
        fields = self._as_mapping(result)
        is_required = self._main_key in ("d", "statistic") or not fields
        if is_required and fields.get(self._main_key) is None:
            raise TypeError(f"the function returned {result!r:.80}, with no {self._main_key}")
        checked = []
        for key, value in fields.items():
            if key not in self._columns:
                self._columns[key] = self._new_column(key)
            column = self._columns[key]
            if column is None or value is None:
                continue
            is_plain = type(value) in _SCALARS and column.ndim == 1 and type(rows) is int
            checked.append((column, value if is_plain else self._shaped(key, value, column, rows)))
        where = rows if isinstance(rows, int) else np.array(rows)
        for column, value in checked:
            column[where] = value

    def fits(self) -> Fits:
        """Return all that was stored, by parameter."""
        fits = Fits({})
        flags = np.zeros((max(self._q, 1), self._size), np.uint8)
        ends: dict[tuple[str, float], dict[str, Array]] = {}
        for key, column in self._columns.items():
            if column is None:
                continue
            meaning = self._meaning(key)
            assert meaning is not None
            by_series = column.reshape(self._size, -1).T
            if meaning.part in _FLAGS:
                when, bit = _FLAGS[meaning.part]
                flags |= np.where(by_series == when, bit, 0).astype(np.uint8)
            elif meaning.part == "p_value":
                self._add_p_values(fits, meaning.parameter, by_series)
            else:
                for name, values in zip(self._owners(meaning), by_series[:, None], strict=False):
                    if meaning.part == "value":
                        fits.values[name] = values
                    elif meaning.part == "se":
                        fits.se[name] = values
                    else:
                        ends.setdefault((name, meaning.level), {})[meaning.part] = values
        self._add_limits(fits, ends)
        for name in self._parameters:
            if fits.values and name not in fits.values:
                self.remarks.add(f"does not return '{name}', which is listed under parameters")
        missing = np.full((1, 1), np.nan)
        fits.values = {name: fits.values.get(name, missing) for name in self._parameters}
        fits.flags = np.bitwise_or.reduce(flags, keepdims=True)
        fits.own_flags = dict(zip(numbered("d", self._q), flags[:, None], strict=True))
        return fits

    def _as_mapping(self, result: Any) -> Mapping[str, Any]:
        """Return a result of any form as a mapping from keys to values."""
        if type(result) in _SCALARS:
            return {self._main_key: result}
        if isinstance(result, Estimate | JointEstimate):
            return self._fields_of_estimate(result)
        if isinstance(result, Mapping):
            self._refuse_other_results(result)
            return result
        if type(result) not in (tuple, np.ndarray):
            fields = self._fields_of_object(result)
            if fields:
                return fields
        if isinstance(result, tuple) and len(result) == 2:
            main, beside = result
            return {self._main_key: main, "p_value" if self._is_test else "se": beside}
        return {self._main_key: result}

    def _fields_of_estimate(self, fit: Estimate | JointEstimate) -> dict[str, Any]:
        if self._is_test:
            raise UnusableResult(
                "returned an estimate; list it under estimators, or return a statistic"
            )
        fields = {name: getattr(fit, name) for name in ("d", "se", *_FLAGS)}
        return fields | {name: getattr(fit, name, None) for name in self._names if name != "d"}

    def _fields_of_object(self, result: Any) -> dict[str, Any]:
        """Return the attributes that we read.

        Of a dataclass or a named tuple the others come too, so that a remark can name them.
        """
        has_keys = hasattr(result, "keys")
        if has_keys or type(result) not in self._attributes:
            offered = [*dir(result), *(result.keys() if has_keys else ())]
            self._refuse_other_results(offered)
            names = [name for name in (*self._names, *offered) if self._meaning(name)]
            has_estimate = self._main_key in offered or "d" in offered
            self._attributes[type(result)] = names if has_estimate else []
        names = self._attributes[type(result)]
        is_record = (
            dataclasses.is_dataclass(result)
            or hasattr(result, "_fields")
            or isinstance(result, SimpleNamespace)
        )
        if names and is_record and not self._is_test:
            names = [*names, *getattr(result, "_fields", ()), *getattr(result, "__dict__", ())]
        values = {name: getattr(result, name, None) for name in names}
        return {name: value for name, value in values.items() if not callable(value)}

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

    def _meaning(self, key: Any) -> _Meaning | None:
        """Return what a key says, or None if it means nothing to us."""
        if not isinstance(key, str):
            return None
        if key in _FLAGS:
            return _Meaning("", key)
        if self._is_test:
            return _Meaning(TEST, _PARTS_OF_A_TEST[key]) if key in _PARTS_OF_A_TEST else None
        if key in self._names or key == "d":
            return _Meaning(key, "value")
        prefixes = [name for name in (*self._names, "d") if key.startswith(f"{name}_")]
        parameter = "" if key == "p_value" else max(prefixes, key=len, default="")
        part = key.removeprefix(f"{parameter}_")
        if part in ("se", "p_value"):
            return _Meaning(parameter, part)
        limit = _LIMIT.fullmatch(part)
        if limit is None:
            return None
        level = round(float(limit["percent"] or 95) / 100, 10)
        return _Meaning(parameter, limit["end"], level) if level in self._levels else None

    def _owners(self, meaning: _Meaning) -> list[str]:
        """Return the parameters of a key. One with no prefix is d's, or else the first one's."""
        parameter = meaning.parameter or ("d" if "d" in self._columns else self._main_key)
        return numbered("d", self._q) if parameter == "d" else [parameter]

    def _new_column(self, key: Any) -> Array | None:
        """Return an empty column for a key; or None, with a remark, if it means nothing."""
        meaning = self._meaning(key)
        if meaning is None:
            self.remarks.add(f"returns '{key}', which is not used: {self._advice(str(key))}")
            return None
        unprefixed_of_d = self._main_key == "d" and meaning.part != "p_value"
        is_of_d = meaning.parameter == "d" or (not meaning.parameter and unprefixed_of_d)
        return np.full((self._size, self._q) if is_of_d and self._q else self._size, np.nan)

    def _advice(self, key: str) -> str:
        if self._is_test:
            return suggestion(key, ["statistic", "p_value", *_FLAGS])
        if _LIMIT.fullmatch(key.rpartition("_")[2]):
            return "no statistic has its level, or its parameter is not under parameters"
        valid = [*self._names, "se", "lower", "upper", "p_value", *_FLAGS]
        return f"{suggestion(key, valid)}; or list it under parameters"

    def _shaped(self, key: str, value: Any, column: Array, rows: int | list[int]) -> Array:
        """Return a value as an array that fits those rows of its column, or raise a TypeError."""
        array = np.asarray(value)
        if array.dtype.kind not in "biuf":
            forms = "(statistic, p_value)" if self._is_test else "(d, se)"
            raise TypeError(
                f"the function returned {value!r:.80} as {key}; return a number, {forms} or a dict"
            )
        one_for_each_row = () if isinstance(rows, int) else (len(rows),)
        shape = (*one_for_each_row, *column.shape[1:])
        if array.shape == shape:
            return array
        if array.size == 1 and (key != self._main_key or np.prod(shape) == 1):
            return array.reshape(())
        if array.shape == one_for_each_row:  # one value for all series of a multivariate process
            if key == "d":
                self.remarks.add(f"returns one d for {self._q} series, and is judged against each")
            return array[..., None]
        raise TypeError(f"the function's {key} has shape {array.shape}, not {shape}")

    def _add_p_values(self, fits: Fits, parameter: str, by_series: Array) -> None:
        impossible = (by_series < 0) | (by_series > 1)
        if impossible.any():
            self.remarks.add("returns p-values outside 0 to 1, which are left out")
        p_values = np.where(impossible, np.nan, by_series)[:, None]
        if parameter:
            names = numbered("d", self._q) if parameter == "d" else [parameter]
            fits.p_values |= dict(zip(names, p_values, strict=True))
        else:  # one test, shown beside every parameter that has none of its own
            fits.p_values = dict.fromkeys(self._parameters, p_values[0]) | fits.p_values

    def _add_limits(self, fits: Fits, ends: dict[tuple[str, float], dict[str, Array]]) -> None:
        """Add the limits, which are given by parameter and level, and then as lower and upper."""
        for (name, level), limits in ends.items():
            if len(limits) == 1:
                raise UnusableResult(
                    f"returned one {100 * level:g}% limit for {name}; return both lower and upper, "
                    "with inf for an open end"
                )
            if (limits["lower"] > limits["upper"]).any():
                self.remarks.add("returns lower limits above the upper; those are left out")
            fits.limits.setdefault(name, {})[level] = limits["lower"], limits["upper"]
