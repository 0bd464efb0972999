"""Long-memory processes: exact batched simulation, autocovariances and spectra.

Each class is also a `kind` in a study, with the same options.
"""

import sys

from ._ar_peak import ARPeak
from ._arfima import ARFIMA
from ._cointegrated import Cointegrated
from ._fgn import FGN
from ._gegenbauer import Gegenbauer
from ._innovations import GARCH, Skewed, StudentT
from ._level_shifts import LevelShifts
from ._multivariate_fi import MultivariateFI
from ._noise import Noise
from ._process import Process
from ._stochastic_volatility import StochasticVolatility
from ._sum import Sum
from ._trend import Trend

__all__ = [
    "ARFIMA",
    "FGN",
    "GARCH",
    "ARPeak",
    "Cointegrated",
    "Gegenbauer",
    "LevelShifts",
    "MultivariateFI",
    "Noise",
    "Process",
    "Skewed",
    "StochasticVolatility",
    "StudentT",
    "Sum",
    "Trend",
]

# Pickles made by longmc 0.1.0 look for three of the classes there.
sys.modules[f"{__name__}._contamination"] = sys.modules[__name__]
