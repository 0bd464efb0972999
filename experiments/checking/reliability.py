"""Reasons for which agreement with a printed number would show nothing."""

import math
from dataclasses import replace

from ..results.rows import Row
from ..statistics.definition import Kind
from ..statistics.row_names import Form, row_name
from .scores import (
    Printed,
    is_bounded,
    is_scale,
    kind_of,
    kurtosis_behind,
    moment_score,
    replications_behind_error,
    standard_errors,
)

HEAVY_KURTOSIS = 35
"""Above it, under 3% of the draws carry the variance. A normal variable has 3, and χ²(1) 15."""
_ENOUGH_EFFECTIVE_DRAWS = 50
# Two runs of one design have like errors for one replication. These are ratios of the two.
_ERRORS_ALIKE, _ERRORS_UNLIKE = 1.5, 3


def why_unreliable(printed: Printed, ours: Row, threshold: float) -> str:
    """Return why agreement would show nothing, or "" if it would show something."""
    if printed.failures is None and ours.failures > ours.succeeded:
        return f"{ours.failures:,} of our {ours.replications:,} replications failed"
    if ours.quantile is not None:
        p = ours.quantile.probability
        return _too_far_in_the_tail(printed, ours, min(p, 1 - p), "this quantile")
    if ours.power is not None:
        return _too_far_in_the_tail(printed, ours, ours.power.size, "the critical value")
    if is_bounded(ours):
        return ""
    if printed.mcse == 0 and _unlike_errors(printed, ours, threshold):
        return "the reference's error is 0, and ours is not; was its file rounded?"
    wild = (
        _our_heavy_tail(printed, ours)
        or _their_heavy_tail(printed, ours)
        or _unlike_errors(printed, ours, threshold)
    )
    return wild and f"{wild}; check {_robust_statistics(ours)} instead"


def has_rough_error(printed: Printed, ours: Row) -> bool:
    """Return whether a moment's error rests on too few draws to be trusted in the far tail."""
    if ours.quantile is not None or is_bounded(ours) or not ours.mcse:
        return False
    effective_draws = replications_behind_error(printed, ours) / kurtosis_behind(ours)
    return effective_draws < _ENOUGH_EFFECTIVE_DRAWS


def _robust_statistics(ours: Row) -> str:
    """Return what measures the same as a statistic, and is not moved by a few wild draws."""
    if is_scale(ours):
        return "quantile25 and quantile75"
    if ours.statistic.endswith(Form.DIFFERENCE.of("")):
        return "a contrast of mae or of a rate"
    return "the median" if ours.statistic == "mean" else "median_bias"


def spread_agrees(printed: Printed, ours: Row, threshold: float) -> bool | None:
    """Return whether a printed SD, or the like, agrees with ours; None for another statistic.

    Our error is capped at what a moderate tail would give, so that wild draws cannot excuse it.
    """
    name = row_name(ours.statistic)
    if name is None or name.form in (Form.MINIMUM, Form.DIFFERENCE) or not ours.replications:
        return None
    if name.statistic.definition.kind not in (Kind.VARIANCE, Kind.SD):
        return None
    kurtosis = ours.subject.tails.kurtosis
    cap = math.sqrt(HEAVY_KURTOSIS / kurtosis) if kurtosis > HEAVY_KURTOSIS else 1
    tails = replace(ours.subject.tails, kurtosis=min(kurtosis, HEAVY_KURTOSIS))
    capped = replace(ours, mcse=cap * ours.mcse, subject=replace(ours.subject, tails=tails))
    score = moment_score(printed, capped)
    return math.isfinite(printed.value + ours.value) and abs(score(printed.value)) <= threshold


def _errors_of_one_replication(printed: Printed, ours: Row) -> tuple[float, float]:
    """Return ours and the reference's."""
    own, theirs = standard_errors(printed, ours)
    return own * math.sqrt(ours.succeeded), theirs * math.sqrt(printed.replications)


def _our_heavy_tail(printed: Printed, ours: Row) -> str:
    """Say so if a few of our draws carry the number.

    R draws with kurtosis κ are worth about R/κ for a variance: their effective number. A heavy tail
    is no reason for doubt where the reference shows the same one on enough replications.
    """
    tails, used = ours.subject.tails, ours.succeeded
    of_standard_errors = kind_of(ours) is Kind.STANDARD_ERROR
    kurtosis = kurtosis_behind(ours)
    # Draws that pile up at a bound raise the kurtosis too, though nothing is wild.
    is_heavy = kurtosis * (1 - tails.at_bound) > HEAVY_KURTOSIS
    is_heavy_for_so_few = kurtosis > 10 and used / kurtosis < 3
    if not (is_heavy or is_heavy_for_so_few):
        return ""
    if _replications_that_confirm(printed, ours) / kurtosis >= _ENOUGH_EFFECTIVE_DRAWS:
        return ""
    reason = f"a few draws carry it: about {max(round(used / kurtosis), 1):,} of {used:,}"
    if of_standard_errors or math.isnan(tails.farthest):
        return reason
    return (
        f"{reason}, the farthest being {tails.farthest:.4g} in replication {tails.replication:.0f}"
    )


def _replications_that_confirm(printed: Printed, ours: Row) -> int:
    """Return on how many replications the reference shows the same spread as ours, or 0."""
    if math.isnan(printed.mcse):
        return ours.succeeded if printed.spread_agrees else 0
    errors = _errors_of_one_replication(printed, ours)
    alike = max(errors) < _ERRORS_ALIKE * min(errors)
    return min(ours.succeeded, printed.replications) if alike else 0


def _their_heavy_tail(printed: Printed, ours: Row) -> str:
    """Say so if the error that an earlier summary gives for a variance implies a heavy tail."""
    own, theirs = _errors_of_one_replication(printed, ours)
    # The relative error of a variance is √((κ - 1) / R), and that of an SD is half of it.
    to_variance = {Kind.VARIANCE: 1, Kind.SD: 2}.get(kind_of(ours), 0)
    kurtosis = 1 + (to_variance * theirs) ** 2
    if kurtosis > HEAVY_KURTOSIS and theirs > _ERRORS_ALIKE * own:
        return "a few draws carry the reference's number, as its error shows"
    return ""


def _unlike_errors(printed: Printed, ours: Row, threshold: float) -> str:
    """Say so if the errors differ beyond chance, or if only the larger allows a pass."""
    own, theirs = _errors_of_one_replication(printed, ours)
    small, large = sorted((own, theirs))
    if large <= _ERRORS_UNLIKE * small or ours.subject.chosen:
        return ""
    to_difference = math.sqrt(1 / ours.succeeded + 1 / printed.replications)
    with_small_error = moment_score(printed, ours, _ERRORS_UNLIKE * small * to_difference)
    needs_large_error = abs(with_small_error(printed.value)) > threshold
    rounding = 1e-6 * (1 if is_scale(ours) else max(abs(ours.value), 1))
    beyond_chance = large > max(_ERRORS_UNLIKE**2 * small, rounding) and to_difference < 0.3
    if not (needs_large_error or beyond_chance):
        return ""
    whose = "our run's" if own > theirs else "the reference's"
    return f"{whose} draws are far more spread than the other's, as a few wild ones would make them"


def _too_far_in_the_tail(printed: Printed, ours: Row, share: float, what: str) -> str:
    """Say so if hardly any draws lie beyond a quantile, which cuts off that share."""
    beyond = min(ours.succeeded, printed.replications) * share
    if beyond < 3 - 1e-9:
        return f"a few draws carry it: about {beyond:.1g} lie beyond {what}"
    return ""
