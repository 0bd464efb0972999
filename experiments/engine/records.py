"""Reducing a block's estimates to the records that are stored."""

from collections.abc import Callable

import numpy as np

from longmc.validation import Array

from ..statistics.definition import Replications
from ..statistics.limits import limits_tally
from ..statistics.means import mean_tally
from ..statistics.pairs import pair_tally
from ..statistics.statistic import Statistic
from ..statistics.tally import tally
from ..store.journals import FirstFailure, Record
from ..store.units import SAMPLE_ROWS, Unit, UnitKind, paired_outputs
from .block import Block, Piece
from .witness import estimator_witness, process_witness


def records_of(block: Block, units: list[Unit]) -> list[tuple[Unit, Record]]:
    """Fit each estimator that the units need once, and return a record for each unit."""
    needed = dict.fromkeys(index for unit in units for index in unit.estimators)
    fitted = {index: block.fit(index) for index in needed}
    records = []
    for unit in units:
        sides = [fitted[index] for index in unit.estimators]
        record = Record(block.index, block.rows, _VALUES[unit.kind](block, unit, *sides))
        if unit.kind == "tally":
            (pieces,) = sides
            record.failures = _first_failures(pieces)
            record.remarks = sorted({remark for piece in pieces for remark in piece.remarks})
        records.append((unit, record))
    return records


def _tally(block: Block, unit: Unit, pieces: list[Piece]) -> Array:
    cell, levels = block.setting.cell, block.setting.levels
    parts = [
        tally(
            piece.values,
            piece.se,
            piece.p_values,
            piece.flags,
            cell.truth_of(piece.name),
            cell.null_of(piece.name),
            levels,
            block.first,
        )
        for piece in pieces
    ]
    return _by_output(pieces, parts)


def _limits(block: Block, unit: Unit, pieces: list[Piece]) -> Array:
    cell, levels = block.setting.cell, block.setting.levels
    parts = [
        limits_tally(piece.values, piece.limits, cell.truth_of(piece.name), levels)
        for piece in pieces
    ]
    return _by_output(pieces, parts)


def _mean(block: Block, unit: Unit, pieces: list[Piece]) -> Array:
    return mean_tally(_quantities(block, unit.statistic, pieces))


def _pair(block: Block, unit: Unit, top: list[Piece], bottom: list[Piece]) -> Array:
    first, second = (block.setting.estimators[index] for index in unit.estimators)
    pairs = paired_outputs(first, second, block.setting.cell, unit.chosen_options)
    a, b = (_quantities(block, unit.statistic, pieces) for pieces in (top, bottom))
    return pair_tally(a, b, np.array(pairs, dtype=int).reshape(-1, 2))


def _draws(block: Block, unit: Unit, pieces: list[Piece]) -> Array:
    """Return the estimates beside their standard errors, or a test's beside their p-values."""
    is_test = block.setting.estimators[unit.estimators[0]].is_test
    beside = [piece.filled(piece.p_values if is_test else piece.se) for piece in pieces]
    return np.stack([_estimates(pieces), _by_output(pieces, beside)], axis=1)


def _sample(block: Block, unit: Unit, pieces: list[Piece]) -> Array:
    return _estimates(pieces)[:, :SAMPLE_ROWS]


_VALUES: dict[UnitKind, Callable[..., Array]] = {
    "tally": _tally,
    "limits": _limits,
    "mean": _mean,
    "pair": _pair,
    "draws": _draws,
    "sample": _sample,
    "witness": lambda block, unit, pieces: estimator_witness(pieces),
    "paths": lambda block, unit: process_witness(block),
}
"""For each kind of unit, its numbers: from the block, the unit, and its estimators' fits."""


def _by_output(pieces: list[Piece], parts: list[Array]) -> Array:
    """Join an array for each piece into one, whose rows are in the order of the outputs."""
    outputs = [output for piece in pieces for output in piece.outputs]
    return np.concatenate(parts)[np.argsort(outputs)]


def _estimates(pieces: list[Piece]) -> Array:
    """Return the estimates as (outputs, replications), with NaN for a failure."""
    values = _by_output(pieces, [piece.values for piece in pieces])
    return np.where(np.isfinite(values), values, np.nan)


def _quantities(block: Block, statistic: str, pieces: list[Piece]) -> Array:
    """Return what a `MeanOf` statistic averages, for each output. With no statistic, the errors."""
    parts = []
    for piece in pieces:
        truth = block.setting.cell.truth_of(piece.name)
        replications = Replications(piece.values, piece.filled(piece.se), truth)
        if statistic:
            parts.append(Statistic.parse(statistic).quantity(replications))
        else:
            parts.append(replications.error)
    return _by_output(pieces, parts)


def _first_failures(pieces: list[Piece]) -> dict[int, FirstFailure]:
    """Return the first failure of each variant that failed."""
    failures: dict[int, FirstFailure] = {}
    for piece in pieces:
        failed = ~np.isfinite(piece.values)
        for k in np.flatnonzero(failed.any(axis=1)).tolist():
            row = int(failed[k].argmax())
            failures.setdefault(piece.variants[k], FirstFailure(row, piece.reason(k, row)))
    return failures
