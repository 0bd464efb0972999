"""Long-memory processes: exact batched simulation, autocovariances and spectra."""

from ._ar_peak import ARPeak
from ._arfima import ARFIMA
from ._contamination import LevelShifts, Noise, Trend
from ._fgn import FGN
from ._innovations import GARCH, Skewed, StudentT
from ._multivariate_fi import MultivariateFI
from ._process import Process
from ._sum import Sum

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
