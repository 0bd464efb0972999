"""The wavelet Whittle estimates as the authors' R package, multiwave 2.0, computes them.

Its constant K(s) is not the integral that the paper defines. multiwave_K.csv has that constant for
four vanishing moments, from the package's `K_eval` and `psi_hat_exact`. Its Ω is then longmc's
times 2^s K(s) / K_multiwave(s), where s is the sum of the two estimated memories.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from longmc.estimators._wavelet_whittle import WaveletWhittle
from longmc.estimators.contract import NOT_CONVERGED, Batch
from longmc.estimators.numerics.wavelets import K

Array = NDArray[np.float64]

_MOMENTS = 4
_S, _THEIR_K = np.loadtxt(Path(__file__).with_name("multiwave_K.csv"), delimiter=",", skiprows=1).T
_THEIR_LOG_K = CubicSpline(_S, np.log(_THEIR_K), extrapolate=False)


def wavelet_whittle_as_run(series: Array, j0: int) -> dict[str, object]:
    _, n, q = series.shape
    method = WaveletWhittle(n, q, j0=j0, j1=None, moments=_MOMENTS, joint=True)
    fits = WaveletWhittle.prepare([method])(Batch(series))
    d = {index: fits.values[f"d{index}"][0] for index in "12"}
    omega = {}
    for a, b in (("1", "1"), ("1", "2"), ("2", "2")):
        s = d[a] + d[b]
        factor = 2**s * K(s, _MOMENTS) / np.exp(_THEIR_LOG_K(s))
        omega[f"omega{a}{b}"] = factor * fits.values[f"omega{a}{b}"][0]
    return {
        "d": np.column_stack([d["1"], d["2"]]),
        **omega,
        "correlation12": omega["omega12"] / np.sqrt(omega["omega11"] * omega["omega22"]),
        "converged": fits.flags[0] & NOT_CONVERGED == 0,
    }
