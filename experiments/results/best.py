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

from ..store.units import SAMPLE_ROWS
from .rows import Row, Subject

_RESAMPLES = 1000


@cache
def _multipliers() -> Array:
    return np.random.Generator(np.random.SFC64(0)).standard_normal((SAMPLE_ROWS, _RESAMPLES))


@dataclass(frozen=True)
class Choice:
    """Among outputs that differ only in the chosen option."""

    winner: int
    resampled: NDArray[np.intp]
    """The winner in each resample."""
    optimism: float
    """How far the least criterion is expected to fall below the least true one."""
    outputs: list[int]


def choose(how: dict[str, Any], rows: list[dict[str, Row]], sample: Array | None) -> list[Choice]:
    """`rows` are an estimator's, by output and statistic; `sample` is (outputs, some errors)."""
    over, by = how["over"], how["by"]
    groups: dict[tuple[str, ...], list[int]] = {}
    for output, found in enumerate(rows):
        if by in found and found[by].value >= 0 and over in (keys := found[by].subject.keys):
            others = tuple(str(value) for name, value in keys.items() if name != over)
            groups.setdefault(others, []).append(output)
    choices = []
    for outputs in groups.values():
        value, error = np.array([(rows[i][by].value, rows[i][by].mcse) for i in outputs]).T
        noisy = np.repeat(value[:, None], _RESAMPLES, axis=1)
        if sample is not None:  # format 1 kept none
            noisy += np.nan_to_num(error)[:, None] * _noise(sample[outputs], by)
        picks = np.array(outputs)[noisy.argmin(axis=0)]
        optimism = 0.0 if sample is None else max(value.min() - noisy.min(axis=0).mean(), 0)
        choices.append(Choice(outputs[int(value.argmin())], picks, optimism, outputs))
    return choices


def _noise(errors: Array, by: str) -> Array:
    """Standard normals for each variant, correlated as their criteria are."""
    usable = np.isfinite(errors)
    count = np.maximum(usable.sum(axis=1, keepdims=True), 1)

    def centred(x: Array) -> Array:
        return np.where(usable, x - np.where(usable, x, 0).sum(axis=1, keepdims=True) / count, 0)

    influence = centred((errors if by in ("mse", "rmse") else centred(errors)) ** 2)
    length = np.sqrt((influence**2).sum(axis=1, keepdims=True))
    # Not a matrix product: BLAS would round differently with another number of threads.
    unit = influence / np.maximum(length, 1e-300)
    return np.asarray(np.einsum("vr,rb->vb", unit, _multipliers()[: errors.shape[1]]))


def with_choice(row: Row, alternatives: Array) -> Row:
    """`alternatives` are the row's values under the resampled winners."""
    gaps = alternatives[np.isfinite(alternatives)] - row.value
    if not gaps.any():
        return row
    return replace(row, mcse=math.sqrt(row.mcse**2 + float(np.mean(gaps**2))))


def without_option(subject: Subject, over: str) -> Subject:
    keys, written, settings = (
        {name: value for name, value in part.items() if name != over}
        for part in (subject.keys, subject.written, subject.settings)
    )
    return replace(subject, keys=keys, written=written, settings=settings)


def best_rows(
    label: str, how: dict[str, Any], choice: Choice, rows: list[dict[str, Row]]
) -> Iterator[Row]:
    over, by, winner = how["over"], how["by"], rows[choice.winner]
    source = winner[by].subject
    candidates = {token(rows[i][by].subject.keys[over]): rows[i] for i in choice.outputs}
    bare = without_option(source, over)
    error = math.hypot(winner[by].mcse, choice.optimism)
    subject = replace(
        bare,
        keys=bare.keys | {"estimator": label},
        chosen=True,
        over=over,
        by=by,
        candidates=candidates,
        selection=error / winner[by].mcse if winner[by].mcse > 0 else 1.0,
    )
    least = replace(winner[by], subject=subject, mcse=error)
    yield replace(least, statistic=f"min_{by}")
    if isinstance(chosen := source.keys[over], int | float):
        yield replace(least, statistic=over, value=chosen, mcse=math.nan)
    for name, row in winner.items() if label != how["estimator"] else ():
        values = np.array([found[name].value if name in found else np.nan for found in rows])
        shown = with_choice(replace(row, subject=subject), values[choice.resampled])
        yield least if name == by else shown
