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
        most, self.chooses = min(points - 3, MAX_H), isinstance(h, str)
        if isinstance(h, str):
            choice("h", h, ["mallows"])
            self.orders = range(1, min(integer("max_h", max_h, 1), most) + 1)
        else:
            fixed = integer("h", h, 0, most, f" for n = {n}")
            self.orders = range(fixed, fixed + 1)

    def ignored(self, given: Collection[str]) -> list[str]:
        return ["max_h, since h is fixed"] if "max_h" in given and not self.chooses else []

    def ordinates(self) -> int:
        return self.m

    def memory(self, size: int) -> float:
        return super().memory(size) + 20.0 * self.n * self.orders[-1]

    @property
    def family(self) -> Hashable:
        return self.pool

    @property
    def noise(self) -> float:
        """The variance of the log of a pooled ordinate: π²/6 without pooling."""
        return float(polygamma(1, self.pool))

    def design(self, top: int) -> tuple[Array, Array]:
        """An orthonormal basis of cos(kλ), k = 0..top, and the residuals r of (4) for each h."""
        grid = frequencies(self.n, self.m).reshape(-1, self.pool).mean(axis=1)
        basis = np.linalg.qr(np.cos(np.outer(grid, np.arange(top + 1)))).Q.T
        regressor = sine_regressor(grid)
        return basis, regressor - np.cumsum(basis * (basis @ regressor)[:, None], axis=0)

    def variance(self, h: int, residual: Array | None = None) -> float:
        if self.asymptotic:  # (13); its h stands for 1 / Σ_{k>h} k⁻², which at h = 0 is 6/π²
            return self.noise * self.pool * (h or 6 / np.pi**2) / self.n
        residual = self.design(h)[1][h] if residual is None else residual
        return self.noise / float(residual @ residual)  # (15)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        first = variants[0]
        basis, residuals = first.design(max(variant.orders[-1] for variant in variants))
        squares = (residuals**2).sum(axis=1)[:, None]
        errors = np.sqrt([[v.variance(h, r) for h, r in enumerate(residuals)] for v in variants])
        penalty = 2 * first.noise * np.arange(len(basis))[:, None]

        def fit(batch: Batch) -> Fits:
            if first.pool == 1:
                logs = batch.log_periodogram(first.m)
            else:
                power = batch.periodogram(first.m)
                logs = safe_log(power.reshape(batch.size, -1, first.pool).sum(axis=2))
            d = residuals @ logs.T / squares  # (5), for every h
            h = np.array([np.full(batch.size, variant.orders[0]) for variant in variants])
            for index, variant in enumerate(variants):
                if len(variant.orders) > 1:
                    # C_L = RSS + 2hσ², less the part of RSS that is the same for every h
                    explained = np.cumsum((basis[1:] @ logs.T) ** 2, axis=0)
                    mallows = (penalty - d**2 * squares)[1:] - explained
                    h[index] = 1 + mallows[: len(variant.orders)].argmin(axis=0)
            return Fits(
                {"d": np.take_along_axis(d, h, axis=0), "h": h.astype(float)},
                {"d": np.take_along_axis(errors, h, axis=1)},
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
