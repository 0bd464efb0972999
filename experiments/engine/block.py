"""One block of replications: simulate, estimate, tally. This is all that a worker does."""

import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from longmc.dgp.contract import sampler_of
from longmc.estimators.contract import METHODS, NOT_CONVERGED, Batch, Fits, prepare_sweep
from longmc.validation import Array

from ..errors import RunError
from .catalog import build_method, build_process, engine_digest
from .plan import Cell, Code, Estimator, Unit, d_names, digest_of, paired_outputs
from .statistics import COUNT, LEVELS, critical_values, pair_tally
from .store import Record
from .tally import tally
from .user_methods import PROCESS_ERRORS, Errors, UserProcess, fit_user, summary_of

T = TypeVar("T")
BIT_GENERATOR = np.random.SFC64
_KEPT_PREPARED = 64
_prepared: dict[tuple[Any, ...], tuple[int, Any]] = {}
_lock = threading.Lock()
_active: list[Any] = []


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


@cache
def _reuse_memory() -> None:
    """Freeing one large array makes glibc keep, and not unmap, the smaller ones of each block.

    Faulting their pages in again took a tenth of a replication's time.
    """
    np.empty(30 << 20, np.uint8)


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS threads would crowd the workers, and change the last digits with their number."""
    with _lock:
        _active.append(_active[0] if _active else _thread_pools().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _active.pop()
            if not _active:
                limit.restore_original_limits()


def _remembered(key: tuple[Any, ...], weight: int, make: Callable[[], T]) -> T:
    """Set-up shared by blocks, kept while it is small. `weight` is about its size in values."""
    if (entry := _prepared.get(key)) is None:
        entry = weight, make()
        with _lock:
            _prepared[key] = entry
            while len(_prepared) > _KEPT_PREPARED or (
                len(_prepared) > 8 and sum(w for w, _ in _prepared.values()) > 20_000_000
            ):
                del _prepared[next(iter(_prepared))]
    value: T = entry[1]
    return value


class Block:
    """The series of one block, and any estimator's fits to them."""

    def __init__(self, cell: Cell, code: Mapping[str, Code], index: int, rows: int) -> None:
        self.cell, self.code, self.rows = cell, code, rows
        seed = np.random.SeedSequence(int(cell.stream, 16), spawn_key=(index,))
        self._seed = seed
        process, sampler = _remembered(("process", cell.key), 4 * cell.n, self._build)
        self.errors: Errors = {}
        PROCESS_ERRORS.set(self.errors)
        # A whole block is drawn even for its first rows, so that more replications extend these.
        by_row = isinstance(process, UserProcess) and not process.batch
        rng = np.random.Generator(BIT_GENERATOR(seed))
        self.series: Array = sampler(rows if by_row else cell.block, rng)[:rows]
        self.batch = Batch(self.series, None if cell.null is None else np.array(cell.null))

    def _build(self) -> tuple[Any, Any]:
        process = build_process(self.cell.process, self.code)
        return process, sampler_of(process, self.cell.n)

    def fit(
        self, estimator: Estimator, only: int | None = None
    ) -> Iterator[tuple[Sequence[int], Fits, Errors]]:
        """For each family of variants: their positions, their fits, and what was raised."""
        if estimator.code is not None:
            yield from self._fit_user(estimator, self.code[estimator.code], only)
            return
        n, q = self.cell.n, self.cell.q
        fitters = _remembered(
            (estimator.key, n, q),
            n * (len(estimator.variants) + 40),
            lambda: prepare_sweep(
                [build_method(estimator.kind, n, q, v.options) for v in estimator.variants]
            ),
        )
        for members, fitter in fitters:
            with np.errstate(all="ignore"):  # what is not finite is counted as a failure
                if q and not METHODS[estimator.kind].multivariate:
                    fits = _side_by_side([fitter(part) for part in self.batch.components])
                else:
                    fits = fitter(self.batch)
            yield members, fits, self.errors

    def _fit_user(
        self, estimator: Estimator, code: Code, only: int | None
    ) -> Iterator[tuple[Sequence[int], Fits, Errors]]:
        rows = [row for row in range(self.rows) if row not in self.errors]
        if only is not None and not estimator.batch:
            rows = [row for row in rows if row == only]
        extras = sorted({name for _, name in estimator.outputs} - set(d_names(self.cell.q)))
        entropy = self._seed.generate_state(4).tolist()
        for index, variant in enumerate(estimator.variants):
            seed = int(digest_of([entropy, code.name, variant.options])[:24], 16) << 32
            fits, errors = fit_user(
                code, estimator.batch, variant.options, extras, self.series, seed, rows
            )
            yield [index], fits, errors | self.errors


