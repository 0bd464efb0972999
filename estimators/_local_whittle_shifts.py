"""Local Whittle estimation under level shifts: Hou and Perron (2014)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import flag

from .contract import Batch, Bounds, Fits, Fitter, Method, bandwidth, implemented_by, search_bounds
from .contract.calls import estimate
from .contract.method import by_name
from .contract.results import Estimate
from .numerics.batch import frequencies
from .numerics.mixtures import Component, MixtureWhittle

_THETA_BOUNDS = (0.0, 1e4)


class LocalWhittleShifts(Method):
    """The method behind `local_whittle_shifts`."""

    valid = (-0.5, 0.5)

    def __init__(self, n: int, *, m: float | None, noise: bool, bounds: Bounds) -> None:
        self.n = n
        self.m = bandwidth(m, n, least=5, power=0.8)
        self.bounds = search_bounds(bounds, finite=True)
        self.noise = flag("noise", noise)
        self.extras = ("theta", "theta_noise") if self.noise else ("theta",)

    def ordinates(self) -> int:
        return self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        grid = frequencies(method.n, method.m)
        no_terms = np.empty((0, method.m))
        others = [Component(grid**-2 / method.n, _THETA_BOUNDS, no_terms)]
        if method.noise:
            others.append(Component(np.ones(method.m), _THETA_BOUNDS, no_terms))
        solve = MixtureWhittle(grid, method.bounds, no_terms, others)

        def fit(batch: Batch) -> Fits:
            estimates, flags = solve(batch.periodogram(method.m))
            return Fits(by_name(("d", *method.extras), estimates.T), flags=flags[None])

        return fit


@implemented_by(LocalWhittleShifts)
def local_whittle_shifts(
    x: ArrayLike,
    *,
    m: float | str | None = None,
    noise: bool = False,
    bounds: Bounds = (-0.99, 0.99),
    axis: int | None = None,
) -> Estimate:
    """Estimate d in spite of level shifts or a smooth trend.

    Those bias other estimators upwards. Here they get a term of their own in the spectrum.

    Parameters
    ----------
    $x
    $m 0.8
    noise : bool, default False
        Allow for added white noise too.
    bounds : (float, float), default (-0.99, 0.99)
        The lowest and the highest d to search.
    $axis

    Returns
    -------
    Estimate
        The estimate, with ``theta`` and, with `noise`, ``theta_noise``. It has no standard error:
        the usual one holds θ fixed, and is too small.

    Notes
    -----
    The estimate minimises log mean(I / g) + mean(log g) [1]_, for

        g = λ^-2d + (θ / n) λ^-2 + θ_noise,

    with each θ from 0 to 10^4. There may be several minima, so Newton's method starts from the best
    points of a grid. Above d = 1/2, memory and shifts can hardly be told apart.

    References
    ----------
    .. [1] Hou, J. and Perron, P. (2014). Modified local Whittle estimator for long memory processes
       in the presence of low frequency (and other) contaminations. Journal of Econometrics 182,
       309-328.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA, LevelShifts, Sum
    >>> from longmc.estimators import local_whittle_shifts
    >>> x = Sum([ARFIMA(0.2), LevelShifts(0.003, variance=4)]).simulate(4096, rng=2024)
    >>> fit = local_whittle_shifts(x)
    >>> round(fit.d, 1)
    0.3
    """
    return estimate(LocalWhittleShifts, x, axis, m=m, noise=noise, bounds=bounds)
