"""What a run gives back."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ..output.formats import tables_text
from ..results import records
from ..results.stored import StoredRun

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Results:
    """The stored results of a study. Get one from `run` or `load`."""

    def __init__(self, run: StoredRun) -> None:
        self._run = run
        self.provenance = run.provenance
        """Versions, the seed, and the study with its overrides."""

    @property
    def path(self) -> Path:
        return self._run.folder.path

    @property
    def complete(self) -> bool:
        """Every replication is there, and no estimator had to be stopped."""
        return self._run.complete

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """One row a statistic, as in summary.csv."""
        return records.frame_of(records.summary_records(self._run.plan, self._run.summary))

    @cached_property
    def failures(self) -> "pd.DataFrame":
        """One row for each estimator that failed in a cell, with the first reason."""
        return records.frame_of(records.failure_records(self._run.plan, self._run.summary))

    @cached_property
    def draws(self) -> "pd.DataFrame":
        """One row an estimate, for a study with `draws: true`. A failed one is NaN."""
        return records.draws_frame(self._run)

    def figures(self) -> dict[str, "Figure"]:
        """The study's figures, by name; where it declares none, some that suit it."""
        from ..output.figures import figures_of

        return figures_of(self._run)

    def report(self) -> Path:
        """Writes the figures, report.md and report.html, and gives the path of the last."""
        from ..output.report import write_report

        return write_report(self._run)

    def __repr__(self) -> str:
        return "\n".join([tables_text(self._run), *self._run.notes()])

    def _repr_html_(self) -> str:
        from ..output.report import notebook_html

        return notebook_html(self._run)


def stored_run(results: Results) -> StoredRun:
    return results._run  # noqa: SLF001 (this module owns the class)
