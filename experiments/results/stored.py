"""A run as its folder holds it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from longmc.labels import describe

from ..engine.runner import Outcome
from ..plan import Plan, digest_of
from ..store.folder import Folder
from ..store.journals import Store
from ..store.provenance import Environment, differences
from ..store.units import units_of
from .rows import mixes_size_and_power
from .summary import Summary, absence_notes, summarise

_LISTED = 5


@dataclass
class StoredRun:
    folder: Folder
    plan: Plan
    store: Store
    origin: dict[str, Any]
    """The manifest's provenance."""
    outcome: Outcome = field(default_factory=Outcome)
    """What this process did, if it ran the study."""

    @classmethod
    def open(cls, path: Path) -> Self:
        folder = Folder(path)
        manifest = folder.manifest()
        return cls(folder, manifest.plan, folder.store(), manifest.provenance)

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.plan, self.store)

    @property
    def complete(self) -> bool:
        """Every replication is there, and no estimator had to be stopped."""
        return self.summary.finished and not any(f.stopped for f in self.summary.failures)

    @cached_property
    def environments(self) -> list[Environment]:
        """Every one that computed a block of these results."""
        files: set[int] = set()
        for gap, cell in zip(self.summary.gaps, self.plan.cells, strict=True):
            for unit in units_of(self.plan, cell):
                files.update(self.store.locate(unit, gap.goal.of(unit), cell.block)[:, 0].tolist())
        found = (
            self.store.environment(number) or self.first_environment for number in files - {-1}
        )
        distinct = {digest_of(environment): environment for environment in found}
        return [distinct[key] for key in sorted(distinct)] or [self.first_environment]

    @property
    def first_environment(self) -> Environment:
        return {
            k: self.origin[k] for k in ("platform", "processor", "versions") if k in self.origin
        }

    @property
    def provenance(self) -> dict[str, Any]:
        first = self.environments[0]
        several = {k: " and ".join(v) for k, v in differences(self.environments).items()}
        together: dict[str, Any] = {name: several.get(name, value) for name, value in first.items()}
        together["versions"] = {k: several.get(k, v) for k, v in first["versions"].items()}
        rest = {"environments": self.environments, "seed": self.plan.seed}
        return {**self.origin, **together, **rest, "config": self.plan.config}

    def notes(self) -> list[str]:
        """All that a reader of the tables must be told."""
        summary, notes = self.summary, []
        if not summary.finished:
            notes.append(f"These results are {summary.partial_note}.")
        failures = sorted(summary.failures, key=lambda failure: not failure.stopped)
        for failure in failures[:_LISTED]:
            what = "Stopped early: all" if failure.stopped else f"{failure.count:,} of"
            notes.append(
                f"{what} {failure.replications:,} replications failed for "
                f"{describe(failure.keys)}. The first: {failure.reason}"
            )
        if len(failures) > _LISTED:
            notes.append(f"failures.csv lists {len(failures) - _LISTED:,} more.")
        if capped := sum(gap.goal.imprecise for gap in summary.gaps):
            notes.append(f"The cap came before the precision target in {capped} of the cells.")
        notes += [*self.plan.notes, *sorted(summary.notes), *absence_notes(self.plan, summary)]
        if mixes_size_and_power(summary.rows):
            sized = dict.fromkeys(
                r.subject.keys["estimator"] for r in summary.rows if r.always_size
            )
            notes.append(
                f"The rejection rates of {', '.join(sized)} are sizes in every cell, since the "
                "null is the true value there; for power, give null_at or null_d."
            )
        if several := differences(self.environments):
            facts = "; ".join(f"{name} {' and '.join(found)}" for name, found in several.items())
            notes.append(
                f"The blocks come from {len(self.environments)} environments ({facts}), so one "
                "run in any of them may differ in the last digits."
            )
        return notes
