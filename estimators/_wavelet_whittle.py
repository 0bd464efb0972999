"""Wavelet Whittle estimation of one series or several: Achard and Gannaz (2016)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, OptionError, flag, integer

from .contract import (
    Batch,
    Fits,
    Fitter,
    Method,
    implemented_by,
    numbered,
)
from .contract.calls import estimate, fit_jointly
from .contract.results import Estimate, JointEstimate
from .contract.series import dimensions_of
from .numerics.multivariate_objective import matrix_of, pair_names
from .numerics.newton import minimise
from .numerics.wavelets import K, coefficient_counts, scalogram

_MOST_MOMENTS = 20


class WaveletWhittle(Method):
    multivariate = True

    def __init__(
        self, n: int, q: int, *, j0: int, j1: int | None, moments: int, joint: bool
    ) -> None:
        self.n, self.q, self.joint = n, q, flag("joint", joint)
        self.moments = integer("moments", moments, 1, _MOST_MOMENTS)
        self.valid = (-0.5, float(self.moments))
        self.counts = coefficient_counts(n, self.moments)
        self.j0 = integer("j0", j0, 1)
        if len(self.counts) <= self.j0 or sum(self.counts[self.j0 - 1 :]) <= 2 * q:
            raise OptionError("j0", f"the series is too short: n = {n} has no two scales from {j0}")
        last = len(self.counts)
        self.j1 = last if j1 is None else integer("j1", j1, self.j0 + 1, last, f" for n = {n}")
        self.pairs = pair_names(q)
        self.extras = (
            *(f"omega{pair}" for pair in self.pairs.values() or [""]),
            *(f"correlation{pair}" for (a, b), pair in self.pairs.items() if a < b),
        )

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        counts = np.array(method.counts[method.j0 - 1 : method.j1])
        octaves = np.arange(method.j0, method.j1 + 1) * math.log(2)
        # Centring the scales removes the second term of the objective.
        centre = counts @ octaves / counts.sum()

        def fit(batch: Batch) -> Fits:
            x = np.stack([part.series for part in batch.components], axis=1)
            sums = scalogram(x, method.moments, method.j1)[:, method.j0 - 1 :] / counts.sum()
            # Of a polynomial, only rounding error is left.
            sums[(np.einsum("sjaa->sa", sums) < 1e-26 * (x**2).mean(axis=2)).any(axis=1)] = np.nan
            d, flags = _search(sums, centre - octaves, method.joint)
            G = (sums * np.exp(-octaves[:, None, None] * _pairwise(d)[:, None])).sum(axis=1)
            phase = np.cos(np.pi / 2 * (d[:, :, None] - d[:, None]))
            return method.report(d, G / (phase * K(_pairwise(d), method.moments)), flags)

        return fit

    def report(self, d: Array, omega: Array, flags: NDArray[np.uint8]) -> Fits:
        fits = Fits(dict(zip(numbered("d", self.q), d.T[:, None], strict=True)), flags=flags[None])
        for (a, b), pair in (self.pairs or {(0, 0): ""}).items():
            fits.values[f"omega{pair}"] = omega[None, :, a, b]
            if a < b:
                scale = np.sqrt(omega[:, a, a] * omega[:, b, b])
                fits.values[f"correlation{pair}"] = (omega[:, a, b] / scale)[None]
        return fits


def _pairwise(d: Array) -> Array:
    return d[:, :, None] + d[:, None]


def _search(sums: Array, u: Array, joint: bool) -> tuple[Array, NDArray[np.uint8]]:
    """Each series alone first, where the objective is convex."""
    size, _, q, _ = sums.shape
    free = np.full(q, np.inf)
    alone = np.einsum("sjaa->saj", sums).reshape(size * q, -1, 1, 1)
    d, _, flags = minimise(
        partial(_objective, alone, u), np.zeros((size * q, 1)), -free[:1], free[:1]
    )
    d, flags = d.reshape(size, q), np.bitwise_or.reduce(flags.reshape(size, q), axis=1)
    if joint and q > 1:
        d, _, flags = minimise(partial(_objective, sums, u), d, -free, free)
    return d, flags


def _objective(
    sums: Array, u: Array, rows: NDArray[np.intp], d: Array
) -> tuple[Array, Array, Array]:
    """log det G, with its gradient and Hessian, for G_ab = Σ_j I_ab(j) exp(u_j (d_a + d_b))."""
    terms = sums[rows] * np.exp(u[:, None, None] * _pairwise(d)[:, None])
    G, first, second = (np.einsum("j,sjab->sab", u**k, terms) for k in range(3))
    sign, value = np.linalg.slogdet(np.nan_to_num(G))
    usable = (sign > 0) & np.isfinite(G).all(axis=(1, 2))
    G[~usable] = np.eye(d.shape[1])
    inverse = np.linalg.inv(G)
    ratio = first @ inverse
    hessian = inverse * (second - ratio @ first) - ratio * ratio.swapaxes(1, 2)
    hessian += np.eye(d.shape[1]) * (second @ inverse)
    return np.where(usable, value, np.nan), 2 * np.einsum("saa->sa", ratio), 2 * hessian


@implemented_by(WaveletWhittle)
def wavelet_whittle(
    x: ArrayLike,
    *,
    j0: int = 2,
    j1: int | None = None,
    moments: int = 4,
    joint: bool = True,
    axis: int | None = None,
) -> Estimate | JointEstimate:
    """Estimate d from how the variance of wavelet coefficients grows with their scale.

    It needs no stationarity, and ignores polynomial trends of degree below `moments`.

    Parameters
    ----------
    x : array_like of shape (n,) or (n, q)
        One series, or one in each column.
    j0, j1 : int, default 2 and the coarsest scale
        The finest and the coarsest scale used; scale j holds periods near 2^(j+1). A larger j0 acts
        like a smaller bandwidth.
    moments : int, default 4
        The vanishing moments of Daubechies' wavelet. The method is valid for d up to that number.
    joint : bool, default True
        For several series, whether their d are estimated together.
    axis : int, optional
        The axis of time, to estimate each of many series alone.

    Returns
    -------
    Estimate or JointEstimate
        The estimates, with no standard error. For several series, 2π ``G`` is the long-run
        covariance Ω.

    Notes
    -----
    Only coefficients clear of the boundary are used. With I(j) the sum of W W' over the n_j
    coefficients of scale j, N = Σ n_j and D_j = diag(2^(-j d)), the estimates minimise [1]_

        log det G(d) + 2 log 2 (Σ j n_j / N) Σ d,    G(d) = Σ D_j I(j) D_j / N.

    Then Ω_ab = G_ab / (cos(π (d_a - d_b) / 2) K(d_a + d_b)), where K(s) = ∫ |λ|^-s |ψ̂|² / 2π. In a
    study, `parameters` may name d, omega and correlation.

    References
    ----------
    .. [1] Achard, S. and Gannaz, I. (2016). Multivariate wavelet Whittle estimation in long-range
       dependence. Journal of Time Series Analysis 37, 476-512.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import wavelet_whittle
    >>> x = ARFIMA(1.2, type=2).simulate(4096, rng=2024)
    >>> fit = wavelet_whittle(x)
    >>> round(fit.d, 1)
    1.2
    """
    options = {"j0": j0, "j1": j1, "moments": moments, "joint": joint}
    if axis is not None or dimensions_of(x) == 1:
        fit = estimate(WaveletWhittle, x, axis, **options)
        return replace(fit, details={})  # Ω is of the standardised series
    method, values, units, shared = fit_jointly(WaveletWhittle, x, True, **options)
    d = np.array([values[name] for name in method.targets(method.q)])
    G = matrix_of(values, "omega", method.q) * np.outer(units, units) / (2 * np.pi)
    return JointEstimate(d=d, cov=np.full_like(G, np.nan), G=G, **shared)
