"""Broadband FEXP regression. Equation numbers are those of Hurvich and Brodsky (2001)."""

from collections.abc import Collection, Hashable, Sequence
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import polygamma

from longmc.validation import Array, OptionError, choice, integer

from .contract import Fits, Fitter, Method, StandardError, implemented_by, is_asymptotic
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.batch import Batch, frequencies, safe_log
from .numerics.regression import sine_regressor

MAX_H = 500


class Fexp(Method):
    """The method behind `fexp`."""

    valid = (-0.5, 0.5)
    extras = ("h",)

    def __init__(self, n: int, *, h: int | str, max_h: int, pool: int, se: str) -> None:
        self.n = n
        self.pool = integer("pool", pool, 1)
        self.asymptotic = is_asymptotic(se)
        points = (n - 1) // 2 // self.pool
        self.m = points * self.pool
        if points < 4:
            raise OptionError(
                "pool" if self.pool > 1 else "n",
                f"the series is too short: n = {n} gives {points} of the 4 ordinates needed",
            )
        most = min(points - 3, MAX_H)
        self.chooses_h = isinstance(h, str)
        if self.chooses_h:
            choice("h", h, ["mallows"])
            self.candidates = range(1, min(integer("max_h", max_h, 1), most) + 1)
        else:
            fixed = integer("h", h, 0, most, f" for n = {n}")
            self.candidates = range(fixed, fixed + 1)

    def ignored(self, given: Collection[str]) -> list[str]:
        if "max_h" in given and not self.chooses_h:
            return ["max_h, since h is fixed"]
        return []

    def ordinates(self) -> int:
        return self.m

    def memory(self, size: int) -> float:
        return super().memory(size) + 20.0 * self.n * self.candidates[-1]

    @property
    def family(self) -> Hashable:
        return self.pool

    @property
    def error_variance(self) -> float:
        """The variance σ² of the log of a pooled ordinate, which is π²/6 without pooling."""
        return float(polygamma(1, self.pool))

    def design(self, largest_h: int) -> tuple[Array, Array]:
        """Return an orthonormal basis of the cosines, and the residuals r of (4).

        Row k of the basis belongs to cos kλ. Row h of the residuals is what the cosines up to h
        leave of the regressor of d.
        """
        grid = frequencies(self.n, self.m).reshape(-1, self.pool).mean(axis=1)
        basis = np.linalg.qr(np.cos(np.outer(grid, np.arange(largest_h + 1)))).Q.T
        regressor = sine_regressor(grid)
        return basis, regressor - np.cumsum(basis * (basis @ regressor)[:, None], axis=0)

    def variance(self, h: int, residual: Array | None = None) -> float:
        """Return the variance of d with h cosines. Pass row h of the residuals, if it is known."""
        if self.asymptotic:
            # (13). Its h stands for 1 / Σ_{k>h} k⁻², which at h = 0 is 6/π².
            effective_h = h if h > 0 else 6 / np.pi**2
            return self.error_variance * self.pool * effective_h / self.n
        if residual is None:
            _, residuals = self.design(h)
            residual = residuals[h]
        return self.error_variance / float(residual @ residual)  # (15)

    def log_ordinates(self, batch: Batch) -> Array:
        """Return the logarithms of each series' pooled ordinates."""
        if self.pool == 1:
            return batch.log_periodogram(self.m)
        return safe_log(batch.periodogram(self.m).reshape(batch.size, -1, self.pool).sum(axis=2))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        first = variants[0]
        basis, residuals = first.design(max(variant.candidates[-1] for variant in variants))
        squares = (residuals**2).sum(axis=1)[:, None]
        variances = [
            [variant.variance(h, residual) for h, residual in enumerate(residuals)]
            for variant in variants
        ]
        se_by_h = np.sqrt(variances)
        penalty = 2 * first.error_variance * np.arange(len(basis))[:, None]

        def mallows_criterion(logs: Array, d_by_h: Array) -> Array:
            """Return C_L = RSS + 2hσ² for h = 1, 2, ..., less a term that is the same for all h."""
            explained_by_cosines = np.cumsum((basis[1:] @ logs.T) ** 2, axis=0)
            explained_by_d = d_by_h**2 * squares
            return np.asarray((penalty - explained_by_d)[1:] - explained_by_cosines)

        def fit(batch: Batch) -> Fits:
            logs = first.log_ordinates(batch)
            d_by_h = residuals @ logs.T / squares  # (5)
            h = np.empty((len(variants), batch.size), dtype=int)
            for index, variant in enumerate(variants):
                if len(variant.candidates) == 1:
                    h[index] = variant.candidates[0]
                else:
                    criterion = mallows_criterion(logs, d_by_h)[: len(variant.candidates)]
                    h[index] = 1 + criterion.argmin(axis=0)
            return Fits(
                {"d": np.take_along_axis(d_by_h, h, axis=0), "h": h.astype(float)},
                {"d": np.take_along_axis(se_by_h, h, axis=1)},
            )

        return fit


@implemented_by(Fexp)
def fexp(
    x: ArrayLike,
    *,
    h: int | Literal["mallows"] = "mallows",
    max_h: int = 20,
    pool: int = 1,
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Estimate d by broadband regression on a fractional exponential (FEXP) model.

    It uses every frequency, and describes the short-run dynamics by h cosines. So h takes the place
    of a bandwidth.

    Parameters
    ----------
    $x
    h : int or "mallows", default "mallows"
        The number of cosines. "mallows" takes the h from 1 to `max_h` with the least C_L.
    max_h : int, default 20
        The largest h that Mallows' criterion tries.
    pool : int, default 1
        The number of neighbouring ordinates to average first.
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error, which treats ``h`` as given.

    Notes
    -----
    log I(λ_j), at every frequency below π, is regressed on -2 log(2 sin(λ/2)) and on cos kλ for k =
    0..h. The finite-sample variance is (15) of [1]_, and the asymptotic one π² h / 6n, for -1/2 < d
    < 1/2.

    References
    ----------
    .. [1] Hurvich, C. M. and Brodsky, J. (2001). Broadband semiparametric estimation of the memory
       parameter of a long-memory time series using fractional exponential models. Journal of Time
       Series Analysis 22, 221-249.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import fexp
    >>> x = ARFIMA(0.3).simulate(2048, rng=2024)
    >>> fit = fexp(x)
    >>> round(fit.d, 2), fit.h
    (0.29, 2)
    """
    return estimate(Fexp, x, axis, h=h, max_h=max_h, pool=pool, se=se)
