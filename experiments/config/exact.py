"""Numbers without Monte Carlo error: a paper's formulas, and its estimates on real data."""

import json
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from longmc.errors import InputError
from longmc.estimators.contract import METHODS
from longmc.validation import real

from ..usercode.call import items_of
from .estimators import resolve_estimator
from .grid import located
from .kinds import Kinds
from .schema import Study

ExactRow = dict[str, Any]


def exact_rows(kinds: Kinds, study: Study, files: Mapping[str, Path]) -> list[ExactRow]:
    rows = [] if study.formulas is None else _formulas(kinds, study.formulas)
    for name, path in files.items():
        rows += _data_rows(kinds, study, name, path)
    return rows


def _formulas(kinds: Kinds, source: Any) -> list[ExactRow]:
    with located(kinds.document, ("formulas",)):
        digest = kinds.user_code(source, {})
        try:
            items = items_of(kinds.code[str(digest)])
            rows = json.loads(json.dumps(items, default=lambda number: number.item()))
        except Exception as error:
            raise ValueError(f"it raised {type(error).__name__}: {error}") from None
        for row in rows:
            if not isinstance(row, dict) or not {"statistic", "value"} <= row.keys():
                raise ValueError(f"each row must be a dict with statistic and value, not {row!r}")
            real("value", row["value"])
    return list(rows)


def _data_rows(kinds: Kinds, study: Study, name: str, path: Path) -> list[ExactRow]:
    from longmc.series.reading.options import ReadOptions
    from longmc.series.reading.series import read_series

    dataset = study.data[name]
    try:
        (series,) = read_series(path)
    except InputError:
        if dataset.column is None:
            raise
        (series,) = read_series(path, ReadOptions(columns=[dataset.column]))
    n, rows = len(series.values), []
    for label, given in dataset.estimators.items():
        place = ("data", name, "estimators", label)
        estimator = resolve_estimator(kinds, label, given, place, {"n": n}, 0)
        for variant in estimator.variants if estimator else ():
            if estimator is None or estimator.code is not None:
                raise kinds.document.error(place, "data examples take built-in estimators only")
            try:
                with warnings.catch_warnings(action="ignore"):
                    fit = METHODS[estimator.kind].function(series.values, **variant.options)
            except ValueError as error:
                raise InputError(f"{path}: {error}") from None
            keys = {"table": name, "n": n, "m": fit.m, **variant.swept, "estimator": label}
            rows += [{**keys, "statistic": s, "value": getattr(fit, s)} for s in ("d", "H", "se")]
    return rows
