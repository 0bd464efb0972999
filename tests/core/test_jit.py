import os
import subprocess
import sys

import pytest

from support import command, saved, study, summary_bytes

CALLER = """
from longmc.jit import kernel
from callee import factor
from constants import SHIFT

@kernel
def scaled(x):
    return factor() * x + SHIFT

print(scaled(2.0))
"""
CALLEE = "from longmc.jit import helper\n\n@helper\ndef factor():\n    return {}\n"


@pytest.fixture
def call(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(3.0))
    (tmp_path / "constants.py").write_text("SHIFT = 0.0")
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    return lambda: subprocess.check_output(
        [sys.executable, "-B", "caller.py"], cwd=tmp_path, env=env, text=True
    )


def test_the_cache_hits_until_a_callee_in_another_file_changes(call, tmp_path):
    assert "data loaded" not in call()
    (tmp_path / ".#callee.py").symlink_to("an editor's lock")
    assert "data loaded" in call()
    (tmp_path / "callee.py").write_text(CALLEE.format(5.0))
    assert call().endswith("10.0\n")


def test_an_edit_to_a_constant_in_another_file_renews_the_cache(call, tmp_path):
    assert call().endswith("6.0\n")
    (tmp_path / "constants.py").write_text("SHIFT = 1.0")
    assert call().endswith("7.0\n")


def test_a_damaged_cache_is_replaced(call, tmp_path):
    call()
    for suffix in ("nbi", "nbc"):
        (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        file.write_bytes(file.read_bytes()[:100])
        assert call().endswith("6.0\n")
    assert "data loaded" in call()


IS_PYTHON = """
import numba

@numba.njit
def first(x):
    return x[0]

def fit(x):
    return float(type(first).__name__ == "function")
"""


@pytest.mark.slow
def test_disabling_the_jit_disables_it_for_the_users_code_only(tmp_path):
    (tmp_path / "own.py").write_text(IS_PYTHON)
    kinds = ["local_whittle", "exact_local_whittle", "whittle", "gaussian_ml", "dfa", "own.py:fit"]
    estimators = {kind: kind for kind in kinds}
    path = saved(tmp_path, study(replications=20, estimators=estimators, statistics=["mean"]))
    command("run", path, "--out", tmp_path / "usual", "-j", 1)
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = command("run", path, "--out", tmp_path / "debug", "-j", 1, env=env)
    assert done.stderr.count("NUMBA_DISABLE_JIT applies to your own code only") == 1
    usual, debug = (summary_bytes(tmp_path / name).splitlines() for name in ("usual", "debug"))
    changed = [(old, new) for old, new in zip(usual, debug, strict=True) if old != new]
    assert [new.split(b",")[-4] for old, new in changed if b"own.py" in old] == [b"1.0", b"1.0"]
    assert len(changed) == 2
