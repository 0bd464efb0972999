"""Plant small faults one at a time, and list those that the nearest tests let pass."""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mutants import Mutant, sample

ROOT = Path(__file__).resolve().parents[2]
_SECONDS_FOR_A_MUTANT = 600
_PLAIN_LOOP = "tests/experiments/test_plain_loop.py"

AREAS = {
    "statistics": (
        ["experiments/statistics/*.py", "experiments/results/draws.py"],
        ["tests/experiments/statistics", "tests/experiments/results", _PLAIN_LOOP],
    ),
    "check": (
        [f"experiments/checking/{name}.py" for name in ("rule", "scores", "reliability", "counts")],
        ["tests/experiments/checking"],
    ),
    "calls": (
        [f"experiments/usercode/{name}.py" for name in ("results", "fields", "estimators")]
        + ["experiments/config/user_options.py", "experiments/config/flooring.py"],
        [f"tests/experiments/usercode/test_{name}.py" for name in ("meanings", "results", "calls")]
        + ["tests/experiments/config/test_user_options.py", _PLAIN_LOOP],
    ),
    "series": (
        ["series/preparing.py", "series/reading/time/numeric.py"],
        ["tests/series/test_preparing.py", "tests/series/test_numeric_time.py", "tests/series"],
    ),
    "methods": (["estimators/_*.py"], []),
}
"""For each area, its source files and their nearest tests. A method's are those that name it."""


def _tests_for(area: str, path: Path) -> list[str]:
    _, tests = AREAS[area]
    name = re.compile(rf"\b{path.stem.strip('_')}\b")
    of_methods = sorted(ROOT.glob("tests/estimators/test_*.py"), key=lambda p: p.stat().st_size)
    return tests or [str(test) for test in of_methods if name.search(test.read_text("utf-8"))]


def _passes(tests: list[str], path: Path, source: str) -> bool:
    """Return whether the tests pass with that source in place of the file. A hang is a failure."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mutant.py").write_text(source, "utf-8")
        search_path = [str(Path(__file__).parent / "startup"), os.environ.get("PYTHONPATH")]
        environment = os.environ | {
            "MUTATED_FILE": str(path),
            "MUTANT": str(Path(folder, "mutant.py")),
            "PYTHONPATH": os.pathsep.join(filter(None, search_path)),
            # A kernel that is compiled with a mutated constant must not reach the usual cache.
            "NUMBA_CACHE_DIR": str(ROOT / "build" / "mutation-cache"),
        }
        line = [sys.executable, "-m", "pytest", "-x", "-m", "not slow", "-p", "no:cacheprovider"]
        # To rewrite asserts, pytest would load _qu_test.py and the like itself, without the mutant.
        line += ["--assert=plain", "--basetemp", str(Path(folder, "tests")), *tests]
        with subprocess.Popen(
            line, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL, start_new_session=True
        ) as pytest:
            try:
                return pytest.wait(_SECONDS_FOR_A_MUTANT) == 0
            except subprocess.TimeoutExpired:
                os.killpg(pytest.pid, signal.SIGKILL)
                print(f"{path.name}: a mutant ran out of time, and counts as caught", flush=True)
                return False


def _report(mutant: Mutant) -> None:
    before, after = (
        source.splitlines()[mutant.line - 1].strip()
        for source in (mutant.path.read_text("utf-8"), mutant.source())
    )
    print(f"{mutant.path.relative_to(ROOT)}:{mutant.line}\n  - {before}\n  + {after}", flush=True)


def _try_area(area: str, size: int, seed: int, jobs: int) -> None:
    patterns, _ = AREAS[area]
    paths = [p for pattern in patterns for p in sorted(ROOT.glob(pattern)) if p.stem != "__init__"]
    mutants = sample(paths, size, seed)
    # Otherwise a test that fails anyway would seem to catch every mutant.
    tests = list(dict.fromkeys(t for mutant in mutants for t in _tests_for(area, mutant.path)))
    if not _passes(tests, paths[0], paths[0].read_text("utf-8")):
        sys.exit(f"{area}: the tests fail without a mutant")

    def survives(mutant: Mutant) -> bool:
        return _passes(_tests_for(area, mutant.path), mutant.path, mutant.source())

    survivors = 0
    with ThreadPoolExecutor(jobs) as pool:
        for mutant, survived in zip(mutants, pool.map(survives, mutants), strict=True):
            if survived:
                survivors += 1
                _report(mutant)
    print(f"{area}: {survivors} of {len(mutants)} mutants survived, with seed {seed}\n", flush=True)


def main() -> None:
    """Try the areas that the command line names, or all."""
    parser = argparse.ArgumentParser(prog="scripts/mutate", description=__doc__)
    parser.add_argument("areas", nargs="*", metavar="AREA", help=f"of {', '.join(AREAS)}")
    parser.add_argument("--sample", type=int, default=20, help="mutants in each area (20)")
    parser.add_argument("--seed", type=int, default=0, help="chooses the sample (0)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="at once (every core)")
    options = parser.parse_args()
    for area in options.areas:
        if area not in AREAS:
            parser.error(f"unknown area '{area}'; choose from {', '.join(AREAS)}")
    for area in options.areas or AREAS:
        _try_area(area, options.sample, options.seed, options.jobs)


if __name__ == "__main__":
    main()
