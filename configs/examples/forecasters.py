"""Two rivals of an ARFIMA forecast. Both regress the series on its past, and iterate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[np.float64]


def autoregression(x: Array, order: int, steps: int) -> dict[str, Array]:
    return {"forecast": _iterated(x, np.eye(order), steps)}


def har(x: Array, steps: int) -> dict[str, Array]:
    """Corsi (2009): the regressors are the means of the last day, week and month."""
    means = np.array([(np.arange(22) < days) / days for days in (1, 5, 22)])
    return {"forecast": _iterated(x, means, steps)}


def _iterated(x: Array, filters: Array, steps: int) -> Array:
    """Return the forecasts of a regression on a constant, and on each filter of lags 1, 2, ..."""
    order = filters.shape[1]
    lags = sliding_window_view(x[:-1], order)[:, ::-1]
    regressors = np.column_stack([np.ones(len(lags)), lags @ filters.T])
    constant, *slopes = np.linalg.lstsq(regressors, x[order:])[0]
    coefficients = np.array(slopes) @ filters
    path = np.concatenate([x[-order:], np.empty(steps)])
    for step in range(steps):
        path[order + step] = constant + coefficients @ path[step : order + step][::-1]
    return path[order:]
