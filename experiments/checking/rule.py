"""The rule that judges one number. docs/checking.md gives it in words.

A number fails if its score |z| is above the threshold. Otherwise it passes, unless there is cause
to think that it could not have failed; it is then inconclusive. So is a narrow failure whose error
is too rough to keep the stated rate of false alarms.
"""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from longmc.errors import InputError

from ..results.rows import Row
from ..statistics.definition import Kind
from ..statistics.row_names import is_proportion
from .counts import shortfall_z
from .reliability import HEAVY_KURTOSIS, has_rough_error, why_unreliable
from .resolution import (
    TOO_COARSE,
    gross_difference,
    has_single_digit,
    tolerance_of_single_digit,
    trusted_rounding,
    why_too_few,
)
from .scores import Printed, kind_of, score_of, tolerance_of

NARROW = 2
"""A failure within this many thresholds is worth a rerun."""
_KURTOSIS_IS_ROUGH_BELOW = 2000
_FROM_TAILS = (Kind.QUANTILE, Kind.ADJUSTED_PROPORTION)


@dataclass(frozen=True)
class Ruling:
    """What the rule says of one number."""

    verdict: str
    z: float = math.nan
    tolerance: float = math.nan
    """The largest difference, on the printed number's side, that would have passed."""
    reason: str = ""
    rerun: bool = False
    """More replications might overturn it."""


def threshold_for(comparisons: int, alpha: float) -> float:
    """Return the largest |z| that passes: Bonferroni's bound, which holds under any dependence."""
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, not {alpha}")
    return -NormalDist().inv_cdf(alpha / (2 * max(comparisons, 1)))


def within(printed: float, ours: float, tolerance: float) -> Ruling:
    """Judge a number that has no Monte Carlo error."""
    agrees = printed == ours or abs(printed - ours) <= tolerance
    return Ruling("pass" if agrees else "fail", tolerance=tolerance)


def rule_without_error(printed: Printed, ours: float) -> Ruling:
    """Judge a formula or a data example: to a unit of the last digit, or a machine's rounding."""
    rounding = 1e-9 * abs(ours)
    ruling = within(printed.value, ours, printed.unit * (1 + 1e-9) if printed.unit else rounding)
    if has_single_digit(printed) and ruling.verdict == "pass":
        ruling = within(printed.value, ours, trusted_rounding(printed) + rounding)
        if ruling.verdict != "pass":
            return replace(ruling, verdict="inconclusive", reason=TOO_COARSE)
    return ruling


def rule(printed: Printed, ours: Row, threshold: float) -> Ruling:
    """Judge a simulated number."""
    if not math.isfinite(ours.value) or not math.isfinite(printed.value):
        return within(printed.value, ours.value, 0.0)
    score = score_of(printed, ours)
    z, too_few = score(printed.value), why_too_few(printed, ours)
    if math.isnan(z):
        return Ruling("inconclusive", reason=too_few or "our number has no Monte Carlo error")
    gross = gross_difference(printed, ours)
    tolerance = min(tolerance_of(score, printed.value, ours.value, threshold), gross)
    other_failures = _other_failure_rate(printed, ours, threshold)
    if other_failures:
        return Ruling("fail", z, tolerance, other_failures)
    doubt = too_few or why_unreliable(printed, ours, threshold)
    rerun_could_help = not (too_few or (doubt and _has_very_heavy_tail(ours)))
    if abs(z) > threshold:
        is_narrow = abs(z) < NARROW * threshold
        if not (is_narrow and has_rough_error(printed, ours)):
            no_events = ours.mcse == 0 and kind_of(ours) is not Kind.STANDARD_ERROR
            rerun = (is_narrow or no_events) and rerun_could_help
            if is_proportion(ours.statistic) and printed.value > 1 + printed.unit:
                doubt = "a share cannot be above 1; if it is a percentage, write it with % or times"
            return Ruling("fail", z, tolerance, doubt, rerun)
        doubt = doubt or "it is beyond the limit, but its error rests on too few draws to be sure"
    elif abs(printed.value - ours.value) > gross:
        doubt = doubt or "the two values are far apart, but so few replications cannot show that"
    if doubt:
        # Where the reference is much the shorter run, it is that which cannot show the tail.
        is_theirs = kind_of(ours) in _FROM_TAILS and ours.succeeded > 2 * printed.replications
        return Ruling("inconclusive", z, tolerance, doubt, rerun_could_help and not is_theirs)
    if has_single_digit(printed):
        tolerance = min(tolerance, tolerance_of_single_digit(printed, ours, threshold))
        if abs(printed.value - ours.value) > tolerance:
            return Ruling("inconclusive", z, tolerance, TOO_COARSE)
    return Ruling("pass", z, tolerance)


def exact_rule(printed: Printed, ours: Row) -> Ruling:
    """Judge a number of the same seed, which must be equal but for rounding and solvers' digits."""
    sd_of_draws = np.nan_to_num(ours.mcse) * math.sqrt(ours.replications)
    tolerance = 1e-8 * abs(ours.value) + 1e-7 * sd_of_draws + 1e-300
    ruling = within(printed.value, ours.value, tolerance)
    failures = printed.failures or 0
    replications = printed.replications + failures
    if (replications, failures) == (ours.replications, ours.failures):
        return ruling
    reason = (
        f"the reference has {replications:,} replications with {failures:,} failures, "
        f"and ours {ours.replications:,} with {ours.failures:,}"
    )
    return replace(ruling, verdict="fail", reason=reason)


def _has_very_heavy_tail(ours: Row) -> bool:
    """Return whether the tail is so clearly heavy that more replications would only confirm it."""
    is_well_measured = ours.succeeded >= _KURTOSIS_IS_ROUGH_BELOW
    return is_well_measured and ours.subject.tails.kurtosis > 3 * HEAVY_KURTOSIS


def _other_failure_rate(printed: Printed, ours: Row, threshold: float) -> str:
    """Say so if the two runs fail at clearly different rates, whatever their survivors show."""
    if printed.failures is None:
        return ""
    their_runs = printed.replications + printed.failures
    theirs, own = (printed.failures, their_runs), (ours.failures, ours.replications)
    if max(shortfall_z(*theirs, *own), shortfall_z(*own, *theirs)) <= threshold:
        return ""
    return (
        f"{ours.failures:,} of our {ours.replications:,} replications failed, "
        f"and {printed.failures:,} of the reference's {their_runs:,}"
    )
