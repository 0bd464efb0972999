"""ARFIMA(p, d, q), stationary or truncated."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from longmc.validation import Array, OptionError, integer, positive, real, reals

from ._fractional_difference import fractional_difference
from ._innovations import Innovations, check_innovations, draw, require_gaussian
from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.filters import MAX_MEMORY, arma_filter, integrator, largest_root, memory_length
from .sampling.fractional import cholesky_scales, integrated_covariance, response_covariance
from .sampling.gaussian import gaussian_sampler
from .sampling.laws import Part, Stationary, Truncated

MAX_BURN_IN = 10_000_000
NOT_STATIONARY = "a truncated (type 2) process is not stationary; type 1 is"

# Non-Gaussian paths start this early, so that their innovations enter as in the infinite sum.
_PRESAMPLE = 256
_MOST_GROWTH = 1e4  # of rounding errors, in undoing an MA part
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
        set_fields(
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
        # A fitted model has a unit MA root in its d, so its MA coefficients are not these.
        ma = () if unit_roots(self.ma) else self.ma
        return coefficient_truths("ar", self.ar) | coefficient_truths("ma", ma)

    @cached_property
    def _memory(self) -> int:
        """The number of lags after which the ARMA part's impulse response is below rounding."""
        radius = largest_root(np.reshape(self.ar, (-1, 1, 1)))
        return memory_length(radius, len(self.ar)) + len(self.ma)

    @cached_property
    def _short_covariance(self) -> Array:
        """The autocovariances of the ARMA part at lags -L..L, for innovations of variance 1."""
        response = arma_filter(np.eye(1, self._memory), self.ar, self.ma)
        return np.asarray(response_covariance(response[None])[0, 0])

    @cached_property
    def _innovation_variance(self) -> float:
        """The variance of the innovations: sigma², or what gives the process its `variance`."""
        if self.variance is None:
            return self.sigma**2
        unscaled = integrated_covariance(self.d, self.d, self._short_covariance, np.array([0]))
        return self.variance / float(unscaled[0])

    def _autocovariance(self, lags: Lags) -> Array:
        if self.type == 2:
            raise ValueError(NOT_STATIONARY)
        unscaled = integrated_covariance(self.d, self.d, self._short_covariance, np.abs(lags))
        return self._innovation_variance * unscaled

    def _spectral_density(self, frequencies: Array) -> Array:
        if self.type == 2:
            raise ValueError(NOT_STATIONARY)
        z = np.exp(-1j * frequencies)
        ma = np.polynomial.polynomial.polyval(z, [1, *self.ma])
        ar = np.polynomial.polynomial.polyval(z, [1, *(-a for a in self.ar)])
        memory = np.abs(2 * np.sin(frequencies / 2)) ** (-2 * self.d)
        return np.asarray(self._innovation_variance / (2 * np.pi) * np.abs(ma / ar) ** 2 * memory)

    def _forecast(self, x: Array, h: int) -> tuple[Array, Array]:
        if self.type == 1:
            return super()._forecast(x, h)
        # From rest, the past gives its innovations. Those to come are expected to be zero.
        n = x.shape[1]
        if self.burn_in:
            raise ValueError("a truncated process has forecasts only without a burn_in")
        minus_ar, minus_ma = [-a for a in self.ar], [-b for b in self.ma]
        if largest_root(np.reshape(minus_ma, (-1, 1, 1))) > _MOST_GROWTH ** (1 / n):
            raise ValueError("a truncated process has forecasts only with an invertible MA part")
        e = arma_filter(fractional_difference(x, self.d, axis=1), minus_ma, minus_ar)
        paths = arma_filter(np.pad(e, ((0, 0), (0, h))), self.ar, self.ma)
        response = fractional_difference(arma_filter(np.eye(1, h), self.ar, self.ma)[0], -self.d)
        mean = fractional_difference(paths, -self.d, axis=1)[:, n:]
        return mean, self.sigma * np.sqrt(np.cumsum(response**2))

    def _gaussian_parts(self) -> list[Part]:
        require_gaussian(self.innovations)
        if self.type == 1:
            return [Stationary(self._autocovariance)]

        def response(lags: int) -> Array:
            return arma_filter(self.sigma * np.eye(1, lags), self.ar, self.ma)[None]

        return [Truncated(response, [self.d], self.burn_in)]

    def _sampler(self, n: int) -> Sampler:
        if self.type == 2:
            return self._truncated_sampler(n)
        if self.innovations is None:
            return gaussian_sampler(self._autocovariance, n)
        return self._non_gaussian_sampler(n)

    def _truncated_sampler(self, n: int) -> Sampler:
        """Return the sampler for type 2, which filters the innovations from rest."""
        total = n + self.burn_in
        integrate = integrator(self.d, total, keep=n)

        def sample(size: int, rng: np.random.Generator) -> Array:
            e = self._draw_innovations(size, total, rng)
            return integrate(arma_filter(e, self.ar, self.ma))

        return in_pieces(sample, total) if self.burn_in else sample

    def _non_gaussian_sampler(self, n: int) -> Sampler:
        """Return the sampler for type 1 with other innovations than Gaussian ones.

        The fractional noise has exactly the stationary covariances. The ARMA filter starts from
        rest, early enough for that to be forgotten.
        """
        total = n + _PRESAMPLE + self._memory
        integrate = integrator(self.d, total, keep=total)
        input_scale, output_scale = cholesky_scales(self.d, total)

        def sample(size: int, rng: np.random.Generator) -> Array:
            e = self._draw_innovations(size, total, rng)
            noise = integrate(e * input_scale) * output_scale
            return arma_filter(noise, self.ar, self.ma)[:, -n:].copy()

        return in_pieces(sample, total)

    def _draw_innovations(self, size: int, length: int, rng: np.random.Generator) -> Array:
        """Return `size` rows of innovations, with the variance that this process needs."""
        e = draw(self.innovations, size, length, rng)
        sigma = math.sqrt(self._innovation_variance)
        if sigma != 1:
            e *= sigma
        return e


