"""One block of replications: its series, and what an estimator makes of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.dgp.contract import ordinate_sampler_of, sampler_of
from longmc.errors import summary_of
from longmc.estimators.contract import (
    METHODS,
    NOT_CONVERGED,
    Batch,
    Fits,
    Fitter,
    Flags,
    numbered,
    prepare_sweep,
)
from longmc.validation import Array

from ..plan import BIT_GENERATOR, Cell, Code, Estimator, Output, digest_of
from ..usercode import worker_position as trail
from ..usercode.caller import Errors
from ..usercode.estimators import fit_user
from ..usercode.processes import DRAWING, Drawing, UserProcess
from .catalog import build_method, build_process
from .resources import remembered


@dataclass(frozen=True)
class Setting:
    """All that a worker needs to know of one cell."""

    cell: Cell
    position: int
    estimators: dict[int, Estimator]
    code: dict[str, Code]
    levels: list[float]


@dataclass(frozen=True)
class Piece:
    """One parameter from some variants. Every array broadcasts to `values`: (variants, rows)."""

    name: str
    variants: list[int]
    outputs: list[int]
    values: Array
    """NaN where the replication failed."""
    se: Array | None
    p_values: Array | None
    flags: Flags
    limits: dict[float, tuple[Array, Array]]
    errors: Errors
    remarks: set[str] = field(default_factory=set)

    def filled(self, array: NDArray[Any] | None) -> Array:
        """Return one of its arrays in the shape of `values`, or NaN if it has no such array."""
        return np.broadcast_to(np.nan if array is None else array, self.values.shape)

    def reason(self, k: int, row: int) -> str:
        """Why its kth variant failed on that row."""
        if row in self.errors:
            return summary_of(self.errors[row])
        if np.broadcast_to(self.flags, self.values.shape)[k, row] & NOT_CONVERGED:
            return "the search did not converge"
        return "the estimate is not finite"


class Block:
    def __init__(
        self, setting: Setting, index: int, rows: int, only: Sequence[int] | None = None
    ) -> None:
        """With `only`, the user's code is spared the other rows where it can be."""
        cell = setting.cell
        self.setting, self.index, self.rows, self.first = setting, index, rows, index * cell.block
        self._seed = np.random.SeedSequence(int(cell.stream, 16), spawn_key=(index,))
        weight = 4 * cell.n + 2 * (cell.ordinates * max(cell.q, 1)) ** 2
        process, sampler = remembered(("process", cell.key, cell.ordinates), weight, self._build)
        DRAWING.set(drawing := Drawing(only))
        trail.enter_block(setting.position, self.first)
        # A whole block is drawn even for its first rows, so that more replications extend these.
        by_row = isinstance(process, UserProcess) and not process.batch
        rng = np.random.Generator(BIT_GENERATOR(self._seed))
        drawn = sampler(rows if by_row else cell.block, rng)[:rows]
        null = None if cell.null is None else np.array(cell.null)
        batch = Batch.of_ordinates(drawn, cell.n, null) if cell.ordinates else Batch(drawn, null)
        self.series, self.errors, self._batches = batch.series, drawing.errors, {0: batch}
        self.transform = drawn if cell.ordinates else None

    def _build(self) -> tuple[Any, Any]:
        cell = self.setting.cell
        process = build_process(cell.process, self.setting.code)
        if cell.ordinates:
            return process, ordinate_sampler_of(process, cell.n, cell.ordinates)
        return process, sampler_of(process, cell.n)

    def _batch(self, differences: int) -> Batch:
        if differences not in self._batches:
            null = self._batches[0].null
            self._batches[differences] = Batch(
                np.diff(self.series, differences, axis=1),
                None if null is None else null - differences,
            )
        return self._batches[differences]

    def fit(self, position: int, only: Sequence[int] | None = None) -> list[Piece]:
        """Every output of the estimator at that position in the plan."""
        estimator = self.setting.estimators[position]
        trail.enter_estimator(position)
        places = {output: i for i, output in enumerate(estimator.outputs)}
        pieces = []
        for members, fits, errors, remarks in (
            self._fit_ours(estimator) if estimator.code is None else self._fit_user(estimator, only)
        ):
            differences = estimator.variants[members[0]].differences
            for name in fits.values:
                outputs = [places[Output(v, name)] for v in members if (v, name) in places]
                if outputs:
                    piece = _piece(name, members, outputs, fits, self.rows, errors, remarks)
                    is_d = name in numbered("d", self.setting.cell.q)
                    pieces.append(_shifted(piece, differences) if differences and is_d else piece)
        return pieces

    def _fit_ours(self, estimator: Estimator) -> Iterator[tuple[list[int], Fits, Errors, set[str]]]:
        n, q = self.setting.cell.n, self.setting.cell.q
        weight = n * (len(estimator.variants) + 40)
        fitters = remembered((estimator.key, n, q), weight, lambda: _prepare(estimator, n, q))
        for members, fitter in fitters:
            batch = self._batch(estimator.variants[members[0]].differences)
            with np.errstate(all="ignore"):  # what is not finite is counted as a failure
                if q and not METHODS[estimator.kind].multivariate:
                    fits = Fits.side_by_side([fitter(part) for part in batch.components])
                else:
                    fits = fitter(batch)
            yield members, fits, self.errors, set()

    def _fit_user(
        self, estimator: Estimator, only: Sequence[int] | None
    ) -> Iterator[tuple[list[int], Fits, Errors, set[str]]]:
        code = self.setting.code[str(estimator.code)]
        wanted = range(self.rows) if only is None else only
        rows = [row for row in wanted if row not in self.errors]
        entropy = self._seed.generate_state(4).tolist()
        for index, variant in enumerate(estimator.variants):
            seed = int(digest_of([entropy, code.name, variant.options])[:24], 16) << 32
            series = self._batch(variant.differences).series
            fits, errors, remarks = fit_user(
                code, estimator, index, series, seed, rows, self.setting.levels
            )
            yield [index], fits, errors | self.errors, remarks


def _prepare(estimator: Estimator, n: int, q: int) -> list[tuple[list[int], Fitter]]:
    """One fitter for each family of variants, with their positions."""
    groups: dict[int, list[int]] = {}
    for index, variant in enumerate(estimator.variants):
        groups.setdefault(variant.differences, []).append(index)
    fitters = []
    for differences, group in groups.items():
        options = (estimator.variants[index].options for index in group)
        methods = [build_method(estimator.kind, n - differences, q, each) for each in options]
        fitters += [([group[i] for i in some], fitter) for some, fitter in prepare_sweep(methods)]
    return fitters


def _piece(
    name: str,
    members: list[int],
    outputs: list[int],
    fits: Fits,
    rows: int,
    errors: Errors,
    remarks: set[str],
) -> Piece:
    values, flags = fits.values[name], fits.own_flags.get(name, fits.flags)
    shape, stalled = (len(members), rows), flags & NOT_CONVERGED
    if stalled.any() or values.shape != shape:
        values = np.where(stalled, np.nan, np.broadcast_to(values, shape))
    se, p_values, limits = fits.se.get(name), fits.p_values.get(name), fits.limits.get(name, {})
    return Piece(name, members, outputs, values, se, p_values, flags, limits, errors, remarks)


def _shifted(piece: Piece, by: int) -> Piece:
    limits = {level: (lower + by, upper + by) for level, (lower, upper) in piece.limits.items()}
    return replace(piece, values=piece.values + by, limits=limits)
