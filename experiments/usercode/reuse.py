"""Whether the stored work of the user's code is still valid.

A digest of the code cannot see all that it depends on. So each block also stores a spot check: the
digests of the files that were read, and the raw numbers of a few replications, which a later run
computes again. The first replication is among them, and the extreme ones, which a changed threshold
or clip moves first.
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
from .files import UNREADABLE, UNSTEADY
from .files import digest_of_file as digest_of_file
from .foreign.languages import ForeignError
from .loading import files_read_by
from .seeding import Errors

_CHECKED_ROWS = 4
_ROUNDING = 1e-9

Recompute = Callable[[Unit, Record, list[int], bool], tuple[Array, Errors]]
"""Takes a unit, its record, some rows, and whether to compute the whole block. Returns the spot
check of those rows, and what the code raised."""

StoredFiles = Mapping[tuple[str, ...], set[tuple[str, str]]]
"""By the `checked_code` of some units, each path and digest that their records have."""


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


def checked_code(unit: Unit) -> tuple[str, ...]:
    """Return the digests of the code that a spot check is of: the process's, or the estimator's."""
    return unit.code if unit.kind == "path_check" else unit.code[-1:]


def stored_files(plan: Plan, store: Store) -> StoredFiles:
    """Return the files that the stored work of the plan has read."""
    files: dict[tuple[str, ...], set[tuple[str, str]]] = {}
    for cell in plan.cells:
        for unit in _spot_check_units(plan, cell):
            files.setdefault(checked_code(unit), set()).update(store.files_read(unit))
    return files


def files_by_code(plan: Plan, store: Store) -> dict[str, set[tuple[str, str]]]:
    """Return the path and digest of each file that the stored work has read, by the code."""
    files: dict[str, set[tuple[str, str]]] = {digest: set() for digest in plan.code}
    for digests, read in stored_files(plan, store).items():
        for digest in digests:
            files[digest] |= {file for file in read if file[1] != UNREADABLE}
    return files


def first_disagreement(plan: Plan, store: Store, copy: Plan, copy_store: Store) -> str:
    """Return the name of any code that gives other numbers in a copy of a run, or else "".

    The copy may have fewer replications.
    """
    for cell, copied in zip(plan.cells, copy.cells, strict=True):
        for unit, copied_unit in zip(units_of(plan, cell), units_of(copy, copied), strict=True):
            if not unit.code or unit.kind not in ("tally", "path_check", "result_check"):
                continue
            stored = {r.block: r for r in store.read(unit, plan.replications, cell.block)}
            for record in copy_store.read(copied_unit, copy.replications, cell.block):
                if record.block in stored and not _begins_alike(unit, stored[record.block], record):
                    return " + ".join(plan.code[digest].name for digest in checked_code(unit))
    return ""


def _begins_alike(unit: Unit, whole: Record, start: Record) -> bool:
    """Return whether a record agrees with one of the same block that may have fewer rows."""
    failed = {variant: f.row for variant, f in whole.failures.items() if f.row < start.rows}
    if failed != {variant: failure.row for variant, failure in start.failures.items()}:
        return False
    a, b = whole.values, start.values
    if unit.kind != "tally":  # only the first of its rows is sure to be the same replication
        a, b = a.reshape(_CHECKED_ROWS, -1)[0], b.reshape(_CHECKED_ROWS, -1)[0]
    elif whole.rows != start.rows:
        return True
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-6, atol=1e-9, equal_nan=True)


def unsteady_files(plan: Plan, stores: Iterable[Store]) -> list[str]:
    """Return the files that had more than one content while the stored work was computed."""
    digests: dict[str, set[str]] = {}
    for store in stores:
        for files in stored_files(plan, store).values():
            for path, digest in files:
                digests.setdefault(path, set()).add(digest)
    # A file that was missing for a while may be a cache, which the code then wrote.
    return sorted(
        path
        for path, found in digests.items()
        if UNSTEADY in found or len(found - {UNREADABLE}) > 1
    )


@dataclass(frozen=True)
class Change:
    """Code whose stored work is no longer valid."""

    code: tuple[str, ...]
    reason: str
    erratic: bool = False
    """It does not even give the same numbers twice running."""


def find_changes(
    spot_checks: Iterable[tuple[Unit, Record]],
    files: StoredFiles,
    recompute: Recompute,
    code: Mapping[str, Code],
    estimators: Mapping[int, Estimator],
) -> list[Change]:
    """Compute one cell's spot checks again, and return the code whose work is no longer valid.

    Raises an InputError if the code now fails for want of a file, which would lose good work.
    """
    changes: list[Change] = []
    for unit, stored in spot_checks:
        if unit.kind == "path_check":
            name = "the process " + " + ".join(code[digest].name for digest in unit.code)
        else:
            name = estimators[unit.estimators[0]].label
        change = _change_in(unit, stored, name, files[checked_code(unit)], recompute)
        if change is not None:
            changes.append(change)
            if unit.kind == "path_check":  # every estimate changes with the paths
                break
    return changes


def _change_in(
    unit: Unit, stored: Record, name: str, files: set[tuple[str, str]], recompute: Recompute
) -> Change | None:
    code = checked_code(unit)
    rows = [int(row) for row, *_ in stored.values.reshape(_CHECKED_ROWS, -1)]
    values, errors = recompute(unit, stored, rows, False)
    agrees, read_now = _agree(values, stored.values), files_read_by(code)
    if not agrees and any(isinstance(error, OSError | ForeignError) for error in errors.values()):
        _refuse_lost_file(name, files, read_now)
    path = _changed_file(files, read_now)
    if path is not None:
        return Change(code, f"{name} reads {path}, which has changed")
    if agrees:
        return None
    # A function of a batch, or one with state, may need the whole block.
    values, _ = recompute(unit, stored, rows, True)
    if _agree(values, stored.values):
        return None
    again, _ = recompute(unit, stored, rows, True)
    if not _agree(values, again):
        reason = (
            f"{name} gives other numbers each time it is run; for reproducible results, draw from "
            "its argument rng, and keep no state between calls"
        )
        return Change(code, reason, erratic=True)
    return Change(
        code,
        f"{name} no longer gives the stored numbers, so something that it reads has changed, such "
        "as an environment variable or a module",
    )


def _refuse_lost_file(name: str, stored: set[tuple[str, str]], now: Mapping[str, str]) -> None:
    """Raise an InputError if the code has just failed to open a file that it once read."""
    once_read = {Path(path).name for path, digest in stored if digest != UNREADABLE}
    for path, digest in now.items():
        if digest == UNREADABLE and Path(path).name in once_read:
            raise InputError(
                f"{name} cannot read {path}, on which its stored work rests; put the file back, or "
                "run from the folder in which it is found. The stored work is kept"
            )


def _changed_file(stored: set[tuple[str, str]], now: Mapping[str, str]) -> str | None:
    """Return a file that is not as the stored work read it, or that is read for the first time."""
    for path, digest in sorted(stored):
        current = digest_of_file(path)
        has_moved = current == UNREADABLE and digest in now.values()
        if current != digest and not has_moved:
            return path
    known = {digest for _, digest in stored}
    for path, digest in now.items():
        if digest not in known:
            return path
    return None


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
    """Raise an InputError if the user's code had other files or numbers in two folders."""
    within = {path for store in stores.values() for path in unsteady_files(plan, [store])}
    for path in unsteady_files(plan, stores.values()):
        if path not in within:
            raise InputError(f"the folders cannot be merged: {path} differed between their runs")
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
