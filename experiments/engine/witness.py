"""A few of a block's raw numbers, stored so that a later run can tell if user code has changed.

A witness has a row for each chosen replication: its position in the block, then its numbers. The
first replication is chosen, and the extreme ones, which a changed threshold or clip moves first.
"""

from collections.abc import Sequence

import numpy as np

from longmc.validation import Array

from .block import Block, Piece

ROWS = 4
_ROUNDING = 1e-9


def _chosen_rows(values: Array) -> list[int]:
    """The first, the least, the greatest, and the first failure or else the last."""
    good = np.isfinite(values)
    least, greatest = np.where(good, values, np.inf), np.where(good, values, -np.inf)
    other = len(values) - 1 if good.all() else int(good.argmin())
    return [0, int(least.argmin()), int(greatest.argmax()), other]


def process_witness(block: Block, rows: Sequence[int] | None = None) -> Array:
    paths = block.series.reshape(block.rows, -1)
    rows = _chosen_rows(np.abs(paths).max(axis=1)) if rows is None else rows
    chosen = paths[list(rows)]
    weights = np.sqrt(np.arange(1.0, paths.shape[1] + 1))  # so that the order of values counts
    return np.column_stack([rows, chosen @ weights, np.abs(chosen) @ weights, chosen[:, -1]])


def estimator_witness(pieces: list[Piece], rows: Sequence[int] | None = None) -> Array:
    rows = _chosen_rows(pieces[0].values[0]) if rows is None else rows
    columns = [np.array(rows, dtype=float)]
    for piece in pieces:
        ends = [end for level in sorted(piece.limits) for end in piece.limits[level]]
        for array in (piece.values, piece.se, piece.p_values, piece.flags, *ends):
            whole = np.broadcast_to(np.nan if array is None else array, piece.values.shape)
            columns += list(whole[:, list(rows)])
    return np.column_stack(columns)


def rows_of(witness: Array) -> list[int]:
    return [int(row) for row in witness.reshape(ROWS, -1)[:, 0]]


def agree(first: Array, second: Array) -> bool:
    """But for rounding, which differs between processors."""
    if first.size != second.size:
        return False
    a, b = first.reshape(ROWS, -1), second.reshape(ROWS, -1)
    scale = np.where(np.isfinite(a), np.abs(a), 0).max(axis=0)
    with np.errstate(invalid="ignore"):
        return bool(np.all((a == b) | (np.abs(a - b) <= _ROUNDING * scale) | (a != a) & (b != b)))
