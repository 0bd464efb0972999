"""The rule that judges one number. docs/checking.md gives it in words.

Each kind of statistic has a score z, which is standard normal, or less spread, if the reference
and our run are of one design. A number fails if |z| is above the threshold. Otherwise it passes,
unless there is a reason to doubt that it could have failed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from scipy.special import ndtri, stdtr

from longmc.errors import InputError

from ..results.rows import Row
from ..statistics.definition import Kind
from ..statistics.row_names import Form, RowName, is_proportion, row_name
from .counts import shortfall_z

HEAVY_KURTOSIS = 35
"""Above it, under 3% of the draws carry the variance. A normal variable has 3, and χ²(1) 15."""
_ENOUGH_CARRIERS = 50
_KURTOSIS_IS_ROUGH_BELOW = 2000
_ERROR_RATIO = 3
_FEW_REPLICATIONS = 100
_NARROW = 2
"""A failure within this many thresholds is worth a rerun."""
_SCALES = (Kind.POSITIVE_MEAN, Kind.VARIANCE, Kind.SD, Kind.STANDARD_ERROR)

Score = Callable[[float], float]
"""z, as a function of the printed value."""


@dataclass(frozen=True)
class Printed:
    value: float
    unit: float
    """One unit of its last digit; 0 for an earlier summary."""
    replications: int
    """Those that succeeded."""
    mcse: float = math.nan
    failures: int | None = None
    spread_agrees: bool = False
    """The reference also gives an SD, or the like, of the same draws, and ours agrees with it."""


@dataclass(frozen=True)
class Ruling:
    verdict: str
    z: float = math.nan
    tolerance: float = math.nan
    """The largest difference, on the printed number's side, that would have passed."""
    reason: str = ""
    rerun: bool = False
    """More replications might overturn it."""


def threshold_for(comparisons: int, alpha: float) -> float:
    """Bonferroni's bound, which holds however the numbers depend on each other."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha}")
    return -NormalDist().inv_cdf(alpha / (2 * max(comparisons, 1)))


def within(printed: float, ours: float, tolerance: float) -> Ruling:
    agrees = printed == ours or abs(printed - ours) <= tolerance
    return Ruling("pass" if agrees else "fail", tolerance=tolerance)


def rule(printed: Printed, ours: Row, threshold: float) -> Ruling:
    """For a simulated number."""
    used = ours.replications - ours.failures
    if not math.isfinite(ours.value) or not math.isfinite(printed.value):
        return within(printed.value, ours.value, 0.0)
    score = _score(printed, ours)
    z, doubt = score(printed.value), _doubt(printed, ours, threshold)
    if math.isnan(z):
        return Ruling("inconclusive", reason=f"{used} replications give no error", rerun=True)
    tolerance = _tolerance(score, printed.value, ours.value, threshold)
    if more := _changed_failures(printed, ours, threshold):
        return Ruling("fail", z, tolerance, more)
    # More replications only make a very heavy tail plainer.
    very_heavy = ours.subject.tails.kurtosis > 3 * HEAVY_KURTOSIS
    curable = not (doubt and very_heavy and used >= _KURTOSIS_IS_ROUGH_BELOW)
    if abs(z) > threshold:
        no_events = ours.mcse == 0 and _kind(ours) is not Kind.STANDARD_ERROR
        narrow = abs(z) < _NARROW * threshold or no_events
        return Ruling("fail", z, tolerance, doubt, rerun=narrow and curable)
    return Ruling("inconclusive" if doubt else "pass", z, tolerance, doubt, bool(doubt) and curable)


def spread_agrees(printed: Printed, ours: Row, threshold: float) -> bool | None:
    """With no more error than a moderate tail would give. None if the number is no spread."""
    name = row_name(ours.statistic)
    if name is None or name.form is Form.MINIMUM or not ours.replications:
        return None
    if name.statistic.definition.kind not in (Kind.VARIANCE, Kind.SD):
        return None
    kurtosis = ours.subject.tails.kurtosis
    share = math.sqrt(HEAVY_KURTOSIS / kurtosis) if kurtosis > HEAVY_KURTOSIS else 1
    score = _moment_score(printed, replace(ours, mcse=share * ours.mcse))
    return math.isfinite(printed.value + ours.value) and abs(score(printed.value)) <= threshold


def _name(ours: Row) -> RowName:
    name = row_name(ours.statistic)
    assert name is not None  # only the rows of statistics come to this rule
    return name


def _kind(ours: Row) -> Kind:
    return _name(ours).kind


def _is_scale(ours: Row) -> bool:
    return _kind(ours) in _SCALES


def _score(printed: Printed, ours: Row) -> Score:
    if ours.quantile is not None:
        return _quantile_score(printed, ours)
    if is_proportion(ours.statistic):
        return _proportion_score(printed, ours)
    return _moment_score(printed, ours)


def _errors(printed: Printed, ours: Row) -> tuple[float, float]:
    """Ours and the reference's. Those of a scale, such as an SD, are relative to its value."""
    relative = _is_scale(ours) and ours.value > 0
    own = ours.mcse / ours.value if relative else ours.mcse
    if math.isnan(printed.mcse) or (relative and printed.value <= 0):
        return own, own * math.sqrt((ours.replications - ours.failures) / printed.replications)
    return own, printed.mcse / printed.value if relative else printed.mcse


