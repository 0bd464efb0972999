"""The memory that a study needs, so that one which cannot fit is refused before any work."""

from longmc.dgp.contract import memory_for
from longmc.errors import InputError
from longmc.labels import describe
from longmc.memory import available_memory, gigabytes

from ..plan import Cell, Plan
from ..store.units import needs_quantiles
from .catalog import build_method, build_process
from .spectral import memory_of_factor

# Below this many values in a path, no kind comes near a gigabyte.
_SMALL = 100_000
_BYTES_OF_INTERPRETER = 250e6
_NO_LIMIT = 1 << 30


def workers_that_fit(plan: Plan, room: float | None = None) -> int:
    """Return how many workers fit in `room` bytes, which by default is the free memory.

    Raises an InputError if not even one does.
    """
    if room is None:
        room = available_memory()
    _check_room_for_quantiles(plan, room)
    workers = _NO_LIMIT
    for cell in plan.cells:
        if max(cell.n + cell.holdout, 100 * cell.ordinates) * max(cell.q, 1) < _SMALL:
            continue
        needs = _bytes_needed(plan, cell)
        total = _BYTES_OF_INTERPRETER + _at_peak(list(needs.values()))
        if total > room:
            largest = max(needs, key=lambda name: needs[name])
            raise InputError(
                f"the cell {describe(cell.values)} needs about {gigabytes(total)} of memory, "
                f"{gigabytes(needs[largest])} of it for {largest}, and {gigabytes(room)} is "
                "available; use a smaller n or m, fewer variants, or a larger machine"
            )
        workers = int(min(workers, room / total))
    return workers


def _at_peak(sizes: list[float]) -> float:
    """Return the memory of steps that run in turn, where about half of each is kept afterwards."""
    return (sum(sizes) + max(sizes)) / 2


def _bytes_needed(plan: Plan, cell: Cell) -> dict[str, float]:
    """Return the memory of one worker on that cell, by what takes it."""
    if cell.ordinates:
        return {"spectral sampling": memory_of_factor(cell)}
    series = max(cell.q, 1)
    process = build_process(cell.process, plan.code)
    needs = {"the process": series * memory_for(process, cell.n + cell.holdout, cell.block)}
    for index in cell.estimators:
        estimator = plan.estimators[index]
        if estimator.code is None:
            methods = [
                build_method(estimator.kind, cell.n - variant.differences, cell.q, variant.options)
                for variant in estimator.variants
            ]
            by_family = {method.family: method.memory(cell.block) for method in methods}
            needs[estimator.label] = series * _at_peak(list(by_family.values()))
    return needs


def _check_room_for_quantiles(plan: Plan, room: float) -> None:
    """Raise an InputError unless one estimator's draws fit in memory, twice over."""
    if not needs_quantiles(plan):
        return
    outputs = max(len(estimator.outputs) for estimator in plan.estimators)
    needed = 8.0 * (2 * outputs + 4) * plan.replications
    if needed > room:
        raise InputError(
            f"quantiles of {plan.replications:,} replications need about {gigabytes(needed)} "
            f"of memory, and {gigabytes(room)} is available; use fewer replications"
        )
