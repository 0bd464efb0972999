"""Diagnostics of an estimate on a user's series: the reasons not to take it at face value."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from longmc.caller import worded
from longmc.validation import Array

from ..numerics.batch import Batch, frequencies
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT, Flags
from ..numerics.regression import LOG_VARIANCE, sine_regressor, slope_weights
from .fit_warnings import FitWarning, WarningKind
from .method import Findings, Method
from .screening import (
    CLEARLY_ABOVE,
    CLEARLY_BELOW,
    ERRORS_OUTSIDE,
    INSIDE,
    JUST_ABOVE,
    NEAR_LOWER_END,
    NO_PEAK,
    screen,
)

_WIDE_RANGE = 1.5
"""A method that is valid beyond this d gains nothing from a change to the two-step estimator."""

_Finding = tuple[WarningKind, str]
"""The kind and the text of a warning."""


def diagnose(
    method: Method,
    batch: Batch,
    power: Array,
    *,
    d: Array,
    se: Array,
    flags: Flags,
    m: int,
    own: Findings,
    first: int = 0,
) -> list[FitWarning]:
    """Return the warnings about a batch's estimates, whose series are numbered from `first`.

    `power` is the batch's whole periodogram. `d`, `se` and `flags` have a value for each series,
    and `m` is the widest bandwidth used. `own` has the method's own findings, by row.
    """
    positions = np.empty(batch.size, np.int64)
    peaks = np.empty(batch.size, np.int64)
    low, high = method.valid
    if not screen(power, m, d, se, flags, float(low), float(high), positions, peaks) and not own:
        return []
    found = []
    is_doubtful = (flags != 0) | (positions != INSIDE) | (peaks != NO_PEAK)
    for row in sorted({*np.flatnonzero(is_doubtful).tolist(), *own}):
        findings = [*own.get(row, ()), *_check_flags(method, batch, row, int(flags[row]))]
        cycle = None
        # A cycle, or a bound of the search, already explains an estimate that is out of range.
        if peaks[row] != NO_PEAK:
            cycle = _cycle_warning(batch, row, int(peaks[row]))
        elif positions[row] == NEAR_LOWER_END:
            findings += _check_lower_end(method, batch, row)
        elif not flags[row] & AT_BOUND:
            findings += _check_range(method, batch, row, float(d[row]), int(positions[row]))
        found += [FitWarning(kind, text, series=first + row) for kind, text in findings]
        if cycle is not None:
            found.append(replace(cycle, series=first + row))
    return found


def _check_flags(method: Method, batch: Batch, row: int, flags: int) -> list[_Finding]:
    """Return a finding for each flag that the method's search set."""
    findings = []
    if flags & SUSPECT and method.suspicion and method.confirms_suspicion(batch, row):
        findings.append((WarningKind.FLAGGED_BY_METHOD, method.suspicion))
    if flags & NOT_CONVERGED:
        text = "the search did not converge: the objective may have no minimum"
        findings.append((WarningKind.NOT_CONVERGED, text))
    if flags & AT_BOUND:
        text = "the estimate is at a bound of the search, so its interval does not hold"
        findings.append((WarningKind.AT_BOUND, text))
    return findings


def _check_range(method: Method, batch: Batch, row: int, d: float, position: int) -> list[_Finding]:
    """Return a finding if d is outside the valid range. Just above, a second test decides."""
    _, high = method.valid
    if position == CLEARLY_ABOVE:
        return [_above_range(method, d)]
    if position == JUST_ABOVE and _differences_show_higher_d(batch, row, high):
        return [_above_range(method, d)]
    if position == CLEARLY_BELOW:
        return [(WarningKind.BELOW_RANGE, _describe_below_range(method, d))]
    return []


def _check_lower_end(method: Method, batch: Batch, row: int) -> list[_Finding]:
    """Return a finding if an estimate near the range's lower end hides a much lower d."""
    low, _ = method.valid
    tapered = _tapered_estimate_far_below(batch, row, low)
    if tapered is None:
        return []
    text = f"tapered, the series says otherwise: {_describe_below_range(method, tapered)}"
    return [(WarningKind.BELOW_RANGE_IF_TAPERED, text)]


