"""The exact Gaussian likelihood of a stationary ARFIMA(p, d, q), in time n log n.

Write x = MA(L) w and AR(L) w = u, so that u is fractional noise. There are three steps.

1. Fractional noise is whitened by one convolution (Hosking 1981). With π and b the running products
   of (k - 1 - d) / k and (k - d) / k, the error in predicting u(t) from its whole past is
   Σ π(j) b(t - j) u(t - j) / b(t). Call that, over its SD, W u.
2. w has n + q values, and u all but its first p. Given u, those p have mean C W u and covariance
   S - C C'. S is their own covariance, and row s of C is W applied to those of w(s) with u.
3. x gives w, but for the first q values of w, which enter linearly and are integrated out.

So p + q + 1 paths are whitened: the p rows of covariances, the response of u to each of the q
unknown values, and the u that x gives if those are zero. Eliminating the first p + q from the
matrix of the paths' inner products does steps 2 and 3 at once.

A point is d, then the p AR coefficients, then the q MA coefficients, which must be invertible.

The plain version is `gaussian_parts` in tests/plain/likelihood.py.
"""

import math

import numpy as np

from longmc.jit import kernel
from longmc.validation import Array

from .arfima_paths import fill_paths, noise_variance
from .convolution import Convolver
from .newton import Rows

_VALUES_AT_ONCE = 1 << 16  # few enough to stay in the processor's cache


def arfima_parts(series: Array, rows: Rows, points: Array, p: int) -> tuple[Array, Array]:
    """Return x'Γ⁻¹x and log det Γ for these rows of `series`, each at its point.

    Γ is the covariance matrix for innovations of variance 1. Both are NaN if it does not exist.
    """
    size, count = points.shape
    q = count - 1 - p
    length_of_u = series.shape[1] + q - p
    rows, points = np.ascontiguousarray(rows), np.ascontiguousarray(points)
    step = max(1, _VALUES_AT_ONCE // (length_of_u * count))
    convolver = Convolver(min(max(size, 1), step) * (count + 1), length_of_u)
    quadratic_form, log_determinant = np.empty((2, size))
    for start in range(0, size, step):
        some = slice(start, start + step)
        parts = _parts(series, rows[some], points[some], p, convolver)
        quadratic_form[some], log_determinant[some] = parts
    return quadratic_form, log_determinant


def _parts(
    series: Array, rows: Rows, points: Array, p: int, convolver: Convolver
) -> tuple[Array, Array]:
    """Return `arfima_parts` for a few points, whose paths are transformed together."""
    size, count = points.shape
    q = count - 1 - p
    noise_of_point, paths_of_point = np.empty(size, np.intp), np.empty((size, count), np.intp)
    noise_count, path_count = _number_paths(points, p, noise_of_point, paths_of_point)
    noise_of_path = np.empty(path_count, np.intp)
    noise_of_path[paths_of_point] = noise_of_point[:, None]

    paths, pi = convolver.rows[:path_count], convolver.rows[path_count:]
    b, scale = np.empty((2, noise_count, series.shape[1] + q - p))
    log_variances, first_values = np.empty(noise_count), np.empty((path_count, p))
    _fill_noise_weights(points, noise_of_point, pi, b, scale, log_variances)
    fill_paths(series, rows, points, noise_of_point, paths_of_point, b, paths, first_values)
    convolver.convolve(noise_of_path, noise_count)
    parts = np.empty(size), log_variances[noise_of_point]
    _eliminate(paths, first_values, scale, noise_of_point, paths_of_point, *parts)
    return parts


@kernel
def _number_paths(
    points: Array, p: int, noise_of_point: Rows, paths_of_point: Rows
) -> tuple[int, int]:
    """Give an index to each distinct d and to each path, and return how many there are of each.

    Consecutive points with one d share its index. If they have one AR part too, they share their
    paths of covariances.

    The plain version is `gaussian_parts` in tests/plain/likelihood.py.
    """
    noise_count = path_count = 0
    for i in range(len(points)):
        shared = 0  # how many parameters, from the first, equal those of the point before
        while i > 0 and shared <= p and points[i, shared] == points[i - 1, shared]:
            shared += 1
        noise_count += shared == 0
        noise_of_point[i] = noise_count - 1
        for a in range(points.shape[1]):
            if a < p and shared == 1 + p:
                paths_of_point[i, a] = paths_of_point[i - 1, a]
            else:
                paths_of_point[i, a] = path_count
                path_count += 1
    return noise_count, path_count


@kernel
def _fill_noise_weights(
    points: Array, noise_of_point: Rows, pi: Array, b: Array, scale: Array, log_variances: Array
) -> None:
    """For each d, fill in π, b, 1 / (b² v), and Σ log v.

    v(t) is the variance of the error in predicting u(t).

    The plain version is `gaussian_parts` in tests/plain/likelihood.py.
    """
    length = b.shape[1]
    for i in range(len(points)):
        if i > 0 and noise_of_point[i] == noise_of_point[i - 1]:
            continue
        d, k = points[i, 0], noise_of_point[i]
        weight = product = pi[k, 0] = b[k, 0] = 1.0
        variance = determinant = scale[k, 0] = noise_variance(d)
        for t in range(1, length):
            reciprocal = 1 / t
            weight *= 1 - (1 + d) * reciprocal
            product *= 1 - d * reciprocal
            variance *= 1 - (d / (t - d)) ** 2
            determinant *= variance  # v tends to 1, so this stays in range
            pi[k, t], b[k, t], scale[k, t] = weight, product, variance
        for t in range(length):
            scale[k, t] = 1 / (b[k, t] ** 2 * scale[k, t])
        log_variances[k] = math.log(determinant)


@kernel
def _eliminate(
    convolved: Array,
    first_values: Array,
    scale: Array,
    noise_of_point: Rows,
    paths_of_point: Rows,
    quadratic_form: Array,
    log_determinant: Array,
) -> None:
    """Fill in x'Γ⁻¹x, and add to the noise's log determinant what the AR and MA parts give.

    The plain version is `gaussian_parts` in tests/plain/likelihood.py.
    """
    size, count = paths_of_point.shape
    p = first_values.shape[1]
    products = np.empty((count, count))  # only its lower triangle is used
    for i in range(size):
        weights, paths = scale[noise_of_point[i]], paths_of_point[i]
        for a in range(count):
            for b in range(a + 1):
                first, second = convolved[paths[a]], convolved[paths[b]]
                total = 0.0
                for t in range(len(weights)):
                    total += first[t] * second[t] * weights[t]
                products[a, b] = total - first_values[paths[a], b] if b < p else total
        for k in range(count - 1):
            # The first p rows hold C C' - S, which is minus a covariance matrix.
            log_determinant[i] += math.log(-products[k, k] if k < p else products[k, k])
            for a in range(k + 1, count):
                multiplier = products[a, k] / products[k, k]
                for b in range(k + 1, a + 1):
                    products[a, b] -= multiplier * products[b, k]
        quadratic_form[i] = products[count - 1, count - 1]
