"""The sums that give a convex Whittle objective and its derivatives, and Newton's step from them.

With the terms y_j = I_j exp(x_j'β - offset), the sums are Σ y_j, Σ y_j x_j and Σ y_j x_j x_j'. The
offset keeps them in range. Everything here is inlined into the kernel of `convex_whittle`, and
works on a series in each lane: see `lanes`.

Loops run over all of range(p) and skip what they do not need. With those bounds the compiler
unrolls them, and keeps the sums in registers.
"""

from typing import NamedTuple

from longmc.jit import helper

from .lanes import FloatPointer, Lanes, LanesArray, Mask, broadcast, clamp, stack_array, where
from .vector_math import exp

# With more parameters than this, the sums are quicker in a loop of their own.
_MOST_PARAMETERS_FOR_ONE_LOOP = 2
# Below this square of an exponent, the first term left out of its Taylor series is under 1e-12.
_TAYLOR_RANGE = 0.08


class Band(NamedTuple):
    """The data of the objective at one bandwidth."""

    tuple_of_length_p: tuple[int, ...]
    """The number of parameters p, in a form that is known when a function is compiled."""
    m: int
    x: FloatPointer
    """The p regressors of each frequency, row after row."""
    mean: FloatPointer
    """The mean of the first m rows of x."""
    covariance: FloatPointer
    """The p x p covariance matrix of those rows, row after row."""
    ordinates: LanesArray
    y: LanesArray
    """The terms y_j at the last β that was tried."""


# The sums lie in one array: Σ y first, then the p of Σ y x_a, then the p² of Σ y x_a x_b.
SUM_Y = 0


@helper
def _sum_yx(a: int) -> int:
    """Return the position of Σ y x_a among the sums."""
    return 1 + a


@helper
def _sum_yxx(p: int, a: int, b: int) -> int:
    """Return the position of Σ y x_a x_b among the sums. Only those with b ≤ a are kept."""
    return 1 + p + a * p + b


@helper
def copy_sums(band: Band, mask: Mask, source: LanesArray, target: LanesArray) -> None:
    """Copy the sums in the lanes of the mask."""
    p = len(band.tuple_of_length_p)
    for k in range(1 + p + p * p):
        target[k] = where(mask, source[k], target[k])


@helper
def _clear(band: Band, sums: LanesArray) -> None:
    """Set the sums to zero."""
    p = len(band.tuple_of_length_p)
    for k in range(1 + p + p * p):
        sums[k] = broadcast(0.0)


@helper
def _exponent(band: Band, j: int, beta: LanesArray, offset: Lanes) -> Lanes:
    """Return x_j'β - offset."""
    p = len(band.tuple_of_length_p)
    exponent = 0.0 - offset
    for a in range(p):
        exponent += band.x[j * p + a] * beta[a]
    return exponent


@helper
def _add_term(band: Band, j: int, sums: LanesArray) -> None:
    """Add y_j, y_j x_j and the lower triangle of y_j x_j x_j' to the sums."""
    p = len(band.tuple_of_length_p)
    y = band.y[j]
    sums[SUM_Y] += y
    for a in range(p):
        product = y * band.x[j * p + a]
        sums[_sum_yx(a)] += product
        for b in range(p):
            if b <= a:
                sums[_sum_yxx(p, a, b)] += product * band.x[j * p + b]


@helper
def extend_sums(band: Band, summed: int, beta: LanesArray, offset: Lanes, sums: LanesArray) -> None:
    """Add the rest of the band to sums that cover only its first `summed` frequencies."""
    y = band.y
    for j in range(summed, band.m):
        y[j] = band.ordinates[j] * exp(_exponent(band, j, beta, offset))
        _add_term(band, j, sums)


@helper
def compute_sums(band: Band, mask: Mask, beta: LanesArray, offset: Lanes, sums: LanesArray) -> None:
    """Compute the terms y_j at β in the lanes of the mask, and then the sums in all lanes."""
    y = band.y
    for j in range(band.m):
        y[j] = where(mask, band.ordinates[j] * exp(_exponent(band, j, beta, offset)), y[j])
    _clear(band, sums)
    for j in range(band.m):
        _add_term(band, j, sums)


