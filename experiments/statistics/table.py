"""The table of statistics. To add one, add an entry here; docs/architecture.md shows how."""

import numpy as np

from longmc.validation import Array

from . import contrasts, formulas, pairs, quantiles
from .definition import Definition, FromDraws, FromTotals, Kind, Level, MeanOf, Need


def _squared_deviation(errors: Array) -> Array:
    """Return the squared distance of each error from the mean of its row. NaN stays NaN."""
    count = np.maximum(np.isfinite(errors).sum(axis=1, keepdims=True), 1)
    return np.asarray((errors - np.nansum(errors, axis=1, keepdims=True) / count) ** 2)


DEFINITIONS = [
    Definition(
        name="mean",
        formula=FromTotals(formulas.mean),
        kind=Kind.MEAN,
        label="Mean",
        outcome=lambda replications, level: replications.estimate,
    ),
    Definition(
        name="bias",
        formula=FromTotals(formulas.bias),
        kind=Kind.MEAN,
        label="Bias",
        needs=(Need.TRUE_VALUE,),
        ideal=lambda level: 0.0,
        outcome=lambda replications, level: replications.error,
    ),
    Definition(
        name="mse",
        formula=FromTotals(formulas.mse),
        kind=Kind.VARIANCE,
        label="MSE",
        needs=(Need.TRUE_VALUE,),
        ratio=pairs.mse_ratio,
        outcome=lambda replications, level: replications.error**2,
        loss=np.square,
    ),
    Definition(
        name="rmse",
        formula=FromTotals(formulas.rmse),
        kind=Kind.SD,
        label="RMSE",
        needs=(Need.TRUE_VALUE,),
        ratio=pairs.rmse_ratio,
        loss=np.square,
    ),
    Definition(
        name="mae",
        formula=MeanOf(lambda replications: np.abs(replications.error)),
        kind=Kind.POSITIVE_MEAN,
        label="Mean absolute error",
        heading="MAE",
        needs=(Need.TRUE_VALUE,),
        ratio=pairs.ratio_of_means,
        loss=np.abs,
        outcome=lambda replications, level: np.abs(replications.error),
    ),
    Definition(
        name="variance",
        formula=FromTotals(formulas.variance),
        kind=Kind.VARIANCE,
        label="Variance",
        ratio=pairs.variance_ratio,
        loss=_squared_deviation,
    ),
    Definition(
        name="sd",
        formula=FromTotals(formulas.sd),
        kind=Kind.SD,
        label="Standard deviation",
        heading="SD",
        ratio=pairs.sd_ratio,
        loss=_squared_deviation,
    ),
    # Standard errors are not kept for `best`, so this entry and `length` borrow the SD's loss.
    Definition(
        name="mean_se",
        formula=FromTotals(formulas.mean_se),
        kind=Kind.STANDARD_ERROR,
        label="Mean standard error",
        heading="Mean SE",
        needs=(Need.STANDARD_ERROR,),
        loss=_squared_deviation,
    ),
    Definition(
        name="at_bound",
        formula=FromTotals(formulas.at_bound),
        kind=Kind.PROPORTION,
        label="Share at a bound",
    ),
    Definition(
        name="flagged",
        formula=FromTotals(formulas.flagged),
        kind=Kind.PROPORTION,
        label="Share flagged",
    ),
    Definition(
        name="share",
        formula=FromTotals(formulas.share_of_category),
        kind=Kind.PROPORTION,
        label="Share of the replications",
        heading="Share",
        needs=(Need.CATEGORY,),
        outcome=lambda replications, level: replications.estimate,
    ),
    Definition(
        name="median", formula=FromDraws(quantiles.median), kind=Kind.QUANTILE, label="Median"
    ),
    Definition(
        name="median_bias",
        formula=FromDraws(quantiles.median_bias),
        kind=Kind.QUANTILE,
        label="Median bias",
        needs=(Need.TRUE_VALUE,),
        ideal=lambda level: 0.0,
    ),
    Definition(
        name="coverage",
        formula=FromTotals(formulas.coverage),
        kind=Kind.PROPORTION,
        label="Coverage of the {}% interval",
        heading="{}% coverage",
        needs=(Need.TRUE_VALUE, Need.INTERVAL),
        level=Level.CONFIDENCE,
        ideal=lambda level: level,
        outcome=contrasts.covered,
    ),
    Definition(
        name="length",
        formula=FromTotals(formulas.length),
        kind=Kind.STANDARD_ERROR,
        label="Mean length of the {}% interval",
        heading="{}% length",
        needs=(Need.INTERVAL,),
        level=Level.CONFIDENCE,
        loss=_squared_deviation,
    ),
    Definition(
        name="miss_below",
        formula=FromTotals(formulas.miss_below),
        kind=Kind.PROPORTION,
        label="Share of {}% intervals below the truth",
        heading="Below ({}%)",
        needs=(Need.TRUE_VALUE, Need.INTERVAL),
        level=Level.CONFIDENCE,
        ideal=lambda level: (1 - level) / 2,
    ),
    Definition(
        name="miss_above",
        formula=FromTotals(formulas.miss_above),
        kind=Kind.PROPORTION,
        label="Share of {}% intervals above the truth",
        heading="Above ({}%)",
        needs=(Need.TRUE_VALUE, Need.INTERVAL),
        level=Level.CONFIDENCE,
        ideal=lambda level: (1 - level) / 2,
    ),
    Definition(
        name="quantile",
        formula=FromDraws(quantiles.quantile),
        kind=Kind.QUANTILE,
        label="{}% quantile",
        level=Level.PROBABILITY,
    ),
    Definition(
        name="rejection",
        formula=FromTotals(formulas.rejection),
        kind=Kind.PROPORTION,
        label="Rejection rate at the {}% level",
        heading="Rej. {}%",
        needs=(Need.TEST,),
        outcome=contrasts.rejected,
        level=Level.SIGNIFICANCE,
        ideal=lambda level: 1 - level,
    ),
    Definition(
        name="critical",
        formula=FromDraws(quantiles.critical),
        kind=Kind.QUANTILE,
        label="Simulated {}% critical value",
        heading="{}% critical value",
        needs=(Need.TEST_STATISTIC, Need.NULL_COUNTERPART),
        level=Level.SIGNIFICANCE,
    ),
    Definition(
        name="adjusted_power",
        formula=FromDraws(quantiles.adjusted_power),
        kind=Kind.ADJUSTED_PROPORTION,
        label="Size-adjusted power at the {}% level",
        heading="Adj. power at {}%",
        needs=(Need.TEST_STATISTIC, Need.NULL_COUNTERPART),
        level=Level.SIGNIFICANCE,
        ideal=lambda level: 1 - level,
        needs_null_at=True,
    ),
]

TABLE = {definition.name: definition for definition in DEFINITIONS}
if len(TABLE) < len(DEFINITIONS):
    raise TypeError("two entries in the table of statistics have one name")
