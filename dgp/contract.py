"""All that the engine may know of a process, besides its public methods."""

from ._innovations import Innovations
from ._process import Process
from .sampling import Sampler

__all__ = ["Innovations", "Sampler", "memory_for", "other_truths", "sampler_of"]


def sampler_of(process: Process, n: int) -> Sampler:
    """Does once the work that all paths of length n share."""
    return process._sampler(n)


def other_truths(process: Process) -> dict[str, float]:
    """The true values that it states besides `true_d`."""
    return process._other_truths()


def memory_for(process: Process, n: int, size: int) -> float:
    """About the most bytes that drawing so many paths takes, for each series in a path."""
    return process._memory_needed(n, size)
