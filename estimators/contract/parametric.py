"""What `whittle` and `gaussian_ml` share: their model, the choice of its orders, and its rivals."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from longmc.validation import Array, OptionError, choice, critical_value, integer

from ..numerics.arma_polynomials import has_root_at_one
from ..numerics.batch import Batch
from ..numerics.flags import NOT_CONVERGED, SUSPECT, Bounds, Flags
from ..numerics.newton import Rows
from ..numerics.optima import Minima
from .fit_warnings import WarningKind
from .fitted_models import FittedModels
from .method import Findings, Fits, Fitter, Method, by_name, numbered

MAX_ORDER = 10
_RIVAL_MARGIN = 2.0  # in log likelihood
_UNIT_AR_ROOT = (
    "the fitted AR part has a unit root, which adds one order to d: the series' own memory is "
    "d + 1, so difference it"
)
_UNIT_MA_ROOT = (
    "the fitted MA part has a unit root, which cancels one order of d: the series' own memory is "
    "d - 1, or the model has too many terms"
)


class ModelFit(NamedTuple):
    """One model's fit to each series of a batch. A point is d, the AR and the MA coefficients."""

    points: Array
    se: Array
    log_likelihood: Array
    """Up to a constant that is the same for models of all orders."""
    flags: Flags
    maxima: Minima | None
    """Every local maximum found, valued by minus its log likelihood; None if p = q = 0.

    Of its points only d is used: the rest may be in the search's own coordinates.
    """
    scale: Callable[[], Array]
    """Gives the variance of the innovations, or that of fGn itself. Studies seldom need it."""


ModelFitter = Callable[[int, int], ModelFit]
"""A function that fits the model of orders p and q to one batch."""


