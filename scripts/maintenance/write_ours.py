"""Writes the ours.csv of every bundled paper with errata, from the runs in the given folder."""

import csv
import sys
from pathlib import Path

from longmc.experiments.checking.errata import OURS, read_errata
from longmc.experiments.checking.matching import Matcher
from longmc.experiments.checking.reference import read_reference
from longmc.experiments.results.records import summary_records
from longmc.experiments.results.stored import StoredRun

CONFIGS = Path(__file__).resolve().parents[2] / "configs"


def write_ours(paper: Path, run: StoredRun) -> None:
    """Keep the rows that an erratum covers; for an unstable one, all the rows of its draws."""
    reference, errata = read_reference(paper / "published.csv"), read_errata(paper / "errata.yaml")
    matcher = Matcher(run.summary.rows, reference)
    kept: set[int] = set()
    for published in reference.rows:
        for erratum in errata.covering(published):
            ours = matcher.find(published)
            of_its_draws = [row for row in run.summary.rows if row.subject is ours.subject]
            kept.update(map(id, of_its_draws if erratum.verdict == "unstable" else [ours]))
    header, *records = summary_records(run.plan, run.summary)
    with (paper / OURS).open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for row, record in zip(run.summary.rows, records, strict=True):
            if id(row) in kept:  # to eight digits, which no processor's rounding changes
                writer.writerow(
                    f"{cell:.8g}" if isinstance(cell, float) else cell for cell in record
                )


if __name__ == "__main__":
    for file in sorted(CONFIGS.glob("*/errata.yaml")):
        write_ours(file.parent, StoredRun.open(Path(sys.argv[1], file.parent.name)))
