"""Multivariate fractional integration, with optional VAR dynamics."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, OptionError, integer, real, reals

from ._arfima import (
    MAX_BURN_IN,
    NOT_STATIONARY,
    check_autoregression,
    check_integration,
    in_pieces,
)
from ._innovations import Innovations, check_innovations, draw, require_gaussian
from ._process import Process, set_fields
from .sampling import Lags, Sampler
from .sampling.filters import integrator, largest_root, memory_length
from .sampling.fractional import integrated_covariance, response_covariance
from .sampling.gaussian import gaussian_sampler
from .sampling.laws import Part, Stationary, Truncated

MAX_DIMENSION = 100


@dataclass(frozen=True)
class MultivariateFI(Process):
    """Several fractionally integrated series with correlated innovations.

    A path has shape (n, q). Its kind is ``multivariate_fi``.

    Parameters
    ----------
    d : sequence of float
        The order of integration of each series, for up to 100 series.
    rho : float, default 0
        The common correlation of the innovations, whose variances are then 1.
    cov : array_like of shape (q, q), optional
        Their covariance matrix, instead of `rho`.
    ar : array_like, optional
        One q x q matrix of VAR coefficients, or a list of them.
    type : {1, 2}, default 1
        Type 1 is stationary, and needs -1/2 ≤ d < 1/2. Type 2 is truncated: it starts from rest,
        and d may be from -10 to 10.
    burn_in : int, default 0
        For type 2, the number of first values to discard.
    innovations : StudentT, Skewed or GARCH, optional
        The law of the innovations; Gaussian by default. Others need type 2.

    Notes
    -----
    The model is that of [1]_:

        (1 - L)^d[a] x_a = u_a,    u(t) = Σ ar[k] u(t-k) + e(t).

    References
    ----------
    .. [1] Shimotsu, K. (2006). Gaussian semiparametric estimation of multivariate fractionally
       integrated processes. Working paper; published in Journal of Econometrics 137 (2007),
       277-310.

    Examples
    --------
    >>> from longmc.dgp import MultivariateFI
    >>> MultivariateFI([0.1, 0.4], rho=0.5).simulate(256, rng=1).shape
    (256, 2)
    """

    kind: ClassVar[str] = "multivariate_fi"
    d: Sequence[float]
    _: KW_ONLY
    rho: float = 0.0
    cov: ArrayLike | None = None
    ar: ArrayLike = ()
    type: int = 1
    burn_in: int = 0
    innovations: Innovations | None = None

    def __post_init__(self) -> None:
        set_fields(
            self,
            d=reals("d", self.d),
            rho=real("rho", self.rho),
            type=integer("type", self.type, 1, 2),
            burn_in=integer("burn_in", self.burn_in, 0, MAX_BURN_IN),
        )
        q = len(self.d)
        if not 1 <= q <= MAX_DIMENSION:
            raise OptionError("d", f"d must list from 1 to {MAX_DIMENSION} values, not {q}")
        set_fields(self, ar=_as_tuples(_matrices("ar", self.ar, q)))
        if self.cov is not None:
            cov = _matrices("cov", self.cov, q)
            if self.rho or len(cov) != 1:
                raise OptionError("cov", "give either rho or one matrix cov")
            set_fields(self, cov=_as_tuples(cov[0]))
        check_innovations(self.innovations)
        check_integration(self.d, self.type, self.burn_in)
        check_autoregression(self._ar)
        self._check_covariance()
        if self.innovations is not None and self.type == 1:
            raise OptionError(
                "innovations", "non-Gaussian multivariate innovations need type 2, with a burn_in"
            )

    def _check_covariance(self) -> None:
        """Raise OptionError, for cov or rho, unless the innovations have a proper covariance."""
        if np.allclose(self._cov, self._cov.T) and np.linalg.eigvalsh(self._cov).min() > 1e-14:
            return
        if self.cov is not None:
            raise OptionError("cov", "cov must be symmetric and positive definite")
        lowest = -1 / (len(self.d) - 1)
        raise OptionError("rho", f"rho must be between {lowest:.3g} and 1, not {self.rho:g}")

    @property
    def true_d(self) -> tuple[float, ...]:
        return tuple(self.d)

    @cached_property
    def _ar(self) -> Array:
        """The VAR coefficients, with shape (p, q, q)."""
        return _matrices("ar", self.ar, len(self.d))

    @cached_property
    def _cov(self) -> Array:
        """The covariance matrix of the innovations."""
        if self.cov is not None:
            return np.array(self.cov, dtype=float)
        return self.rho + (1 - self.rho) * np.eye(len(self.d))

    def _other_truths(self) -> dict[str, float]:
        """Return the long-run covariance Ω = 2πG and its correlations, by the estimators' names."""
        q = len(self.d)
        gain = np.linalg.inv(np.eye(q) - self._ar.sum(axis=0))
        omega = gain @ self._cov @ gain.T
        separator = "_" if q > 9 else ""
        truths = {}
        for a in range(q):
            for b in range(a, q):
                pair = f"{a + 1}{separator}{b + 1}"
                truths[f"omega{pair}"] = truths[f"2piG{pair}"] = omega[a, b]
                truths[f"correlation{pair}"] = omega[a, b] / np.sqrt(omega[a, a] * omega[b, b])
        return truths

    def _memory_needed(self, n: int, size: int) -> float:
        factor = len(self.d) if self.type == 1 else 1  # type 1 holds a q x q matrix for every lag
        return factor * super()._memory_needed(n, size)

    def _autoregress(self, e: Array) -> Array:
        """Return the VAR process u, computed in place from innovations of shape (size, q, n)."""
        if len(self._ar):
            from .sampling.kernels import var_in_place  # numba is slow to import

            var_in_place(e, self._ar)
        return e

    def _response(self, lags: int) -> Array:
        """Return the weights of u on standard normals, with shape (series, normals, lags)."""
        impulses = np.zeros((len(self.d), len(self.d), lags))
        impulses[..., 0] = np.linalg.cholesky(self._cov).T
        return self._autoregress(impulses).swapaxes(0, 1)

    def _autocovariance(self, lags: Lags) -> Array:
        if self.type == 2:
            raise ValueError(NOT_STATIONARY)
        q = len(self.d)
        response_length = memory_length(largest_root(self._ar), len(self._ar) * q)
        short = response_covariance(self._response(response_length))
        result = np.empty((len(lags), q, q))
        for a, b in np.ndindex(q, q):
            result[:, a, b] = integrated_covariance(self.d[a], self.d[b], short[a, b], lags)
        return result

    def _spectral_density(self, frequencies: Array) -> NDArray[Any]:
        if self.type == 2:
            raise ValueError(NOT_STATIONARY)
        z = np.exp(-1j * frequencies)[:, None]
        lagged = np.einsum("fk,kab->fab", z ** np.arange(1, len(self._ar) + 1), self._ar)
        memory = (1 - z) ** -np.array(self.d)
        transfer = memory[:, :, None] * np.linalg.inv(np.eye(len(self.d)) - lagged)
        return np.asarray(transfer @ self._cov @ transfer.conj().swapaxes(1, 2) / (2 * np.pi))

    def _gaussian_parts(self) -> list[Part]:
        require_gaussian(self.innovations)
        if self.type == 1:
            return [Stationary(self._autocovariance)]
        return [Truncated(self._response, self.d, self.burn_in)]

    def _sampler(self, n: int) -> Sampler:
        if self.type == 1:
            return gaussian_sampler(self._autocovariance, n)
        q = len(self.d)
        total = n + self.burn_in
        integrators = [integrator(d, total, keep=n) for d in self.d]
        root = np.linalg.cholesky(self._cov)

        def sample(size: int, rng: np.random.Generator) -> Array:
            e = draw(self.innovations, size * q, total, rng).reshape(size, q, total)
            u = self._autoregress(root @ e)
            series = [integrate(u[:, a]) for a, integrate in enumerate(integrators)]
            return np.stack(series, axis=-1)

        return in_pieces(sample, q * total)


def _matrices(name: str, value: Any, q: int) -> Array:
    """Return an option as an array of shape (count, q, q). Raises OptionError if it is not one."""
    problem = OptionError(name, f"{name} must hold {q} x {q} matrices of numbers, as d has {q}")
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise problem from None
    if array.size and (array.ndim > 3 or array.shape[-2:] != (q, q)):
        raise problem
    if not np.isfinite(array).all():
        raise problem
    return array.reshape(-1, q, q)


def _as_tuples(array: Array) -> Any:
    """Return an array as nested tuples of floats, which can be compared and hashed."""
    if array.ndim == 0:
        return float(array)
    return tuple(_as_tuples(part) for part in array)
