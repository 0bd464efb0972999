"""Whether a cell can be sampled by its Fourier ordinates, and whether that would pay."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from longmc.dgp.contract import why_not_gaussian

from ..plan import Cell, Estimator, Plan, parts_of
from .catalog import build_method, build_process

BLOCK = 1000
"""Replications. It must not depend on m, or a wider band would change the numbers."""


class Obstacle(ValueError):
    """`label` is that of the estimator in the way, or "" for the process."""

    def __init__(self, label: str, reason: str) -> None:
        super().__init__(reason)
        self.label = label


def ordinates_of(estimator: Estimator, n: int, q: int) -> int:
    """The highest frequency that any of its variants needs."""
    label, needs = estimator.label, []
    if estimator.code is not None:
        raise Obstacle(label, f"{label} is your own function, which takes a series")
    for variant in estimator.variants:
        if variant.differences:
            raise Obstacle(label, f"{label} takes differences of the series")
        needs.append(build_method(estimator.kind, n, q, variant.options).ordinates() or 0)
        if not needs[-1]:
            kind = " with ".join(
                [estimator.kind, *_culprits(estimator.kind, n, q, variant.options)]
            )
            raise Obstacle(label, f"{label} ({kind}) needs the series itself")
    return max(needs)


def _culprits(kind: str, n: int, q: int, options: dict[str, Any]) -> Iterator[str]:
    """The options without which the ordinates would do."""
    for name in options:
        with suppress(ValueError):  # the others may not be valid without it
            if build_method(
                kind, n, q, {k: v for k, v in options.items() if k != name}
            ).ordinates():
                yield name


def check_process(cell: Cell) -> None:
    for part in (part for part in parts_of(cell.process) if "code" in part):
        raise Obstacle("", f"{part['kind']} is your own process, whose law is unknown")
    if reason := why_not_gaussian(build_process(cell.process, {})):
        raise Obstacle("", reason)


def memory_of_factor(cell: Cell) -> float:
    """Bytes: the factor while it is made, and a block of ordinates."""
    width = 2 * cell.ordinates * max(cell.q, 1)
    return 8.0 * (2.5 * width**2 + 4 * width * cell.block) + 200.0 * cell.n * max(cell.q, 1) ** 2


def would_gain(plan: Plan) -> bool:
    """Whether spectral sampling is possible, and would at least halve the cost of drawing."""
    known: dict[tuple[int, int], int] = {}
    paths = spectral = 0.0
    try:
        for cell in plan.cells:
            check_process(cell)
            for index in (i for i in cell.estimators if (i, cell.n) not in known):
                known[index, cell.n] = ordinates_of(plan.estimators[index], cell.n, cell.q)
            costs = _nanoseconds(cell, [known[i, cell.n] for i in cell.estimators], plan)
            paths, spectral = paths + costs[0], spectral + costs[1]
    except Obstacle:
        return False
    return not any(cell.ordinates for cell in plan.cells) and 2 * spectral < paths


def _nanoseconds(cell: Cell, needs: Sequence[int], plan: Plan) -> tuple[float, float]:
    """Rough costs of drawing a cell's paths, and its ordinates. Only their ratio matters."""
    q = max(cell.q, 1)
    values = q * sum(cell.n + part["options"].get("burn_in", 0) for part in parts_of(cell.process))
    width = 2 * q * max(needs)
    set_up = 2e6 + 100 * width**2 + width**3 / 30
    drawn = cell.block * cell.blocks_for(plan.replications)
    return 20 * values * drawn, set_up + (4 * width + width**2 / 40) * max(drawn, BLOCK)
