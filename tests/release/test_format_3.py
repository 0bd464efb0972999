"""A run of format 3, with every kind of record that the format added, opens whole."""

import shutil
from pathlib import Path

import pandas as pd

from support import cli

STORED = Path(__file__).parent / "format3"


def test_its_tables_are_written_again_from_its_blocks(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "run", ignore=shutil.ignore_patterns("*.csv"))
    cli("report", folder)
    for name in ("summary.csv", "draws.csv", "failures.csv"):
        before, after = pd.read_csv(STORED / name), pd.read_csv(folder / name)
        pd.testing.assert_frame_equal(after[list(before)], before, rtol=1e-9)
