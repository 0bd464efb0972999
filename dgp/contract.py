"""All that the engine may know of a process, besides its public methods."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ._innovations import Innovations
from ._process import Process
from .sampling import Sampler
from .sampling.laws import NotGaussian

__all__ = [
    "Innovations",
    "Sampler",
    "memory_for",
    "ordinate_sampler_of",
    "other_truths",
    "sampler_of",
    "why_not_gaussian",
]


def sampler_of(process: Process, n: int) -> Sampler:
    """Does once the work that all paths of length n share."""
    return process._sampler(n)


def why_not_gaussian(process: Process) -> str:
    """Or "" if it is."""
    try:
        process._gaussian_parts()
    except NotGaussian as obstacle:
        return str(obstacle)
    return ""


def ordinate_sampler_of(
    process: Process, n: int, m: int
) -> Callable[[int, np.random.Generator], NDArray[np.complex128]]:
    """Draws transforms, exact at frequencies 1 to m: (size, more than m), or with q last."""
    from .sampling.ordinates import ordinate_sampler  # scipy.linalg is slow to import

    q = len(process.true_d) if isinstance(process.true_d, tuple) else 0
    sample = ordinate_sampler(process._gaussian_parts(), n, m, max(q, 1))
    return sample if q else lambda size, rng: sample(size, rng)[..., 0]


def other_truths(process: Process) -> dict[str, float]:
    """The true values that it states besides `true_d`."""
    return process._other_truths()


def memory_for(process: Process, n: int, size: int) -> float:
    """About the most bytes that drawing so many paths takes, for each series in a path."""
    return process._memory_needed(n, size)
