"""Whether a cell can be sampled by its Fourier ordinates, and whether that would pay."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from longmc.dgp.contract import why_not_gaussian

from ..plan import Cell, Estimator, Plan, parts_of
from .catalog import build_method, build_process

BLOCK = 1000
"""The size of a block. It must not depend on m, or a wider band would change the numbers."""


class NeedsPaths(ValueError):
    """Spectral sampling is not possible. `label` is the estimator in the way, or "" the process."""

    def __init__(self, label: str, reason: str) -> None:
        super().__init__(reason)
        self.label = label


def ordinates_of(estimator: Estimator, n: int, q: int) -> int:
    """Return the highest frequency that is needed. Raises NeedsPaths if the series itself is."""
    label, highest = estimator.label, 0
    if estimator.code is not None:
        raise NeedsPaths(label, f"{label} is your own function, which takes a series")
    for variant in estimator.variants:
        if variant.differences:
            raise NeedsPaths(label, f"{label} takes differences of the series")
        needed = build_method(estimator.kind, n, q, variant.options).ordinates()
        if not needed:
            options = _options_in_the_way(estimator.kind, n, q, variant.options)
            kind = " with ".join([estimator.kind, *options])
            raise NeedsPaths(label, f"{label} ({kind}) needs the series itself")
        highest = max(highest, needed)
    return highest


def _options_in_the_way(kind: str, n: int, q: int, options: dict[str, Any]) -> Iterator[str]:
    """Yield each option without which the ordinates would be enough."""
    for name in options:
        others = {other: value for other, value in options.items() if other != name}
        with suppress(ValueError):  # the others may not be valid without it
            if build_method(kind, n, q, others).ordinates():
                yield name


def check_process(cell: Cell) -> None:
    """Raise NeedsPaths unless the cell's process is known to be Gaussian."""
    if cell.holdout:
        raise NeedsPaths("", "holdout needs the values that follow the series")
    for part in parts_of(cell.process):
        if "code" in part:
            raise NeedsPaths("", f"{part['kind']} is your own process, whose law is unknown")
    reason = why_not_gaussian(build_process(cell.process, {}))
    if reason:
        raise NeedsPaths("", reason)


def memory_of_factor(cell: Cell) -> float:
    """Return the bytes for making the Cholesky factor, and for a block of ordinates."""
    series = max(cell.q, 1)
    width = 2 * cell.ordinates * series
    return 8.0 * (2.5 * width**2 + 4 * width * cell.block) + 200.0 * cell.n * series**2


def would_gain(plan: Plan) -> bool:
    """Return whether spectral sampling is possible, and would halve the cost of drawing."""
    if any(cell.ordinates for cell in plan.cells):
        return False

    @cache
    def needed(index: int, n: int, q: int) -> int:
        return ordinates_of(plan.estimators[index], n, q)

    paths = spectral = 0.0
    try:
        for cell in plan.cells:
            check_process(cell)
            m = max(needed(index, cell.n, cell.q) for index in cell.estimators)
            replications = cell.block * cell.blocks_for(plan.replications)
            paths += _nanoseconds_for_paths(cell, replications)
            spectral += _nanoseconds_for_ordinates(2 * m * max(cell.q, 1), replications)
    except NeedsPaths:
        return False
    return 2 * spectral < paths


def _nanoseconds_for_paths(cell: Cell, replications: int) -> float:
    """Return a rough cost of drawing a cell's paths. Only its ratio to the next matters."""
    lengths = (cell.n + part["options"].get("burn_in", 0) for part in parts_of(cell.process))
    return float(20 * max(cell.q, 1) * sum(lengths) * replications)


def _nanoseconds_for_ordinates(width: int, replications: int) -> float:
    """Return a rough cost of factoring the covariance of `width` real numbers, and drawing them."""
    set_up = 2e6 + 100 * width**2 + width**3 / 30
    return set_up + (4 * width + width**2 / 40) * max(replications, BLOCK)