def _moment_score(printed: Printed, ours: Row, error: float | None = None) -> Score:
    """The difference over its standard error.

    A scale is compared by its logarithm. Else a value that is low by chance would come with an
    error that is too small, and a wild one with an error that excuses it.
    """
    error = math.hypot(*_errors(printed, ours)) if error is None else error
    used = ours.replications - ours.failures
    freedom = used - 1 + (0 if math.isnan(printed.mcse) else printed.replications - 1)
    # For an earlier summary, the rounding is that of another machine's arithmetic.
    unit = printed.unit or 1e-9 * max(abs(ours.value), 1e-3)

    def score(value: float) -> float:
        spread = error
        if _is_scale(ours) and ours.value > 0:
            spread *= _logarithmic_mean(max(value, unit / 2), ours.value)
        z = (value - ours.value) / math.sqrt(spread**2 + unit**2 / 12)
        if 0 < freedom < _FEW_REPLICATIONS and spread > unit:  # the error is itself uncertain
            return math.copysign(ndtri(stdtr(freedom, -abs(z))), z)
        return z

    return score


def _logarithmic_mean(a: float, b: float) -> float:
    """(a - b) over it is log(a / b)."""
    return a if math.isclose(a, b) else (a - b) / math.log(a / b)


def _proportion_score(printed: Printed, ours: Row) -> Score:
    """Fisher's test, at whichever count behind the printed digits is nearest to ours."""
    theirs, used = printed.replications, ours.replications - ours.failures
    if _kind(ours) is Kind.ADJUSTED_PROPORTION or ours.subject.chosen:
        # Its error is more than binomial, so it is worth fewer replications.
        binomial = ours.value * (1 - ours.value) / used
        excess = max(ours.mcse**2 / binomial, 1) if binomial else 2
        theirs, used = math.ceil(theirs / excess), math.ceil(used / excess)
    hits = round(ours.value * used)

    def score(value: float) -> float:
        if not -printed.unit <= value <= 1 + printed.unit:
            return math.copysign(math.inf, value)
        if value < ours.value:
            most = max(
                math.floor((value + printed.unit / 2) * theirs + 1e-6), round(value * theirs)
            )
            return -shortfall_z(max(most, 0), theirs, hits, used)
        least = min(math.ceil((value - printed.unit / 2) * theirs - 1e-6), round(value * theirs))
        return shortfall_z(hits, used, min(least, theirs), theirs)

    return score


def _quantile_score(printed: Printed, ours: Row) -> Score:
    """Fisher's test of the shares of the two studies' draws that lie short of the printed value."""
    assert ours.quantile is not None
    draws, p, theirs = (
        np.sort(ours.quantile.sample()),
        ours.quantile.probability,
        printed.replications,
    )
    slack = printed.unit / 2 + 1e-9 * abs(ours.value)

    def score(value: float) -> float:
        if value >= ours.value:
            short = int(np.searchsorted(draws, value - slack, side="left"))
            return shortfall_z(math.ceil((theirs - 1) * p), theirs, short, len(draws))
        short = len(draws) - int(np.searchsorted(draws, value + slack, side="right"))
        return -shortfall_z(math.ceil((theirs - 1) * (1 - p)), theirs, short, len(draws))

    return score


def _tolerance(score: Score, printed: float, ours: float, threshold: float) -> float:
    side = 1 if printed >= ours else -1
    inside, outside = 0.0, max(abs(printed - ours), 1e-3 * abs(ours), 1e-12)
    while abs(score(ours + side * outside)) <= threshold:
        inside, outside = outside, 4 * outside
        if outside > 1e12 * max(abs(ours), 1):
            return math.inf
    while outside - inside > 1e-7 * outside + 1e-300:
        middle = (inside + outside) / 2
        passes = abs(score(ours + side * middle)) <= threshold
        inside, outside = (middle, outside) if passes else (inside, middle)
    return inside


def _changed_failures(printed: Printed, ours: Row, threshold: float) -> str:
    """The survivors may agree although the estimator now fails on many series."""
    if printed.failures is None:
        return ""
    theirs = printed.failures, printed.replications + printed.failures
    own = ours.failures, ours.replications
    if max(shortfall_z(*theirs, *own), shortfall_z(*own, *theirs)) <= threshold:
        return ""
    return "{:,} of our {:,} replications failed, and {:,} of the reference's {:,}".format(
        *own, *theirs
    )


