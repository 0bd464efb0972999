"""One block of replications: its series, and what an estimator makes of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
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

from ..plan import BIT_GENERATOR, FORECAST, Cell, Code, Estimator, Output, digest_of
from ..usercode.call import Errors, UserProcess, draw_paths, fit_user, function_of, worker_position
from .catalog import build_method, build_process
from .categories import with_indicators
from .resources import remembered


@dataclass(frozen=True)
class CellPlan:
    """The part of a plan that a worker needs for one cell."""

    cell: Cell
    position: int
    estimators: dict[int, Estimator]
    """By their positions in the plan."""
    code: dict[str, Code]
    levels: list[float]


@dataclass(frozen=True)
class ParameterFits:
    """One parameter from some variants. Every array broadcasts to `values`: (variants, rows)."""

    name: str
    variants: list[int]
    outputs: list[int]
    """The position of each variant's output among the estimator's."""
    values: Array
    """Not finite where the replication failed."""
    se: Array | None
    p_values: Array | None
    flags: Flags
    limits: dict[float, tuple[Array, Array]]
    errors: Errors
    remarks: set[str]

    def filled(self, array: NDArray[Any] | None) -> Array:
        """Return one of its arrays in the shape of `values`, or NaN if it has no such array."""
        return np.broadcast_to(np.nan if array is None else array, self.values.shape)

    def arrays(self) -> list[Array]:
        """Return all its arrays, each in the shape of `values`, which comes first."""
        ends = [end for level in sorted(self.limits) for end in self.limits[level]]
        return [self.filled(a) for a in (self.values, self.se, self.p_values, self.flags, *ends)]

    def reason(self, k: int, row: int) -> str:
        """Return why its kth variant failed on that row."""
        if row in self.errors:
            return summary_of(self.errors[row])
        if np.broadcast_to(self.flags, self.values.shape)[k, row] & NOT_CONVERGED:
            return "the search did not converge"
        return "the estimate is not finite"

    def shifted(self, by: int) -> "ParameterFits":
        """Return the fits with a number added to the estimates and their limits."""
        limits = {level: (low + by, high + by) for level, (low, high) in self.limits.items()}
        return replace(self, values=self.values + by, limits=limits)


@dataclass(frozen=True)
class _VariantFits:
    """All the parameters from some variants that were fitted together."""

    variants: list[int]
    fits: Fits
    errors: Errors
    remarks: set[str]


class Block:
    """The first `rows` replications of the block with that index, drawn when it is made.

    With `only`, a user's process that draws its paths one by one is called only for those rows.
    """

    def __init__(
        self, work: CellPlan, index: int, rows: int, only: Sequence[int] | None = None
    ) -> None:
        cell = work.cell
        self.work, self.index, self.rows = work, index, rows
        self.first = index * cell.block
        """The number of its first replication."""
        self._seed = np.random.SeedSequence(int(cell.stream, 16), spawn_key=(index,))
        worker_position.enter_block(work.position, self.first)
        drawn, self.process_errors, truths = draw_paths(self._draw, only)
        self._varying = {name: values[:rows] for name, values in truths.items()}
        if cell.holdout:
            future = drawn[:, cell.n :].T
            self._varying |= dict(zip(numbered(FORECAST, cell.holdout), future, strict=True))
            drawn = np.ascontiguousarray(drawn[:, : cell.n])
        null = None if cell.null is None else np.array(cell.null)
        batch = Batch.of_ordinates(drawn, cell.n, null) if cell.ordinates else Batch(drawn, null)
        self.series = batch.series
        self.transform = drawn if cell.ordinates else None
        self._by_differences = {0: batch}

    @property
    def drawn(self) -> Array:
        """All that the process drew, with a row for each replication: path and true values."""
        if not self._varying:
            return self.series
        return np.column_stack([self.series.reshape(self.rows, -1), *self._varying.values()])

    def truth_of(self, parameter: str) -> float | Array:
        """Return a parameter's true value, or that of each replication; NaN if it has none."""
        cell = self.work.cell
        if parameter not in cell.varying:
            return cell.truth_of(parameter)
        return np.asarray(self._varying[parameter])

    def _draw(self) -> NDArray[Any]:
        """Return the paths; with spectral sampling, their ordinates."""
        cell = self.work.cell
        size_of_set_up = 4 * cell.n + 2 * (cell.ordinates * max(cell.q, 1)) ** 2
        key = "process", cell.key, cell.ordinates
        process, sampler = remembered(key, size_of_set_up, self._process_and_sampler)
        # A whole block is drawn even for its first rows, so that more replications extend these.
        one_by_one = isinstance(process, UserProcess) and not process.batch
        rng = np.random.Generator(BIT_GENERATOR(self._seed))
        drawn: NDArray[Any] = sampler(self.rows if one_by_one else cell.block, rng)
        return drawn[: self.rows]

    def _process_and_sampler(self) -> tuple[Any, Any]:
        cell = self.work.cell
        process = build_process(cell.process, self.work.code)
        if cell.ordinates:
            return process, ordinate_sampler_of(process, cell.n, cell.ordinates)
        return process, sampler_of(process, cell.n + cell.holdout)

    def _batch(self, differences: int) -> Batch:
        """Return the series, differenced so many times. Each time lowers the null's d by one."""
        if differences not in self._by_differences:
            null = self._by_differences[0].null
            self._by_differences[differences] = Batch(
                np.diff(self.series, differences, axis=1),
                None if null is None else null - differences,
            )
        return self._by_differences[differences]

    def fit(self, estimator_index: int, only: Sequence[int] | None = None) -> list[ParameterFits]:
        """Return every output of the estimator at that position in the plan."""
        estimator = self.work.estimators[estimator_index]
        worker_position.enter_estimator(estimator_index)
        if estimator.code is None:
            groups = self._fit_built_in(estimator)
        else:
            groups = self._fit_user(estimator, only)
        positions = {output: position for position, output in enumerate(estimator.outputs)}
        names_of_d = numbered("d", self.work.cell.q)
        results = []
        for group in groups:
            if estimator.categories:
                fits_of_all, unlisted = with_indicators(group.fits, estimator)
                group = replace(group, fits=fits_of_all, errors=unlisted | group.errors)
            differences = estimator.variants[group.variants[0]].differences
            for name in group.fits.values:
                outputs = [Output(variant, name) for variant in group.variants]
                # A group's variants report the same parameters, of which the study wants some.
                if outputs[0] in positions:
                    fits = self._parameter(name, [positions[output] for output in outputs], group)
                    if differences and name in names_of_d:
                        fits = fits.shifted(differences)
                    results.append(fits)
        return results

    def _parameter(self, name: str, outputs: list[int], group: _VariantFits) -> ParameterFits:
        """Return one parameter of a group. A search that did not converge counts as a failure."""
        fits = group.fits
        values, flags = fits.values[name], fits.own_flags.get(name, fits.flags)
        shape, not_converged = (len(group.variants), self.rows), flags & NOT_CONVERGED
        if not_converged.any() or values.shape != shape:
            values = np.where(not_converged, np.nan, np.broadcast_to(values, shape))
        return ParameterFits(
            name=name,
            variants=group.variants,
            outputs=outputs,
            values=values,
            se=fits.se.get(name),
            p_values=fits.p_values.get(name),
            flags=flags,
            limits=fits.limits.get(name, {}),
            errors=group.errors,
            remarks=group.remarks,
        )

    def _fit_built_in(self, estimator: Estimator) -> Iterator[_VariantFits]:
        n, q = self.work.cell.n, self.work.cell.q
        size_of_set_up = n * (len(estimator.variants) + 40)
        key = estimator.key, n, q, self.work.cell.holdout
        prepare = partial(_fitters, estimator, self.work.cell)
        for variants, fitter in remembered(key, size_of_set_up, prepare):
            batch = self._batch(estimator.variants[variants[0]].differences)
            with np.errstate(all="ignore"):  # what is not finite is counted as a failure
                if q and not METHODS[estimator.kind].multivariate:
                    fits = Fits.side_by_side([fitter(series) for series in batch.components])
                else:
                    fits = fitter(batch)
            yield _VariantFits(variants, fits, self.process_errors, set())

    def _fit_user(self, estimator: Estimator, only: Sequence[int] | None) -> Iterator[_VariantFits]:
        wanted = range(self.rows) if only is None else only
        rows = [row for row in wanted if row not in self.process_errors]
        entropy = self._seed.generate_state(4).tolist()
        for position, variant in enumerate(estimator.variants):
            function = function_of(
                self.work.code, str(estimator.code), variant.options, variant.objects
            )
            # The low 32 bits are left for the row.
            seed = int(digest_of([entropy, function.code.name, variant.options])[:24], 16) << 32
            series = self._batch(variant.differences).series
            levels, holdout = self.work.levels, self.work.cell.holdout
            result = fit_user(function, estimator, position, series, seed, rows, levels, holdout)
            errors = result.errors | self.process_errors
            yield _VariantFits([position], result.fits, errors, result.remarks)


def _fitters(estimator: Estimator, cell: Cell) -> list[tuple[list[int], Fitter]]:
    """Return a fitter for each family of a built-in method's variants, with their positions."""
    n, q = cell.n, cell.q
    wants_forecasts = any(output.parameter.startswith(FORECAST) for output in estimator.outputs)
    by_differences: dict[int, list[int]] = {}
    for position, variant in enumerate(estimator.variants):
        by_differences.setdefault(variant.differences, []).append(position)
    fitters = []
    for differences, positions in by_differences.items():
        methods = [
            build_method(estimator.kind, n - differences, q, estimator.variants[position].options)
            for position in positions
        ]
        for members, fitter in prepare_sweep(methods):
            if wants_forecasts:
                fitter = methods[members[0]].with_forecasts(fitter, cell.holdout)
            fitters.append(([positions[member] for member in members], fitter))
    return fitters
