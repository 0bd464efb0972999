"""The base class of the processes."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from longmc.validation import Array, integer

from ._forecast import Forecast, stationary_forecasts, time_last
from .sampling import Lags, Sampler
from .sampling.laws import NotGaussian, Part


class Process(ABC):
    """The base class of all processes.

    A process is immutable, and holds no random state. To add one of your own to a study, a plain
    function is enough; an instance of a subclass of one of ours works too.

    Attributes
    ----------
    kind : str
        Its name in a study file.
    true_d : float, tuple of float or None
        The memory parameter that estimates are judged against: one for each series, or None where
        it is unclear.

    Examples
    --------
    >>> from longmc.dgp import FGN, Process
    >>> isinstance(FGN(0.7), Process), FGN(0.7).kind
    (True, 'fgn')
    """

    kind: ClassVar[str]
    """Its name in a study file."""

    @property
    @abstractmethod
    def true_d(self) -> float | tuple[float, ...] | None:
        """The memory parameter that estimates are judged against; None where it is unclear."""

    def simulate(
        self, n: int, size: int | None = None, rng: int | np.random.Generator | None = None
    ) -> Array:
        """Draw independent paths.

        Parameters
        ----------
        n : int
            The length of a path.
        size : int, optional
            The number of paths. Without it there is one, and the result has no axis for it.
        rng : int or numpy.random.Generator, optional
            A seed or a generator. Global random state is never used.

        Returns
        -------
        ndarray of shape (size, n), or (size, n, q) for q series
            One path a row.
        """
        count = 1 if size is None else integer("size", size, 1)
        paths = self._sampler(integer("n", n, 1))(count, np.random.default_rng(rng))
        return paths[0] if size is None else paths

    def autocovariance(self, lags: ArrayLike) -> Array:
        """Give γ(k) = Cov(x(t + k), x(t)), for a stationary process.

        Parameters
        ----------
        lags : int or array_like of int
            The lags k, of either sign.

        Returns
        -------
        ndarray
            Of the shape of `lags`; for q series, with a q x q matrix at each.
        """
        wanted = np.asarray(lags)
        if wanted.dtype.kind not in "iuf" or np.any(wanted != np.round(wanted)):
            raise ValueError("lags must be whole numbers")
        values = self._autocovariance(wanted.astype(np.int64).ravel())
        return _shaped_like(wanted, values)

    def spectral_density(self, frequencies: ArrayLike) -> NDArray[Any]:
        """Give f(λ) = Σ γ(k) exp(-ikλ) / 2π, for a stationary process.

        Parameters
        ----------
        frequencies : float or array_like
            In radians.

        Returns
        -------
        ndarray
            Of the shape of `frequencies`; for q series, with a complex q x q matrix at each.
        """
        wanted = np.asarray(frequencies, dtype=float)
        folded = wanted - 2 * np.pi * np.round(wanted / (2 * np.pi))
        with np.errstate(divide="ignore", invalid="ignore"):  # long memory has a pole at zero
            values = self._spectral_density(folded.ravel())
        return _shaped_like(wanted, values)

    def forecast(self, x: ArrayLike, h: int, *, axis: int | None = None) -> Forecast:
        """Give the best linear forecasts of steps 1 to h, from a finite past.

        The process must be univariate with mean zero, and either stationary or a truncated
        `ARFIMA` with no burn-in, which is then taken to start with `x`. A stationary one takes
        time n²: a few seconds at n = 100,000.

        Parameters
        ----------
        x : array_like
            The past, oldest value first. No mean is removed from it.
        h : int
            The number of steps ahead.
        axis : int, optional
            The axis of time, if `x` holds many series.

        Returns
        -------
        Forecast
            With ``mean``, ``se`` and ``conf_int()``, for steps 1 to h.

        Examples
        --------
        >>> from longmc.dgp import ARFIMA
        >>> ahead = ARFIMA(ar=[0.5]).forecast([0.3, -1.0, 2.0], 2)
        >>> ahead.mean.round(3), ahead.se.round(3)
        (array([1. , 0.5]), array([1.   , 1.118]))
        """
        name = type(self).__name__
        if isinstance(self.true_d, tuple):
            raise ValueError(f"{name} has several series, and forecasts are only for one")
        if not self._has_mean_zero():
            raise ValueError(
                f"forecasts need a process with mean zero, and this {name} has another"
            )
        series, h = time_last(x, axis), integer("h", h, 1)
        mean, se = self._forecast(series.reshape(-1, series.shape[-1]), h)
        return Forecast.along(axis, mean.reshape(*series.shape[:-1], h), se)

    @abstractmethod
    def _sampler(self, n: int) -> Sampler:
        """Return a function that draws paths of length n, after the work that they all share."""

    def _gaussian_parts(self) -> list[Part]:
        """Return the independent parts whose sum it is, for spectral sampling.

        Raises NotGaussian if the process is not Gaussian.
        """
        raise NotGaussian(f"the process {self.kind} is not Gaussian")

    def _has_mean_zero(self) -> bool:
        return True

    def _forecast(self, x: Array, h: int) -> tuple[Array, Array]:
        """Return h forecasts for each row of x, and the h SDs of their errors."""
        return stationary_forecasts(x, self._autocovariance(np.arange(x.shape[1] + h)))

    def _other_truths(self) -> dict[str, float]:
        """Return the true values of parameters other than d, by the names that estimators use."""
        return {}

    def _memory_needed(self, n: int, size: int) -> float:
        """Return about the most bytes that drawing `size` paths takes, for each series in them."""
        total = n + getattr(self, "burn_in", 0)
        for_transforms = 8.0 * total * 13
        for_paths = 8.0 * n * size
        return for_transforms + for_paths

    def _autocovariance(self, lags: Lags) -> Array:
        """Return γ at a one-dimensional array of lags. Raises ValueError if there is none."""
        raise ValueError(f"{type(self).__name__} is not stationary, or defines no autocovariance")

    def _spectral_density(self, frequencies: Array) -> NDArray[Any]:
        """Return f at a one-dimensional array of frequencies from -π to π, or raise ValueError."""
        raise ValueError(f"{type(self).__name__} is not stationary, or defines no spectral density")


def _shaped_like(wanted: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """Return values, computed for `wanted.ravel()`, in the shape of `wanted`."""
    shaped = values.reshape(wanted.shape + values.shape[1:])
    return shaped[()]  # this turns an array with no axes into a number


def set_fields(instance: object, **fields: object) -> None:
    """Set fields of a frozen dataclass, as its `__post_init__` does with validated values."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)