def unit_roots(ma: Sequence[float]) -> int:
    """Return how often 1 - L divides the MA polynomial. Each time lowers the memory by one."""
    terms = np.array([1.0, *ma])
    count = 0
    while len(terms) > 1 and abs(terms.sum()) <= 1e-12 * np.abs(terms).sum():
        terms = np.cumsum(terms)[:-1]  # the quotient by 1 - L
        count += 1
    return count


def coefficient_truths(name: str, coefficients: Sequence[float]) -> dict[str, float]:
    """Return the coefficients under names such as ar1 and ar2. A lone one is also named ar."""
    truths = {f"{name}{lag}": value for lag, value in enumerate(coefficients, start=1)}
    if len(coefficients) == 1:
        truths[name] = coefficients[0]
    return truths


def in_pieces(sample: Sampler, values_per_path: int) -> Sampler:
    """Return a sampler that calls `sample` for a few paths at a time.

    That bounds the memory of one that works on much longer paths than it returns.
    """
    step = max(1, _VALUES_AT_ONCE // values_per_path)

    def sample_in_pieces(size: int, rng: np.random.Generator) -> Array:
        pieces = [sample(min(step, size - start), rng) for start in range(0, size, step)]
        return np.concatenate(pieces)

    return sample_in_pieces


def check_integration(orders: Sequence[float], type: int, burn_in: int) -> None:
    """Raise OptionError unless these orders d and this burn-in suit the type of process."""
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
    """Raise OptionError unless (p, q, q) AR coefficients are stationary, by a safe margin."""
    radius = largest_root(coefficients)
    if radius >= 1 or memory_length(radius, len(coefficients)) > MAX_MEMORY:
        raise OptionError(
            "ar",
            f"ar is explosive, or all but has a unit root: an inverse root has modulus "
            f"{radius:.8g}, and all must be below 0.99999; for a unit root add 1 to d with type 2",
        )
