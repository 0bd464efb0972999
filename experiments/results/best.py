"""The best variant of a sweep, with errors that allow for its being chosen.

Another seed might have chosen another winner. How likely each is follows from perturbing every
variant's criterion by its Monte Carlo error, with the correlations that a sample of their
estimates shows: a multiplier bootstrap.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from longmc.labels import token
from longmc.validation import Array

from ..statistics.row_names import Form
from ..statistics.statistic import Statistic
from ..store.units import SAMPLE_ROWS
from .rows import Row, Subject

_RESAMPLES = 1000


@dataclass(frozen=True)
class Choice:
    """The best of some outputs that differ only in the chosen option."""

    winner: int
    resampled: NDArray[np.intp]
    """The winner in each resample."""
    optimism: float
    """How far the least criterion is expected to fall below the least true one."""
    outputs: list[int]


def choose(best: dict[str, Any], rows: list[dict[str, Row]], errors: Array | None) -> list[Choice]:
    """Return a choice for each parameter, and each value of the options that are not chosen.

    `best` is the study's entry. `rows` are the estimator's, by output and statistic. `errors` are
    those of its first estimates; format 1 kept none.
    """
    option, criterion = best["over"], best["by"]
    rivals: dict[tuple[str, ...], list[int]] = {}
    for output, by_name in enumerate(rows):
        row = by_name.get(criterion)
        if row is not None and not math.isnan(row.value) and option in row.subject.keys:
            others = tuple(str(v) for name, v in row.subject.keys.items() if name != option)
            rivals.setdefault(others, []).append(output)
    choices = []
    for outputs in rivals.values():
        values = np.array([rows[output][criterion].value for output in outputs])
        perturbed = np.repeat(values[:, None], _RESAMPLES, axis=1)
        optimism = 0.0
        if errors is not None:
            mcse = np.nan_to_num([rows[output][criterion].mcse for output in outputs])
            perturbed += mcse[:, None] * _correlated_normals(errors[outputs], criterion)
            optimism = max(values.min() - perturbed.min(axis=0).mean(), 0)
        resampled = np.array(outputs)[perturbed.argmin(axis=0)]
        choices.append(Choice(outputs[int(values.argmin())], resampled, optimism, outputs))
    return choices


@cache
def _multipliers() -> Array:
    return np.random.Generator(np.random.SFC64(0)).standard_normal((SAMPLE_ROWS, _RESAMPLES))


def _correlated_normals(errors: Array, criterion: str) -> Array:
    """Return standard normals, as (variants, resamples), correlated as the criteria are."""
    loss = Statistic.parse(criterion).definition.loss
    assert loss is not None
    usable = np.isfinite(errors)
    losses = np.where(usable, loss(errors), 0)
    count = np.maximum(usable.sum(axis=1, keepdims=True), 1)
    centred = np.where(usable, losses - losses.sum(axis=1, keepdims=True) / count, 0)
    length = np.sqrt((centred**2).sum(axis=1, keepdims=True))
    directions = centred / np.maximum(length, 1e-300)
    # Not a matrix product: BLAS would round differently with another number of threads.
    return np.asarray(np.einsum("vr,rb->vb", directions, _multipliers()[: errors.shape[1]]))


def widened_for_choice(row: Row, alternatives: Array) -> Row:
    """Return the row with an error that includes the spread of its values under other winners."""
    differences = alternatives[np.isfinite(alternatives)] - row.value
    if not differences.any():
        return row
    return replace(row, mcse=math.sqrt(row.mcse**2 + float(np.mean(differences**2))))


def without_option(subject: Subject, option: str) -> Subject:
    """Return the subject without a swept option, which a `best` label does not show."""
    keys, written, settings = (
        {name: value for name, value in part.items() if name != option}
        for part in (subject.keys, subject.written, subject.settings)
    )
    return replace(subject, keys=keys, written=written, settings=settings)


def best_rows(
    label: str, best: dict[str, Any], choice: Choice, rows: list[dict[str, Row]]
) -> Iterator[Row]:
    """Yield the least criterion, the chosen value, and under a new label the winner's rows."""
    option, criterion = best["over"], best["by"]
    winner = rows[choice.winner]
    least = winner[criterion]
    chosen_value = least.subject.keys[option]
    error = math.hypot(least.mcse, choice.optimism)
    subject = without_option(least.subject, option)
    subject = replace(
        subject,
        keys=subject.keys | {"estimator": label},
        chosen=True,
        over=option,
        by=criterion,
        candidates={
            token(rows[i][criterion].subject.keys[option]): rows[i] for i in choice.outputs
        },
        mcse_inflation=error / least.mcse if least.mcse > 0 else 1.0,
    )
    least = replace(least, subject=subject, mcse=error)
    yield replace(least, statistic=Form.MINIMUM.of(criterion))
    if isinstance(chosen_value, int | float):
        yield replace(least, statistic=option, value=chosen_value, mcse=math.nan)
    if label == best["estimator"]:
        return
    for name, row in winner.items():
        if name == criterion:
            yield least
        else:
            values = np.array([other[name].value if name in other else np.nan for other in rows])
            yield widened_for_choice(replace(row, subject=subject), values[choice.resampled])
