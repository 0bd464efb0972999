"""Estimators of the memory parameter d, and tests: one method a file.

Each function is also a `kind` in a study and a `--method` or `--test` of `longmc estimate`, with
the same options and the same compiled code.
"""

import sys

from ._dfa import dfa
from ._exact_local_whittle import exact_local_whittle
from ._fexp import fexp
from ._filtered_gph import filtered_gph
from ._gaussian_ml import gaussian_ml
from ._gph import gph
from ._lo_test import lo_test
from ._lobato_robinson_test import lobato_robinson_test
from ._local_polynomial_whittle import local_polynomial_whittle
from ._local_whittle import local_whittle
from ._local_whittle_noise import local_whittle_noise
from ._local_whittle_shifts import local_whittle_shifts
from ._mlws_test import mlws_test
from ._multivariate_local_whittle import multivariate_local_whittle
from ._narrow_band_least_squares import narrow_band_least_squares
from ._qu_test import qu_test
from ._rescaled_range import rescaled_range
from ._trimmed_gph import trimmed_gph
from ._two_step_exact_local_whittle import two_step_exact_local_whittle
from ._vs_test import vs_test
from ._wavelet_whittle import wavelet_whittle
from ._whittle import whittle
from .contract.results import (
    CointegrationEstimate,
    Estimate,
    EstimationWarning,
    JointEstimate,
    TestResult,
    WaldTest,
)

__all__ = [
    "CointegrationEstimate",
    "Estimate",
    "EstimationWarning",
    "JointEstimate",
    "TestResult",
    "WaldTest",
    "dfa",
    "exact_local_whittle",
    "fexp",
    "filtered_gph",
    "gaussian_ml",
    "gph",
    "lo_test",
    "lobato_robinson_test",
    "local_polynomial_whittle",
    "local_whittle",
    "local_whittle_noise",
    "local_whittle_shifts",
    "mlws_test",
    "multivariate_local_whittle",
    "narrow_band_least_squares",
    "qu_test",
    "rescaled_range",
    "trimmed_gph",
    "two_step_exact_local_whittle",
    "vs_test",
    "wavelet_whittle",
    "whittle",
]

# Pickles made by longmc 0.1.0 look for the results' classes there.
sys.modules[f"{__name__}._results"] = sys.modules[__name__]
