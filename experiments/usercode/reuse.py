"""Whether the stored work of the user's code is still valid.

A digest of the code cannot see all that it reads. So each block also stores a spot check: the raw
numbers of a few replications, which a later run computes again before it reuses anything. The first
replication is among them, and the extreme ones, which a changed threshold or clip moves first.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from longmc.errors import InputError
from longmc.validation import Array

from ..plan import Cell, Code, Estimator, Plan
from ..store.journals import Store
from ..store.record import Record
from ..store.units import Unit, units_of

_CHECKED_ROWS = 4
_ROUNDING = 1e-9

Recompute = Callable[[Unit, Record, list[int], bool], Array]
"""Takes a unit, its record, some rows and whether to compute the whole block; gives a check."""


def path_check(series: Array, rows: Sequence[int] | None = None) -> Array:
    """Return the spot check of a block's paths: for some rows, the row and three summaries."""
    paths = series.reshape(len(series), -1)
    if rows is None:
        rows = _rows_to_check(np.abs(paths).max(axis=1))
    chosen = paths[list(rows)]
    weights = np.sqrt(np.arange(1.0, paths.shape[1] + 1))  # so that the order of values counts
    return np.column_stack([rows, chosen @ weights, np.abs(chosen) @ weights, chosen[:, -1]])


def result_check(results: Sequence[Array], rows: Sequence[int] | None = None) -> Array:
    """Return the spot check of an estimator: for some rows, the row and all that was returned.

    Each of the `results` is (variants, rows), and the first holds estimates.
    """
    if rows is None:
        rows = _rows_to_check(results[0][0])
    return np.vstack([np.array(rows, dtype=float), *(array[:, list(rows)] for array in results)]).T


def _rows_to_check(values: Array) -> list[int]:
    """Return the first row, the least, the greatest, and the first failure or else the last."""
    good = np.isfinite(values)
    least = int(np.where(good, values, np.inf).argmin())
    greatest = int(np.where(good, values, -np.inf).argmax())
    return [0, least, greatest, len(values) - 1 if good.all() else int(good.argmin())]


def _agree(first: Array, second: Array) -> bool:
    """Return whether two spot checks are equal but for the processor's rounding."""
    if first.size != second.size:
        return False
    a, b = first.reshape(_CHECKED_ROWS, -1), second.reshape(_CHECKED_ROWS, -1)
    scale = np.where(np.isfinite(a), np.abs(a), 0).max(axis=0)
    with np.errstate(invalid="ignore"):
        close = np.abs(a - b) <= _ROUNDING * scale
    return bool(np.all((a == b) | close | (np.isnan(a) & np.isnan(b))))


def _spot_check_units(plan: Plan, cell: Cell) -> list[Unit]:
    """Return a cell's spot checks, the paths' first, since every estimate changes with those."""
    return [unit for unit in units_of(plan, cell) if unit.kind in ("path_check", "result_check")]


def stored_spot_checks(plan: Plan, cell: Cell, store: Store) -> Iterator[tuple[Unit, Record]]:
    """Yield the oldest and the newest of each. Those between were compared when they were added."""
    for unit in _spot_check_units(plan, cell):
        for record in store.first_and_last(unit):
            yield unit, record


@dataclass(frozen=True)
class Change:
    """Code that no longer gives what is stored."""

    code: tuple[str, ...]
    name: str
    erratic: bool
    """It does not even give the same twice running."""

    @property
    def reason(self) -> str:
        if self.erratic:
            return (
                f"{self.name} gives other numbers each time it is run; for reproducible results, "
                "draw from its argument rng, and keep no state between calls"
            )
        return (
            f"{self.name} no longer gives the stored numbers, so something that it reads has "
            "changed, such as a data file or a module"
        )


def find_changes(
    spot_checks: Iterable[tuple[Unit, Record]],
    recompute: Recompute,
    code: Mapping[str, Code],
    estimators: Mapping[int, Estimator],
) -> list[Change]:
    """Compute one cell's spot checks again, and return the code whose numbers have changed."""
    changes: list[Change] = []
    for unit, stored in spot_checks:
        rows = [int(row) for row, *_ in stored.values.reshape(_CHECKED_ROWS, -1)]
        if _agree(recompute(unit, stored, rows, False), stored.values):
            continue
        # A function of a batch, or one with state, may need the whole block.
        now = recompute(unit, stored, rows, True)
        if _agree(now, stored.values):
            continue
        erratic = not _agree(now, recompute(unit, stored, rows, True))
        if unit.kind == "path_check":
            names = " + ".join(code[digest].name for digest in unit.code)
            return [*changes, Change(unit.code, f"the process {names}", erratic)]
        estimator = estimators[unit.estimators[0]]
        changes.append(Change((str(estimator.code),), estimator.label, erratic))
    return changes


def code_without_spot_checks(plan: Plan, cell: Cell, store: Store) -> set[str]:
    """Return the code that has stored work in the cell, but whose spot checks are all lost."""
    stored = [unit for unit in units_of(plan, cell) if store.has(unit)]
    digests: set[str] = set()
    for check in _spot_check_units(plan, cell):
        if check in stored:
            continue
        if check.kind == "path_check":  # all the cell's work depends on its paths
            if stored:
                digests.update(check.code)
            continue
        (index,) = check.estimators
        if any(index in unit.estimators for unit in stored):
            digests.add(str(plan.estimators[index].code))
    return digests


def refuse_disagreement(plan: Plan, stores: Mapping[Path, Store]) -> None:
    """Raise an InputError if two folders have one block of the user's code, with other numbers."""
    for unit in [unit for cell in plan.cells for unit in _spot_check_units(plan, cell)]:
        seen: dict[tuple[int, int], tuple[Path, Array]] = {}
        for folder, store in stores.items():
            for record in store.all_records(unit):
                block = record.block, record.rows
                first_folder, first_values = seen.setdefault(block, (folder, record.values))
                if first_folder != folder and not _agree(first_values, record.values):
                    raise InputError(
                        f"{first_folder} and {folder} cannot be merged: "
                        f"{plan.code[unit.code[-1]].name} gave other numbers on the same series"
                    )
