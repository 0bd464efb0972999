"""Before stored work of the user's code is reused, a little of it is computed again."""

from collections.abc import Iterator
from dataclasses import dataclass

from longmc.validation import Array

from ..plan import Cell, Plan
from ..store.journals import Record, Store
from ..store.units import Unit, units_of
from .block import Block
from .task import Job
from .witness import agree, estimator_witness, process_witness, rows_of


@dataclass(frozen=True)
class Change:
    """Code that no longer gives what is stored."""

    code: tuple[str, ...]
    name: str
    erratic: bool
    """It does not even give the same twice running."""

    @property
    def why(self) -> str:
        if self.erratic:
            return (
                f"{self.name} gives other numbers each time it is run; for reproducible results, "
                "draw from its argument rng, and keep no state between calls"
            )
        return (
            f"{self.name} no longer gives the stored numbers, so something that it reads has "
            "changed, such as a data file or a module"
        )


@dataclass(frozen=True, eq=False)
class Probe(Job):
    witnesses: list[tuple[Unit, Record]]
    """That of the process first, since every estimate changes with it."""

    def __call__(self) -> list[Change]:
        changes = []
        with self.started():
            for unit, stored in self.witnesses:
                if agree(self._again(unit, stored), stored.values):
                    continue
                # A function of a batch, or one with state, may need the whole block.
                now = self._again(unit, stored, whole=True)
                if not agree(now, stored.values):
                    erratic = not agree(now, self._again(unit, stored, whole=True))
                    changes.append(self._change(unit, erratic))
                    if unit.kind == "paths":
                        break
        return changes

    def _again(self, unit: Unit, stored: Record, whole: bool = False) -> Array:
        rows = rows_of(stored.values)
        only = None if whole else sorted(set(rows))
        block = Block(self.setting, stored.block, stored.rows, only)
        if unit.kind == "paths":
            return process_witness(block, rows)
        return estimator_witness(block.fit(unit.estimators[0], only), rows)

    def _change(self, unit: Unit, erratic: bool) -> Change:
        if unit.kind == "paths":
            names = (self.setting.code[digest].name for digest in unit.code)
            return Change(unit.code, f"the process {' + '.join(names)}", erratic)
        estimator = self.setting.estimators[unit.estimators[0]]
        return Change((str(estimator.code),), estimator.label, erratic)


def witnesses_of(plan: Plan, cell: Cell, store: Store) -> Iterator[tuple[Unit, Record]]:
    """The oldest and the newest of each: what lies between was compared when it was added."""
    for unit in units_of(plan, cell):
        if unit.kind in ("paths", "witness"):
            yield from ((unit, record) for record in store.first_and_last(unit))


def unwitnessed(plan: Plan, cell: Cell, store: Store) -> set[str]:
    """The code that has stored work here, but no witness left to compare it with."""
    units, doubtful = units_of(plan, cell), set[str]()
    for witness in (u for u in units if u.kind in ("paths", "witness") and not store.has(u)):
        if any(store.has(u) for u in units if set(witness.estimators) <= set(u.estimators)):
            own = [str(plan.estimators[index].code) for index in witness.estimators]
            doubtful.update(own or witness.code)
    return doubtful
