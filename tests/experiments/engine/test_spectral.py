"""Studies that draw Fourier ordinates in place of paths."""

import numpy as np
import pytest

from longmc import check, run
from longmc.estimators import local_whittle
from longmc.experiments import InputError
from support import cli, saved, study, summary_bytes

UNIVARIATE = {
    "lw": "local_whittle",
    "auto": {"kind": "local_whittle", "m": "auto"},
    "boot": {"kind": "local_whittle", "m": "bootstrap", "resamples": 5, "where": "d == 0.3"},
    "gph": {"kind": "gph", "sweep": {"m": [10, "auto"]}},
    "plugin": {"kind": "local_polynomial_whittle", "m": "plugin"},
    **{
        k: k
        for k in ("fexp", "whittle", "trimmed_gph", "local_whittle_noise", "local_whittle_shifts")
    },
}
STATISTICS = ["mean", "sd", "quantile10"]


def spectral(**changes):
    return study(sampling="spectral", **changes)


@pytest.mark.parametrize(
    "changes",
    [
        dict(
            grid={"n": [128], "d": [0.3, 2.3]},
            dgp={"kind": "arfima", "d": "d", "ar": [0.3], "type": 2, "burn_in": 10},
            estimators=UNIVARIATE | {"whittle": {"kind": "whittle", "where": "d == 0.3"}},
            tests={"qu": "qu_test", "lr": "lobato_robinson_test"},
        ),
        dict(
            dgp={"kind": "cointegrated", "d": "d + 0.1", "rho": 0.5, "beta": 0.2},
            estimators={
                k: k for k in ("gph", "multivariate_local_whittle", "narrow_band_least_squares")
            },
            tests={"mlws": "mlws_test"},
        ),
    ],
)
def test_estimates_have_the_law_that_paths_give(changes):
    config = study(statistics=STATISTICS, replications=2000, **changes)
    paths, ours = run(config, jobs=1), run(config | {"sampling": "spectral"}, jobs=1)
    assert not np.allclose(paths.summary["value"], ours.summary["value"])
    assert check(ours, paths.path / "summary.csv", alpha=1e-5).counts["fail"] == 0
    assert ours.summary["failures"].max() <= paths.summary["failures"].max() + 20


def test_a_wider_band_or_more_work_leaves_earlier_numbers(tmp_path):
    narrow = spectral(estimators={"lw": {"kind": "local_whittle", "m": 9}})
    wide = spectral(estimators=narrow["estimators"] | {"fexp": "fexp"}, replications=2500)
    first = run(narrow, out=tmp_path / "a", jobs=1).summary
    again = run(wide, replications=1000, jobs=1).summary.query("estimator == 'lw'")
    assert again["value"].tolist() == first["value"].tolist()
    run(wide, out=tmp_path / "a", jobs=1)
    run(wide, out=tmp_path / "b", jobs=2)
    assert summary_bytes(tmp_path / "a") == summary_bytes(tmp_path / "b")


def test_paths_are_not_reused_for_ordinates(tmp_path):
    run(study(), out=tmp_path, jobs=1)
    assert run(spectral(), out=tmp_path, jobs=1).summary.equals(run(spectral(), jobs=1).summary)


SHIFTS = {"kind": "level_shifts", "probability": 0.1}


@pytest.mark.parametrize(
    ("changes", "obstacle"),
    [
        (
            {"dgp": {"kind": "arfima", "d": "d", "innovations": {"kind": "student_t", "df": 5}}},
            "student_t",
        ),
        ({"dgp": {"kind": "sum", "components": [study()["dgp"], SHIFTS]}}, "level_shifts"),
        ({"dgp": {"kind": "stochastic_volatility", "d": "d"}}, "stochastic_volatility"),
        ({"dgp": {"kind": lambda n, rng, d: rng.random(n), "d": "d"}}, "your own process"),
        ({"estimators": {"e": "exact_local_whittle"}}, "exact_local_whittle"),
        ({"estimators": {"e": {"kind": "local_whittle", "taper": "cosine"}}}, "with taper"),
        ({"estimators": {"e": {"kind": "gph", "differences": 1}}}, "differences"),
        ({"estimators": {"e": np.median}}, "your own function"),
        ({"tests": {"t": {"kind": "qu_test", "prewhiten": True}}}, "with prewhiten"),
    ],
)
def test_what_stands_in_the_way_is_named(changes, obstacle):
    with pytest.raises(InputError, match=f"{obstacle}.*sampling: paths"):
        run(spectral(**changes))


def test_a_factor_that_cannot_fit_is_refused():
    with pytest.raises(InputError, match="spectral sampling"):
        run(spectral(grid={"n": [10**6], "d": [0.3]}, estimators={"it": "fexp"}))


def test_a_dry_run_says_when_it_would_pay(tmp_path):
    def advised(**changes):
        config = study(grid={"n": [2048], "d": [0.3]}, replications=10_000) | changes
        done = cli("run", saved(tmp_path, config), "--dry-run")
        return "sampling: spectral" in done.stdout + done.stderr

    assert advised()
    assert not advised(sampling="spectral")
    assert not advised(estimators={"it": "exact_local_whittle"})
    assert not advised(estimators={"it": "fexp"})


def test_a_replay_has_the_ordinates_that_were_drawn(tmp_path):
    draws = run(spectral(draws=True), out=tmp_path / "out", jobs=1).draws
    done = cli(
        "replay", tmp_path / "out", "--cell", 1, "--replication", 7, "--out", tmp_path / "x.npy"
    )
    (expected,) = draws.query("d == 0.3 and estimator == 'lw' and replication == 7")["estimate"]
    assert local_whittle(np.load(tmp_path / "x.npy").ravel()).d == pytest.approx(expected)
    assert "only 14 Fourier ordinates" in done.stderr
