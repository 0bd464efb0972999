"""Runs of format 3, with every kind of record that the format added, open whole."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from support import cli


@pytest.mark.parametrize("run", ["format3", "format3-additions"])
def test_its_tables_are_written_again_from_its_blocks(run, tmp_path):
    stored = Path(__file__).parent / run
    folder = shutil.copytree(stored, tmp_path / "run", ignore=shutil.ignore_patterns("*.csv"))
    cli("report", folder)
    for file in stored.glob("*.csv"):
        before, after = pd.read_csv(file), pd.read_csv(folder / file.name)
        pd.testing.assert_frame_equal(after[list(before)], before, rtol=1e-9)
