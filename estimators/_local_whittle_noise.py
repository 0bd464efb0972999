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
from .numerics.mixtures import D_POSITION, Component, MixtureWhittle

_MAX_R = 3
_RHO_BOUNDS = (1e-6, 1e6)


class LocalWhittleNoise(Method):
    """The method behind `local_whittle_noise`."""

    valid = (0.0, 0.75)
    extras = ("rho",)

    def __init__(self, n: int, *, m: float | None, r: int, r_noise: int, bounds: Bounds) -> None:
        self.n = n
        self.r = integer("r", r, 0, _MAX_R)
        self.r_noise = integer("r_noise", r_noise, 0, _MAX_R)
        self.m = bandwidth(m, n, least=4 + self.r + self.r_noise, power=0.8)
        self.bounds = search_bounds(bounds, finite=True)
        if min(self.bounds) <= 0:
            raise OptionError("bounds", "bounds must be above 0, where signal and noise differ")

    def ordinates(self) -> int:
        return self.m

    def standard_errors(self, d: Array) -> Array:
        """Return the asymptotic standard error of each estimate d.

        For a uniform U, the score of d behaves like -2 log U, whose variance is 4. Those of the
        other parameters behave like powers U^a. The information on d is m times the part of that
        variance that a regression on the powers leaves.
        """
        of_signal = np.broadcast_to(2.0 * np.arange(1, self.r + 1), (len(d), self.r))
        of_noise = 2 * np.nan_to_num(d, nan=0.5)[:, None] + 2 * np.arange(self.r_noise + 1)
        a = np.hstack([of_signal, of_noise])
        # Cov(U^a, U^b) = ab / ((a + 1)(b + 1)(a + b + 1)), and Cov(-2 log U, U^a) = -2a / (a + 1)²
        ratio = a / (a + 1)
        among_powers = ratio[:, :, None] * ratio[:, None] / (a[:, :, None] + a[:, None] + 1)
        with_log = (-2 * ratio / (a + 1))[..., None]
        coefficients = np.linalg.pinv(among_powers, hermitian=True) @ with_log
        explained = (with_log * coefficients).sum(axis=(1, 2))
        return np.asarray(1 / np.sqrt(self.m * (4 - explained)))

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        grid = frequencies(method.n, method.m)
        even_powers = (grid / grid[-1]) ** (2 * np.arange(1, _MAX_R + 1)[:, None])
        noise = Component(np.ones(method.m), _RHO_BOUNDS, even_powers[: method.r_noise])
        solve = MixtureWhittle(grid, method.bounds, even_powers[: method.r], [noise])
        rho_position = 1 + method.r  # after d and the signal's coefficients

        def fit(batch: Batch) -> Fits:
            estimates, flags = solve(batch.periodogram(method.m))
            d, rho = estimates[D_POSITION], estimates[rho_position]
            se = method.standard_errors(d)
            return Fits({"d": d[None], "rho": rho[None]}, {"d": se[None]}, flags=flags[None])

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
