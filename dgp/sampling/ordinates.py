"""Drawing the first Fourier ordinates of a Gaussian process, exactly and without its paths.

The ordinates are a Cholesky factor times standard normals. Both are in order of frequency, and all
arithmetic is on panels of 16 frequencies, so that a larger m changes no bit of the earlier ones.
The factor is kept as a list with each panel's rows, without the zeros to the right of them.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy.linalg import solve_triangular

from longmc.validation import Array

from . import Lags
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
"""A function that draws a given number of transforms. Frequency 0 is left at zero."""

PANEL = 16
# n times this bounds the relative error of a covariance. So much is added to each variance, or the
# factor of a band so wide that its last ordinates follow from the others would break down.
_ROUNDING = 8 * np.finfo(float).eps


def ordinate_sampler(parts: Sequence[Part], n: int, m: int, q: int) -> OrdinateSampler:
    """Return a sampler of the transform of the sum of these parts, at frequencies 1..m.

    Its draws have shape (size, more than m, q), and are NaN at any frequencies above m.
    """
    factors = [factor_of(part, n, m) for part in _random_parts(parts)]
    paths = [part.path(n) for part in parts if isinstance(part, Fixed)]
    means = [np.fft.rfft(path - path[0])[1 : m + 1, None] for path in paths]

    def sample(size: int, rng: np.random.Generator) -> Complex:
        # With a stream for each part, a larger m does not shift the draws of the later parts.
        streams = [rng] if len(factors) == 1 else rng.spawn(len(factors))
        draws = [
            _draw(factor, q, m, size, stream)
            for factor, stream in zip(factors, streams, strict=True)
        ]
        total = draws[0] if draws else np.zeros((size, m + 1, q), complex)
        for other in draws[1:]:
            total += other
        for mean in means:
            total[:, 1 : m + 1] += mean
        return total

    return sample


def _random_parts(parts: Sequence[Part]) -> list[Stationary | Truncated]:
    """Return the truncated parts, and then the sum of the stationary ones unless that is zero."""
    random: list[Stationary | Truncated] = [part for part in parts if isinstance(part, Truncated)]
    stationary = [part for part in parts if isinstance(part, Stationary)]

    def autocovariance_of_sum(lags: Lags) -> Array:
        return np.asarray(sum(part.autocovariance(lags) for part in stationary))

    variance = autocovariance_of_sum(np.array([0]))
    if variance.any():
        random.append(Stationary(autocovariance_of_sum))
    return random


def _draw(factor: list[Array], q: int, m: int, size: int, rng: np.random.Generator) -> Complex:
    """Return `size` transforms: the factor times standard normals."""
    reals_per_frequency = 2 * q
    row_count = sum(len(rows) for rows in factor)
    # The last panel may reach above m. No normals are spent on those frequencies.
    surplus = row_count - reals_per_frequency * m
    normals = np.empty((factor[-1].shape[1], size))
    needed = len(normals) - surplus
    fill_normal(rng, normals[:needed])
    normals[needed:] = 0

    out = np.empty((size, reals_per_frequency + row_count))
    out[:, :reals_per_frequency] = 0  # frequency 0
    start = reals_per_frequency
    for rows in factor:
        np.matmul(normals[: rows.shape[1]].T, rows.T, out=out[:, start : start + len(rows)])
        start += len(rows)
    out[:, reals_per_frequency * (m + 1) :] = np.nan
    return out.view(complex).reshape(size, -1, q)


def factor_of(part: Stationary | Truncated, n: int, m: int) -> list[Array]:
    """Return the weights of the ordinates' real and imaginary parts on the normals, by panel."""
    if isinstance(part, Stationary):
        return _stationary_factor(part, n, m)
    return _truncated_factor(part, n, m)


