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
_INTERPRETER = 250e6


def _needs(plan: Plan, cell: Cell) -> dict[str, float]:
    """Bytes, by what takes them, for one worker on that cell."""
    series = max(cell.q, 1)
    process = build_process(cell.process, plan.code)
    needs = {"the process": series * memory_for(process, cell.n, cell.block)}
    if cell.ordinates:
        return {"spectral sampling": memory_of_factor(cell)}
    for estimator in (plan.estimators[index] for index in cell.estimators):
        if estimator.code is None:
            methods = [
                build_method(estimator.kind, cell.n - v.differences, cell.q, v.options)
                for v in estimator.variants
            ]
            # About half of what a family takes is prepared, and kept while the others run.
            families = {method.family: method.memory(cell.block) for method in methods}.values()
            needs[estimator.label] = series * (sum(families) + max(families)) / 2
    return needs


def _may_be_large(cell: Cell) -> bool:
    return max(cell.n, 100 * cell.ordinates) * max(cell.q, 1) >= _SMALL


def workers_that_fit(plan: Plan, room: float | None = None) -> int:
    """Raises an InputError if not even one does. `room` is in bytes; by default, what is free."""
    room = available_memory() if room is None else room
    _check_draws(plan, room)
    most = 1 << 30
    for cell in (cell for cell in plan.cells if _may_be_large(cell)):
        needs = _needs(plan, cell)
        total = _INTERPRETER + (sum(needs.values()) + max(needs.values())) / 2
        if total > room:
            largest = max(needs, key=lambda name: needs[name])
            raise InputError(
                f"the cell {describe(cell.values)} needs about {gigabytes(total)} of memory, "
                f"{gigabytes(needs[largest])} of it for {largest}, and {gigabytes(room)} is "
                "available; use a smaller n or m, fewer variants, or a larger machine"
            )
        most = int(min(most, room / total))
    return most


def _check_draws(plan: Plan, room: float) -> None:
    """A quantile has one estimator's draws in memory, twice over."""
    if needs_quantiles(plan):
        outputs = max(len(estimator.outputs) for estimator in plan.estimators)
        if (needed := 8.0 * (2 * outputs + 4) * plan.replications) > room:
            raise InputError(
                f"quantiles of {plan.replications:,} replications need about {gigabytes(needed)} "
                f"of memory, and {gigabytes(room)} is available; use fewer replications"
            )
