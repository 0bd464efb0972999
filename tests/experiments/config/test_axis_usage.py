"""A row never carries a value that was not used, and whatever is ignored is named."""

from types import SimpleNamespace

import numpy as np
import pytest

from longmc import run
from longmc.experiments import InputError
from support import cli, notes_of, saved, study

NOISE = {"grid": {"n": [16]}, "dgp": "noise", "replications": 100}
MEAN = {"estimators": {"lw": "local_whittle"}, "replications": 20}


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"dgp": {"kind": "arfima"}}, "the process the option d: d"),
        ({"dgp": {"kind": "arfima", "d": 0.4}}, "d: d"),
        ({"dgp": "arfima", "exclude": "d > 1"}, "d: d"),
        ({"grid": {"n": [64], "d": [0], "m": [8, 32]}}, "lw the option m: m"),
        ({"grid": {"n, m": [[64, 8], [128, 9]], "d": [0]}}, "m: m"),
        ({"grid": {"n": [64], "d": [0], "ar": [0, 0.5]}}, "ar: ar"),
        ({"grid": {"n": [64], "d": [0], "taper": ["none", "cosine"]}}, "taper: taper"),
        ({"grid": {"n": [64], "H": [0.7]}, "dgp": {"kind": "fgn", "H": 0.6}}, "H: H"),
        ({"dgp": {"kind": "sum", "components": ["arfima", "noise"]}}, "d: d"),
        ({"dgp": {"kind": lambda n, rng, d=0: rng.normal(size=n)}, "statistics": "sd"}, "d: d"),
        (
            {
                "grid": {"n": [64], "d": [0, 0.3], "model": ["a", "b"]},
                "dgp": {
                    "switch": "model",
                    "cases": {"a": {"kind": "arfima", "d": "d"}, "b": "arfima"},
                },
            },
            "d: d",
        ),
    ],
)
def test_an_axis_that_is_named_like_an_option_must_reach_it(changes, advice):
    with pytest.raises(InputError, match=f"is not connected.*{advice}"):
        run(study(**MEAN) | changes)


def test_a_setting_cannot_cut_an_axis_off(tmp_path):
    done = cli("run", saved(tmp_path, study()), "--set", "dgp.d=0.4", "--dry-run", status=2)
    assert "rows labelled d = 0.0 would be computed with d = 0.4" in done.stderr


@pytest.mark.parametrize(
    "changes",
    [
        {"grid": {"n": [64], "d": [0.2], "H": ["d + 0.5"]}, "dgp": {"kind": "fgn", "H": "H"}},
        {"grid": {"n": [64], "d": [0, 0.2], "H": ["d + 0.5"]}},
        {"grid": {"n": [64], "name, d": [["none", 0], ["some", 0.2]]}},
        {"grid": {"k": [6, 7], "n": ["2^k"], "d": [0]}},
        {
            "grid": {"n": [64], "d": [0], "ar": [0, 0.5]},
            "dgp": dict(kind="arfima", d="d", ar=["ar"]),
        },
    ],
)
def test_a_sound_study_gets_no_note(changes):
    assert notes_of(study(**MEAN) | changes)[1] == ""


def own(result, **keys):
    return NOISE | {"estimators": {"own": {"kind": lambda x: result, **keys}}}


def seeded(n):
    return np.random.default_rng(1).standard_normal(n)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"grid": {"n": [64], "d": [0], "phi": [0, 0.5]}}, "Nothing uses the axis phi"),
        (
            {
                "grid": {"n": [64], "d": [0], "m": [8, 9]},
                "estimators": {"a": {"kind": "gph", "m": "m"}, "b": "gph"},
            },
            "m = 8 are computed with m = 14 for b",
        ),
        (own({"d": 0, "SE": 1}), "returns 'SE', which is not used: did you mean 'se'?"),
        (own(SimpleNamespace(d=0, stderr=1)), "returns 'stderr'"),
        (own({"d": 0, "se": 1, "lower80": 0, "upper80": 1}), "no statistic has its level"),
        (own({"d": 0}, parameters=["d", "ratio"]), "does not return 'ratio'"),
        (own(0.0), "own has no coverage95 for d: there is no standard error"),
        (own({"d": 0, "g": 1}, parameters=["d", "g"]), "for g: there is no true value"),
        (own({"d": 0, "se": 1, "p_value": 5}), "p-values outside 0 to 1"),
        (NOISE | {"dgp": {"kind": seeded, "d": 0}}, "the same path in every replication"),
        (
            NOISE | {"dgp": {"kind": lambda n: np.random.default_rng().random(n), "d": 0}},
            "different paths for the same seed",
        ),
        ({"null_d": 0}, "null_d is not used"),
        ({"truth": {"phi": 1}}, "truth gives phi"),
        ({"truth": {"d": 0.1}}, "truth overrides the d"),
        ({"estimators": {"a": {"kind": "gph", "batch": True}}}, "only a function of your own"),
        ({"estimators": {"a": {"kind": "fexp", "h": 2, "max_h": 3}}}, "a ignores max_h"),
        ({"estimators": {"a": "gph", "b": {"kind": "gph", "where": "n < 0"}}}, "b is never run"),
        ({"estimators": {"a": {"kind": "gph", "where": "d > 0"}}}, "holds in 1 of the cells"),
        (
            {
                "estimators": {
                    k: {"kind": "gph", "sweep": {"m": [m]}} for k, m in (("a", 8), ("b", 9))
                },
                "ratios": {"of": "a", "to": "b"},
            },
            "The ratio a/b has no rows",
        ),
    ],
)
def test_whatever_is_not_used_is_named(changes, note):
    assert note in notes_of(study(**MEAN) | changes)[1]


def test_an_option_of_normal_innovations_is_named():
    dgp = {"kind": "noise", "innovations": {"kind": "normal", "df": 3}}
    _, notes = notes_of(study(grid={"n": [16]}, dgp=dgp, replications=10))
    assert "Normal innovations have no option df" in notes
