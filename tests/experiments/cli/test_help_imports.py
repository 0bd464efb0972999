"""`longmc --help` starts quickly."""

import subprocess
import sys

from support import LONGMC


def test_help_imports_nothing_heavy():
    line = [sys.executable, "-X", "importtime", *LONGMC[1:], "--help"]
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "scipy", "matplotlib"}
