"""Reading what the user's estimator or test returned."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from longmc.errors import InputError
from longmc.estimators import Estimate, JointEstimate
from longmc.estimators.contract import AT_BOUND, NOT_CONVERGED, SUSPECT, TEST, Fits, numbered
from longmc.validation import Array, suggestion

_FLAGS = {"at_bound": (1, AT_BOUND), "converged": (0, NOT_CONVERGED), "flagged": (1, SUSPECT)}
_LIMIT = re.compile(r"(lower|upper)(\d\d?(?:\.\d+)?)?")
_SCALARS = (float, np.float64, bool, int)

Slot = tuple[str, str, float]
"""A parameter, what is said of it, and for a limit its level."""


class Misuse(InputError):
    """A result that no other series would put right."""


class Returned:
    """The results of one variant on one block, filled in row by row or all at once."""

    def __init__(
        self, parameters: Sequence[str], q: int, size: int, levels: Sequence[float], is_test: bool
    ) -> None:
        self._q, self._size, self._levels, self._is_test = q, size, levels, is_test
        self._names = list(dict.fromkeys("d" if p in numbered("d", q) else p for p in parameters))
        self._main = "statistic" if is_test else "d" if "d" in self._names else self._names[0]
        self._columns: dict[str, Array | None] = {}
        """By the user's key; None for a key that means nothing to us."""
        self._attributes: dict[type, list[str]] = {}
        self.remarks: set[str] = set()

    def store(self, rows: int | list[int], result: Any) -> None:
        """Insists on the right shapes before it keeps anything."""
        fields = self._fields(result)
        if fields.get(self._main) is None and (self._main in ("d", "statistic") or not fields):
            raise TypeError(f"the function returned {result!r:.80}, with no {self._main}")
        checked = []
        for key, value in fields.items():
            column = self._columns[key] if key in self._columns else self._new_column(key)
            if column is not None and value is not None:
                plain = type(value) in _SCALARS and column.ndim == 1 and type(rows) is int
                checked.append((column, value if plain else self._array(key, value, column, rows)))
        where = rows if isinstance(rows, int) else np.array(rows)
        for column, value in checked:
            column[where] = value

    def _fields(self, result: Any) -> Mapping[str, Any]:
        if type(result) in _SCALARS:
            return {self._main: result}
        if isinstance(result, Estimate | JointEstimate):
            return self._of_ours(result)
        if isinstance(result, Mapping):
            self._refuse_a_test(result)
            return result
        if type(result) not in (tuple, np.ndarray) and (fields := self._of_object(result)):
            return fields
        if isinstance(result, tuple) and len(result) == 2:
            return {self._main: result[0], "p_value" if self._is_test else "se": result[1]}
        return {self._main: result}

    def _of_ours(self, fit: Estimate | JointEstimate) -> dict[str, Any]:
        if self._is_test:
            raise Misuse("returned an estimate; list it under estimators, or return a statistic")
        fields = {name: getattr(fit, name) for name in ("d", "se", *_FLAGS)}
        return fields | {name: getattr(fit, name, None) for name in self._names if name != "d"}

    def _of_object(self, result: Any) -> dict[str, Any]:
        is_record = dataclasses.is_dataclass(result) or hasattr(result, "_fields")
        if type(result) not in self._attributes or hasattr(result, "keys"):
            offered = [*dir(result), *(result.keys() if hasattr(result, "keys") else ())]
            self._refuse_a_test(offered)
            names = [*self._names, *offered]
            known = [n for n in names if isinstance(n, str) and self._slot(n) is not None]
            self._attributes[type(result)] = known if {self._main, "d"} & {*offered} else []
        names = self._attributes[type(result)]
        if names and not self._is_test and (is_record or isinstance(result, SimpleNamespace)):
            names = [*names, *getattr(result, "_fields", ()), *getattr(result, "__dict__", ())]
        values = ((name, getattr(result, name, None)) for name in names)
        return {name: value for name, value in values if not callable(value)}

    def _refuse_a_test(self, names: Any) -> None:
        if self._is_test or self._main in names:
            return
        if "statistic" in names and ("pvalue" in names or "p_value" in names):
            raise Misuse("returned the result of a test; list it under tests, not estimators")
        if "low" in names and "high" in names:
            raise Misuse("returned an interval alone; return a dict with d, lower and upper")

    def _slot(self, key: str) -> Slot | None:
        if key in _FLAGS:
            return "", key, 0
        if self._is_test:
            part = {"statistic": "value", "p_value": "p_value", "pvalue": "p_value"}.get(key)
            return None if part is None else (TEST, part, 0)
        if key in self._names or key == "d":
            return key, "value", 0
        owners = [name for name in (*self._names, "d") if key.startswith(f"{name}_")]
        owner = "" if key == "p_value" else max(owners, key=len, default="")
        part = key.removeprefix(f"{owner}_")
        if part in ("se", "p_value"):
            return owner, part, 0
        if limit := _LIMIT.fullmatch(part):
            level = round(float(limit[2] or 95) / 100, 10)
            return (owner, limit[1], level) if level in self._levels else None
        return None

    def _new_column(self, key: Any) -> Array | None:
        slot = self._slot(key) if isinstance(key, str) else None
        if slot is None:
            self.remarks.add(f"returns '{key}', which is not used: {self._advice(str(key))}")
            self._columns[key] = None
            return None
        of_d = slot[0] == "d" or (not slot[0] and self._main == "d" and slot[1] != "p_value")
        self._columns[key] = np.full((self._size, *([self._q] if of_d and self._q else [])), np.nan)
        return self._columns[key]

    def _advice(self, key: str) -> str:
        if self._is_test:
            return suggestion(key, ["statistic", "p_value", *_FLAGS])
        if _LIMIT.fullmatch(key.rpartition("_")[2]):
            return "no statistic has its level, or its parameter is not under parameters"
        valid = [*self._names, "se", "lower", "upper", "p_value", *_FLAGS]
        return f"{suggestion(key, valid)}; or list it under parameters"

    def _array(self, key: str, value: Any, column: Array, rows: int | list[int]) -> Array:
        array, count = np.asarray(value), (() if isinstance(rows, int) else (len(rows),))
        shape = (*count, *column.shape[1:])
        if array.dtype.kind not in "biuf":
            forms = "(statistic, p_value)" if self._is_test else "(d, se)"
            raise TypeError(
                f"the function returned {value!r:.80} as {key}; return a number, {forms} or a dict"
            )
        if array.shape == shape:
            return array
        if array.size == 1 and (key != self._main or np.prod(shape) == 1):
            return array.reshape(())
        if array.shape == count:  # one value for all the series of a multivariate process
            if key == "d":
                self.remarks.add(f"returns one d for {self._q} series, and is judged against each")
            return array[..., None]
        raise TypeError(f"the function's {key} has shape {array.shape}, not {shape}")

    def fits(self) -> Fits:
        fits, flags = Fits({}), np.zeros((max(self._q, 1), self._size), np.uint8)
        ends: dict[tuple[str, float], dict[str, Array]] = {}
        # Unprefixed keys belong to d, or to the first parameter of a function that has no d.
        default = "d" if "d" in self._columns else self._main
        for key, column in self._columns.items():
            if column is None or (slot := self._slot(key)) is None:
                continue
            (owner, part, level), by_series = slot, column.reshape(self._size, -1).T
            if part in _FLAGS:
                flags |= np.where(by_series == _FLAGS[part][0], _FLAGS[part][1], 0).astype(np.uint8)
            elif part == "p_value":
                self._add_p_values(fits, owner, column)
            else:
                owner = owner or default
                names = numbered(owner, self._q) if owner == "d" else [owner]
                for name, values in zip(names, by_series[:, None], strict=False):
                    if part in ("lower", "upper"):
                        ends.setdefault((name, level), {})[part] = values
                    else:
                        (fits.values if part == "value" else fits.se)[name] = values
        self._add_limits(fits, ends)
        for name in self._parameters():
            if name not in fits.values and fits.values:
                self.remarks.add(f"does not return '{name}', which is listed under parameters")
        fits.values = {n: fits.values.get(n, np.full((1, 1), np.nan)) for n in self._parameters()}
        fits.flags = np.bitwise_or.reduce(flags, keepdims=True)
        fits.own_flags = dict(zip(numbered("d", self._q), flags[:, None], strict=True))
        return fits

    def _parameters(self) -> list[str]:
        return [p for n in self._names for p in (numbered(n, self._q) if n == "d" else [n])]

    def _add_p_values(self, fits: Fits, owner: str, column: Array) -> None:
        impossible = (column < 0) | (column > 1)
        if impossible.any():
            self.remarks.add("returns p-values outside 0 to 1, which are left out")
        by_series = np.where(impossible, np.nan, column).reshape(self._size, -1).T[:, None]
        if not owner:  # one test, shown beside every parameter that has none of its own
            fits.p_values = dict.fromkeys(self._parameters(), by_series[0]) | fits.p_values
        else:
            names = numbered(owner, self._q) if owner == "d" else [owner]
            fits.p_values |= dict(zip(names, by_series, strict=True))

    def _add_limits(self, fits: Fits, ends: dict[tuple[str, float], dict[str, Array]]) -> None:
        for (name, level), found in ends.items():
            if len(found) == 1:
                raise Misuse(
                    f"returned one {100 * level:g}% limit for {name}; return both lower and upper, "
                    "with inf for an open end"
                )
            if (found["lower"] > found["upper"]).any():
                self.remarks.add("returns lower limits above the upper; those are left out")
            fits.limits.setdefault(name, {})[level] = found["lower"], found["upper"]