def _side_by_side(parts: list[Fits]) -> Fits:
    """A univariate estimator's fits to each series of a multivariate process."""
    names = d_names(len(parts))
    return Fits(
        {name: part.values["d"] for name, part in zip(names, parts, strict=True)},
        {name: part.se["d"] for name, part in zip(names, parts, strict=True)},
        flags=np.bitwise_or.reduce(np.broadcast_arrays(*(part.flags for part in parts))),
    )


def failure_reason(error: BaseException | None, flags: int) -> str:
    if error is not None:
        return summary_of(error)
    return "the search did not converge" if flags & NOT_CONVERGED else "the estimate is not finite"


@dataclass
class _Outcome:
    tally: Array
    draws: Array | None
    """(outputs, 2, rows): estimates and standard errors."""
    failures: dict[int, tuple[int, str]]
    """The first failure of each variant: its row and reason."""


@dataclass(frozen=True, eq=False)
class Task:
    """Some blocks of one cell, with all that a worker needs to compute them."""

    cell: Cell
    position: int
    estimators: dict[int, Estimator]
    code: dict[str, Code]
    levels: list[float]
    engine: str
    blocks: list[tuple[int, int, list[Unit]]]
    """Each block's index, its number of replications, and the units that it lacks."""

    def __call__(self) -> "Done":
        if engine_digest() != self.engine:
            raise RunError(
                "a worker has another version of longmc or NumPy than the one that planned this "
                "study; install the same versions everywhere, and run the study file again"
            )
        _reuse_memory()
        records, quickest = [], np.inf
        with one_thread():
            for index, rows, units in self.blocks:
                start = time.perf_counter()
                records += self._records(index, rows, units)
                quickest = min(quickest, time.perf_counter() - start)
        return Done(self.position, len(self.blocks), quickest, records)

    def _records(self, index: int, rows: int, units: list[Unit]) -> list[Record]:
        block = Block(self.cell, self.code, index, rows)
        raw = {i for unit in units if unit.kind != "tally" for i in unit.estimators}
        needed = dict.fromkeys(i for unit in units for i in unit.estimators)
        outcomes = {i: self._outcome(block, self.estimators[i], i in raw) for i in needed}
        records = []
        for unit in units:
            first, notes = outcomes[unit.estimators[0]], {}
            if unit.kind == "tally":
                values, notes = first.tally, first.failures
            elif unit.kind == "draws":
                values = np.asarray(first.draws)
            else:
                values = self._pair(unit, outcomes)
            records.append(Record(unit.key, index, rows, values, notes))
        return records

    def _pair(self, unit: Unit, outcomes: dict[int, _Outcome]) -> Array:
        a, b = (self.estimators[i] for i in unit.estimators)
        pairs = np.array(paired_outputs(a, b, self.cell.q), dtype=int).reshape(-1, 2)
        truth = np.array([self.cell.truth_of(a.outputs[i][1]) for i in pairs[:, 0]])[:, None]
        first, second = (np.asarray(outcomes[i].draws)[:, 0] for i in unit.estimators)
        return pair_tally(first[pairs[:, 0]] - truth, second[pairs[:, 1]] - truth)

    def _outcome(self, block: Block, estimator: Estimator, keep: bool) -> _Outcome:
        size, levels = len(estimator.outputs), np.array(self.levels)
        critical = critical_values(self.levels)
        outcome = _Outcome(
            np.zeros((size, LEVELS + 2 * len(levels))),
            np.full((size, 2, block.rows), np.nan) if keep else None,
            {},
        )
        positions = {output: i for i, output in enumerate(estimator.outputs)}
        for members, fits, errors in block.fit(estimator):
            shape = (len(members), block.rows)
            stalled = fits.flags & NOT_CONVERGED
            for name, values in fits.values.items():
                chosen = [k for k, variant in enumerate(members) if (variant, name) in positions]
                if not chosen:
                    continue
                if stalled.any() or values.shape != shape:
                    values = np.where(stalled, np.nan, np.broadcast_to(values, shape))
                se, p_values = fits.se.get(name), fits.p_values.get(name)
                targets = self.cell.truth_of(name), self.cell.truth_of(name, null=True)
                counts = tally(values, se, p_values, fits.flags, *targets, levels, critical)
                outputs = [positions[members[k], name] for k in chosen]
                outcome.tally[outputs] = counts[chosen]
                if outcome.draws is not None:
                    finite = np.where(np.isfinite(values), values, np.nan)
                    outcome.draws[outputs, 0] = finite[chosen]
                    if se is not None:
                        outcome.draws[outputs, 1] = np.broadcast_to(se, shape)[chosen]
                for k in np.flatnonzero(counts[:, COUNT] < block.rows).tolist():
                    row = int(np.argmin(np.isfinite(values[k])))
                    reason = failure_reason(
                        errors.get(row), np.broadcast_to(stalled, shape)[k, row]
                    )
                    outcome.failures.setdefault(members[k], (row, reason))
        return outcome


@dataclass(frozen=True)
class Done:
    position: int
    blocks: int
    seconds_per_block: float
    records: list[Record]
