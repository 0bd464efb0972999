"""Reducing a block's estimates to the records that are stored."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

from ..statistics.contrasts import difference_tally
from ..statistics.definition import Replications
from ..statistics.limits import limits_tally
from ..statistics.means import mean_tally
from ..statistics.p_values import p_value_tally
from ..statistics.pairs import pair_tally
from ..statistics.statistic import Statistic
from ..statistics.tally import tally
from ..store.record import FirstFailure, Record
from ..store.units import SAMPLE_ROWS, Unit, UnitKind, paired_outputs
from ..usercode.call import files_read_by
from ..usercode.reuse import checked_code, path_check, result_check
from .block import Block, ParameterFits


def records_of(block: Block, units: list[Unit]) -> list[tuple[Unit, Record]]:
    """Fit each estimator that the units need once, and return a record for each unit."""
    needed = dict.fromkeys(index for unit in units for index in unit.estimators)
    fitted = {index: block.fit(index) for index in needed}
    records = []
    for unit in units:
        sides = [fitted[index] for index in unit.estimators]
        record = Record(block.index, block.rows, _VALUES[unit.kind](block, unit, *sides))
        if unit.kind == "tally":
            (parameters,) = sides
            record.failures = _first_failures(parameters)
            record.remarks = sorted({remark for fits in parameters for remark in fits.remarks})
        elif unit.kind in ("result_check", "path_check"):
            record.files = files_read_by(checked_code(unit))
        records.append((unit, record))
    return records


def _tally(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    """Return the tally of the estimates; for the kind "errors", that of them less the truth."""
    cell, levels = block.work.cell, block.work.levels
    tail = block.work.estimators[unit.estimators[0]].t_ratio_tail
    parts = []
    for fits in parameters:
        values, truth, null = fits.values, cell.truth_of(fits.name), cell.null_of(fits.name)
        if unit.kind == "errors":
            values, truth, null = values - block.truth_of(fits.name), 0.0, np.nan
        se, p_values, flags = fits.se, fits.p_values, fits.flags
        parts.append(tally(values, se, p_values, flags, truth, null, levels, block.first, tail))
    return _by_output(parameters, parts)


def _limits(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    parts = [
        limits_tally(fits.values, fits.limits, block.truth_of(fits.name), block.work.levels)
        for fits in parameters
    ]
    return _by_output(parameters, parts)


def _p_values(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    levels = block.work.levels
    parts = [p_value_tally(fits.values, fits.p_values, levels) for fits in parameters]
    return _by_output(parameters, parts)


def _mean(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    return mean_tally(_quantities(block, unit.statistic, parameters))


def _pair(block: Block, unit: Unit, top: list[ParameterFits], bottom: list[ParameterFits]) -> Array:
    a, b = (_quantities(block, unit.statistic, parameters) for parameters in (top, bottom))
    return pair_tally(a, b, _pairs(block, unit))


def _difference(block: Block, unit: Unit, *sides: list[ParameterFits]) -> Array:
    statistic, outcomes = Statistic.parse(unit.statistic), []
    for index, parameters in zip(unit.estimators, sides, strict=True):
        tail = block.work.estimators[index].t_ratio_tail
        parts = [statistic.outcomes(_replications(block, fits, tail)) for fits in parameters]
        outcomes.append(_by_output(parameters, parts))
    top, bottom = outcomes
    return difference_tally(top, bottom, _pairs(block, unit), block.first)


def _pairs(block: Block, unit: Unit) -> NDArray[np.intp]:
    top, bottom = (block.work.estimators[index] for index in unit.estimators)
    return np.array(paired_outputs(top, bottom, block.work.cell, unit), np.intp).reshape(-1, 2)


def _truths(block: Block, unit: Unit) -> Array:
    return np.array([block.truth_of(name) for name in block.work.cell.varying])


def _draws(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    """Return the estimates beside their standard errors, or a test's beside their p-values."""
    is_test = block.work.estimators[unit.estimators[0]].is_test
    se_or_p_values = [fits.filled(fits.p_values if is_test else fits.se) for fits in parameters]
    return np.stack([_estimates(parameters), _by_output(parameters, se_or_p_values)], axis=1)