def _describe_outside(method: Method, d: float) -> str:
    low, high = method.valid
    return f"d = {d:.3f} is outside ({low:g}, {high:g}), where the method is valid"


def _describe_below_range(method: Method, d: float) -> str:
    return f"{_describe_outside(method, d)}; the series may be overdifferenced"


def _above_range(method: Method, d: float) -> _Finding:
    """Return the finding that d is above the valid range, with advice that suits the method."""
    how = worded(command="--diff 1", python="for one series x, np.diff(x)")
    text = f"{_describe_outside(method, d)}; difference the series ({how})"
    _, high = method.valid
    if high > _WIDE_RANGE:
        return WarningKind.ABOVE_WIDEST_RANGE, text
    alternative = "use two_step_exact_local_whittle, with trend=1 if it trends"
    return WarningKind.ABOVE_RANGE, f"{text}, or {alternative}"


def _cycle_warning(batch: Batch, row: int, peak: int) -> FitWarning:
    """Return the warning of a cycle near the Fourier frequency j = `peak`, with its period."""
    transform = batch.transform[row]
    # The transform is symmetric, which gives the last frequency a neighbour above it.
    extended = np.append(transform, np.conj(transform[-2]))
    below, at, above = extended[peak - 1 : peak + 2]
    # Jacobsen's rule places a sinusoid between the Fourier frequencies.
    offset = np.clip(((below - above) / (2 * at - below - above)).real, -0.5, 0.5)
    period = batch.n / (peak + offset)
    # If the series holds a whole number of cycles, say of years, that period is the likeliest.
    has_whole_cycles = abs(offset) < 0.1 and batch.n % peak == 0
    whole_period = batch.n // peak if has_whole_cycles else round(period)
    is_nearly_whole = abs(period - whole_period) < max(0.02 * period, 0.05)
    how = worded(
        command=f"as --deseason {whole_period} does for seasonal means",
        python="as this does for the seasonal means of one series x without gaps: "
        f'x - pd.Series(x).groupby(np.arange(len(x)) % {whole_period}).transform("mean")',
    )
    return FitWarning.of_cycle(whole_period if is_nearly_whole else float(period), how)


def _differences_show_higher_d(batch: Batch, row: int, high: float) -> bool:
    """Return whether GPH on the differences shows d to be above 1, or clearly above `high`.

    Untapered estimates stall near 1, however large d is. Those of the differences do not.
    """
    m = _second_bandwidth(batch.n)
    if m < 4 or high > 1:
        return False
    differences = Batch(np.diff(batch.series[row : row + 1]))
    narrow = _gph(differences, m)
    wide = _gph(differences, differences.n // 2)
    # The series' d is 1 more than that of its differences. Where it is below 1, the differences
    # suffer leakage at low frequencies, so the narrow band counts only if it is clear of 1.
    return narrow.d > narrow.se or 1 + wide.d > high + ERRORS_OUTSIDE * wide.se


def _tapered_estimate_far_below(batch: Batch, row: int, low: float) -> float | None:
    """Return a GPH estimate under a cosine bell if it lies far below `low`, or else None.

    Untapered estimates stall near -1/2, however low d is.
    """
    m = _second_bandwidth(batch.n)
    if m < 8 or low < -0.5:
        return None
    tapered = _gph(Batch(batch.series[row : row + 1] * np.hanning(batch.n)), m)
    # The margin is doubled, since the standard error takes no account of the taper.
    return tapered.d if tapered.d < low - 2 * ERRORS_OUTSIDE * tapered.se else None


def _second_bandwidth(n: int) -> int:
    """Return the bandwidth of a second regression: n^0.65, whatever the estimate itself used."""
    return min(int(n**0.65), n // 2 - 1)


class _Regression(NamedTuple):
    """The outcome of a log-periodogram regression."""

    d: float
    se: float


def _gph(one_series: Batch, m: int) -> _Regression:
    """Return the log-periodogram regression on a batch of one series, with bandwidth m."""
    weights = slope_weights(sine_regressor(frequencies(one_series.n, m)), np.ones((m, 1)))
    (log_power,) = one_series.log_periodogram(m)
    return _Regression(d=float(weights @ log_power), se=math.sqrt(LOG_VARIANCE * weights @ weights))
