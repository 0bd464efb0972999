"""All that the engine may know of a process, besides its public methods."""

from ._innovations import Innovations
from ._process import Process
from .sampling import Sampler

__all__ = ["Innovations", "Sampler", "sampler_of"]


def sampler_of(process: Process, n: int) -> Sampler:
    """Does once the work that all paths of length n share."""
    return process._sampler(n)
