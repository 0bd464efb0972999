"""What a run gives back."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .engine.folder import Folder
from .engine.plan import Plan
from .engine.runner import Outcome
from .engine.store import Store
from .engine.summary import Summary, summarise
from .errors import InputError
from .labels import describe, label
from .output import files
from .output.formats import as_text
from .output.tables import result_tables

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_LISTED = 5


class Results:
    """The stored results of a study. Get one from `run` or `load`."""

    def __init__(
        self, folder: Folder, plan: Plan, store: Store, provenance: dict[str, Any], outcome: Outcome
    ) -> None:
        self._folder, self._plan, self._store, self._outcome = folder, plan, store, outcome
        self.provenance = {**provenance, "seed": plan.seed, "config": plan.config}
        """Versions, the seed, and the study with its overrides."""

    @cached_property
    def _summary(self) -> Summary:
        return summarise(self._plan, self._store)

    @property
    def path(self) -> Path:
        return self._folder.path

    @property
    def complete(self) -> bool:
        """Every replication is there, and no estimator had to be stopped."""
        return self._summary.finished and not any(f.stopped for f in self._summary.failures)

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row a statistic, as in summary.csv."""
        return _frame(files.summary_records(self._plan, self._summary))

    @cached_property
    def failures(self) -> "pd.DataFrame":
        """One row for each estimator that failed in a cell, with the first reason."""
        return _frame(files.failure_records(self._plan, self._summary))

    @cached_property
    def draws(self) -> "pd.DataFrame":
        """One row an estimate, for a study with `draws: true`. A failed one is NaN."""
        import pandas as pd

        if not self._plan.keeps_draws:
            raise InputError("this study kept no draws; add draws: true, and run it again")
        names = files.draw_columns(self._plan)
        chunks = list(files.draw_chunks(self._plan, self._summary, self._store))
        sizes = [len(chunk[-2]) for chunk in chunks]
        columns: dict[str, Any] = {
            name: np.concatenate(parts)
            if isinstance(parts[0], np.ndarray)
            else pd.Series(parts).repeat(sizes).to_numpy()
            for name, parts in zip(names, zip(*chunks, strict=True), strict=False)
        }
        return pd.DataFrame(columns, columns=names)

    def figures(self) -> dict[str, "Figure"]:
        """The study's figures, by name; where it declares none, some that suit it."""
        from .output.figures import draw, views_of

        return {
            name: draw(name, view, self._plan, self._summary, lambda: self.draws)
            for name, view in views_of(self._plan, self._summary).items()
        }

    def report(self) -> Path:
        """Writes the figures, report.md and report.html, and gives the path of the last."""
        from .output.report import write_report

        return write_report(self)

    def _notes(self) -> list[str]:
        """All that a reader of the tables must be told."""
        summary, notes = self._summary, []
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

    def _tables_text(self) -> str:
        return "\n\n".join(map(as_text, result_tables(self._plan, self._summary)))

    def __repr__(self) -> str:
        return "\n".join([self._tables_text(), *self._notes()])

    def _repr_html_(self) -> str:
        from .output.report import notebook_html

        return notebook_html(self)


def _frame(records: files.Records) -> "pd.DataFrame":
    import pandas as pd

    header = next(records)
    rows = [[label(v) if isinstance(v, list) else v for v in record] for record in records]
    return pd.DataFrame(rows, columns=header)
