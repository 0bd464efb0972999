"""Reasons not to take an estimate on a user's series at face value."""

import math

import numpy as np

from longmc.caller import worded
from longmc.jit import helper, kernel
from longmc.validation import Array

from ..numerics.batch import Batch, frequencies
from ..numerics.flags import AT_BOUND, NOT_CONVERGED, SUSPECT, Flags
from ..numerics.regression import LOG_VARIANCE, sine_regressor, slope_weights
from .method import Method

# An estimate must be this many errors outside the valid range, so that under 1% of those from
# inside it are warned of; below the range more, as estimates are skewed that way.
_ERRORS_OUTSIDE, _ERRORS_BELOW = 2.9, 3.4
_NEIGHBOURS = 8
_FALSE_CYCLES = 0.001

Doubts = dict[int, list[str]]
"""By row of the batch."""


def doubts_on(method: Method, batch: Batch, d: Array, se: Array, flags: Flags, m: int) -> Doubts:
    """`d`, `se` and `flags` have a value for each series, and `m` is the widest band used."""
    found = np.zeros((batch.size, 3))
    power = batch.periodogram(batch.n // 2)
    if not _screen(power, m, d, se, flags, *method.valid, found):
        return {}
    doubts: Doubts = {}
    for row in np.flatnonzero(found.any(axis=1)).tolist():
        own = int(flags[row])
        cleared = own & SUSPECT and not method.confirms_suspicion(batch, row)
        texts = _of_flags(method, own - SUSPECT if cleared else own)
        _, outside, peak = found[row].tolist()
        if peak:
            texts.append(_of_cycle(batch, row, int(peak)))
        elif not flags[row] & AT_BOUND and (
            abs(outside) == _CLEARLY or (outside > 0 and _steeper(batch, row, method.valid[1]))
        ):
            texts.append(_of_range(method, float(d[row])))
        elif outside == -_BARELY and (tapered := _far_below(batch, row, method.valid[0])):
            texts.append(f"tapered, the series says otherwise: {_of_range(method, tapered)}")
        if texts:
            doubts[row] = texts
    return doubts


def _of_flags(method: Method, flags: int) -> list[str]:
    texts = {
        SUSPECT: method.suspicion,
        NOT_CONVERGED: "the search did not converge: the objective may have no minimum",
        AT_BOUND: "the estimate is at a bound of the search, so its interval does not hold",
    }
    return [text for flag, text in texts.items() if flags & flag]


def _of_range(method: Method, d: float) -> str:
    low, high = method.valid
    said = f"d = {d:.3f} is outside ({low:g}, {high:g}), where the method is valid; "
    if d < low:
        return said + "the series may be overdifferenced"
    other = "" if high > 1.5 else ", or use two_step_exact_local_whittle, with trend=1 if it trends"
    how = worded(command="--diff 1", python="for one series x, np.diff(x)")
    return said + f"difference the series ({how}){other}"


def _of_cycle(batch: Batch, row: int, peak: int) -> str:
    # Jacobsen's rule places a sinusoid between the Fourier frequencies.
    w = np.append(batch.transform[row], np.conj(batch.transform[row, -2]))[peak - 1 : peak + 2]
    offset = np.clip(((w[0] - w[2]) / (2 * w[1] - w[0] - w[2])).real, -0.5, 0.5)
    period = batch.n / (peak + offset)
    # Where the series is a whole number of years, say, that period is the likeliest.
    whole = round(batch.n / peak) if abs(offset) < 0.1 and batch.n % peak == 0 else round(period)
    shown = whole if abs(period - whole) < max(0.02 * period, 0.05) else f"{period:.1f}"
    how = worded(
        command=f"as --deseason {whole} does for seasonal means",
        python="as this does for the seasonal means of one series x without gaps: "
        f'x - pd.Series(x).groupby(np.arange(len(x)) % {whole}).transform("mean")',
    )
    return (
        f"the series has a cycle with a period of about {shown}, which distorts the estimate; "
        f"remove it first, {how}"
    )


def _steeper(batch: Batch, row: int, high: float) -> bool:
    """Untapered estimates stall near 1, however large d is. The differences' slope does not."""
    m = min(int(batch.n**0.65), batch.n // 2 - 1)
    if m < 4 or high > 1:
        return False
    differences = Batch(np.diff(batch.series[row : row + 1]))
    (narrow, error), (wide, small) = (_log_slope(differences, k) for k in (m, differences.n // 2))
    # Differences leak at low frequencies where d is below 1, so the first must be clear of 1.
    return 1 + narrow > 1 + error or 1 + wide > high + _ERRORS_OUTSIDE * small


def _far_below(batch: Batch, row: int, low: float) -> float | None:
    """They stall near -1/2 too. Gives the slope under a cosine bell, if it is far below that."""
    m = min(int(batch.n**0.65), batch.n // 2 - 1)
    if m < 8 or low < -0.5:
        return None
    tapered = Batch(batch.series[row : row + 1] * np.hanning(batch.n))
    slope, error = _log_slope(tapered, m)
    return slope if slope < low - 2 * _ERRORS_OUTSIDE * error else None


def _log_slope(one: Batch, m: int) -> tuple[float, float]:
    """The d of a log-periodogram regression on one series, and its standard error."""
    weights = slope_weights(sine_regressor(frequencies(one.n, m)), np.ones((m, 1)))
    return float(weights @ one.log_periodogram(m)[0]), math.sqrt(LOG_VARIANCE * weights @ weights)


_BARELY, _CLEARLY = 1, 2


@kernel
def _screen(
    power: Array, m: int, d: Array, se: Array, flags: Flags, low: float, high: float, out: Array
) -> bool:
    """For each series: its flags, how far outside the range it is, and the place of any cycle."""
    count = power.shape[1]
    # A peak over the mean of k neighbours exceeds t with chance (1 + t/k)^-k, at each frequency.
    limit = _NEIGHBOURS * ((max(m, 2) / _FALSE_CYCLES) ** (1 / _NEIGHBOURS) - 1)
    for row in range(len(power)):
        # A method with no standard error is allowed a generous one.
        error = se[row] if se[row] == se[row] else max(0.1, 1.9 / math.sqrt(count))
        margin = _ERRORS_OUTSIDE * error
        out[row, 0] = flags[row]
        if d[row] > high:
            out[row, 1] = _CLEARLY if d[row] > high + margin else _BARELY
        elif d[row] < low - _ERRORS_BELOW * error:
            out[row, 1] = -_CLEARLY
        elif d[row] < low + margin:
            out[row, 1] = -_BARELY
        if count > 2 * _NEIGHBOURS and d[row] == d[row]:
            out[row, 2] = _cycle(power[row], min(m, count), min(max(d[row], -0.5), 0.5), limit)
    return bool(out.any())


@helper
def _cycle(power: Array, m: int, d: float, limit: float) -> int:
    """The frequency of the top peak in the band, or of one with a fifth of the power; or 0."""
    best, total = 0, 0.0
    for j in range(len(power)):
        total += power[j]
    for i in range(1, len(power)):  # the frequency is i + 1
        if i >= m and 5 * power[i] < total:
            continue
        beside = power[min(i + 1, len(power) - 1)]
        if power[i] <= power[i - 1] or power[i] < beside or (best and power[i] < power[best - 1]):
            continue
        if _towers(power, i, 0.0, limit / 8) and _towers(power, i, d, limit):  # cheaply first
            best = i + 1
    return best


@helper
def _towers(power: Array, i: int, d: float, limit: float) -> bool:
    """Over the mean on either side, with the slope of memory d taken out."""
    for first, last in ((max(i - 1 - _NEIGHBOURS, 0), max(i - 1, 1)), (i + 2, i + 2 + _NEIGHBOURS)):
        level, stop = 0.0, min(last, len(power))
        for k in range(first, stop):
            level += power[k] * (((k + 1) / (i + 1)) ** (2 * d) if d else 1.0)
        if stop > first and power[i] * (stop - first) <= limit * level:
            return False
    return True
