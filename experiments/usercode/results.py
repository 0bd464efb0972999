"""What the keys of the user's results mean, and their values over a block.

A key has one meaning. `se`, `p_value`, `lower` and `upper` without a prefix belong to one
parameter: to d, or else to the first that the study lists.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from longmc.estimators.contract import AT_BOUND, NOT_CONVERGED, SUSPECT, TEST, Fits, numbered
from longmc.validation import Array, suggestion

from ..plan import FORECAST
from .choices import coded
from .fields import SCALARS, FieldReader, UnusableResult

_FLAGS = {"at_bound": AT_BOUND, "converged": NOT_CONVERGED, "flagged": SUSPECT}
_PARTS_OF_A_TEST = {"statistic": "value", "p_value": "p_value", "pvalue": "p_value"}
_LIMIT = re.compile(r"(?P<end>lower|upper)(?P<percent>\d\d?(?:\.\d+)?)?")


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
        self,
        parameters: Sequence[str],
        q: int,
        size: int,
        levels: Sequence[float],
        is_test: bool,
        holdout: int,
        categories: Mapping[str, list[Any]],
    ) -> None:
        self._q, self._size, self._levels, self._is_test = q, size, levels, is_test
        self._parameters, self._holdout, self._categories = parameters, holdout, categories
        # d1, d2, ... are all returned as d, and forecast1, forecast2, ... as forecast.
        self._elements = {"d": numbered("d", q)}
        if holdout:
            self._elements[FORECAST] = numbered(FORECAST, holdout)
        key_of = {name: key for key, names in self._elements.items() for name in names}
        self._names = list(dict.fromkeys(key_of.get(name, name) for name in parameters))
        if is_test:
            self._main_key = "statistic"
        else:
            self._main_key = "d" if "d" in self._names else self._names[0]
        self._fields_of = FieldReader(
            self._main_key, self._names, is_test, lambda key: self._meaning(key) is not None
        )
        self._columns: dict[Any, Array | None] = {}
        """By the user's key; None for a key that means nothing to us."""
        self.remarks: set[str] = set()

    def store(self, rows: int | list[int], result: Any) -> None:
        """Keep the result of a row or a batch. If it is bad, keep none, and raise a TypeError."""
        fields = self._fields_of(result)
        is_required = self._main_key in ("d", "statistic") or not fields
        if is_required and fields.get(self._main_key) is None:
            raise TypeError(f"the function returned {result!r:.80}, with no {self._main_key}")
        for key in fields:
            if key not in self._columns:
                self._columns[key] = self._new_column(key, has_d="d" in fields)
        checked = []
        for key, value in fields.items():
            column = self._columns[key]
            if column is None or value is None:
                continue
            if key in self._categories:
                value = coded(key, value, self._categories[key], is_batch=type(rows) is not int)
            is_plain = type(value) in SCALARS and column.ndim == 1 and type(rows) is int
            checked.append((column, value if is_plain else self._shaped(key, value, column, rows)))
        where = rows if isinstance(rows, int) else np.array(rows)
        for column, value in checked:
            column[where] = value

    def fits(self) -> Fits:
        """Return all that was stored, by parameter."""
        fits = Fits({})
        flags = np.zeros((max(self._q, 1), self._size), np.uint8)
        ends: dict[tuple[str, float], dict[str, Array]] = {}
        for (parameter, part, level), column in self._owned_columns().items():
            by_series = column.reshape(self._size, -1).T
            if part in _FLAGS:
                is_set = by_series == 0 if part == "converged" else np.abs(by_series) > 0
                flags |= np.where(is_set, _FLAGS[part], 0).astype(np.uint8)
                continue
            names = self._elements.get(parameter, [parameter])
            # One value may serve all the series of a multivariate process.
            by_name = np.broadcast_to(by_series, (len(names), self._size))[:, None]
            for name, values in zip(names, by_name, strict=True):
                if part == "value":
                    fits.values[name] = values
                elif part == "se":
                    fits.se[name] = self._checked_errors(values)
                elif part == "p_value":
                    fits.p_values[name] = self._checked_p_values(values)
                else:
                    ends.setdefault((name, level), {})[part] = values
        self._add_limits(fits, ends)
        for name in self._parameters:
            if fits.values and name not in fits.values:
                self.remarks.add(f"does not return '{name}', which is listed under parameters")
        missing = np.full((1, 1), np.nan)
        fits.values = {name: fits.values.get(name, missing) for name in self._parameters}
        fits.flags = np.bitwise_or.reduce(flags, keepdims=True)
        fits.own_flags = dict(zip(numbered("d", self._q), flags[:, None], strict=True))
        return fits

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
        part = key.removeprefix(f"{parameter}_") if parameter else key
        if part in ("se", "p_value"):
            return _Meaning(parameter, part)
        limit = _LIMIT.fullmatch(part)
        if limit is None:
            return None
        level = round(float(limit["percent"] or 95) / 100, 10)
        return _Meaning(parameter, limit["end"], level) if level in self._levels else None

    def _owned_columns(self) -> dict[_Meaning, Array]:
        """Return the columns by their meanings, in which every key but a flag has its parameter."""
        has_d = "d" in self._columns or "d" in self._names
        owner = "d" if has_d else self._main_key
        keys: dict[_Meaning, str] = {}
        for key, column in self._columns.items():
            meaning = self._meaning(key)
            if column is None or meaning is None:
                continue
            if not meaning.parameter and meaning.part not in _FLAGS:
                meaning = meaning._replace(parameter=owner)
                self._remark_on_owner(key, owner)
            other = keys.setdefault(meaning, key)
            if other != key:  # the one that says more wins, as d_se does over se
                keys[meaning], ignored = sorted((key, other), key=len, reverse=True)
                self.remarks.add(
                    f"returns '{ignored}', which is not used: '{keys[meaning]}' has that meaning"
                )
        columns = {meaning: self._columns[key] for meaning, key in keys.items()}
        return {meaning: column for meaning, column in columns.items() if column is not None}

    def _remark_on_owner(self, key: str, owner: str) -> None:
        """Say whose a key without a prefix is, if that is not plain."""
        if owner == "d":
            is_plain = "d" in self._names
        else:  # a key that we do not know may be another parameter
            is_plain = len(self._names) == 1 and all(c is not None for c in self._columns.values())
        if not is_plain:
            self.remarks.add(
                f"returns '{key}' without saying whose it is, so it is taken for that of {owner}; "
                f"write {self._names[-1]}_{key} for that of {self._names[-1]}, say"
            )

    def _new_column(self, key: Any, has_d: bool) -> Array | None:
        """Return an empty column for a key; or None, with a remark, if it means nothing."""
        meaning = self._meaning(key)
        if meaning is None:
            self.remarks.add(f"returns '{key}', which is not used: {self._advice(str(key))}")
            return None
        owner = meaning.parameter or ("d" if has_d else self._main_key)
        if self._holdout and owner == FORECAST and meaning.part not in _FLAGS:
            return np.full((self._size, self._holdout), np.nan)
        is_of_d = meaning.parameter == "d" or (not meaning.parameter and has_d)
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
        meaning = self._meaning(key)
        assert meaning is not None
        if meaning.part == "p_value" and array.dtype in (np.float32, np.float16):
            array = self._at_levels(array)
        if isinstance(value, np.ma.MaskedArray):  # what is under the mask is no result
            array = np.where(np.ma.getmaskarray(value), np.nan, array)
        one_for_each_row = () if isinstance(rows, int) else (len(rows),)
        shape = (*one_for_each_row, *column.shape[1:])
        if array.shape == shape:
            return array
        if self._holdout > 1 and column.ndim == 2:
            raise TypeError(
                f"the function's {key} has shape {array.shape}, not {shape}: "
                f"holdout is {self._holdout}"
            )
        if array.size == 1 and (key != self._main_key or np.prod(shape) == 1):
            if meaning.part == "value" and one_for_each_row > (1,):
                self.remarks.add(f"returns one {key} for a whole batch, which every series gets")
            return array.reshape(())
        if array.shape == one_for_each_row:  # one value for all series of a multivariate process
            if key == "d":
                self.remarks.add(f"returns one d for {self._q} series, and is judged against each")
            return array[..., None]
        hint = "; to return more than one thing, name each" if key == self._main_key else ""
        raise TypeError(f"the function's {key} has shape {array.shape}, not {shape}{hint}")

    def _at_levels(self, p_values: Any) -> Array:
        """Return p-values of low precision as floats. One that rounds to a level becomes it."""
        exact = p_values.astype(float)
        for level in self._levels:
            alpha = round(1 - level, 10)
            is_level = (p_values == p_values.dtype.type(alpha)) | (abs(exact - alpha) < 2.0**-23)
            exact = np.where(is_level, alpha, exact)
        return np.asarray(exact)

    def _checked_errors(self, se: Array) -> Array:
        if (se < 0).any():
            self.remarks.add("returns negative standard errors, which are left out")
        return se

    def _checked_p_values(self, p_values: Array) -> Array:
        impossible = (p_values < 0) | (p_values > 1)
        if impossible.any():
            self.remarks.add("returns p-values outside 0 to 1, which are left out")
        p_values = np.where(impossible, np.nan, p_values)
        for level in self._levels:  # float(np.float32(0.05)) is a little above 0.05
            alpha = round(1 - level, 10)
            p_values[p_values == float(np.float32(alpha))] = alpha
        return p_values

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
