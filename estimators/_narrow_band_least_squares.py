"""Narrow-band least squares for a cointegrating regression: Robinson (1994)."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import OptionError

from .contract import Batch, Fits, Fitter, Method, bandwidth, implemented_by, numbered
from .contract.calls import fit_jointly
from .contract.results import CointegrationEstimate
from .contract.series import DEPENDENT


class NarrowBandLeastSquares(Method):
    univariate, multivariate = False, True

    def __init__(self, n: int, q: int, *, m: float | None) -> None:
        if q < 2:
            raise OptionError("n", "a regression needs at least two series, the regressand first")
        self.n, self.q, self.m = n, q, bandwidth(m, n, q // 2)

    def targets(self, q: int) -> list[str]:
        return numbered("beta", 0 if q == 2 else q - 1)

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
            scale = np.sqrt(np.einsum("saa->sa", F[:, 1:, 1:]))
            coherence = np.nan_to_num(F[:, 1:, 1:] / (scale[:, :, None] * scale[:, None]))
            singular = np.linalg.eigvalsh(coherence)[:, 0] < DEPENDENT
            F[singular] = np.eye(method.q)
            beta = np.linalg.solve(F[:, 1:, 1:], F[:, 1:, :1])[..., 0]
            beta[singular] = np.nan
            return Fits(dict(zip(method.targets(method.q), beta.T[:, None], strict=True)))

        return fit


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
    beta = np.array([values[name] for name in method.targets(method.q)]) * units[0] / units[1:]
    return CointegrationEstimate(beta=beta, method=shared["method"], n=method.n, m=method.m)