def _own_draws(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    """Return the p-values, and then both limits at each level; or nothing, if there are none."""
    if not any(fits.limits or fits.p_values is not None for fits in parameters):
        return np.empty(0)
    parts = []
    for fits in parameters:
        ends = [end for level in block.work.levels for end in fits.limits.get(level, (None, None))]
        columns = np.stack([fits.filled(array) for array in (fits.p_values, *ends)], axis=1)
        parts.append(np.where(np.isfinite(fits.values)[:, None], columns, np.nan))
    return _by_output(parameters, parts)


def _sample(block: Block, unit: Unit, parameters: list[ParameterFits]) -> Array:
    """Return the first estimates, each less its true value where that varies."""
    varying = block.work.cell.varying
    parts = [f.values - (block.truth_of(f.name) if f.name in varying else 0) for f in parameters]
    values = _by_output(parameters, parts)[:, :SAMPLE_ROWS]
    return np.where(np.isfinite(values), values, np.nan)


_VALUES: dict[UnitKind, Callable[..., Array]] = {
    "tally": _tally,
    "limits": _limits,
    "p_values": _p_values,
    "mean": _mean,
    "errors": _tally,
    "pair": _pair,
    "difference": _difference,
    "truths": _truths,
    "draws": _draws,
    "own_draws": _own_draws,
    "sample": _sample,
    "result_check": lambda block, unit, parameters: result_check(all_arrays(parameters)),
    "path_check": lambda block, unit: path_check(block.drawn),
}
"""For each kind of unit, its numbers: from the block, the unit, and its estimators' fits."""


def all_arrays(parameters: list[ParameterFits]) -> list[Array]:
    """Return everything that an estimator gave, as arrays of (variants, replications)."""
    return [array for fits in parameters for array in fits.arrays()]


def _by_output(parameters: list[ParameterFits], parts: list[Array]) -> Array:
    """Join an array for each parameter into one, whose rows are in the order of the outputs."""
    outputs = [output for fits in parameters for output in fits.outputs]
    return np.concatenate(parts)[np.argsort(outputs)]


def _estimates(parameters: list[ParameterFits]) -> Array:
    """Return the estimates as (outputs, replications), with NaN for a failure."""
    values = _by_output(parameters, [fits.values for fits in parameters])
    return np.where(np.isfinite(values), values, np.nan)


def _replications(block: Block, fits: ParameterFits, tail: str = "both") -> Replications:
    return Replications(
        estimate=fits.values,
        se=fits.filled(fits.se),
        truth=block.truth_of(fits.name),
        p_value=fits.filled(fits.p_values),
        null=block.work.cell.null_of(fits.name),
        tail=tail,
        limits=fits.limits,
    )


def _quantities(block: Block, statistic: str, parameters: list[ParameterFits]) -> Array:
    """Return for each output what a `MeanOf` statistic or the mean averages; or else the errors."""
    parts = []
    for fits in parameters:
        replications = _replications(block, fits)
        if statistic == "mean":
            parts.append(replications.estimate)
        elif statistic:
            parts.append(Statistic.parse(statistic).quantity(replications))
        else:
            parts.append(replications.error)
    return _by_output(parameters, parts)


def _first_failures(parameters: list[ParameterFits]) -> dict[int, FirstFailure]:
    """Return the first failure of each variant that failed."""
    failures: dict[int, FirstFailure] = {}
    for fits in parameters:
        failed = ~np.isfinite(fits.values)
        for k in np.flatnonzero(failed.any(axis=1)).tolist():
            row = int(failed[k].argmax())
            failures.setdefault(fits.variants[k], FirstFailure(row, fits.reason(k, row)))
    return failures
