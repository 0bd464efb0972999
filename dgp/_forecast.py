"""The best linear forecasts of a univariate process, from a finite past."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from longmc.validation import Array, critical_value, finite_array, integer

_MOST_VALUES = 200_000_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """Forecasts of steps 1 to h. For many series, the steps lie along their axis of time.

    Attributes
    ----------
    mean : ndarray
        The forecasts.
    se : ndarray
        The SDs of their errors.
    """

    mean: Array
    se: Array

    @classmethod
    def along(cls, axis: int | None, mean: Array, se: Array) -> Self:
        """Return the forecasts, with the steps moved from the last axis to this one."""
        se = np.broadcast_to(se, mean.shape)
        return cls(*(np.moveaxis(values, -1, axis or 0).copy() for values in (mean, se)))

    def conf_int(self, level: float = 0.95) -> tuple[Array, Array]:
        """Return the intervals mean ± z se, which hold step by step for a Gaussian process.

        Parameters
        ----------
        level : float, default 0.95
            The probability that an interval contains its value.

        Returns
        -------
        lower, upper : ndarray
            The limits.
        """
        half = critical_value(level) * self.se
        return self.mean - half, self.mean + half


def time_last(x: ArrayLike, axis: int | None) -> Array:
    """Return one series, or many with time along the last axis. Raises ValueError for bad ones."""
    values = finite_array(x)
    if axis is not None:
        return np.moveaxis(values, integer("axis", axis, -values.ndim, values.ndim - 1), -1)
    if values.ndim != 1 and values.shape[1:] != (1,):
        raise ValueError(
            f"the data have shape {values.shape}, but must be one-dimensional; pass one column, "
            "or give axis= for many series"
        )
    return values.ravel()


def stationary_forecasts(x: Array, gamma: Array) -> tuple[Array, Array]:
    """Return the forecasts of each row, and their SDs, as far as there are autocovariances."""
    from scipy.linalg import solve_triangular  # scipy.linalg and numba are slow to import

    from .sampling.prediction import last_predictors

    n = x.shape[1]
    h = len(gamma) - n
    if h * (n + 3 * h) > _MOST_VALUES:
        raise ValueError(f"{h:,} steps from {n:,} values would take too much memory; ask for fewer")
    weights, variances = last_predictors(gamma, h)
    if not (variances > 0).all():
        raise ValueError("the process's covariance matrix is singular, to the precision of floats")
    # Each future value is its prediction from all before it, plus an independent error.
    future = np.eye(h)
    future[:, :-1] -= weights[:, n:]
    responses = solve_triangular(future, np.eye(h), lower=True)
    return x @ weights[:, :n].T @ responses.T, np.sqrt(responses**2 @ variances[n:])
