"""What a method is written against, and all that the engine may know of one."""

from ..numerics.batch import Batch
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT, Bounds, Flags
from .calls import quietly
from .method import METHODS, TEST, Fits, Fitter, Method, implemented_by, numbered, prepare_sweep
from .options import StandardError, bandwidth, is_asymptotic, search_bounds
from .signatures import method_signature

__all__ = [
    "AT_BOUND",
    "METHODS",
    "NOT_CONVERGED",
    "SUSPECT",
    "TEST",
    "Batch",
    "Bounds",
    "Fits",
    "Fitter",
    "Flags",
    "Method",
    "StandardError",
    "bandwidth",
    "implemented_by",
    "is_asymptotic",
    "method_signature",
    "numbered",
    "prepare_sweep",
    "quietly",
    "search_bounds",
]
