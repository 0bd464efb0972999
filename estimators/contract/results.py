"""What the estimators return."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array


class EstimationWarning(UserWarning):
    """An estimate was computed, but should not be taken at face value."""


def critical_value(level: float) -> float:
    if not 0 < level < 1:
        raise ValueError(f"the level must be between 0 and 1, such as 0.95, not {level}")
    return NormalDist().inv_cdf((1 + level) / 2)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class _Result:
    method: str
    n: int
    m: int
    """The highest Fourier frequency used."""
    at_bound: bool
    converged: bool
    flagged: bool
    """The method doubts this estimate, and said why in an `EstimationWarning`."""
    valid_range: tuple[float, float]
    """The values of d for which the standard error has a theory behind it."""

    def _describe(self, numbers: str) -> str:
        states = (
            (self.at_bound, ", at a bound"),
            (not self.converged, ", not converged"),
            (self.flagged, ", flagged"),
        )
        status = "".join(text for applies, text in states if applies)
        return f"<{self.method}: {numbers}, n = {self.n}, m = {self.m}{status}>"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimate(_Result):
    """An estimate of d. What else the method fitted is in `details`, and is also an attribute."""

    d: float
    se: float
    details: Mapping[str, Any]

    @property
    def H(self) -> float:
        return self.d + 0.5

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        half = critical_value(level) * self.se
        return self.d - half, self.d + half

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["details"][name]
        except KeyError:
            raise AttributeError(f"this estimate has no attribute {name!r}") from None

    def __repr__(self) -> str:
        extra = "".join(f", {k} = {np.round(v, 4).tolist()}" for k, v in self.details.items())
        return self._describe(f"d = {self.d:.4f}, se = {self.se:.4f}, H = {self.H:.4f}{extra}")


@dataclass(frozen=True)
class WaldTest:
    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointEstimate(_Result):
    """Estimates of d for q series, their covariance, and the spectral matrix G at the origin."""

    d: Array
    cov: Array
    G: Array

    @property
    def se(self) -> Array:
        return np.sqrt(np.diag(self.cov))

    @property
    def H(self) -> Array:
        return self.d + 0.5

    def conf_int(self, level: float = 0.95) -> Array:
        """One row for each series: lower, upper."""
        return np.asarray(self.d[:, None] + critical_value(level) * np.outer(self.se, [-1, 1]))

    def wald(self, value: ArrayLike = 0.0, *, R: ArrayLike | None = None) -> WaldTest:
        """Test d = value, or R d = value. This is Shimotsu's W_c, or W if se was "asymptotic"."""
        q = len(self.d)
        matrix = np.eye(q) if R is None else np.atleast_2d(np.asarray(R, dtype=float))
        if matrix.shape[1:] != (q,) or not 0 < len(matrix) == np.linalg.matrix_rank(matrix):
            raise ValueError(f"R must have {q} columns, and rows that are linearly independent")
        target = np.asarray(value, dtype=float)
        if target.shape not in ((), (len(matrix),)) or not np.isfinite(target).all():
            raise ValueError(f"value must be one number, or {len(matrix)} of them")
        statistic = wald_statistic(self.d[None], self.cov[None], matrix, target)
        return WaldTest(statistic.item(), len(matrix), chi2_tail(statistic, len(matrix)).item())

    def wald_equal(self) -> WaldTest:
        """Test that all the series have the same d."""
        if len(self.d) < 2:
            raise ValueError("a test of equal d needs at least two series")
        return self.wald(R=np.diff(np.eye(len(self.d)), axis=0))

    def __repr__(self) -> str:
        return self._describe(f"d = {self.d.round(4).tolist()}, se = {self.se.round(4).tolist()}")


def wald_statistic(d: Array, cov: Array, R: Array, value: Array | float) -> Array:
    """One statistic for each row of d."""
    gap = d @ R.T - value
    return np.asarray((gap * np.linalg.solve(R @ cov @ R.T, gap[..., None])[..., 0]).sum(axis=1))


def chi2_tail(statistic: Array, df: int) -> Array:
    from scipy.special import chdtrc

    return np.asarray(chdtrc(df, statistic))
