"""The files that a run leaves: summary.csv, failures.csv, draws.csv and the tables."""

from itertools import islice

from longmc.csv_text import csv_text
from longmc.labels import file_stem

from ..results.records import Records, draw_records, failure_records, summary_records
from ..results.stored import StoredRun
from ..store.folder import Folder
from .formats import as_csv, as_markdown
from .latex import as_latex
from .tables import result_tables


def _write_records(folder: Folder, name: str, records: Records) -> None:
    """Write a CSV file a part at a time, since the draws may not fit in memory as text."""
    with folder.output(name) as file:
        while part := list(islice(records, 10_000)):
            file.write(csv_text(part).encode())


def write_results(run: StoredRun, with_draws: bool = True) -> None:
    """Write the summary, any failures and draws, and every table in each of its formats."""
    folder, plan, summary, store = run.folder, run.plan, run.summary, run.store
    _write_records(folder, "summary.csv", summary_records(plan, summary))
    if summary.failures:
        _write_records(folder, "failures.csv", failure_records(plan, summary))
    if plan.draws and with_draws:
        _write_records(folder, "draws.csv", draw_records(plan, summary, store))
    for table in result_tables(plan, summary):
        for suffix, render in {"csv": as_csv, "md": as_markdown, "tex": as_latex}.items():
            folder.write(f"tables/{file_stem(table.name)}.{suffix}", render(table))
