"""Narrow-band least squares for a cointegrating regression: Robinson (1994)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, OptionError

from .contract import Batch, Fits, Fitter, Method, bandwidth, implemented_by, numbered
from .contract.calls import fit_jointly
from .contract.method import by_name
from .contract.results import CointegrationEstimate
from .contract.series import DEPENDENT


class NarrowBandLeastSquares(Method):
    """The method behind `narrow_band_least_squares`."""

    univariate = False
    multivariate = True

    def __init__(self, n: int, q: int, *, m: float | None) -> None:
        if q < 2:
            raise OptionError("n", "a regression needs at least two series, the regressand first")
        self.n = n
        self.q = q
        self.m = bandwidth(m, n, least=q // 2)

    def targets(self, q: int) -> list[str]:
        return ["beta"] if q == 2 else numbered("beta", q - 1)

    def ordinates(self) -> int:
        return self.m

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        # Frequency π has no mirror image, so it counts half.
        weights = np.where(2 * np.arange(1, method.m + 1) == method.n, 0.5, 1.0)

        def fit(batch: Batch) -> Fits:
            w = np.stack([part.transform[:, 1 : method.m + 1] for part in batch.components], axis=1)
            F = ((w * weights) @ w.conj().swapaxes(1, 2)).real
            return Fits(by_name(method.targets(method.q), _coefficients(F)))

        return fit


def _coefficients(F: Array) -> Array:
    """Return F_xx⁻¹ F_xy for each matrix F, whose first series is y; NaN if F_xx is singular."""
    F_xx, F_xy = F[:, 1:, 1:], F[:, 1:, :1]
    scale = np.sqrt(np.diagonal(F_xx, axis1=1, axis2=2))
    correlations = np.nan_to_num(F_xx / (scale[:, :, None] * scale[:, None]))
    singular = np.linalg.eigvalsh(correlations).min(axis=1) < DEPENDENT
    beta = np.full(scale.shape, np.nan)
    beta[~singular] = np.linalg.solve(F_xx[~singular], F_xy[~singular])[..., 0]
    return beta


@implemented_by(NarrowBandLeastSquares)
def narrow_band_least_squares(
    x: ArrayLike, *, m: float | str | None = None
) -> CointegrationEstimate:
    """Estimate a cointegrating regression from the lowest frequencies.

    There the regressors, which have more memory, dominate the error. So the estimate is consistent
    even for stationary series whose error is correlated with them, where least squares is not.

    Parameters
    ----------
    x : array_like of shape (n, q)
        The regressand in the first column, and the regressors in the others.
    $m

    Returns
    -------
    CointegrationEstimate
        The coefficients as ``beta``. They have no standard error: their limit is not normal in
        general.

    Notes
    -----
    With F = Σ Re I(λ_j) over j = 1..m, β = F_xx⁻¹ F_xy [1]_. At m = n/2 that is least squares with
    an intercept.

    References
    ----------
    .. [1] Robinson, P. M. (1994). Semiparametric analysis of long-memory time series. Annals of
       Statistics 22, 515-539.

    Examples
    --------
    >>> from longmc.dgp import Cointegrated
    >>> from longmc.estimators import narrow_band_least_squares
    >>> x = Cointegrated(0.45, beta=2, rho=0.5, type=1).simulate(4096, rng=2024)
    >>> fit = narrow_band_least_squares(x, m=20)
    >>> fit.beta.round(1)
    array([2.])
    """
    method, values, units, shared = fit_jointly(NarrowBandLeastSquares, x, False, m=m)
    unit_of_y, units_of_x = units[0], units[1:]
    beta = np.array([values[name] for name in method.targets(method.q)]) * unit_of_y / units_of_x
    return CointegrationEstimate(beta=beta, method=shared["method"], n=method.n, m=method.m)
