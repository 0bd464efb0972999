"""The models that `whittle` and `gaussian_ml` have fitted, as processes and as forecasters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from longmc.dgp import ARFIMA, FGN, Process
from longmc.dgp._forecast import Forecast, time_last
from longmc.validation import Array, integer

from ..numerics.arma_polynomials import has_root_at_one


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

    def process(self, row: int, scale: float | None = None) -> Process:
        """Return one series' model, with its own scale unless another is given.

        Raises ValueError if no process has its parameters.
        """
        which = "the fit" if self.shape is None else f"the fit of series {row}"
        d, sd = float(self.d[row]), float(self.scale[row]) if scale is None else scale
        if np.isnan(d):
            raise ValueError(f"{which} has no estimate")
        if self.is_fgn:
            return FGN(d + 0.5, variance=sd * sd)
        p, q = self.orders[row].astype(int)
        ar, ma = self.ar[row, :p], self.ma[row, :q].copy()
        if has_root_at_one(ma[None]):  # it is made exact, so that the process knows its true d
            ma[0] -= 1 + ma.sum()
        try:
            return ARFIMA(d, ar.tolist(), ma.tolist(), type=1 if -0.5 <= d < 0.5 else 2, sigma=sd)
        except ValueError:
            raise ValueError(
                f"{which} has an AR root on the unit circle, so it is no process; difference the "
                "series, or remove its cycle, and fit again"
            ) from None

    def forecast_of(self, row: int, x: Array, h: int) -> tuple[Array, Array]:
        """Return the forecasts of x by one model, and their errors. Raises as `process` does."""
        level = x.mean() if self.removes_mean else 0.0
        forecast = self.process(row, scale=1.0).forecast(x - level, h)
        return forecast.mean + level, forecast.se * self.scale[row]

    def forecast(self, x: ArrayLike, h: int) -> Forecast:
        """Return each series' forecasts by its own model, about its own mean."""
        series, h = time_last(x, self.axis if np.ndim(x) > 1 else None), integer("h", h, 1)
        rows = series.reshape(-1, series.shape[-1])
        if series.shape[:-1] != (self.shape or ()):
            raise ValueError(
                f"x has {len(rows)} series, and the fit has {len(self.d)}; give them in the same "
                "shape, or forecast one by its own model in fit.process"
            )
        means, errors = np.full((2, len(rows), h), np.nan)  # which stay for a series with no fit
        for row in np.flatnonzero(~np.isnan(self.d)).tolist():
            means[row], errors[row] = self.forecast_of(row, rows[row], h)
        shape = (*series.shape[:-1], h)
        return Forecast.along(self.axis, means.reshape(shape), errors.reshape(shape))
