"""Timing, memory, and the line that each measurement prints."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent.parent
LONGMC = [sys.executable, "-m", "longmc.experiments"]
Study = dict[str, Any]


@dataclass(frozen=True)
class Finding:
    what: str
    measured: str
    target: str = ""
    met: bool = True


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    """The peak of the largest process."""


def study(n: int, dgp: Study, estimator: Study, replications: int, **more: Any) -> Study:
    parts = {"grid": {"n": [n]}, "dgp": dgp, "estimators": {"ours": estimator}}
    return {"replications": replications, **parts, **more}


def side_by_side(*sides: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each. They take turns, so that a busy spell hits all alike."""
    best = [float("inf")] * len(sides)
    for _ in range(rounds):
        for index, side in enumerate(sides):
            start = time.perf_counter()
            side()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def faster(what: str, ours: float, theirs: float, least: float, unit: str = "µs") -> Finding:
    measured = f"{theirs / ours:.1f} times ({ours:.3g} against {theirs:.4g} {unit})"
    return Finding(what, measured, f"at least {least:g}", theirs / ours >= least)


def require_same(what: str, gap: float, tolerance: float) -> Finding:
    if not gap <= tolerance:
        sys.exit(f"{what}: the two sides differ by {gap:.3g}, so their times cannot be compared")
    return Finding(f"{what}: largest difference between the sides", f"{gap:.1e}")


# A child's peak starts at the size of its parent, so a small process must stand between.
_PEAK_OF = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=sys.stderr, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def from_a_small_parent(command: Sequence[str]) -> str:
    """What a command prints, which may then be its own peak memory."""
    launcher = [sys.executable, "-c", "import subprocess, sys; subprocess.check_call(sys.argv[1:])"]
    return subprocess.check_output([*launcher, *command], text=True)


def usage(*commands: Sequence[str], env: dict[str, str] | None = None) -> Usage:
    """Runs the commands at once."""
    start, launcher = time.perf_counter(), [sys.executable, "-c", _PEAK_OF]
    with tempfile.TemporaryFile("w+") as log:
        children = [
            subprocess.Popen([*launcher, *command], stdout=subprocess.PIPE, stderr=log, env=env)
            for command in commands
        ]
        peak = max(int(child.communicate()[0] or 0) for child in children)
        if any(child.returncode for child in children):
            log.seek(0)
            sys.exit(log.read())
    return Usage(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3))


@contextmanager
def run_command(config: Study, jobs: int = 1) -> Iterator[tuple[list[str], Path]]:
    """`longmc run` into a new folder, and that folder."""
    with tempfile.TemporaryDirectory() as folder:
        file, out = Path(folder, "study.yaml"), Path(folder, "out")
        file.write_text(json.dumps(config))
        yield [*LONGMC, "run", str(file), "--out", str(out), "--jobs", str(jobs)], out


def run_usage(config: Study, jobs: int = 1) -> Usage:
    with run_command(config, jobs) as (command, _):
        return usage(command)


@contextmanager
def released(commit: str) -> Iterator[dict[str, str]]:
    """An environment in which `longmc` is an earlier release."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "longmc")
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(package, filter="data")
        (package / "__init__.py").touch()
        for module in package.glob("core/*.py"):  # where there is a core, it is the top package
            module.replace(package / module.name)
        yield os.environ | {"PYTHONPATH": folder}


@contextmanager
def peer_python(*requirements: str) -> Iterator[str | None]:
    """The interpreter of a new environment with these packages, or None if they do not install."""
    with tempfile.TemporaryDirectory() as folder:
        python = str(Path(folder, "bin", "python"))
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        install = subprocess.run(
            [python, "-m", "pip", "install", *requirements], capture_output=True
        )
        yield None if install.returncode else python
