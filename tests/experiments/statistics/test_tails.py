"""The key tail, for tests and for the t-ratios of estimators."""

import re

import numpy as np
import pytest
from scipy import stats

from longmc.experiments import InputError
from support import notes_of, study, value

STATISTICS = ["rejection10", "critical10", "adjusted_power10", "coverage90"]
BASE = study(grid={"n": [64], "d": [0.0, 0.2]}, null_at={"d": 0}, statistics=STATISTICS, draws=True)


@pytest.mark.parametrize("tail", ["upper", "lower", "both", "absolute"])
def test_the_t_ratio_of_an_estimator(tail):
    results, _ = notes_of(BASE | {"estimators": {"lw": {"kind": "local_whittle", "tail": tail}}})
    draws = results.draws.eval("t = estimate / se")
    null, t = (draws.query(f"d == {d}")["t"].to_numpy() for d in (0, 0.2))
    z, quantile = stats.norm.ppf, lambda p: np.quantile(null, p)
    expected = {
        "upper": (t > z(0.9), quantile(0.9), t > quantile(0.9)),
        "lower": (t < z(0.1), quantile(0.1), t < quantile(0.1)),
        "both": (abs(t) > z(0.95), quantile(0.95), (t > quantile(0.95)) | (t < quantile(0.05))),
        "absolute": (abs(t) > z(0.95), c := np.quantile(abs(null), 0.9), abs(t) > c),
    }[tail]
    covered = abs(draws["estimate"] - 0.2) <= z(0.95) * draws["se"]  # intervals stay two-sided
    found = [value(results.summary, name, d=0.2) for name in STATISTICS]
    assert found == pytest.approx([*map(np.mean, expected), covered[draws["d"] == 0.2].mean()])
    assert ("critical10_lower" in set(results.summary["statistic"])) == (tail == "both")


def test_the_absolute_value_of_a_test():
    tests = {"t": {"kind": lambda x: x.sum() - 1, "tail": "absolute"}}
    results, _ = notes_of(BASE | {"estimators": {}, "tests": tests})
    null = results.draws.query("d == 0")["estimate"]
    assert value(results.summary, "critical10", d=0.2) == pytest.approx(abs(null).quantile(0.9))


def test_a_change_of_tail_is_computed_anew(tmp_path):
    rates = []
    for tail in ("upper", "lower"):
        config = BASE | {"estimators": {"lw": {"kind": "local_whittle", "tail": tail}}}
        rates.append(value(notes_of(config, out=tmp_path)[0].summary, "rejection10", d=0.2))
    assert rates[0] > 0.3 > 0.05 > rates[1]


def test_the_sides_are_stated_under_the_table():
    estimators = {"one": {"kind": "local_whittle", "tail": "upper"}, "two": "local_whittle"}
    tests = {"vs": "vs_test", "own": lambda x: (x[0], 0.5)}
    config = BASE | {"estimators": estimators, "tests": tests, "statistics": ["rejection05"]}
    results, _ = notes_of(config)
    sides = "One-sided, in the upper tail: one, vs. Two-sided, with equal tails: two."
    assert sides in repr(results)
    assert sides in (results.path / "tables/summary.tex").read_text()


def test_an_estimator_that_takes_tail_itself_still_gets_it():
    entry = {"kind": lambda x, tail: (tail, 1.0), "tail": 3}
    results, notes = notes_of(BASE | {"estimators": {"hill": entry}, "statistics": ["mean"]})
    assert value(results.summary, "mean", d=0) == 3
    assert "hill takes tail itself" in notes


def test_an_argument_that_one_of_our_keys_hides_is_named():
    entry = {"kind": lambda x, tail="both": x[0], "tail": "lower"}
    _, notes = notes_of(BASE | {"estimators": {}, "tests": {"t": entry}})
    assert "t has an argument tail, but that key is longmc's own" in notes


def test_a_tail_that_is_unknown_or_unused():
    with pytest.raises(InputError, match="unknown tail 'right'"):
        notes_of(study(estimators={"lw": {"kind": "local_whittle", "tail": "right"}}))
    _, notes = notes_of(study(estimators={"lw": {"kind": "local_whittle", "tail": "upper"}}))
    assert "The tail of lw is not used" in notes


P_VALUES = {
    "upper": stats.norm.sf,
    "lower": stats.norm.cdf,
    "both": lambda t: 2 * stats.norm.sf(abs(t)),
}


@pytest.mark.parametrize("section", ["estimators", "tests"])
@pytest.mark.parametrize("tail", P_VALUES)
@pytest.mark.parametrize("actual", P_VALUES)
def test_p_values_that_contradict_the_tail_get_one_note(section, tail, actual):
    def own(x, shift):
        t = x[:, 0] + shift
        result = {"statistic": t} if section == "tests" else {"d": t, "se": 1}
        return result | {"p_value": P_VALUES[actual](t)}

    config = study(replications=200, grid={"n": [4], "shift": [0, -3]}, dgp="noise", estimators={})
    config |= {section: {"own": {"kind": own, "batch": True, "tail": tail, "shift": "shift"}}}
    _, notes = notes_of(config | {"null_at": {"shift": 0}, "statistics": ["adjusted_power05"]})
    assert re.findall(r"say tail: (\w+)", notes) == ([] if tail == actual else [actual])