def _doubt(printed: Printed, ours: Row, threshold: float) -> str:
    """Why agreement would mean nothing, or "" if it would mean something."""
    used = ours.replications - ours.failures
    if printed.failures is None and ours.failures > used:
        return f"{ours.failures:,} of our {ours.replications:,} replications failed"
    if ours.quantile is not None:
        return _doubt_on_quantile(printed, ours)
    if is_proportion(ours.statistic):
        return ""
    # The errors of one replication, which must be alike if the design is
    own, theirs = _errors(printed, ours)
    own, theirs = own * math.sqrt(used), theirs * math.sqrt(printed.replications)
    if math.isnan(printed.mcse):
        confirmed_on = used if printed.spread_agrees else 0
    else:
        alike = max(own, theirs) < 1.5 * min(own, theirs)
        confirmed_on = min(used, printed.replications) if alike else 0
    if carried := _few_draws(ours, confirmed_on):
        return carried
    # The relative error of a variance is √((κ - 1) / R), and that of an SD is half of it.
    power = {Kind.VARIANCE: 1, Kind.SD: 2}.get(_kind(ours), 0)
    if 1 + (power * theirs) ** 2 > HEAVY_KURTOSIS and theirs > 1.5 * own:
        return "a few draws carry the reference's number, as its error shows"
    small, large = sorted((own, theirs))
    if large <= _ERROR_RATIO * small or ours.subject.chosen:
        return ""
    # Unlike errors are a doubt if only the larger allows a pass, or if they are beyond all chance.
    size = math.sqrt(1 / used + 1 / printed.replications)
    needed = (
        abs(_moment_score(printed, ours, _ERROR_RATIO * small * size)(printed.value)) > threshold
    )
    rounding = 1e-6 * (1 if _is_scale(ours) else max(abs(ours.value), 1))
    glaring = large > max(_ERROR_RATIO**2 * small, rounding) and size < 0.3
    if not (needed or glaring):
        return ""
    whose = "our run's" if own > theirs else "the reference's"
    return f"{whose} draws are far more spread than the other's, as a few wild ones would make them"


def _few_draws(ours: Row, confirmed_on: int) -> str:
    """R draws with kurtosis κ have their variance carried by about R/κ of them.

    Heavy tails are no doubt where the reference shows the same on enough replications.
    """
    tails, used = ours.subject.tails, ours.replications - ours.failures
    of_errors = _kind(ours) is Kind.STANDARD_ERROR
    weight = tails.kurtosis
    if of_errors:  # a mean of lengths: the like measure follows from its relative error
        weight = 1 + used * (ours.mcse / ours.value) ** 2 if ours.value else 1
    # Draws piled at a bound raise the kurtosis too, though nothing is wild.
    heavy = weight * (1 - tails.at_bound) > HEAVY_KURTOSIS or (weight > 10 and used / weight < 3)
    if not heavy or confirmed_on / weight >= _ENOUGH_CARRIERS:
        return ""
    said = f"a few draws carry it: about {max(round(used / weight), 1):,} of {used:,}"
    if of_errors or math.isnan(tails.farthest):
        return said
    return f"{said}, the farthest being {tails.farthest:.4g} in replication {tails.replication:.0f}"


def _doubt_on_quantile(printed: Printed, ours: Row) -> str:
    assert ours.quantile is not None
    draws, p = ours.quantile.sample(), ours.quantile.probability
    if (beyond := min(len(draws), printed.replications) * min(p, 1 - p)) < 3 - 1e-9:
        return f"a few draws carry it: about {beyond:.1g} lie beyond this quantile"
    low, high = np.quantile(draws, [0.05, 0.95])
    if abs(printed.value - ours.value) > 2 * (high - low) + printed.unit + 1e-9 * abs(high):
        return "a few draws carry it: the two values are further apart than the bulk is wide"
    return ""


def exact_rule(printed: Printed, ours: Row) -> Ruling:
    """The same seed must give the same number, but for rounding and the solvers' last digits."""
    spread = np.nan_to_num(ours.mcse) * math.sqrt(ours.replications)
    ruling = within(printed.value, ours.value, 1e-8 * abs(ours.value) + 1e-7 * spread + 1e-300)
    counts = printed.replications + (printed.failures or 0), printed.failures or 0
    if counts != (ours.replications, ours.failures):
        reason = "the reference has {:,} replications with {:,} failures, and ours {:,} with {:,}"
        return replace(
            ruling, verdict="fail", reason=reason.format(*counts, ours.replications, ours.failures)
        )
    return ruling
