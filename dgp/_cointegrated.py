"""Fractional cointegration."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array, OptionError, positive, real

from ._multivariate_fi import MultivariateFI
from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.laws import Part, Stationary, Truncated


@dataclass(frozen=True)
class Cointegrated(Process):
    """Two fractionally cointegrated series, y = beta x + u.

    Both have memory d, and the error u has less. A path has shape (n, 2), with y first, as
    `narrow_band_least_squares` expects. Its kind is ``cointegrated``.

    Parameters
    ----------
    d : float, default 1
        The memory of x, and so of y.
    d_error : float, default 0
        The memory of u, which must be below d.
    beta : float, default 1
        The cointegrating coefficient.
    rho : float, default 0
        The correlation of the innovations of x and u. It makes least squares biased.
    sigma : float, default 1
        The SD of the innovations of u; those of x have SD 1.
    type : {1, 2}, default 2
        As in `ARFIMA`; type 1 needs both memories below 1/2.
    burn_in : int, default 0
        For type 2, the number of first values to discard.

    Notes
    -----
    (u, x) is a `MultivariateFI` with orders (d_error, d) [1]_. A study knows the true beta,
    d_error, and the d of each series.

    References
    ----------
    .. [1] Robinson, P. M. and Marinucci, D. (2001). Narrow-band analysis of nonstationary
       processes. Annals of Statistics 29, 947-986.

    Examples
    --------
    >>> from longmc.dgp import Cointegrated
    >>> y, x = Cointegrated(d=1, beta=2).simulate(1000, rng=1).T
    >>> round(float((y - 2 * x).std()), 1)
    1.0
    """

    kind: ClassVar[str] = "cointegrated"
    d: float = 1.0
    d_error: float = 0.0
    _: KW_ONLY
    beta: float = 1.0
    rho: float = 0.0
    sigma: float = 1.0
    type: int = 2
    burn_in: int = 0

    def __post_init__(self) -> None:
        set_fields(
            self,
            d=real("d", self.d),
            d_error=real("d_error", self.d_error),
            beta=real("beta", self.beta),
            rho=real("rho", self.rho),
            sigma=positive("sigma", self.sigma),
        )
        if self.d_error >= self.d:
            raise OptionError(
                "d_error", f"d_error must be below d = {self.d:g}, not {self.d_error:g}"
            )
        if not -1 < self.rho < 1:
            raise OptionError("rho", f"rho must be between -1 and 1, not {self.rho:g}")
        set_fields(self, type=self._parts.type, burn_in=self._parts.burn_in)

    @cached_property
    def _parts(self) -> MultivariateFI:
        """The process of the error u and the regressor x, in that order."""
        cross = self.rho * self.sigma
        cov = [[self.sigma**2, cross], [cross, 1.0]]
        return MultivariateFI([self.d_error, self.d], cov=cov, type=self.type, burn_in=self.burn_in)

    @property
    def _mixing(self) -> Array:
        """The matrix that turns (u, x) into (y, x)."""
        return np.array([[1.0, self.beta], [0.0, 1.0]])

    @property
    def true_d(self) -> tuple[float, float]:
        """The memories of y and of x."""
        d_of_y = self.d if self.beta else self.d_error
        return d_of_y, self.d

    def _other_truths(self) -> dict[str, float]:
        return {"beta": self.beta, "d_error": self.d_error}

    def _autocovariance(self, lags: Lags) -> Array:
        return self._mixing @ self._parts._autocovariance(lags) @ self._mixing.T

    def _spectral_density(self, frequencies: Array) -> NDArray[Any]:
        return np.asarray(
            self._mixing @ self._parts._spectral_density(frequencies) @ self._mixing.T
        )

    def _gaussian_parts(self) -> list[Part]:
        (part,) = self._parts._gaussian_parts()
        if isinstance(part, Truncated):
            return [replace(part, mixing=self._mixing)]
        return [Stationary(self._autocovariance)]

    def _sampler(self, n: int) -> Sampler:
        draw_parts = self._parts._sampler(n)
        return lambda size, rng: draw_parts(size, rng) @ self._mixing.T