def _stationary_factor(part: Stationary, n: int, m: int) -> list[Array]:
    """Return the factor of a stationary process."""
    gamma = part.autocovariance(np.arange(n))
    if gamma.ndim == 1:
        gamma = gamma[:, None, None]
    no_loadings = np.zeros((n // 2 + 1, gamma.shape[1], 0), complex)
    return _cholesky_by_panel(OrdinateCovariance.of_stationary(gamma), m, no_loadings)


def _truncated_factor(part: Truncated, n: int, m: int) -> list[Array]:
    """Return the factor of a process that starts from rest.

    Far from d = 0 the ordinates are nearly collinear. So whole orders are taken out first, which
    leaves a series y with |d| ≤ 1/2, and are put back last. For that, the transform of the
    differences of x is (1 - z) w + x(n - 1) - x(-1), where w is that of x. Those end terms, one for
    each whole order, are drawn first, and then the ordinates of y given them.
    """
    total = n + part.burn_in
    q = len(part.orders)
    whole_orders = [round(d) for d in part.orders]
    responses = []  # of each series of y, with shape (lags, normals)
    end_terms: list[Array] = []
    for short, d, whole in zip(part.response(total), part.orders, whole_orders, strict=True):
        integrate = convolver(fractional_weights(d - whole, total), total)
        responses.append(integrate(short).T)
        end_terms += _end_terms(responses[-1], whole, n)
    response = np.stack(responses, axis=1)

    # The end terms are written as weights on a few orthonormal combinations of the innovations.
    # Those are independent standard normals, on which the ordinates of y have their loadings.
    basis, end_weights = np.linalg.qr(np.reshape(end_terms, (len(end_terms), total * q)).T)
    with_each_value = convolution(response, basis.reshape(total, q, -1).swapaxes(1, 2))
    loadings = np.fft.rfft(with_each_value[part.burn_in : total], axis=0)
    factor_of_y = _cholesky_by_panel(OrdinateCovariance.of_truncated(response, n), m, loadings)

    factor = []
    for j, rows in zip(_panels(n, m), factor_of_y, strict=True):
        w = (rows[::2] + 1j * rows[1::2]).reshape(len(j), q, -1)
        _restore_whole_orders(w, whole_orders, end_weights, one_less_z(j, n)[:, None])
        if part.mixing is not None:
            w = part.mixing @ w
        factor.append(_as_real(w))
    return factor


def _end_terms(response: Array, whole: int, n: int) -> Iterator[Array]:
    """Yield the weights of x(n - 1) - x(-1) on the innovations, for each step of `whole` orders.

    The steps start from the series with this response. In each, x is the more integrated series.
    """
    total = len(response)
    for _ in range(abs(whole)):
        if whole > 0:
            of_x = np.cumsum(response, axis=0)
            response = of_x
        else:
            of_x = response
            response = np.diff(response, axis=0, prepend=0)
        yield weights_of_value(of_x, total - 1) - weights_of_value(of_x, total - n - 1)


def _restore_whole_orders(
    w: Complex, whole_orders: list[int], end_weights: Array, difference: Complex
) -> None:
    """Sum or difference each series by its whole order, in place in its transform w.

    w has shape (frequencies, q, normals), and `difference` is 1 - z at those frequencies.
    `end_weights` has a column for each end term, with its weights on the first few normals.
    """
    later_normals = w.shape[2] - len(end_weights)
    column = 0
    for a, whole in enumerate(whole_orders):
        for _ in range(abs(whole)):
            end_term = np.pad(end_weights[:, column], (0, later_normals))
            column += 1
            if whole > 0:
                w[:, a] = (w[:, a] - end_term) / difference
            else:
                w[:, a] = difference * w[:, a] + end_term


def _panels(n: int, m: int) -> list[Frequencies]:
    """Return the frequencies of each panel, up to the one that holds frequency m."""
    return [np.arange(j, min(j + PANEL, n // 2 + 1)) for j in range(1, m + 1, PANEL)]


def _cholesky_by_panel(covariance: OrdinateCovariance, m: int, loadings: Complex) -> list[Array]:
    """Return each panel's rows of the Cholesky factor of the ordinates.

    Some independent standard normals come before the ordinates. `loadings` has the covariances with
    those, with shape (frequencies, q, count). Raises ValueError if the factor breaks down.
    """
    panels = _panels(covariance.n, m)
    highest = int(panels[-1][-1])
    done = loadings.shape[2]  # the rows of the factor that are known
    factor = np.eye(done + 2 * covariance.q * highest)
    by_panel = []
    for j in panels:
        with_ordinates = covariance.between(j, np.arange(1, j[-1] + 1))
        covariances = np.hstack([_as_real(loadings[j]), with_ordinates])
        on_earlier, within = covariances[:, :done], covariances[:, done:]
        if done:  # covariances with the earlier variables become weights on their normals
            on_earlier = solve_triangular(
                factor[:done, :done], on_earlier.T, lower=True, check_finite=False
            ).T
        # Each real or imaginary part gets the variance of its whole ordinate.
        variances = np.diag(within).reshape(-1, 2).sum(axis=1).repeat(2)
        margin = np.diag(_ROUNDING * covariance.n * variances)
        unexplained = within - on_earlier @ on_earlier.T + margin
        try:
            rows = np.hstack([on_earlier, np.linalg.cholesky(unexplained)])
        except np.linalg.LinAlgError:
            raise ValueError(
                f"the ordinates from frequency {j[0]} on are too nearly collinear for spectral "
                "sampling; use sampling: paths"
            ) from None
        factor[done : done + len(rows), : done + len(rows)] = rows
        done += len(rows)
        by_panel.append(rows)
    return by_panel


def _as_real(values: Complex) -> Array:
    """Return a (frequencies, q, columns) array as a matrix, with a row for each of its parts."""
    return np.stack([values.real, values.imag], axis=2).reshape(2 * math.prod(values.shape[:2]), -1)
