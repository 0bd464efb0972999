"""What a worker does: some blocks of one cell, reduced to the records that are stored."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from longmc.errors import RunError
from longmc.validation import Array

from ..statistics.pairs import pair_tally
from ..statistics.tally import limits_tally, tally
from ..store.journals import Record
from ..store.provenance import Environment, current_sources, refuse_edited_sources, this_environment
from ..store.units import (
    SAMPLE_ROWS,
    Unit,
    paired_outputs,
)
from ..usercode.loading import start_run
from .block import Block, Piece, Setting
from .resources import one_thread, reuse_memory
from .witness import estimator_witness, process_witness


@dataclass(frozen=True)
class Done:
    position: int
    blocks: int
    seconds_per_block: float
    records: list[tuple[Unit, Record]]
    environment: Environment


@dataclass(frozen=True, eq=False)
class Job:
    """Work on one cell, for any backend."""

    setting: Setting
    sources: dict[str, str]
    run: str
    """A token that is new for each run."""

    @property
    def runs_user_code(self) -> bool:
        return bool(self.setting.cell.code) or any(e.code for e in self.setting.estimators.values())

    @contextmanager
    def started(self) -> Iterator[None]:
        if others := [
            name for name, here in current_sources().items() if here != self.sources.get(name)
        ]:
            raise RunError(
                f"a worker has another version of longmc, NumPy or SciPy than the one that planned "
                f"this study ({', '.join(others)}); install the same versions everywhere, and run "
                "the study file again"
            )
        start_run(self.run)
        reuse_memory()
        modules = len(sys.modules)
        with one_thread():
            yield
        if len(sys.modules) != modules:  # a module that was imported late may have been edited
            refuse_edited_sources()


@dataclass(frozen=True, eq=False)
class Task(Job):
    blocks: list[tuple[int, int, list[Unit]]]
    """Each block's index, its number of replications, and the units that it lacks."""

    def __call__(self) -> Done:
        records, quickest = [], np.inf
        with self.started():
            for index, rows, units in self.blocks:
                start = time.perf_counter()
                records += _records(Block(self.setting, index, rows), index, units)
                quickest = min(quickest, time.perf_counter() - start)
        return Done(self.setting.position, len(self.blocks), quickest, records, this_environment())


def load_engine() -> None:
    """Does what a first task would: numba sets itself up when a first kernel is called."""
    tally(np.zeros((1, 2)), None, None, np.zeros((1, 1), np.uint8), 0.0, 0.0, [0.95])


def _records(block: Block, index: int, units: list[Unit]) -> list[tuple[Unit, Record]]:
    fitted = {i: block.fit(i) for i in dict.fromkeys(i for u in units for i in u.estimators)}
    records = []
    for unit in units:
        record = Record(index, block.rows, _values(block, unit, fitted))
        if unit.kind == "tally":
            pieces = fitted[unit.estimators[0]]
            record.failures.update(_first_failures(pieces))
            record.remarks.extend(sorted({text for piece in pieces for text in piece.remarks}))
        records.append((unit, record))
    return records


def _values(block: Block, unit: Unit, fitted: dict[int, list[Piece]]) -> Array:
    setting = block.setting
    if unit.kind == "paths":
        return process_witness(block)
    if unit.kind == "pair":
        return _pair(setting, unit, fitted)
    pieces = fitted[unit.estimators[0]]
    if unit.kind == "witness":
        return estimator_witness(pieces)
    if unit.kind == "sample":
        return _estimates(pieces)[:, :SAMPLE_ROWS]
    if unit.kind == "draws":  # a test has a p-value where an estimator has a standard error
        is_test = setting.estimators[unit.estimators[0]].is_test
        beside = [piece.p_values if is_test else piece.se for piece in pieces]
        return np.stack([_estimates(pieces), _spread_out(pieces, beside)], axis=1)
    cell, levels = setting.cell, setting.levels
    if unit.kind == "limits":
        parts = [limits_tally(p.values, p.limits, cell.truth_of(p.name), levels) for p in pieces]
    else:
        parts = [
            tally(
                *(p.values, p.se, p.p_values, p.flags),
                *(cell.truth_of(p.name), cell.null_of(p.name), levels, block.first),
            )
            for p in pieces
        ]
    return _by_output(pieces, parts)


def _by_output(pieces: list[Piece], parts: list[Array]) -> Array:
    return np.concatenate(parts)[np.argsort([i for piece in pieces for i in piece.outputs])]


def _spread_out(pieces: list[Piece], arrays: list[Array | None]) -> Array:
    """(outputs, rows), with NaN where a piece has no such array."""
    pairs = zip(pieces, arrays, strict=True)
    parts = [np.broadcast_to(np.nan if a is None else a, p.values.shape) for p, a in pairs]
    return _by_output(pieces, parts)


def _estimates(pieces: list[Piece]) -> Array:
    values = _by_output(pieces, [piece.values for piece in pieces])
    return np.where(np.isfinite(values), values, np.nan)


def _pair(setting: Setting, unit: Unit, fitted: dict[int, list[Piece]]) -> Array:
    top, bottom = (setting.estimators[i] for i in unit.estimators)
    pairs = np.array(paired_outputs(top, bottom, setting.cell, unit.chosen_options), int).reshape(
        -1, 2
    )
    truth = np.array([setting.cell.truth_of(top.outputs[i][1]) for i in pairs[:, 0]])
    first, second = (_estimates(fitted[i]) for i in unit.estimators)
    return pair_tally(first, second, pairs, truth)


def _first_failures(pieces: list[Piece]) -> dict[int, tuple[int, str]]:
    """For each variant that failed, the row and the reason."""
    found: dict[int, tuple[int, str]] = {}
    for piece in pieces:
        failed = ~np.isfinite(piece.values)
        for k in np.flatnonzero(failed.any(axis=1)).tolist():
            row = int(failed[k].argmax())
            found.setdefault(piece.variants[k], (row, piece.reason(k, row)))
    return found
