"""Innovations for the linear processes. All are uncorrelated, with mean 0 and variance 1."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, real

from ._process import set_fields
from .sampling.laws import NotGaussian
from .sampling.normals import fill_normal

_GARCH_PATHS_AT_ONCE = 16  # few, since each has its long burn-in


class Innovations(ABC):
    """The base class of the laws of innovations. None stands for Gaussian ones."""

    kind: ClassVar[str]
    """Its name in a study file."""

    @abstractmethod
    def _draw(self, size: int, n: int, rng: np.random.Generator) -> Array:
        """Return `size` independent rows of n innovations."""


@dataclass(frozen=True)
class StudentT(Innovations):
    """Heavy-tailed innovations: Student's t, scaled to variance 1.

    Give it as the `innovations` of a process. Its kind is ``student_t``.

    Parameters
    ----------
    df : float
        The degrees of freedom, above 2.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, StudentT
    >>> ARFIMA(0.3, innovations=StudentT(5)).simulate(100, rng=1).shape
    (100,)
    """

    kind: ClassVar[str] = "student_t"
    df: float

    def __post_init__(self) -> None:
        set_fields(self, df=real("df", self.df))
        if self.df <= 2:
            raise OptionError("df", f"df must exceed 2, for a finite variance, not {self.df:g}")

    def _draw(self, size: int, n: int, rng: np.random.Generator) -> Array:
        return rng.standard_t(self.df, (size, n)) * math.sqrt(1 - 2 / self.df)


@dataclass(frozen=True)
class Skewed(Innovations):
    """Skewed innovations: a gamma variable, scaled to mean 0 and variance 1.

    Give it as the `innovations` of a process. Its kind is ``skewed``.

    Parameters
    ----------
    skewness : float, default 2
        Of either sign; 2 is the exponential law, and 0 the normal.

    Examples
    --------
    >>> from longmc.dgp import Noise, Skewed
    >>> bool(Noise(innovations=Skewed()).simulate(1000, rng=1).min() > -1)
    True
    """

    kind: ClassVar[str] = "skewed"
    skewness: float = 2.0

    def __post_init__(self) -> None:
        set_fields(self, skewness=real("skewness", self.skewness))
        if 0 < abs(self.skewness) < 1e-6 or abs(self.skewness) > 100:
            raise OptionError("skewness", "skewness must be 0, or from 1e-6 to 100 in size")

    def _draw(self, size: int, n: int, rng: np.random.Generator) -> Array:
        if self.skewness == 0:
            return rng.standard_normal((size, n))
        shape = 4 / self.skewness**2
        return (rng.standard_gamma(shape, (size, n)) - shape) * (self.skewness / 2)


@dataclass(frozen=True)
class GARCH(Innovations):
    """Innovations whose variance clusters: a Gaussian GARCH(1, 1), with variance 1.

    Give it as the `innovations` of a process. Its kind is ``garch``.

    Parameters
    ----------
    alpha, beta : float
        The weights of the last squared innovation and of the last variance. They are not negative,
        and may sum to 0.9999 at most.

    Notes
    -----
    The conditional variance is h(t) = 1 - alpha - beta + alpha e(t-1)² + beta h(t-1) [1]_. A burn-
    in is discarded.

    References
    ----------
    .. [1] Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. Journal
       of Econometrics 31, 307-327.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, GARCH
    >>> ARFIMA(0.3, innovations=GARCH(0.1, 0.85)).simulate(100, rng=1).shape
    (100,)
    """

    kind: ClassVar[str] = "garch"
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        set_fields(self, alpha=real("alpha", self.alpha), beta=real("beta", self.beta))
        if min(self.alpha, self.beta) < 0 or self.alpha + self.beta > 0.9999:
            raise OptionError(
                "alpha", "alpha and beta must not be negative, and may sum to 0.9999 at most"
            )

    def _draw(self, size: int, n: int, rng: np.random.Generator) -> Array:
        from .sampling.kernels import garch_in_place  # numba is slow to import

        burn_in = math.ceil(12 / (1 - self.alpha - self.beta))  # the start's weight falls to e^-12
        paths = np.empty((size, n))
        for start in range(0, size, _GARCH_PATHS_AT_ONCE):
            count = min(_GARCH_PATHS_AT_ONCE, size - start)
            values = rng.standard_normal((count, burn_in + n))
            garch_in_place(values, self.alpha, self.beta)
            paths[start : start + count] = values[:, burn_in:]
        return paths


def check_innovations(innovations: object) -> None:
    """Raise OptionError unless the option `innovations` is one of these laws, or None."""
    if innovations is not None and not isinstance(innovations, Innovations):
        raise OptionError(
            "innovations",
            "innovations must be student_t, skewed or garch, or left out for Gaussian ones, "
            f"not {innovations!r}",
        )


def require_gaussian(innovations: Innovations | None) -> None:
    """Raise NotGaussian unless the innovations are Gaussian."""
    if innovations is not None:
        raise NotGaussian(f"the innovations {innovations.kind} are not Gaussian")


def draw(innovations: Innovations | None, size: int, n: int, rng: np.random.Generator) -> Array:
    """Return `size` independent rows of n innovations, which are standard normal for None."""
    if innovations is None:
        return fill_normal(rng, np.empty((size, n)))
    return innovations._draw(size, n, rng)
