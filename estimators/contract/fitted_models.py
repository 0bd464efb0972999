"""The models that `whittle` and `gaussian_ml` have fitted, as processes and as forecasters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from longmc.dgp import ARFIMA, FGN, Process
from longmc.dgp._forecast import Forecast, time_last
from longmc.validation import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedModels:
    """A model for each series of one call. The arrays have a row for each."""

    is_fgn: bool
    d: Array
    ar: Array
    ma: Array
    orders: Array
    """How many of the AR and of the MA coefficients belong to the model."""
    scale: Array
    """The SD of the innovations, or that of fGn itself."""
    removes_mean: bool
    shape: tuple[int, ...] | None
    """That of the result's arrays; None for a lone series."""
    axis: int | None

    def process(self, row: int) -> Process:
        """Return one series' model. Raises ValueError if no process has its parameters."""
        which = "the fitted model" if self.shape is None else f"the model of series {row}"
        d, scale = float(self.d[row]), float(self.scale[row])
        if np.isnan(d):
            raise ValueError(f"{which} does not exist, as there is no estimate")
        p, q = self.orders[row].astype(int)
        try:
            if self.is_fgn:
                return FGN(d + 0.5, variance=scale * scale)
            ar, ma = self.ar[row, :p].tolist(), self.ma[row, :q].tolist()
            return ARFIMA(d, ar, ma, type=1 if -0.5 <= d < 0.5 else 2, sigma=scale)
        except ValueError as error:
            raise ValueError(f"{which} is no process that longmc has: {error}") from None

    def forecast(self, x: ArrayLike, h: int) -> Forecast:
        """Return each series' forecasts by its own model, about its own mean."""
        series = time_last(x, self.axis)
        if series.shape[:-1] != (self.shape or ()):
            raise ValueError(
                f"x has series in shape {series.shape[:-1]}, but the fit has {self.shape}"
            )
        means, errors = [], []
        for row, values in enumerate(series.reshape(-1, series.shape[-1])):
            level = values.mean() if self.removes_mean else 0.0
            forecast = self.process(row).forecast(values - level, h)
            means.append(forecast.mean + level)
            errors.append(forecast.se)
        shape = (*series.shape[:-1], -1)
        return Forecast.along(self.axis, np.reshape(means, shape), np.reshape(errors, shape))
