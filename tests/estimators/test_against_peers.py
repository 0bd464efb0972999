"""Other packages as black boxes, and published estimates on public series."""

import numpy as np
import pandas as pd
import pyelw
import pytest

import plain
from longmc.dgp import ARFIMA
from longmc.estimators import exact_local_whittle, gph, local_whittle, two_step_exact_local_whittle
from support import data_file, nile

pytestmark = pytest.mark.filterwarnings("ignore::longmc.estimators.EstimationWarning")
BOUNDS = (-1, 2.2)
REAL = {
    "nile": nile,
    "temperature": lambda: np.loadtxt(data_file("glotemp.dat")),
    "sea": lambda: pd.read_csv(data_file("sealevel.csv"))["Sea"].dropna().to_numpy(),
    "prices": lambda: pd.read_csv(data_file("nelson_plosser_ext.csv"))["cpi"].dropna().to_numpy(),
}


@pytest.fixture(params=[-0.4, 0.0, 0.3, 0.6, 1.0, 1.4, *REAL])
def x(request):
    if request.param in REAL:
        return REAL[request.param]().copy()
    return ARFIMA(request.param, ar=[0.3], type=2).simulate(500, rng=7)


def bandwidth(x):
    """A multiple of every taper's order p: pyelw weights its sums by p/m, and not 1/⌊m/p⌋."""
    return int(len(x) ** 0.65) // 6 * 6


@pytest.mark.parametrize("taper", ["none", "hurvich_chen", "bartlett", "cosine", "kolmogorov"])
def test_local_whittle(x, taper):
    # longmc removes the mean before it tapers; pyelw leaves that to the user.
    peer = pyelw.LW(bounds=BOUNDS, taper={"hurvich_chen": "hc"}.get(taper, taper))
    ours = local_whittle(x, m=bandwidth(x), bounds=BOUNDS, taper=taper)
    assert ours.d == pytest.approx(peer.fit(x - x.mean(), m=bandwidth(x)).d_hat_, abs=1e-5)


def assert_same_or_lower(ours, theirs, objective):
    """pyelw's search is local, so it may stop at a higher minimum."""
    assert abs(ours - theirs) < 1e-5 or (
        abs(ours - theirs) > 1e-3 and objective(ours) < objective(theirs) - 1e-6
    )


@pytest.mark.parametrize("mean", ["none", "mean", "first"])
def test_exact_local_whittle(x, mean):
    m, corrected = bandwidth(x), {"none": x, "mean": x - x.mean(), "first": (x - x[0])[1:]}[mean]
    theirs = pyelw.ELW(bounds=BOUNDS, mean_est={"first": "init"}.get(mean, mean)).fit(x, m=m).d_hat_
    ours = exact_local_whittle(x, m=m, mean=mean).d
    assert_same_or_lower(ours, theirs, plain.exact_objective(corrected, m))


@pytest.mark.parametrize("trend", [0, 1])
def test_two_step_exact_local_whittle(x, trend):
    m, t = bandwidth(x), np.arange(len(x))
    y = x - np.polyval(np.polyfit(t, x, trend), t)
    theirs = pyelw.TwoStepELW(bounds=BOUNDS, trend_order=trend).fit(x, m=m).d_hat_
    objective = plain.exact_objective(
        y, m, lambda d: y[0] * (1 - np.cos(4 * np.pi * np.clip(d, 0.5, 0.75))) / 2
    )
    assert_same_or_lower(two_step_exact_local_whittle(x, m=m, trend=trend).d, theirs, objective)


def test_nile():
    assert local_whittle(nile(), m=68).d == pytest.approx(0.409044, abs=5e-7)  # Baum et al. (2020)
    fit = gph(nile(), m=68)  # R: fracdiff::fdGPH(nile, bandw.exp = 0.65)
    assert (fit.d, fit.se) == pytest.approx((0.4498631, 0.0866609), abs=5e-8)
    assert exact_local_whittle(nile(), m=68, mean="mean").d == pytest.approx(0.40746, abs=5e-6)


def test_hurvich_and_chens_temperature_series():
    fit = local_whittle(REAL["temperature"](), m=130, taper="hurvich_chen")
    assert fit.d == pytest.approx(0.45, abs=0.005)
