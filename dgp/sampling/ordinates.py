"""Drawing the first Fourier ordinates of a Gaussian process, exactly and without its paths.

The ordinates are a Cholesky factor times standard normals. Both are in order of frequency, and all
arithmetic is on panels of a fixed shape, so that a larger m changes no bit of the earlier ones.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np
from scipy.linalg import solve_triangular

from longmc.validation import Array

from .filters import convolver, fractional_weights
from .laws import Fixed, Part, Stationary, Truncated
from .normals import fill_normal
from .ordinate_covariance import (
    Complex,
    Frequencies,
    OrdinateCovariance,
    convolution,
    one_less_z,
    weights_of_value,
)

OrdinateSampler = Callable[[int, np.random.Generator], Complex]
"""Draws so many transforms, each of shape (m + 1, q). Frequency 0 is left at zero."""

PANEL = 16
_ROUNDING = 8 * np.finfo(float).eps
"""n times this bounds the relative error of a covariance. So much is added to each variance, or
the factor of a band so wide that its last ordinates follow from the others would break down."""


def _panels(n: int, m: int) -> list[Frequencies]:
    return [np.arange(j, min(j + PANEL, n // 2 + 1)) for j in range(1, m + 1, PANEL)]


def _cholesky_rows(covariance: OrdinateCovariance, m: int, loadings: Complex) -> Iterator[Array]:
    """Each panel's rows of the factor, after some independent standard normals.

    `loadings` are the ordinates' covariances with those: (frequencies, q, count).
    """
    panels, done = _panels(covariance.n, m), loadings.shape[2]
    factor = np.eye(done + 2 * covariance.q * int(panels[-1][-1]))
    for j in panels:
        rows = np.hstack([_as_real(loadings[j]), covariance.between(j, np.arange(1, j[-1] + 1))])
        own, known = rows[:, done:], rows[:, :done]
        if done:
            known = solve_triangular(
                factor[:done, :done], known.T, lower=True, check_finite=False
            ).T
        power = np.diag(own).reshape(-1, 2).sum(axis=1).repeat(2)
        left = own - known @ known.T + np.diag(_ROUNDING * covariance.n * power)
        try:
            rows = np.hstack([known, np.linalg.cholesky(left)])
        except np.linalg.LinAlgError:
            raise ValueError(
                f"the ordinates from frequency {j[0]} on are too nearly collinear for spectral "
                "sampling; use sampling: paths"
            ) from None
        factor[done : done + len(rows), : done + len(rows)] = rows
        done += len(rows)
        yield rows


def _as_real(rows: Complex) -> Array:
    return np.stack([rows.real, rows.imag], axis=2).reshape(2 * math.prod(rows.shape[:2]), -1)


def _stationary_rows(part: Stationary, n: int, m: int) -> list[Array]:
    gamma = part.autocovariance(np.arange(n))
    gamma = gamma if gamma.ndim == 3 else gamma[:, None, None]
    none = np.zeros((n // 2 + 1, gamma.shape[1], 0), complex)
    return list(_cholesky_rows(OrdinateCovariance.of_stationary(gamma), m, none))


def _truncated_rows(part: Truncated, n: int, m: int) -> list[Array]:
    """Far from d = 0 the ordinates are nearly collinear, so whole orders are taken out first.

    The transform of the differences of x is (1 - z) w + x(n - 1) - x(-1). Those end terms, one for
    each whole order, are drawn first; then the ordinates of the series y that has |d| ≤ 1/2.
    """
    total, wholes = n + part.burn_in, [round(d) for d in part.orders]
    by_series = [
        convolver(fractional_weights(d - whole, total), total)(short).T
        for short, d, whole in zip(part.response(total), part.orders, wholes, strict=True)
    ]
    response, q = np.stack(by_series, axis=1), len(wholes)
    ends = [w for y, whole in zip(by_series, wholes, strict=True) for w in _ends(y, whole, n)]
    # The end terms, as weights on orthonormal combinations of the innovations
    basis, triangle = np.linalg.qr(np.reshape(ends, (len(ends), total * q)).T)
    across = convolution(response, basis.reshape(total, q, -1).swapaxes(1, 2))
    loadings = np.fft.rfft(across[part.burn_in : total], axis=0)
    covariance, panels = OrdinateCovariance.of_truncated(response, n), []
    for j, rows in zip(_panels(n, m), _cholesky_rows(covariance, m, loadings), strict=True):
        w, terms = (rows[::2] + 1j * rows[1::2]).reshape(len(j), q, -1), iter(triangle.T)
        step = one_less_z(j, n)[:, None]
        for a, whole in enumerate(wholes):
            for _ in range(abs(whole)):
                end = np.pad(next(terms), (0, w.shape[2] - len(triangle)))
                w[:, a] = (w[:, a] - end) / step if whole > 0 else step * w[:, a] + end
        panels.append(_as_real(np.asarray(w if part.mixing is None else part.mixing @ w)))
    return panels


def _ends(response: Array, whole: int, n: int) -> Iterator[Array]:
    """The weights of x(n - 1) - x(-1), for the x of each step from y to the series itself."""
    total = len(response)
    for _ in range(abs(whole)):
        summed = np.cumsum(response, axis=0) if whole > 0 else response
        yield weights_of_value(summed, total - 1) - weights_of_value(summed, total - n - 1)
        response = summed if whole > 0 else np.diff(response, axis=0, prepend=0)


def factor_of(part: Stationary | Truncated, n: int, m: int) -> list[Array]:
    """By panel, the real and imaginary parts of the ordinates, as weights on standard normals."""
    if isinstance(part, Stationary):
        return _stationary_rows(part, n, m)
    return _truncated_rows(part, n, m)


def _product(panels: list[Array], q: int, m: int, size: int, rng: np.random.Generator) -> Complex:
    width = sum(map(len, panels))
    normals = np.empty((panels[-1].shape[1], size))
    needed = len(normals) - (width - 2 * q * m)
    fill_normal(rng, normals[:needed])
    normals[needed:] = 0
    out, start = np.empty((size, 2 * q + width)), 2 * q
    out[:, :start] = 0
    for rows in panels:
        np.matmul(normals[: rows.shape[1]].T, rows.T, out=out[:, start : start + len(rows)])
        start += len(rows)
    out[:, 2 * q * (m + 1) :] = np.nan  # not drawn
    return out.view(complex).reshape(size, -1, q)


def ordinate_sampler(parts: Sequence[Part], n: int, m: int, q: int) -> OrdinateSampler:
    """The transforms have room for a few frequencies above m, which are NaN."""
    steady = [part.autocovariance for part in parts if isinstance(part, Stationary)]
    random: list[Stationary | Truncated] = [p for p in parts if isinstance(p, Truncated)]
    if any(f(np.arange(1)).any() for f in steady):
        random.append(Stationary(lambda lags: np.asarray(sum(f(lags) for f in steady))))
    factors = [factor_of(part, n, m) for part in random]
    paths = [part.path(n) for part in parts if isinstance(part, Fixed)]
    means = [np.fft.rfft(path - path[0])[1 : m + 1, None] for path in paths]

    def sample(size: int, rng: np.random.Generator) -> Complex:
        streams = rng.spawn(len(factors)) if len(factors) != 1 else [rng]
        draws = [_product(f, q, m, size, s) for f, s in zip(factors, streams, strict=True)]
        total = reduce(np.add, draws or [np.zeros((size, m + 1, q), complex)])
        for mean in means:
            total[:, 1 : m + 1] += mean
        return total

    return sample
