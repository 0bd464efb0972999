"""The check where a normal approximation is poor, and the changes that it can detect."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from check_rates import FIRST_SEED, Array, Line
from scipy import stats

from longmc import check, run
from longmc.experiments.checking.rule import rule, threshold_for
from longmc.experiments.checking.scores import Printed, score_of
from longmc.experiments.results.rows import Row
from longmc.experiments.workflows.results import stored_run

ALPHA = 0.001
COPIES = 2000
_COPIES_JUDGED_IN_FULL = 200

Copies = list[list[Row]]
"""The rows of each of many independent runs of one design."""


def _within_rate(alarms: int, checks: int) -> bool:
    """Return whether so many false alarms are no evidence, at 1%, of a rate above ALPHA."""
    return bool(stats.binom.sf(alarms - 1, checks, ALPHA) > 0.01)


def _draws(
    x: Array, rng: np.random.Generator, copy: int, shape: str, mean: float, sd: float
) -> Any:
    size = len(x)
    if shape == "sign test":  # on 31 normal values, whose mean has that t-ratio
        return {"d": rng.binomial(31, stats.norm.cdf(mean / math.sqrt(31)), size), "se": 1.0}
    draws: dict[str, Callable[[], Array]] = {
        "normal": lambda: rng.standard_normal(size),
        "Laplace": lambda: rng.laplace(0, math.sqrt(0.5), size),
        "exponential": lambda: rng.standard_exponential(size) - 1,
        "Poisson": lambda: (rng.poisson(4, size) - 4) / 2,
    }
    return {"d": mean + sd * draws[shape](), "se": 1.0}


def _copies(seed: int, replications: int, statistics: list[str], **options: Any) -> Copies:
    """Return COPIES runs, which are the variants of one sweep, each with its own random numbers."""
    own = {"kind": _draws, "batch": True, "shape": "normal", "mean": 0, "sd": 1}
    own["sweep"] = {"copy": f"1..{COPIES}"}
    config: dict[str, Any] = {"grid": {"n": [4]}, "dgp": "noise", "statistics": statistics}
    if statistics[0].startswith("adjusted_power"):
        config |= {"grid": {"n": [4], "shift": [0, 2.3]}, "null_at": {"shift": 0}}
        own["mean"] = "(shift)"
    config |= {"estimators": {"it": own | options}, "replications": replications}
    with warnings.catch_warnings(action="ignore"):
        results = run(config, seed=FIRST_SEED + seed, jobs=1)
    by_copy: dict[int, list[Row]] = {}
    for row in stored_run(results).summary.rows:
        if row.subject.keys.get("shift") != 0:
            if row.power is not None:
                row.power.statistics(), row.power.null()  # read while the folder is still there
            by_copy.setdefault(row.subject.keys["copy"], []).append(row)
    return list(by_copy.values())


def _verdicts(ours: Copies, theirs: Copies, is_published: bool, family: int = 0) -> Counter[str]:
    """Return how many checks fail; and how many of the first few are inconclusive."""
    verdicts = Counter[str]()
    for copy, (own, others) in enumerate(zip(ours, theirs, strict=True)):
        threshold, found = threshold_for(family or len(own), ALPHA), set()
        for row, other in zip(own, others, strict=True):
            printed = Printed(other.value, 0, other.succeeded, other.mcse, 0)
            if is_published:
                printed = Printed(round(other.value, 3), 0.001, other.succeeded)
            # Nothing within the limit can fail, and a whole ruling is slow.
            if (
                copy < _COPIES_JUDGED_IN_FULL
                or abs(score_of(printed, row)(printed.value)) > threshold
            ):
                found.add(rule(printed, row, threshold).verdict)
        verdicts["fail"] += "fail" in found
        verdicts["inconclusive"] += "inconclusive" in found and copy < _COPIES_JUDGED_IN_FULL
    return verdicts


def _line(what: str, verdicts: Counter[str]) -> Line:
    share = verdicts["inconclusive"] / _COPIES_JUDGED_IN_FULL
    text = f"{what}: {verdicts['fail']} of {COPIES:,} checks fail; {share:.1%} are inconclusive"
    return text, _within_rate(verdicts["fail"], COPIES)


def few() -> Iterator[Line]:
    """The study of docs/checking.md, with few replications, against summaries of 10,000."""
    config = {
        "replications": 10_000,
        "grid": {"n": [256], "d": [0.0, 0.4]},
        "dgp": {"kind": "arfima", "d": "d"},
        "estimators": {"gph": {"kind": "gph", "m": 16}},
    }
    references = [run(config, seed=FIRST_SEED + seed, jobs=1) for seed in range(20)]
    for replications in (20, 50, 100):
        failed = inconclusive = 0
        for trial in range(1000):
            ours = run(
                config, seed=FIRST_SEED * replications + trial, replications=replications, jobs=1
            )
            counts = check(ours, references[trial % 20].path / "summary.csv").counts
            failed, inconclusive = (
                failed + bool(counts["fail"]),
                inconclusive + bool(counts["inconclusive"]),
            )
        yield (
            f"GPH at {replications} replications against 10,000: {failed} of 1,000 checks fail; "
            f"{inconclusive} are inconclusive",
            _within_rate(failed, 1000),
        )


def unequal() -> Iterator[Line]:
    """Short and long runs in either role, on skewed, heavy-tailed and discrete draws."""
    statistics = ["bias", "sd", "rmse", "coverage95"]
    for shape in ("normal", "Laplace", "exponential", "Poisson"):
        sizes = [20, 20, 100, 300, 2000, 2000]
        runs = [_copies(seed, size, statistics, shape=shape) for seed, size in enumerate(sizes)]
        for ours, theirs in ((0, 1), (0, 4), (2, 4), (3, 4), (4, 0), (4, 5)):
            for reference in ("a summary", "published numbers"):
                verdicts = _verdicts(runs[ours], runs[theirs], reference != "a summary")
                what = f"{shape}, {sizes[ours]} replications against {reference} of {sizes[theirs]}"
                yield _line(what, verdicts)


def adjusted_power() -> Iterator[Line]:
    """Size-adjusted power in the far tail, and of a test whose statistic ties."""
    for shape, tail, level, replications in (
        ("normal", "upper", "01", 400),
        ("normal", "both", "01", 1000),
        ("sign test", "upper", "05", 1000),
        ("sign test", "upper", "01", 400),
    ):
        name = f"adjusted_power{level}"
        ours, theirs = (_copies(k, replications, [name], shape=shape, tail=tail) for k in (0, 1))
        what = f"{name}, {shape}, tail {tail}, {replications} replications"
        yield _line(what, _verdicts(ours, theirs, is_published=False))


def heavy_tails() -> Iterator[Line]:
    """Narrow-band least squares at a tiny m, whose estimates have few moments."""
    config = {
        "replications": 1000,
        "grid": {"n": [128]},
        "dgp": {"kind": "cointegrated", "d": 0.4, "d_error": 0.2},
        "estimators": {"it": {"kind": "narrow_band_least_squares", "sweep": {"m": [2, 3, 8]}}},
        "statistics": ["bias", "sd", "rmse", "median_bias", "quantile25", "quantile75"],
    }
    advised = unadvised = 0
    for pair in range(100):
        first, second = (run(config, seed=FIRST_SEED + 2 * pair + k, jobs=1) for k in range(2))
        others = check(second, first.path / "summary.csv").table.query("verdict != 'pass'")
        has_advice = others["reason"].str.contains("instead")
        advised, unadvised = advised + bool(has_advice.any()), unadvised + (not has_advice.all())
    yield (
        f"Narrow-band least squares: in {advised} of 100 pairs a moment does not pass, and names "
        f"the robust statistic; in {unadvised} something else does not",
        unadvised <= 1,
    )


def detection() -> Iterator[Line]:
    """How often a change is caught, between two runs of 1,000 replications of normal draws."""
    for family, bias, sd in ((8, 0.25, 1.2), (2000, 0.3, 1.25)):
        for statistic, change in (("bias", {"mean": bias}), ("sd", {"sd": sd})):
            changed, sound = _copies(0, 1000, [statistic], **change), _copies(1, 1000, [statistic])
            share = _verdicts(changed, sound, False, family)["fail"] / COPIES
            yield f"Among {family} numbers, {change} fails {share:.0%} of the time", share >= 0.9
