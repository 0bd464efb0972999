"""Local polynomial Whittle estimation. Equation numbers are those of Andrews and Sun (2001)."""

import math
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import choice, integer

from .contract import (
    Bounds,
    Fits,
    Fitter,
    Method,
    StandardError,
    bandwidth,
    implemented_by,
    is_asymptotic,
    search_bounds,
)
from .contract.calls import estimate
from .contract.results import Estimate
from .contract.rules import at_chosen_bandwidths
from .numerics.bandwidth_rules import plug_in, polynomial_solver
from .numerics.batch import Batch, frequencies
from .numerics.polynomial_theory import MAX_R, constants, pilot_bandwidth
from .numerics.regression import even_polynomials, slope_weights


class LocalPolynomialWhittle(Method):
    """The method behind `local_polynomial_whittle`."""

    rules = ("plugin",)

    def __init__(
        self, n: int, *, m: float | str | None, r: int, bounds: Bounds | None, se: str
    ) -> None:
        self.n = n
        self.se = se
        self.r = integer("r", r, 0, MAX_R)
        self.bounds = search_bounds(bounds)
        self.asymptotic = is_asymptotic(se)
        self.plugin = isinstance(m, str)
        self.extras = tuple(f"theta{k}" for k in range(1, self.r + 1))
        if self.plugin:
            choice("m", m, self.rules)
            self.m = bandwidth(pilot_bandwidth(n, self.r), n, least=2 * self.r + 6)
            self.extras += ("m",)
        else:
            self.m = bandwidth(m, n, least=self.r + 2)

    @property
    def family(self) -> Hashable:
        return id(self) if self.plugin else (self.r, self.bounds, self.asymptotic)

    def standard_error(self) -> float:
        """Return the standard error of d, which does not depend on the series."""
        if self.asymptotic:
            c_r, _ = constants(self.r)
            return math.sqrt(c_r / (4 * self.m))
        # This is √[J⁻¹]₁₁ of interval (7.1), with the square root that the paper omits.
        grid = frequencies(self.n, self.m)
        weights = slope_weights(2 * np.log(grid), even_polynomials(grid, self.r))
        return math.sqrt(weights @ weights)

    def ordinates(self) -> int:
        return self.m

    def with_bandwidth(self, m: int) -> "LocalPolynomialWhittle":
        """Return this method at a bandwidth that its rule has chosen."""
        return LocalPolynomialWhittle(self.n, m=m, r=self.r, bounds=self.bounds, se=self.se)

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        widest = variants[-1]
        if widest.plugin:
            rule = partial(plug_in, r=widest.r)
            return at_chosen_bandwidths(rule, widest.with_bandwidth, widest.m)
        bandwidths = [variant.m for variant in variants]
        solve = polynomial_solver(widest.n, widest.r, bandwidths, widest.bounds)
        se = np.array([[variant.standard_error()] for variant in variants])

        def fit(batch: Batch) -> Fits:
            beta, flags = solve(batch.periodogram(widest.m))
            thetas, d = beta[:-1], beta[-1]
            values = {"d": d} | dict(zip(widest.extras, thetas, strict=True))
            return Fits(values, {"d": se}, flags=flags)

        return fit


@implemented_by(LocalPolynomialWhittle)
def local_polynomial_whittle(
    x: ArrayLike,
    *,
    m: float | Literal["plugin"] | str | None = None,
    r: int = 1,
    bounds: Bounds | None = None,
    se: StandardError = "finite_sample",
    axis: int | None = None,
) -> Estimate:
    """Estimate d by local Whittle with a polynomial for the short-run dynamics.

    The polynomial removes most of the bias that strong short-run dynamics cause, at a cost in
    variance.

    Parameters
    ----------
    $x
    m : int or str, optional
        The bandwidth: the number of Fourier frequencies λ_j = 2πj/n used, up to n/2. It may be an
        expression in n, such as "n^0.7"; the default is n^0.65. "plugin" is (5.9) of [1]_. The
        result has the chosen m, and its standard error treats that as given.
    r : int, default 1
        The number of even powers in the polynomial, up to 7.
    $bounds
    $se
    $axis

    Returns
    -------
    Estimate
        The estimate, with its standard error, and the coefficients as ``theta``.

    Notes
    -----
    The spectrum near zero is taken as G λ^-2d exp(-Σ θ_k λ^2k), for k = 1..r, and fitted by (2.3)
    of [1]_. The asymptotic variance is c_r / 4m for -1/2 < d < 3/4, where c_1 = 2.25. The finite-
    sample error is that of interval (7.1).

    The paper leaves two choices of the plug-in rule open. Ours: the pilot is a fit of order r + 1
    on n^γ / 2 frequencies, with γ in the middle of the allowed range; and m is kept between 2r + 6
    and the pilot's bandwidth.

    References
    ----------
    .. [1] Andrews, D. W. K. and Sun, Y. (2001). Local polynomial Whittle estimation of long-range
       dependence. Cowles Foundation Discussion Paper 1293.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> from longmc.estimators import local_polynomial_whittle
    >>> x = ARFIMA(0.3, ar=[0.5]).simulate(2048, rng=2024)
    >>> fit = local_polynomial_whittle(x, m=400)
    >>> round(fit.d, 2)
    0.31
    """
    return estimate(LocalPolynomialWhittle, x, axis, m=m, r=r, bounds=bounds, se=se)
