"""Stored work is reused only by the very code that computed it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import longmc
from longmc import sources
from support import blocks, saved, study, value

PACKAGE = Path(longmc.__file__).parent
RUN = "from longmc.experiments.cli import main; main()"


def test_every_file_is_digested_but_those_that_only_show_numbers():
    files = {
        Path(folder, name).relative_to(PACKAGE).as_posix()
        for folder, _, names in os.walk(PACKAGE, followlinks=True)
        for name in names
        if name.endswith((".py", ".R", ".m"))
    }
    # The papers' own code in configs is identified as any user's code is.
    left_out = (
        "configs/",
        "experiments/archiving/",
        "experiments/checking/",
        "experiments/output/",
        "experiments/cli/",
    )
    assert set(sources.AS_IMPORTED) == {name for name in files if not name.startswith(left_out)}


class Copy:
    """A copy of longmc that can be edited, and a study that it runs into one folder."""

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "lib" / "longmc"
        shutil.copytree(PACKAGE, self.package, ignore=shutil.ignore_patterns("__pycache__"))
        saved(folder, study(grid={"n": [256], "d": [0.3]}, estimators={"lw": "local_whittle"}))

    def append(self, file, text):
        with (self.package / file).open("a", encoding="utf-8") as source:
            source.write(text)

    def run(self, *arguments, first=""):
        command = [sys.executable, "-B", "-c", f"{first}\n{RUN}", "run", "study.yaml"]
        env = {"PYTHONPATH": str(self.package.parent), "NUMBA_CACHE_DIR": str(self.folder / "jit")}
        return subprocess.run(
            [*command, "--out", "out", "-j", "1", *arguments],
            cwd=self.folder,
            env=os.environ | env,
            capture_output=True,
            text=True,
        )

    def bias(self):
        return value(longmc.load(self.folder / "out").summary, "bias")


@pytest.mark.slow
def test_an_edit_to_a_kernel_recomputes_the_work(tmp_path):
    copy = Copy(tmp_path)
    assert blocks(copy.run()) == (2, 0)
    before = copy.bias()
    copy.append("experiments/output/tables.py", "# This file decides no number.\n")
    assert blocks(copy.run()) == (0, 2)

    kernel = copy.package / "estimators/numerics/batch.py"
    text = kernel.read_text("utf-8")
    assert text.count(" else value\n") == 1
    # A periodogram that is multiplied by j^-0.2 has a d that is larger by 0.1.
    kernel.write_text(
        text.replace(" else value\n", " else value * (column + 1) ** -0.2\n"), "utf-8"
    )
    done = copy.run()
    assert blocks(done) == (2, 0)
    assert "not reused for lw: longmc's own code has changed" in done.stderr
    assert copy.bias() == pytest.approx(before + 0.1, abs=1e-6)

    done = copy.run(first="import scipy; scipy.__version__ = '9.9'")
    assert "not reused for lw: it was computed with SciPy" in done.stderr


def test_a_process_whose_files_changed_after_import_computes_nothing(tmp_path):
    copy = Copy(tmp_path)
    edit = f"open({str(copy.package / 'estimators/_gph.py')!r}, 'a').write('# edited')"
    done = copy.run(first=f"import longmc; {edit}")
    assert done.returncode == 1
    assert "such as estimators/_gph.py, have changed since" in done.stderr
    assert not (tmp_path / "out").exists()
