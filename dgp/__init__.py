"""Long-memory processes: exact batched simulation, autocovariances and spectra."""

import sys

from ._ar_peak import ARPeak
from ._arfima import ARFIMA
from ._fgn import FGN
from ._innovations import GARCH, Skewed, StudentT
from ._level_shifts import LevelShifts
from ._multivariate_fi import MultivariateFI
from ._noise import Noise
from ._process import Process
from ._sum import Sum
from ._trend import Trend

__all__ = [
    "ARFIMA",
    "FGN",
    "GARCH",
    "ARPeak",
    "LevelShifts",
    "MultivariateFI",
    "Noise",
    "Process",
    "Skewed",
    "StudentT",
    "Sum",
    "Trend",
]

# Pickles made by longmc 0.1.0 look for three of the classes there.
sys.modules[f"{__name__}._contamination"] = sys.modules[__name__]
