"""`longmc estimate`: its methods, transformations, plot and errors."""

import json

import numpy as np
import pandas as pd
import pytest

import longmc
from longmc import estimators
from longmc.dgp import ARFIMA, MultivariateFI
from longmc.estimators.contract import METHODS
from support import cli, data_file

PAIR = MultivariateFI([0.1, 0.4], rho=0.5).simulate(300, rng=1)


@pytest.fixture
def file(tmp_path):
    walk = np.exp(np.cumsum(PAIR[:, 0]) / 50)
    frame = pd.DataFrame({"a": PAIR[:, 0], "b": PAIR[:, 1], "price": walk})
    frame.to_csv(tmp_path / "data.csv", index=False)
    return tmp_path / "data.csv"


def estimates(*arguments):
    return json.loads(cli("estimate", *arguments, "--json").stdout)


def test_the_nile():
    whittle, gph = estimates(data_file("nile_min.csv"), "--method", "local_whittle,gph", "--m", 68)
    assert (whittle["column"], whittle["n"], whittle["m"]) == ("level", 663, 68)
    assert whittle["d"] == pytest.approx(0.409044, abs=5e-7)
    assert (gph["d"], gph["se"]) == pytest.approx((0.4498631, 0.0866609), abs=5e-8)


def test_every_method_is_its_function(file):
    kinds = [kind for kind, method in METHODS.items() if method.univariate and not method.tail]
    found = estimates(file, "--column", "a", "--column", "b", "--method", ",".join(kinds))
    assert len(found) == 2 * len(kinds)
    for record in found:
        fit = getattr(estimators, record["method"])(PAIR[:, "ab".index(record["column"])])
        found = [record[key] for key in ("d", "se", "m", "H", "lower", "upper")]
        expected = [fit.d, fit.se, fit.m, fit.H, *fit.conf_int()]
        assert np.array(found, float) == pytest.approx(
            np.array(expected, float), abs=1e-7, nan_ok=True
        )


def test_transformations(file):
    (found,) = estimates(
        file, "--column", "price", "--log", "--diff", 1, "--detrend", 2, "--m", "n/10"
    )
    x, t = PAIR[1:, 0], np.arange(299)
    expected = estimators.local_whittle(x - np.polyval(np.polyfit(t, x, 2), t), m=29)
    assert found["d"] == pytest.approx(expected.d)


def test_joint_estimation(file):
    test = estimators.multivariate_local_whittle(PAIR).wald_equal()
    shown = cli("estimate", file, "--column", "a", "--column", "b", "--joint").stdout
    assert f"equal d: {test.statistic:.3f} on 1 df, p = {test.p_value:.4f}" in shown


def test_warnings(file):
    assert "outside (-0.5, 0.75)" in cli("estimate", file, "--column", "price").stderr
    bounded = cli("estimate", file, "--column", "price", "--set", "bounds=[-0.49, 0.49]")
    assert "at a bound" in bounded.stderr
    assert "warning" not in cli("estimate", file, "--column", "a").stderr.replace(str(file), "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "ghp"], "did you mean 'gph'"),
        (["--m", 400], "from 2 to 150"),
        (["--m", "nn"], "did you mean 'n'"),
        (["--method", "fexp", "--m", 9], "no option 'm'"),
        (["--log"], "not positive"),
        (["--joint"], "at least two columns"),
        (["--level", 95], "such as 0.95"),
    ],
)
def test_bad_options(file, options, message):
    assert message in cli("estimate", file, "--column", "a", *options, status=2).stderr


def test_the_plot(file, tmp_path):
    cli("estimate", file, "--column", "b", "--method", "gph,fexp", "--plot", tmp_path / "x.svg")
    drawing = (tmp_path / "x.svg").read_text()
    assert "log periodogram" in drawing
    assert "Bandwidth m" in drawing


def test_the_fitted_terms_are_shown(tmp_path):
    x = ARFIMA(0.1, [0.6], [0.5]).simulate(1500, rng=1)
    np.savetxt(tmp_path / "x.txt", x)
    fit = longmc.estimators.whittle(x, p=1, q=1)
    terms = f"ar {fit.ar[0]:.4f}, ma {fit.ma[0]:.4f}"
    command = "estimate", tmp_path / "x.txt", "--method", "whittle", "--set", "q=1", "--set"
    assert f"whittle: {terms}" in cli(*command, "p=1").stdout
    selected = cli(*command, "p=2", "--set", "select=bic").stdout
    assert f"ARFIMA(1, d, 1) is selected, with {terms}" in selected
    assert cli(*command, "p=1", "--window", 1500).stdout.rstrip().endswith(terms)