class ParametricMethod(Method):
    """A method that fits ARFIMA(p, d, q) or fractional Gaussian noise by some likelihood."""

    bounds: Bounds
    removes_mean = True
    forecasts = True

    def __init__(self, n: int, model: str, p: int, q: int, select: str | None) -> None:
        self.n = n
        self.model = choice("model", model, ("arfima", "fgn"))
        self.p = integer("p", p, 0, MAX_ORDER)
        self.q = integer("q", q, 0, MAX_ORDER)
        self.select = None if select is None else choice("select", select, ("aic", "bic"))
        if model == "fgn" and (self.p or self.q):
            raise OptionError("p" if self.p else "q", "the fgn model takes no p or q")
        if model == "fgn" and self.select:
            raise OptionError("select", "the fgn model has no orders to select")
        if self.select and not (self.p or self.q):
            raise OptionError(
                "select", "select chooses orders up to p and q, which are 0; give larger ones"
            )
        ar_names = [f"ar{lag}" for lag in range(1, self.p + 1)]
        ma_names = [f"ma{lag}" for lag in range(1, self.q + 1)]
        self._names = ("d", *ar_names, *ma_names)
        self.extras = (*ar_names, *ma_names, *(("p", "q") if self.select else ()))

    @abstractmethod
    def prepare_models(self) -> Callable[[Batch], ModelFitter]:
        """Return what starts the search of a batch, after the work that all batches share."""

    @classmethod
    def prepare(cls, variants: Sequence[Self]) -> Fitter:
        (method,) = variants
        search = method.prepare_models()
        return lambda batch: method.fit(search(batch), batch.size)

    def fit(self, fit_model: ModelFitter, size: int) -> Fits:
        """Return each series' fit of the given orders, or of the orders that `select` prefers."""
        orders = [(self.p, self.q)]
        if self.select:
            orders = list(product(range(self.p + 1), range(self.q + 1)))
        fits = [fit_model(p, q) for p, q in orders]
        chosen = self._choose(fits) if self.select else np.zeros(size, int)

        points = np.zeros((size, len(self._names)))  # a term that is not chosen is zero
        se = np.empty(size) if self.select else fits[0].se
        flags = np.zeros(size, np.uint8)
        warnings: Findings = {}
        for index, ((p, q), fit) in enumerate(zip(orders, fits, strict=True)):
            rows = chosen == index
            points[rows, : 1 + p] = fit.points[rows, : 1 + p]
            points[rows, 1 + self.p : 1 + self.p + q] = fit.points[rows, 1 + p :]
            flags[rows] = fit.flags[rows]
            if self.select:
                se[rows] = fit.se[rows, 0]
            for row, kind, text in _rivals(fit) + _unit_roots(fit.points, p):
                if rows[row]:
                    warnings.setdefault(row, []).append((kind, text))
                    flags[row] |= SUSPECT

        values = by_name(self._names, points)
        if self.select:
            values |= by_name(("p", "q"), np.array(orders, float)[chosen])
            for array in values.values():
                array[:, np.isnan(points[:, 0])] = np.nan
        errors = {"d": se[None]} if self.select else by_name(self._names, se)

        def scale() -> Array:
            return np.asarray(np.array([fit.scale() for fit in fits])[chosen, np.arange(size)])

        return Fits(values, errors, flags=flags[None], warnings=warnings, scale=scale)

    def fitted_models(
        self, values: dict[str, Array], shape: tuple[int, ...] | None, axis: int | None
    ) -> FittedModels:
        """Return the models with these fitted values, of which "scale" is an SD."""
        points = np.column_stack([values[name] for name in self._names])
        orders = np.full((len(points), 2), [self.p, self.q], float)
        if self.select:
            orders = np.column_stack([values["p"], values["q"]])
        return FittedModels(
            is_fgn=self.model == "fgn",
            d=points[:, 0],
            ar=points[:, 1 : 1 + self.p],
            ma=points[:, 1 + self.p :],
            orders=orders,
            scale=values["scale"],
            removes_mean=self.removes_mean,
            shape=shape,
            axis=axis,
        )

    def with_forecasts(self, fitter: Fitter, steps: int) -> Fitter:
        names = numbered("forecast", steps)

        def fit(batch: Batch) -> Fits:
            fits = fitter(batch)
            assert fits.scale is not None
            values = {name: array[0] for name, array in fits.values.items()}
            models = self.fitted_models(values | {"scale": np.sqrt(fits.scale())}, None, None)
            means, errors = np.full((2, batch.size, steps), np.nan)
            for row, x in enumerate(batch.series):
                with suppress(ValueError):  # a model that is no process fails its replication
                    means[row], errors[row] = models.forecast_of(row, x, steps)
            fits.values |= by_name(names, means)
            fits.se |= by_name(names, errors)
            return fits

        return fit

    def _choose(self, fits: list[ModelFit]) -> Rows:
        """Return the position of each series' model with the least AIC or BIC."""
        penalty = 2.0 if self.select == "aic" else math.log(self.n)
        criteria = np.array(
            [penalty * fit.points.shape[1] - 2 * fit.log_likelihood for fit in fits]
        )
        return np.asarray(np.where(np.isnan(criteria), np.inf, criteria).argmin(axis=0))


def _rivals(fit: ModelFit) -> list[tuple[int, WarningKind, str]]:
    """Return a warning for each series with a nearly as high maximum outside its 95% interval."""
    if fit.maxima is None:
        return []
    d = fit.maxima.points[..., 0]
    shortfall = fit.log_likelihood[:, None] + fit.maxima.values
    is_outside = np.abs(d - fit.points[:, :1]) > critical_value(0.95) * fit.se[:, :1]
    is_rival = is_outside & (shortfall <= _RIVAL_MARGIN) & (fit.maxima.flags & NOT_CONVERGED == 0)
    found = []
    for row in np.flatnonzero(is_rival.any(axis=1)).tolist():
        best = is_rival[row].argmax()
        text = (
            f"the likelihood has a rival maximum at d = {d[row, best]:.3f}, outside the 95% "
            f"interval and only {max(shortfall[row, best], 0):.1f} lower in log likelihood: the "
            "series hardly tells d from the AR and MA terms, so the interval is too narrow"
        )
        found.append((row, WarningKind.RIVAL_MAXIMUM, text))
    return found


def _unit_roots(points: Array, p: int) -> list[tuple[int, WarningKind, str]]:
    """Return a warning for each series whose AR or MA polynomial has a root at 1."""
    found = []
    for terms, text in (
        (-points[:, 1 : 1 + p], _UNIT_AR_ROOT),
        (points[:, 1 + p :], _UNIT_MA_ROOT),
    ):
        if terms.size:
            rows = np.flatnonzero(has_root_at_one(terms)).tolist()
            found += [(row, WarningKind.UNIT_ROOT, text) for row in rows]
    return found
