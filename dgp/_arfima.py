"""ARFIMA(p, d, q), stationary or truncated."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, integer, positive, real, reals

from ._innovations import Innovations, check_innovations, draw, require_gaussian
from ._process import Process, settle
from .sampling import Lags, Sampler
from .sampling.filters import MAX_MEMORY, arma_filter, integrator, largest_root, memory_length
from .sampling.fractional import cholesky_scales, integrated_covariance, response_covariance
from .sampling.gaussian import gaussian_sampler
from .sampling.laws import Part, Stationary, Truncated

MAX_BURN_IN = 10_000_000
NOT_STATIONARY = "a truncated (type 2) process is not stationary; type 1 is"

# Non-Gaussian paths start this early, so that their innovations enter as in the infinite sum.
_PRESAMPLE = 256
_VALUES_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class ARFIMA(Process):
    """The fractionally integrated ARMA process, ARFIMA(p, d, q).

    It is the standard model of long memory: d sets the slow decay of the correlations, and the ARMA
    part the short-run dynamics. Its kind is ``arfima``.

    Parameters
    ----------
    d : float, default 0
        The order of integration.
    ar, ma : sequence of float, optional
        The coefficients, with the signs of statsmodels. The inverse AR roots must be below 0.99999
        in modulus. Each unit root of the MA part lowers `true_d` by one.
    type : {1, 2}, default 1
        Type 1 is stationary, and needs -1/2 ≤ d < 1/2. Type 2 is truncated: it starts from rest,
        and d may be from -10 to 10.
    burn_in : int, default 0
        For type 2, the number of first values to discard.
    sigma : float, default 1
        The SD of the innovations.
    variance : float, optional
        For type 1, instead of `sigma`: the variance of the process.
    innovations : StudentT, Skewed or GARCH, optional
        The law of the innovations; Gaussian by default.

    Notes
    -----
    The model is [1]_

        (1 - L)^d x = u,    u(t) = Σ ar(k) u(t-k) + e(t) + Σ ma(k) e(t-k).

    A study knows its true d, ar1, ar2, ..., and ma1, ma2, ....

    References
    ----------
    .. [1] Hosking, J. R. M. (1981). Fractional differencing. Biometrika 68, 165-176.

    Examples
    --------
    >>> from longmc.dgp import ARFIMA
    >>> ARFIMA(d=0.3, ar=[0.5]).simulate(512, size=1000, rng=1).shape
    (1000, 512)
    >>> ARFIMA(0.25, variance=1).autocovariance([0, 1]).round(4)
    array([1.    , 0.3333])
    """

    kind: ClassVar[str] = "arfima"
    d: float = 0.0
    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    _: KW_ONLY
    type: int = 1
    burn_in: int = 0
    sigma: float = 1.0
    variance: float | None = None
    innovations: Innovations | None = None

    def __post_init__(self) -> None:
        settle(
            self,
            d=real("d", self.d),
            ar=reals("ar", self.ar),
            ma=reals("ma", self.ma),
            type=integer("type", self.type, 1, 2),
            burn_in=integer("burn_in", self.burn_in, 0, MAX_BURN_IN),
            sigma=positive("sigma", self.sigma),
            variance=None if self.variance is None else positive("variance", self.variance),
        )
        check_innovations(self.innovations)
        check_integration((self.d,), self.type, self.burn_in)
        check_autoregression(np.reshape(self.ar, (-1, 1, 1)))
        if self.variance is not None and self.sigma != 1:
            raise OptionError("variance", "give sigma or variance, not both")
        if self.variance is not None and self.type == 2:
            raise OptionError("variance", "type 2 has no constant variance; scale it with sigma")

    @property
    def true_d(self) -> float:
        return self.d - unit_roots(self.ma)

    def _other_truths(self) -> dict[str, float]:
        ma = () if unit_roots(self.ma) else self.ma  # a model would have the root in d instead
        return coefficient_truths("ar", self.ar) | coefficient_truths("ma", ma)

    @cached_property
    def _memory(self) -> int:
        radius = largest_root(np.reshape(self.ar, (-1, 1, 1)))
        return memory_length(radius, len(self.ar)) + len(self.ma)

    @cached_property
    def _short_covariance(self) -> Array:
        impulse = np.eye(1, self._memory)
        return np.asarray(response_covariance(arma_filter(impulse, self.ar, self.ma)[None])[0, 0])

    @cached_property
    def _innovation_variance(self) -> float:
        if self.variance is None:
            return self.sigma**2
        unit = integrated_covariance(self.d, self.d, self._short_covariance, np.array([0]))
        return self.variance / float(unit[0])

    def _autocovariance(self, lags: Lags) -> Array:
        if self.type == 2:
            raise ValueError(NOT_STATIONARY)
        unit = integrated_covariance(self.d, self.d, self._short_covariance, np.abs(lags))
        return self._innovation_variance * unit

    def _spectral_density(self, frequencies: Array) -> Array:
        if self.type == 2:
            raise ValueError(NOT_STATIONARY)
        z = np.exp(-1j * frequencies)
        ma = np.polynomial.polynomial.polyval(z, [1, *self.ma])
        ar = np.polynomial.polynomial.polyval(z, [1, *(-a for a in self.ar)])
        memory = np.abs(2 * np.sin(frequencies / 2)) ** (-2 * self.d)
        return np.asarray(self._innovation_variance / (2 * np.pi) * np.abs(ma / ar) ** 2 * memory)

    def _gaussian_parts(self) -> list[Part]:
        require_gaussian(self.innovations)
        if self.type == 1:
            return [Stationary(self._autocovariance)]

        def response(lags: int) -> Array:
            return arma_filter(self.sigma * np.eye(1, lags), self.ar, self.ma)[None]

        return [Truncated(response, [self.d], self.burn_in)]

    def _sampler(self, n: int) -> Sampler:
        if self.type == 1 and self.innovations is None:
            return gaussian_sampler(self._autocovariance, n)
        total = n + (self.burn_in if self.type == 2 else _PRESAMPLE + self._memory)
        integrate = integrator(self.d, total, n if self.type == 2 else total)
        scales = cholesky_scales(self.d, total) if self.type == 1 else None
        sigma = math.sqrt(self._innovation_variance)

        def sample(size: int, rng: np.random.Generator) -> Array:
            e = draw(self.innovations, size, total, rng)
            if sigma != 1:
                e *= sigma
            if scales is None:
                return integrate(arma_filter(e, self.ar, self.ma))
            noise = integrate(e * scales[0]) * scales[1]
            return arma_filter(noise, self.ar, self.ma)[:, -n:].copy()

        return sample if total == n else in_pieces(sample, total)


def unit_roots(ma: Sequence[float]) -> int:
    """How often 1 - L divides the moving average. Each time lowers the memory by one."""
    terms, count = np.array([1.0, *ma]), 0
    while len(terms) > 1 and abs(terms.sum()) <= 1e-12 * np.abs(terms).sum():
        terms, count = np.cumsum(terms)[:-1], count + 1
    return count


def coefficient_truths(name: str, coefficients: Sequence[float]) -> dict[str, float]:
    """ar1, ar2, ...; a lone coefficient is also plain ar."""
    named = {f"{name}{lag}": value for lag, value in enumerate(coefficients, start=1)}
    return named | ({name: coefficients[0]} if len(coefficients) == 1 else {})


def in_pieces(sample: Sampler, values_per_path: int) -> Sampler:
    """Bounds the memory of a sampler whose paths are much longer than what it returns."""
    step = max(1, _VALUES_AT_ONCE // values_per_path)
    return lambda size, rng: np.concatenate(
        [sample(min(step, size - start), rng) for start in range(0, size, step)]
    )


def check_integration(orders: Sequence[float], type: int, burn_in: int) -> None:
    for d in orders:
        if type == 1 and not -0.5 <= d < 0.5:
            raise OptionError(
                "d",
                f"a stationary process needs -0.5 <= d < 0.5, not {d:g}; "
                "for any other d use the truncated process, type 2",
            )
        if abs(d) > 10:
            raise OptionError("d", f"d must be from -10 to 10, not {d:g}")
    if type == 1 and burn_in:
        raise OptionError("burn_in", "burn_in is for type 2; type 1 starts in its stationary law")


def check_autoregression(coefficients: Array) -> None:
    radius = largest_root(coefficients)
    if radius >= 1 or memory_length(radius, len(coefficients)) > MAX_MEMORY:
        raise OptionError(
            "ar",
            f"ar is explosive, or all but has a unit root: an inverse root has modulus "
            f"{radius:.8g}, and all must be below 0.99999; for a unit root add 1 to d with type 2",
        )
