"""Saying why work that a folder holds is not reused."""

from typing import NamedTuple

from longmc.labels import token

from ..plan import Cell, Estimator, Plan
from ..store.journals import Store
from ..store.units import Unit, unit_of, units_of


class _Work(NamedTuple):
    """One estimator in one cell of a plan."""

    plan: Plan
    cell: Cell
    position: int

    @property
    def estimator(self) -> Estimator:
        return self.plan.estimators[self.position]

    def units(self) -> list[Unit]:
        """Return the estimator's own units, which leaves out those of comparisons."""
        return [
            unit for unit in units_of(self.plan, self.cell) if unit.estimators == (self.position,)
        ]

    def is_in(self, store: Store) -> bool:
        return store.has(unit_of(self.plan, self.cell, "tally", self.position))


def reasons_against_reuse(old: Plan, new: Plan, store: Store) -> list[str]:
    """Return sentences on the results that both plans label alike, and that must be redone."""
    if old.identity == new.identity:
        return []
    before = _work_by_labels(old)
    labels_by_reason: dict[str, list[str]] = {}
    for labels, work in _work_by_labels(new).items():
        if labels not in before or not before[labels].is_in(store):
            continue
        if not work.is_in(store):
            reason = _first_reason(before[labels], work)
        elif not all(map(store.has, work.units())):
            reason = "the study now needs more of each replication than was kept"
        else:
            continue
        labels_by_reason.setdefault(reason, []).append(work.estimator.label)
    return [
        f"Stored work is not reused for {', '.join(dict.fromkeys(labels))}: {reason}."
        for reason, labels in labels_by_reason.items()
    ]


def _work_by_labels(plan: Plan) -> dict[tuple[object, ...], _Work]:
    """Return a plan's work, by the estimator's label and the values of the axes."""
    work: dict[tuple[object, ...], _Work] = {}
    for cell in plan.cells:
        axes = sorted((name, token(value)) for name, value in cell.values.items())
        for position in cell.estimators:
            work[plan.estimators[position].label, *axes] = _Work(plan, cell, position)
    return work


def _first_reason(old: _Work, new: _Work) -> str:
    """Return the most general of the differences between two pieces of work."""
    return _other_software(old.plan, new.plan) or _other_design(old, new)


def _other_software(old: Plan, new: Plan) -> str:
    if old.version != new.version:
        return f"it is in format {old.version}, and was computed by an earlier longmc"
    for name in ("NumPy", "SciPy"):
        was, now = old.sources.get(name), new.sources.get(name)
        if was != now:
            return f"it was computed with {name} {was}, and this is {now}"
    if old.sources.get("longmc") != new.sources.get("longmc"):
        return "longmc's own code has changed"
    return ""


def _other_design(old: _Work, new: _Work) -> str:
    if old.plan.seed != new.plan.seed:
        return "the seed has changed"
    if old.cell.holdout != new.cell.holdout:
        return "the holdout has changed"
    if old.cell.stream != new.cell.stream:
        return "the process has changed"
    if old.cell.code != new.cell.code:
        return "the code of the process, or a package that it imports, has changed"
    if new.estimator.code and old.estimator.code != new.estimator.code:
        if new.plan.code[new.estimator.code].is_live:
            return "its code cannot be compared with what was stored"
        return "its code, or a package that it imports, has changed"
    if old.estimator.key != new.estimator.key:
        return "its kind, options or parameters have changed"
    if old.plan.levels != new.plan.levels:
        return "the statistics need other levels"
    if old.cell.key != new.cell.key:
        return "the true or null values have changed"
    return "the study changed"
