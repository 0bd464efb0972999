"""Numbers without Monte Carlo error: a paper's formulas, and its estimates on real data."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from longmc.errors import InputError
from longmc.estimators.contract import METHODS
from longmc.validation import Array, real

from ..usercode.call import items_of
from .estimators import Series, resolve_estimator
from .grid import located
from .kinds import Kinds
from .schema import Dataset, Study

ExactRow = dict[str, Any]


def exact_rows(kinds: Kinds, study: Study, files: Mapping[str, Path]) -> list[ExactRow]:
    """Return the rows of the study's formulas, and of those data examples whose files are given."""
    rows = [] if study.formulas is None else _formula_rows(kinds, study.formulas)
    for name, path in files.items():
        rows += _data_rows(kinds, study.data[name], name, path)
    return rows


def _formula_rows(kinds: Kinds, source: Any) -> list[ExactRow]:
    with located(kinds.document, ("formulas",)):
        digest = kinds.user_code(source, ())
        try:
            items = items_of(kinds.code[str(digest)])
            # Through JSON, so that NumPy's numbers become Python's, and all can be stored
            rows = json.loads(json.dumps(items, default=lambda number: number.item()))
        except Exception as error:
            raise ValueError(f"it raised {type(error).__name__}: {error}") from None
        for row in rows:
            if not isinstance(row, dict) or not {"statistic", "value"} <= row.keys():
                raise ValueError(f"each row must be a dict with statistic and value, not {row!r}")
            real("value", row["value"])
    return list(rows)


def _data_rows(kinds: Kinds, dataset: Dataset, name: str, path: Path) -> list[ExactRow]:
    """Return d, H and the standard error, from every variant of a data example's estimators."""
    series = _read_dataset(dataset, path)
    rows = []
    for label, given in dataset.estimators.items():
        place = ("data", name, "estimators", label)
        estimator = resolve_estimator(kinds, label, given, place, {"n": len(series)}, Series())
        if estimator is None:
            continue
        if estimator.code is not None:
            raise kinds.document.error(place, "data examples take built-in estimators only")
        for variant in estimator.variants:
            try:
                with warnings.catch_warnings(action="ignore"):
                    fit = METHODS[estimator.kind].function(series, **variant.options)
            except ValueError as error:
                raise InputError(f"{path}: {error}") from None
            keys = {
                "table": name,
                "n": len(series),
                "m": fit.m,
                **variant.swept,
                "estimator": label,
            }
            for statistic in ("d", "H", "se"):
                rows.append({**keys, "statistic": statistic, "value": getattr(fit, statistic)})
    return rows


def _read_dataset(dataset: Dataset, path: Path) -> Array:
    """Return the file's only series; or if it has several, the column that the study names."""
    from longmc.series.reading.options import ReadOptions
    from longmc.series.reading.series import read_series

    try:
        (series,) = read_series(path)
    except InputError:
        if dataset.column is None:
            raise
        (series,) = read_series(path, ReadOptions(columns=[dataset.column]))
    return series.values
