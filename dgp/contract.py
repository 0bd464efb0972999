"""All that the engine may know of a process, besides its public methods."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ._forecast import Forecast
from ._innovations import Innovations
from ._process import Process
from .sampling import Sampler
from .sampling.laws import NotGaussian

__all__ = [
    "Forecast",
    "Innovations",
    "Sampler",
    "memory_for",
    "ordinate_sampler_of",
    "other_truths",
    "sampler_of",
    "why_not_gaussian",
]


def sampler_of(process: Process, n: int) -> Sampler:
    """Return a function that draws paths of length n, after the work that they all share."""
    return process._sampler(n)


def why_not_gaussian(process: Process) -> str:
    """Return the reason why a process is not Gaussian, or "" if it is Gaussian."""
    try:
        process._gaussian_parts()
    except NotGaussian as obstacle:
        return str(obstacle)
    return ""


def ordinate_sampler_of(
    process: Process, n: int, m: int
) -> Callable[[int, np.random.Generator], NDArray[np.complex128]]:
    """Return a function that draws the Fourier transforms of paths, without drawing the paths.

    They have shape (size, more than m), with a last axis of q for a multivariate process. Column j
    is exact for the frequencies j = 1..m; column 0 is zero, and the columns above m are NaN.
    """
    from .sampling.ordinates import ordinate_sampler  # scipy.linalg is slow to import

    parts = process._gaussian_parts()
    if isinstance(process.true_d, tuple):
        return ordinate_sampler(parts, n, m, q=len(process.true_d))
    sample = ordinate_sampler(parts, n, m, q=1)
    return lambda size, rng: sample(size, rng)[..., 0]


def other_truths(process: Process) -> dict[str, float]:
    """Return the true values of a process's parameters other than d, by name."""
    return process._other_truths()


def memory_for(process: Process, n: int, size: int) -> float:
    """Return about the most bytes that drawing `size` paths takes, for each series in a path."""
    return process._memory_needed(n, size)
