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
    """The results of a study, as `run` and `load` give them.

    Printing it, or showing it in a notebook, gives the study's tables.

    Attributes
    ----------
    summary : DataFrame
        One row for each statistic of each estimator in each cell: its `value`, its Monte Carlo
        standard error `mcse`, and the counts of `replications` and `failures`.
    draws : DataFrame
        Every estimate, if the study has ``draws: true``.
    failures : DataFrame
        Where an estimator failed, how often, and the first reason.
    complete : bool
        Whether every replication is there.
    path : Path
        The folder, which has summary.csv and the tables as CSV, Markdown and LaTeX.
    provenance : dict
        The versions, the seed, and the study as it was run.

    Examples
    --------
    >>> import longmc
    >>> study = {
    ...     "replications": 2000,
    ...     "grid": {"n": [256]},
    ...     "dgp": {"kind": "arfima", "d": 0.3},
    ...     "estimators": {"lw": "local_whittle", "gph": "gph"},
    ... }
    >>> results = longmc.run(study, jobs=1)
    >>> sorted(results.figures())
    ['bias', 'coverage95', 'rmse', 'sd']
    """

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
        """Draw the study's figures; where it declares none, some that suit it.

        Returns
        -------
        dict of matplotlib.figure.Figure
            By name. They can be changed, and saved with ``savefig``.
        """
        from ..output.figures import figures_of

        return figures_of(self._run)

    def report(self) -> Path:
        """Write the figures, report.md and report.html into the run's folder.

        Returns
        -------
        Path
            That of report.html, which needs no other file.
        """
        from ..output.report import write_report

        return write_report(self._run)

    def __repr__(self) -> str:
        return "\n".join([tables_text(self._run), *self._run.notes()])

    def _repr_html_(self) -> str:
        from ..output.report import notebook_html

        return notebook_html(self._run)


def stored_run(results: Results) -> StoredRun:
    """Return the run behind some results, which users are not shown."""
    return results._run  # noqa: SLF001 (this module owns the class)
