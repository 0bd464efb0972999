"""How often the check fails a correct run, and whether it ever passes a faulty one."""

import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from longmc import check, run
from longmc.experiments.config.planner import Overrides
from longmc.experiments.engine.runner import ExecutionOptions
from longmc.experiments.workflows import papers

Array = NDArray[np.float64]
Line = tuple[str, bool]
"""What was found, and whether it meets its target."""

ROOT = Path(__file__).parent.parent.parent
SEEDS = 200
FIRST_SEED = 10_000
"""No seed from here on had a part in setting the rule."""
AWKWARD: dict[str, Any] = {
    "replications": 1000,
    "grid": {"n": [256], "ar": [0.0, 0.5]},
    "dgp": {"kind": "arfima", "d": 0.2, "ar": ["ar"]},
    "estimators": {"lw": {"kind": "local_whittle", "sweep": {"m": "10..80"}}, "gph": "gph"},
    "statistics": [
        "bias",
        "rmse",
        "length95",
        "rejection01",
        "rejection00.1",
        "median",
        "quantile95",
    ],
    "best": {"best": {"estimator": "lw", "over": "m"}},
    "ratios": [{"of": "gph", "to": to, "statistics": ["mse", "sd"]} for to in ("lw", "best")],
}


def seeds() -> Iterator[Line]:
    (folder,) = papers.find_papers("hurvich_brodsky2001")
    failed = rerun = 0
    for seed in range(FIRST_SEED, FIRST_SEED + SEEDS):
        paper = papers.load_paper(folder, Overrides(seed=seed), [])
        assert paper.reference is not None
        with tempfile.TemporaryDirectory() as out:
            done = papers.reproduce(
                paper, Path(out), ExecutionOptions(1), 0.001, len(paper.reference.rows)
            )
        failed += not done.passed
        rerun += done.check is not None and any("were rerun" in note for note in done.check.notes)
    yield f"Hurvich and Brodsky: {failed} of {SEEDS} seeds fail; {rerun} needed a rerun", not failed


def pairs() -> Iterator[Line]:
    failed = differ = numbers = 0
    for pair in range(SEEDS):
        first, second = (run(AWKWARD, seed=FIRST_SEED + 2 * pair + k, jobs=1) for k in range(2))
        outcome = check(second, first.path / "summary.csv")
        chosen = [r.summary.query("statistic == 'm'")["value"].tolist() for r in (first, second)]
        failed, differ = failed + (not outcome.passed), differ + (chosen[0] != chosen[1])
        numbers = len(outcome.table)
    yield (
        f"Best, rare rejections, ratios and quantiles, {numbers} numbers, no reruns: {failed} of "
        f"{SEEDS} pairs of seeds do not pass; the winners differ in {differ}",
        failed <= 1,
    )


def _wild(series: Array, rng: np.random.Generator, rate: float, size: float, signs: int) -> Array:
    wild = size * rng.choice([1, -1][:signs], len(series))
    return np.where(rng.random(len(series)) < rate, wild, series.mean(axis=1))


def faults() -> Iterator[Line]:
    """Wild draws replace a mean whose SD is 0.25. The runs are long enough to hold about ten."""
    for rate in (1e-2, 1e-3, 1e-4):
        verdicts = Counter[str]()
        for seed, (size, signs) in enumerate(5 * [(10, 1), (10, 2), (1000, 1), (1000, 2)]):
            clean, faulty = (
                run(
                    {
                        "seed": FIRST_SEED + 2 * seed + (planted > 0),
                        "replications": round(10 / rate),
                        "grid": {"n": [16]},
                        "dgp": "noise",
                        "estimators": {
                            "it": dict(kind=_wild, batch=True, rate=planted, size=size, signs=signs)
                        },
                        "statistics": ["bias", "sd", "rmse"],
                    },
                    jobs=1,
                )
                for planted in (0, rate)
            )
            for ours, theirs in ((faulty, clean), (clean, faulty)):
                outcome = check(ours, theirs.path / "summary.csv")
                found = "fail" if outcome.counts["fail"] else "inconclusive"
                verdicts["pass" if outcome.passed else found] += 1
        counts = ", ".join(f"{verdicts[v]} {v}" for v in ("pass", "fail", "inconclusive"))
        yield f"Wild draws at a rate of {rate:g}, in either run: {counts}", not verdicts["pass"]
    command = [sys.executable, "-m", "pytest", "-q", "tests/configs/test_papers.py", "-k", "_fail"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    yield f"Mistakes in the papers, as tests: {done.stdout.splitlines()[-1]}", not done.returncode


def unstable() -> Iterator[Line]:
    """Where Shimotsu's printed two-step numbers lie among 150 reruns of his size and design."""
    folder = ROOT / "configs" / "shimotsu2006"
    printed = pd.read_csv(folder / "published.csv").query(
        "table == 5 and estimator == 'gse1_two_step'"
    )
    config = {
        "replications": 10_000,
        "sampling": "spectral",
        "grid": {"n": [128], "rho, d2": [[0.4, -0.2], [0.8, 0.4]]},
        "dgp": dict(kind="multivariate_fi", d=[0.2, "d2"], rho="rho", type=2, burn_in=2000),
        "estimators": {"it": {"kind": "multivariate_local_whittle", "two_step": True}},
        "statistics": ["bias", "sd", "rmse"],
    }
    reruns = pd.concat(run(config, seed=seed).summary for seed in range(150))
    for row in printed.to_dict("records"):
        same = np.all(
            [reruns[key] == row[key] for key in ("rho", "parameter", "statistic")], axis=0
        )
        values = reruns["value"][same]
        yield (
            f"| {row['rho']} | {row['parameter']} | {row['statistic']} | {row['printed']:.4f} | "
            f"{values.median():.4f} | {(values <= row['printed']).sum()} |",
            True,
        )
