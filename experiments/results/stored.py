"""A run as its folder holds it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from ..engine.folder import Folder
from ..engine.plan import Plan
from ..engine.runner import Outcome
from ..engine.store import Store
from ..labels import describe
from .summary import Summary, summarise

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

    @property
    def provenance(self) -> dict[str, Any]:
        return {**self.origin, "seed": self.plan.seed, "config": self.plan.config}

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
        return notes
