"""Estimators of the memory parameter d, one method a file, on a shared periodogram."""

import sys

from ._exact_local_whittle import exact_local_whittle
from ._fexp import fexp
from ._filtered_gph import filtered_gph
from ._gph import gph
from ._local_polynomial_whittle import local_polynomial_whittle
from ._local_whittle import local_whittle
from ._multivariate_local_whittle import multivariate_local_whittle
from ._two_step_exact_local_whittle import two_step_exact_local_whittle
from ._whittle import whittle
from .contract.results import Estimate, EstimationWarning, JointEstimate, WaldTest

__all__ = [
    "Estimate",
    "EstimationWarning",
    "JointEstimate",
    "WaldTest",
    "exact_local_whittle",
    "fexp",
    "filtered_gph",
    "gph",
    "local_polynomial_whittle",
    "local_whittle",
    "multivariate_local_whittle",
    "two_step_exact_local_whittle",
    "whittle",
]

# Pickles made by longmc 0.1.0 look for the results' classes there.
sys.modules[f"{__name__}._results"] = sys.modules[__name__]
