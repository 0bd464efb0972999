"""Local Whittle estimation with added noise: Hurvich, Moulines and Soulier (2005)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError, integer

from .contract import Batch, Bounds, Fits, Fitter, Method, bandwidth, implemented_by, search_bounds
from .contract.calls import estimate
from .contract.results import Estimate
from .numerics.batch import frequencies
from .numerics.mixtures import Component, MixtureWhittle

_MAX_R = 3
_RHO = (1e-6, 1e6)


class LocalWhittleNoise(Method):
    valid, extras = (0.0, 0.75), ("rho",)

    def __init__(self, n: int, *, m: float | None, r: int, r_noise: int, bounds: Bounds) -> None:
        self.n = n
        self.r, self.r_noise = integer("r", r, 0, _MAX_R), integer("r_noise", r_noise, 0, _MAX_R)
        self.m = bandwidth(m, n, 4 + self.r + self.r_noise, power=0.8)
        self.bounds = search_bounds(bounds, finite=True)
        if self.bounds[0] <= 0:
            raise OptionError("bounds", "bounds must be above 0, where signal and noise differ")

    def ordinates(self) -> int:
        return self.m

    def standard_errors(self, d: Array) -> Array:
        """√((C⁻¹)₁₁ / m), for the covariance C of -2 log U and some powers of a uniform U."""
        signal = np.broadcast_to(2.0 * np.arange(1, self.r + 1), (len(d), self.r))
        a = np.hstack(
            [signal, 2 * np.nan_to_num(d, nan=0.5)[:, None] + 2 * np.arange(self.r_noise + 1)]
        )
        scaled = a / (a + 1)
        powers = scaled[:, :, None] * scaled[:, None] / (a[:, :, None] + a[:, None] + 1)
        with_log = (-2 * scaled / (a + 1))[..., None]
        explained = (with_log * (np.linalg.pinv(powers, hermitian=True) @ with_log)).sum(
            axis=(1, 2)
        )
        return np.asarray(1 / np.sqrt(self.m * (4 - explained)))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        grid = frequencies(method.n, method.m)
        even = (grid / grid[-1]) ** (2 * np.arange(1, _MAX_R + 1)[:, None])
        noise = Component(np.ones(method.m), _RHO, even[: method.r_noise])
        solve = MixtureWhittle(grid, method.bounds, even[: method.r], [noise])

        def fit(batch: Batch) -> Fits:
            found, flags = solve(batch.periodogram(method.m))
            values = {"d": found[:1], "rho": found[None, 1 + method.r]}
            return Fits(values, {"d": method.standard_errors(found[0])[None]}, flags=flags[None])

        return fit


@implemented_by(LocalWhittleNoise)
def local_whittle_noise(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    r: int = 0,
    r_noise: int = 0,
    bounds: Bounds = (0.01, 0.99),
    axis: int | None = None,
) -> Estimate:
    """Estimate the d of a signal that is seen through added noise.

    Noise biases other estimators towards zero. The log squares of returns under stochastic
    volatility are the usual case.

    Parameters
    ----------
    $x
    $m 0.8
    r, r_noise : int, default 0
        The number of even powers in the polynomials for the short-run dynamics of the signal and of
        the noise [2]_, up to 3.
    bounds : (float, float), default (0.01, 0.99)
        The lowest and the highest d to search. They must be positive.
    $axis

    Returns
    -------
    Estimate
        The estimate, its asymptotic standard error, and the noise-to-signal ratio ``rho``. That
        often ends at its bound of 1e-6, which `at_bound` does not count.

    Notes
    -----
    The estimate minimises log mean(I / g) + mean(log g) [1]_, for

        g = λ^-2d exp(Σ_{k≤r} a_k λ^2k) + ρ exp(Σ_{k≤r_noise} b_k λ^2k).

    Without polynomials the variance is (1 + 2d)² / (16 d² m). That limit is reached slowly: where
    the noise is weak the standard error is too large, and where it is strong, too small.

    References
    ----------
    .. [1] Hurvich, C. M., Moulines, E. and Soulier, P. (2005). Estimating long memory in
       volatility. Econometrica 73, 1283-1328.
    .. [2] Frederiksen, P., Nielsen, F. S. and Nielsen, M. Ø. (2012). Local polynomial Whittle
       estimation of perturbed fractional processes. Journal of Econometrics 167, 426-447.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, Noise, Sum
    >>> from longmc.estimators import local_whittle_noise
    >>> x = Sum([ARFIMA(0.4), Noise(3)]).simulate(20_000, rng=2024)
    >>> fit = local_whittle_noise(x)
    >>> round(fit.d, 1)
    0.4
    """
    return estimate(LocalWhittleNoise, x, axis, m=m, r=r, r_noise=r_noise, bounds=bounds)
