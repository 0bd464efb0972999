"""The key times, in a table and among published numbers."""

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc.errors import InputError
from support import study, value

CONFIG = study(
    grid={"n": [64, 256]},
    dgp={"kind": "arfima", "d": 0.3},
    statistics=["bias", "mse", "coverage95"],
)


@pytest.fixture(scope="module")
def results():
    tables = {
        "all": {"times": 100, "digits": 2, "mcse": True, "bold": "min"},
        "some": {"times": {"bias": "-sqrt(n)", "mse": "n"}, "digits": 3},
    }
    return longmc.run(CONFIG | {"tables": tables}, jobs=1)


def test_a_table_shows_the_multiples_and_says_so(results):
    def of(statistic, column="value"):
        return value(results.summary, statistic, column, n=256, estimator="lw")

    text = repr(results)
    assert f"*{100 * of('mse'):.2f} ({100 * of('mse', 'mcse'):.2f})" in text
    assert (
        f"{-16 * of('bias'):.3f}  {256 * of('mse'):.3f}" in text
        and f"{of('coverage95'):.3f}" in text
    )
    assert "multiplied by 100" in text and "bias by -sqrt(n), mse by n" in text
    nearest = min(
        (value(results.summary, "coverage95", n=256, estimator=e) for e in ("lw", "gph")),
        key=lambda p: abs(p - 0.95),
    )
    assert f"*{100 * nearest:.2f}" in text


@pytest.mark.parametrize(
    ("times", "message"),
    [(0, "but 0"), ("sqrt(N)", "N"), ({"rmse": 2}, "rmse"), ([1], "times must")],
)
def test_a_bad_factor_is_refused(times, message):
    with pytest.raises(InputError, match=message):
        longmc.run(CONFIG | {"tables": {"a": {"times": times}}})


def published(tmp_path, rows):
    file = tmp_path / "published.csv"
    pd.DataFrame(rows, columns=["statistic", "printed", "times"]).assign(
        n=256, estimator="lw"
    ).to_csv(file, index=False)
    return file


def test_a_scaled_number_is_judged_as_the_plain_one_is(results, tmp_path):
    plain = [
        ("bias", "-0.0105", ""),
        ("mse", "0.0095", ""),
        ("coverage95", "0.93", ""),
        ("mse", "0.0200", ""),
    ]
    scaled = [
        ("bias", "1.05", "-100"),
        ("mse", "9.5", "1000 * n / 256"),
        ("coverage95", "93", "100"),
        ("mse", "2.00", "100"),
    ]
    first, second = (
        longmc.check(results, published(tmp_path, rows)).table for rows in (plain, scaled)
    )
    factors = np.array([-100, 1000, 100, 100])
    assert list(second["verdict"]) == list(first["verdict"]) == ["pass"] * 3 + ["fail"]
    assert list(second["value"]) == pytest.approx(factors * first["value"])
    assert list(second["z"]) == pytest.approx(np.sign(factors) * first["z"])
    assert list(second["tolerance"]) == pytest.approx(
        np.abs(factors) * first["tolerance"], rel=1e-5
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (("coverage95", "93%", "100"), "scaled already"),
        (("mse", "1", "T"), "line 2"),
        (("mse", "1", "100%"), "takes no %"),
    ],
)
def test_a_factor_that_cannot_be_meant_is_refused(results, tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        longmc.check(results, published(tmp_path, [row]))


def test_an_axis_called_times_is_still_an_axis(tmp_path):
    config = study(
        grid={"n": [256], "times": [1, 3]},
        dgp={"kind": "arfima", "d": "times / 10"},
        statistics=["mean"],
    )
    assert longmc.check(
        longmc.run(config, jobs=1), published(tmp_path, [("mean", "0.30", "3")])
    ).passed


def test_a_factor_may_be_a_swept_option_and_scales_a_contrast_too():
    swept = {"sweep": {"m": [8, 16]}}
    estimators = {"lw": {"kind": "local_whittle", **swept}, "gph": {"kind": "gph", **swept}}
    changes = {"contrasts": {"of": "lw", "to": "gph"}, "tables": {"t": {"times": {"mse": "m"}}}}
    results = longmc.run(CONFIG | changes | {"estimators": estimators}, jobs=1)
    assert f"{16 * value(results.summary, 'mse_difference', n=64, m=16):.4f}" in repr(results)