@helper
def update_sums(band: Band, step: LanesArray, offset_step: Lanes, sums: LanesArray) -> Mask:
    """Move the terms y_j by a short step in β and the offset, and sum them.

    Each term is multiplied by a Taylor series, which takes half the time of exp. Returns the lanes
    in which the step was short enough for that to be accurate.
    """
    p = len(band.tuple_of_length_p)
    y = band.y
    _clear(band, sums)
    largest_square = broadcast(0.0)
    for j in range(band.m):
        u = _exponent(band, j, step, offset_step)
        u2 = u * u
        u4 = u2 * u2
        low = (1 + u) + u2 * (1 / 2 + u * (1 / 6))
        middle = (1 / 24 + u * (1 / 120)) + u2 * (1 / 720 + u * (1 / 5040))
        y[j] *= low + u4 * (middle + u4 * (1 / 40320 + u * (1 / 362880)))
        largest_square = where(u2 > largest_square, u2, largest_square)
        if p <= _MOST_PARAMETERS_FOR_ONE_LOOP:
            _add_term(band, j, sums)
    if p > _MOST_PARAMETERS_FOR_ONE_LOOP:
        for j in range(band.m):
            _add_term(band, j, sums)
    return largest_square < _TAYLOR_RANGE


@helper
def newton_step(
    band: Band, sums: LanesArray, damping: Lanes, lowest: Lanes, highest: Lanes, step: LanesArray
) -> Lanes:
    """Fill `step` with the damped Newton step, whose move in d is kept from lowest to highest.

    Returns its squared length in the Hessian's metric, or -1 if the Hessian is singular.
    """
    p = len(band.tuple_of_length_p)
    hessian = stack_array()  # p x p, row after row
    _fill_system(band, sums, damping, hessian, step)
    positive_definite = _eliminate(band, hessian, step)
    # d is solved for first, so clamping it here leaves the others optimal at the bound.
    step[p - 1] = clamp(step[p - 1], lowest, highest)
    length = broadcast(0.0)
    for k in range(p):
        length += hessian[k * p + k] * (step[k] * step[k])
    _substitute_back(band, hessian, step)
    return where(positive_definite, length, -1.0)


@helper
def _fill_system(
    band: Band, sums: LanesArray, damping: Lanes, hessian: LanesArray, downhill: LanesArray
) -> None:
    """Fill the lower triangle of the damped Hessian, and `downhill` with minus the gradient."""
    p = len(band.tuple_of_length_p)
    scale = 1 / sums[SUM_Y]
    for a in range(p):
        downhill[a] = band.mean[a] - sums[_sum_yx(a)] * scale
        for b in range(p):
            if b <= a:
                hessian[a * p + b] = (
                    sums[_sum_yxx(p, a, b)] * scale
                    - (sums[_sum_yx(a)] * scale) * (sums[_sum_yx(b)] * scale)
                    + damping * band.covariance[a * p + b]
                )


@helper
def _eliminate(band: Band, matrix: LanesArray, vector: LanesArray) -> Mask:
    """Factor the matrix as L D L' in place, and multiply the vector by the inverse of L D.

    D is left on the diagonal, and L' above it. Returns the lanes in which D is positive.
    """
    p = len(band.tuple_of_length_p)
    positive = matrix[0] > 0.0
    for k in range(p):
        positive &= matrix[k * p + k] > 0.0
        inverse = 1 / matrix[k * p + k]
        for a in range(p):
            if a > k:
                matrix[k * p + a] = matrix[a * p + k] * inverse
                vector[a] -= matrix[k * p + a] * vector[k]
                for b in range(p):
                    if k < b <= a:
                        matrix[a * p + b] -= matrix[k * p + a] * matrix[b * p + k]
        vector[k] *= inverse
    return positive


@helper
def _substitute_back(band: Band, factors: LanesArray, vector: LanesArray) -> None:
    """Multiply the vector by the inverse of the L' that `_eliminate` left in `factors`."""
    p = len(band.tuple_of_length_p)
    for from_end in range(p):
        k = p - 1 - from_end
        for a in range(p):
            if a > k:
                vector[k] -= factors[k * p + a] * vector[a]
