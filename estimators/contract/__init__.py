"""The interface between a method and its callers: all that studies and `series` may use."""

from ..numerics.batch import Batch
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT, Bounds, Flags
from .fit_warnings import FitWarning, WarningKind, collecting_warnings, quietly
from .method import METHODS, TEST, Fits, Fitter, Method, implemented_by, numbered, prepare_sweep
from .options import StandardError, bandwidth, is_asymptotic, search_bounds
from .series import ConstantSeriesError
from .signatures import method_signature

__all__ = [
    "AT_BOUND",
    "METHODS",
    "NOT_CONVERGED",
    "SUSPECT",
    "TEST",
    "Batch",
    "Bounds",
    "ConstantSeriesError",
    "FitWarning",
    "Fits",
    "Fitter",
    "Flags",
    "Method",
    "StandardError",
    "WarningKind",
    "bandwidth",
    "collecting_warnings",
    "implemented_by",
    "is_asymptotic",
    "method_signature",
    "numbered",
    "prepare_sweep",
    "quietly",
    "search_bounds",
]
