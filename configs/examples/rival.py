"""An estimator from another package, as a study needs it: a series in, d and its error out."""

import numpy as np
from numpy.typing import NDArray
from pyelw import LW


def pyelw_local_whittle(x: NDArray[np.float64], m: int) -> tuple[float, float]:
    fit = LW().fit(x, m=m)
    return fit.d_hat_, fit.ase_
