"""Wavelet Whittle estimation of one series or several: Achard and Gannaz (2016)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, OptionError, flag, integer

from .contract import Batch, Fits, Fitter, Flags, Method, implemented_by, numbered
from .contract.calls import estimate, fit_jointly
from .contract.method import by_name
from .contract.results import Estimate, JointEstimate
from .contract.series import dimensions_of
from .numerics.matrix_names import matrix_of, pair_names
from .numerics.newton import minimise
from .numerics.wavelets import K, coefficient_counts, scalogram

_MOST_MOMENTS = 20


class WaveletWhittle(Method):
    """The method behind `wavelet_whittle`."""

    multivariate = True

    def __init__(
        self, n: int, q: int, *, j0: int, j1: int | None, moments: int, joint: bool
    ) -> None:
        self.n = n
        self.q = q
        self.joint = flag("joint", joint)
        self.moments = integer("moments", moments, 1, _MOST_MOMENTS)
        self.valid = (-0.5, float(self.moments))
        self.counts = coefficient_counts(n, self.moments)
        self.j0 = integer("j0", j0, 1)
        if len(self.counts) <= self.j0 or sum(self.counts[self.j0 - 1 :]) <= 2 * q:
            raise OptionError("j0", f"the series is too short: n = {n} has no two scales from {j0}")
        last = len(self.counts)
        self.j1 = last if j1 is None else integer("j1", j1, self.j0 + 1, last, f" for n = {n}")
        # A univariate series has q = 0, and its one entry of Ω is named omega, with no number.
        self.pairs = pair_names(q) if q else {(0, 0): ""}
        omegas = [f"omega{pair}" for pair in self.pairs.values()]
        correlations = [f"correlation{pair}" for (a, b), pair in self.pairs.items() if a < b]
        self.extras = tuple(omegas + correlations)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        counts = np.array(method.counts[method.j0 - 1 : method.j1])
        log_scales = np.arange(method.j0, method.j1 + 1, dtype=float) * math.log(2)
        # Centring the scales removes the second term of the objective.
        mean_log_scale = counts @ log_scales / counts.sum()

        def fit(batch: Batch) -> Fits:
            x = np.stack([part.series for part in batch.components], axis=1)
            # I(j) / N, with shape (replications, scales, q, q)
            sums = scalogram(x, method.moments, method.j1)[:, method.j0 - 1 :] / counts.sum()
            # The coefficients of a polynomial are only rounding error, which gives no estimate.
            is_polynomial = np.einsum("sjaa->sa", sums) < 1e-26 * (x**2).mean(axis=2)
            sums[is_polynomial.any(axis=1)] = np.nan
            d, flags = _search(sums, mean_log_scale - log_scales, method.joint)
            G = _terms_of_G(sums, -log_scales, d).sum(axis=1)
            phase = np.cos(np.pi / 2 * (d[:, :, None] - d[:, None]))
            omega = G / (phase * K(_pairwise_sums(d), method.moments))
            return method.report(d, omega, flags)

        return fit

    def report(self, d: Array, omega: Array, flags: Flags) -> Fits:
        """Return the estimates of d and Ω, and the correlations of Ω, by name."""
        fits = Fits(by_name(numbered("d", self.q), d), flags=flags[None])
        for (a, b), pair in self.pairs.items():
            fits.values[f"omega{pair}"] = omega[None, :, a, b]
            if a < b:
                scale = np.sqrt(omega[:, a, a] * omega[:, b, b])
                fits.values[f"correlation{pair}"] = (omega[:, a, b] / scale)[None]
        return fits


def _pairwise_sums(d: Array) -> Array:
    """Return the matrix of d_a + d_b for each row of d."""
    return d[:, :, None] + d[:, None]


def _terms_of_G(sums: Array, u: Array, d: Array) -> Array:
    """Return I_ab(j) exp(u_j (d_a + d_b)), with shape (replications, scales, q, q)."""
    return np.asarray(sums * np.exp(u[:, None, None] * _pairwise_sums(d)[:, None]))


def _search(sums: Array, u: Array, joint: bool) -> tuple[Array, Flags]:
    """Return the d that minimises `_objective` for each replication, and its flags.

    Each series is first fitted alone, where the objective is convex. The joint search starts there.
    """
    size, scales, q, _ = sums.shape
    unbounded = np.array([np.inf])
    each_alone = np.einsum("sjaa->saj", sums).reshape(size * q, scales, 1, 1)
    d, _, flags = minimise(
        partial(_objective, each_alone, u), np.zeros((size * q, 1)), -unbounded, unbounded
    )
    d = d.reshape(size, q)
    flags = np.bitwise_or.reduce(flags.reshape(size, q), axis=1)
    if joint and q > 1:
        d, _, flags = minimise(partial(_objective, sums, u), d, -unbounded, unbounded)
    return d, flags


def _objective(
    sums: Array, u: Array, rows: NDArray[np.intp], d: Array
) -> tuple[Array, Array, Array]:
    """Return log det G, its gradient and its Hessian, for G_ab = Σ_j I_ab(j) exp(u_j (d_a + d_b)).

    The value is NaN where G is singular.
    """
    terms = _terms_of_G(sums[rows], u, d)
    # G, and its first two derivatives by d_a + d_b
    G, first, second = (np.einsum("j,sjab->sab", u**k, terms) for k in range(3))
    sign, log_det = np.linalg.slogdet(np.nan_to_num(G))
    usable = (sign > 0) & np.isfinite(G).all(axis=(1, 2))
    identity = np.eye(d.shape[1])
    G[~usable] = identity  # so that the others can be inverted
    inverse = np.linalg.inv(G)
    ratio = first @ inverse
    gradient = 2 * np.diagonal(ratio, axis1=1, axis2=2)
    half_hessian = inverse * (second - ratio @ first) - ratio * ratio.swapaxes(1, 2)
    half_hessian += identity * (second @ inverse)
    return np.where(usable, log_det, np.nan), gradient, 2 * half_hessian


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
        return replace(fit, details={})  # its omega is that of the rescaled series, not of x
    method, values, units, shared = fit_jointly(WaveletWhittle, x, True, **options)
    d = np.array([values[name] for name in method.targets(method.q)])
    G = matrix_of(values, "omega", method.q) * np.outer(units, units) / (2 * np.pi)
    return JointEstimate(d=d, cov=np.full_like(G, np.nan), G=G, **shared)
