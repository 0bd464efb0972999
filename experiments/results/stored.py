"""A run as its folder holds it."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from longmc.errors import InputError
from longmc.labels import describe

from ..engine.runner import Outcome
from ..plan import Plan, digest_of
from ..statistics.statistic import Statistic
from ..store.effort import Effort
from ..store.folder import Folder
from ..store.journals import Store
from ..store.provenance import Environment, differences
from ..store.units import units_of
from ..usercode.reuse import unsteady_files
from .rows import Failure, mixes_size_and_power
from .summary import Summary, absence_notes, summarise

_FAILURES_LISTED = 5


@dataclass
class StoredRun:
    """A run's folder, plan and blocks, and what follows from them."""

    folder: Folder
    plan: Plan
    store: Store
    origin: dict[str, Any]
    """The manifest's provenance."""
    outcome: Outcome = field(default_factory=Outcome)
    """What this process did, if it ran the study."""

    @classmethod
    def open(cls, path: Path) -> Self:
        """Return the run in that folder. Raises an InputError if there is none."""
        folder = Folder(path)
        manifest = folder.manifest()
        for name in manifest.plan.statistics:
            try:
                Statistic.parse(name)
            except ValueError:
                raise InputError(
                    f"{path} has the statistic {name}, which this longmc lacks; open it with the "
                    "longmc that made it"
                ) from None
        return cls(folder, manifest.plan, folder.store(), manifest.provenance)

    @cached_property
    def summary(self) -> Summary:
        return summarise(self.plan, self.store)

    @property
    def complete(self) -> bool:
        """Whether every replication is there, and no estimator had to be stopped."""
        return self.summary.finished and not any(f.stopped for f in self.summary.failures)

    @cached_property
    def _journals(self) -> set[int]:
        """The numbers of the journals that hold a block of these results."""
        journals: set[int] = set()
        for backlog, cell in zip(self.summary.backlogs, self.plan.cells, strict=True):
            for unit in units_of(self.plan, cell):
                journals |= self.store.journals_behind(unit, backlog.goal.of(unit), cell.block)
        return journals

    def efforts(self) -> list[Effort]:
        """Return the time that the blocks took; nothing unless all of it is on record."""
        found = [self.store.efforts(number) for number in self._journals]
        by_name = {name: effort for each in found for name, effort in each.items()}
        return list(by_name.values()) if all(found) else []

    @cached_property
    def environments(self) -> list[Environment]:
        """Every environment that computed a block of these results."""
        distinct = {}
        for number in self._journals:
            environment = self.store.environment(number) or self.first_environment
            distinct[digest_of(environment)] = environment
        return [distinct[digest] for digest in sorted(distinct)] or [self.first_environment]

    @property
    def first_environment(self) -> Environment:
        """The environment in which the run was started."""
        facts = "platform", "processor", "versions"
        return {name: self.origin[name] for name in facts if name in self.origin}

    @property
    def provenance(self) -> dict[str, Any]:
        """All that is known of how the results came about. A fact that varies lists its values."""
        varying = {k: " and ".join(v) for k, v in differences(self.environments).items()}
        first = self.environments[0]
        versions = dict(first["versions"])
        for code in self.plan.code.values():  # a worker with other versions of these refuses
            versions |= code.foreign.versions if code.foreign else {}
        return {
            **self.origin,
            **{name: varying.get(name, value) for name, value in first.items()},
            "versions": {name: varying.get(name, v) for name, v in versions.items()},
            "environments": self.environments,
            "seed": self.plan.seed,
            "config": self.plan.config,
        }

    def notes(self) -> list[str]:
        """Return all that a reader of the tables must be told."""
        summary, notes = self.summary, []
        if not summary.finished:
            notes.append(f"These results are {summary.partial_note}.")
        notes += _failure_notes(summary.failures)
        capped = sum(backlog.goal.imprecise for backlog in summary.backlogs)
        if capped:
            notes.append(f"The cap came before the precision target in {capped} of the cells.")
        notes += [*self.plan.notes, *sorted(summary.notes), *absence_notes(self.plan, summary)]
        if mixes_size_and_power(summary.rows):
            labels = [row.subject.keys["estimator"] for row in summary.rows if row.tests_true_value]
            notes.append(
                f"The rejection rates of {', '.join(dict.fromkeys(labels))} are sizes in every "
                "cell, since the null is the true value there; for power, give null_at or null_d."
            )
        if self.plan.runs_user_code:
            notes += [
                f"{path} changed while the study ran, so the results are mixed; run it again."
                for path in unsteady_files(self.plan, [self.store])
            ]
        varying = differences(self.environments)
        if varying:
            facts = "; ".join(f"{name} {' and '.join(values)}" for name, values in varying.items())
            notes.append(
                f"The blocks come from {len(self.environments)} environments ({facts}), so one "
                "run in any of them may differ in the last digits."
            )
        return notes


def _failure_notes(failures: list[Failure]) -> list[str]:
    """Return a sentence on each of the first few failures, with any early stops first."""
    notes, distinct = [], dict[tuple[Any, ...], Failure]()
    for failure in failures:  # one error fails all the parameters of a variant alike
        subject = [str(value) for name, value in failure.keys.items() if name != "parameter"]
        distinct.setdefault((*subject, failure.count, failure.first, failure.reason), failure)
    listed = sorted(distinct.values(), key=lambda failure: not failure.stopped)[:_FAILURES_LISTED]
    for failure in listed:
        how_many = "Stopped early: all" if failure.stopped else f"{failure.count:,} of"
        notes.append(
            f"{how_many} {failure.replications:,} replications failed for "
            f"{describe(failure.keys)}. The first: {failure.reason}"
        )
    if len(failures) > len(listed):
        notes.append(f"failures.csv lists {len(failures) - len(listed):,} more.")
    return notes
