"""The paths that the exact ARFIMA likelihood whitens. `arfima_likelihood` has the notation.

The plain version is `gaussian_parts` in tests/plain/likelihood.py.
"""

import math

import numpy as np

from longmc.jit import helper, kernel
from longmc.validation import Array

from .newton import Rows

_LONGEST_RESPONSE = 200_000
"""An AR part whose impulse response outlasts so many lags counts as nonstationary."""
_NEGLIGIBLE = 1e-15
"""A response to a unit impulse has died out below this."""


@helper
def noise_variance(d: float) -> float:
    """Return the variance of fractional noise, or NaN if it has none."""
    return math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2 if d < 0.5 else math.nan


@kernel
def fill_paths(
    series: Array,
    rows: Rows,
    points: Array,
    noise_of_point: Rows,
    paths_of_point: Rows,
    b: Array,
    paths: Array,
    first_values: Array,
) -> None:
    """Fill in each path times b, and the p values that go with it.

    Those are a row of S for a path of covariances, and for any other the first values of its w.

    The plain version is `gaussian_parts` in tests/plain/likelihood.py.
    """
    n, p = series.shape[1], first_values.shape[1]
    q = points.shape[1] - 1 - p
    w, u = np.empty(n + q), np.empty(n + q - p)
    covariances, gamma = np.empty(n + q + p), np.empty(p + 1)
    for i in range(len(points)):
        d, ar, ma = points[i, 0], points[i, 1 : 1 + p], points[i, 1 + p :]
        weights = b[noise_of_point[i]]
        if p > 0 and (i == 0 or paths_of_point[i, 0] != paths_of_point[i - 1, 0]):
            _fill_covariances(d, ar, covariances)
            _fill_autocovariances_of_w(ar, covariances, gamma)
            for s in range(p):
                path = paths_of_point[i, s]
                _fill_product(covariances[p - s :], weights, paths[path])
                for k in range(p):
                    first_values[path, k] = gamma[abs(s - k)]
        for unknown in range(q + 1):
            for t in range(n + q):
                w[t] = 0.0
            if unknown < q:
                w[unknown] = 1.0
            else:
                x, after_unknowns = series[rows[i]], w[q:]
                for t in range(n):
                    after_unknowns[t] = x[t]
            _undo_ma(ma, w, unknown < q)
            _apply_ar(ar, w, u)
            path = paths_of_point[i, p + unknown]
            _fill_product(u, weights, paths[path])
            for k in range(p):
                first_values[path, k] = w[k]


@helper
def _fill_product(values: Array, weights: Array, path: Array) -> None:
    """Fill the path with the values times the weights, as far as those go."""
    for t in range(len(weights)):
        path[t] = values[t] * weights[t]


@helper
def _undo_ma(ma: Array, w: Array, is_impulse: bool) -> None:
    """Solve MA(L) w = x in place. On entry, w[:q] holds the first values, and w[q:] holds x."""
    q = len(ma)
    if q == 0:
        return
    last = w[q - 1]  # kept in a register, as each value waits for the one before
    negligible_in_a_row = 0
    for t in range(q, len(w)):
        value = w[t]
        for k in range(1, q):
            value -= ma[k] * w[t - 1 - k]
        last = w[t] = value - ma[0] * last
        if is_impulse:
            negligible_in_a_row = negligible_in_a_row + 1 if abs(last) < _NEGLIGIBLE else 0
            if negligible_in_a_row == q:
                return


@helper
def _apply_ar(ar: Array, w: Array, u: Array) -> None:
    """Fill the start of `u` with AR(L) w, from the first time at which that is known."""
    p = len(ar)
    current = w[p:]
    for t in range(len(current)):
        u[t] = current[t]
    for k in range(p):
        lagged = w[p - 1 - k :]
        for t in range(len(current)):
            u[t] -= ar[k] * lagged[t]


@helper
def _fill_covariances(d: float, ar: Array, c: Array) -> None:
    """Fill in c(h), the covariance of u(t) with w(t - h), for h from 0.

    With γ the autocovariances of u, c(h) = γ(h) + Σ ar(k) c(h + k). It is stable as h falls.
    """
    p = len(ar)
    c[0] = gamma = noise_variance(d)
    for h in range(1, len(c)):
        gamma *= (h - 1 + d) / (h - d)
        c[h] = gamma
    top = len(c) - p
    for h in range(top, len(c)):
        c[h] = _covariance_by_sum(d, ar, h, c[h])
    last = c[top]
    for h in range(top - 1, -1, -1):
        value = c[h]
        for k in range(1, p):
            value += ar[k] * c[h + 1 + k]
        last = c[h] = value + ar[0] * last


@helper
def _covariance_by_sum(d: float, ar: Array, h: int, gamma: float) -> float:
    """Return c(h) = Σ ψ(k) γ(h + k) from γ(h), where ψ is the impulse response of 1 / AR(L).

    It is NaN if ψ does not die out.
    """
    p = len(ar)
    earlier = np.zeros(p)  # the values of ψ before the last, the latest first
    psi, total = 1.0, gamma
    negligible_in_a_row = 0
    for lag in range(h + 1, h + _LONGEST_RESPONSE):
        from_earlier = 0.0
        for k in range(p - 1, 0, -1):
            from_earlier += ar[k] * earlier[k - 1]
            earlier[k] = earlier[k - 1]
        earlier[0] = psi
        psi = from_earlier + ar[0] * psi
        gamma *= (lag - 1 + d) / (lag - d)
        total += psi * gamma
        negligible_in_a_row = negligible_in_a_row + 1 if abs(psi) < _NEGLIGIBLE else 0
        if negligible_in_a_row == p:
            return float(total)
        if not abs(psi) < 1 / _NEGLIGIBLE:
            break
    return math.nan


@helper
def _fill_autocovariances_of_w(ar: Array, c: Array, gamma: Array) -> None:
    """Fill in γ(0..p) of w, which solve γ(h) - Σ ar(k) γ(|h - k|) = c(h)."""
    p = len(ar)
    system, known = np.zeros((p + 1, p + 1)), np.empty(p + 1)
    for h in range(p + 1):
        known[h] = gamma[h] = c[h]
        system[h, h] += 1
        for k in range(p):
            system[h, abs(h - 1 - k)] -= ar[k]
    if math.isfinite(c[0]):
        solution = np.linalg.solve(system, known)
        for h in range(p + 1):
            gamma[h] = solution[h]
