"""The objective of `mixtures`, its derivatives, and the search downhill from one point.

The spectrum g is a sum of components. Component c is weight_c shape_c exp(Σ β_k x_k), where k runs
over its own parameters. Component 0 is the long memory, and its weight is 1. Every other weight
must be able to reach its floor, and spans many orders of magnitude. So it is
floor + WEIGHT_UNIT (e^t - 1), for a parameter t ≥ 0.

Everything here is inlined into the kernel of `mixtures`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from longmc.jit import helper
from longmc.validation import Array

from .vector_math import exp

WEIGHT_UNIT = 1e-3
_MAX_STEPS = 300
_LONGEST_STEP = 2.0
_TOLERANCE = 1e-14  # on the fall in the objective that a step promises


class Model(NamedTuple):
    """A spectrum with p parameters at m frequencies."""

    x: Array
    """The regressor of each parameter, with shape (p, m). That of a weight is not used."""
    component_of: NDArray[np.int64]
    """The component to which each parameter belongs."""
    shapes: Array
    """The fixed factor of each component, with shape (components, m)."""
    weight_positions: NDArray[np.int64]
    """For components 1, 2, ..., the position of the weight's t among the parameters."""
    weight_floors: Array
    lower: Array
    """The lower bound of each parameter."""
    upper: Array


class Workspace(NamedTuple):
    """The arrays that `_objective` fills and `_derivatives` uses."""

    g: Array
    components: Array
    """Each component without its weight, with shape (components, m)."""
    w: Array
    """I / g, scaled to sum to 1."""
    scores: Array
    """The derivatives of log g, with shape (p, m)."""
    mean_score: Array
    """Σ w s, for each parameter's score s."""


@helper
def new_workspace(model: Model) -> Workspace:
    """Return a workspace whose arrays over the frequencies are the rows of one block.

    The compiled loops choose their code, and so the order of their sums, by how far apart their
    arrays lie. In one block that is the same in every call.
    """
    p, m = model.x.shape
    count = len(model.shapes)
    block = np.empty((count + p + 2, m))
    return Workspace(
        components=block[:count],
        scores=block[count : count + p],
        w=block[-2],
        g=block[-1],
        mean_score=np.empty(p),
    )


@helper
def weight_of(model: Model, point: Array, component: int) -> float:
    """Return the weight that a component has at this point."""
    if component == 0:
        return 1.0
    t = point[model.weight_positions[component - 1]]
    floor: float = model.weight_floors[component - 1]
    return floor + WEIGHT_UNIT * math.expm1(t)


@helper
def _is_weight(model: Model, k: int) -> bool:
    """Return whether parameter k is the t of a weight."""
    component = model.component_of[k]
    return bool(component > 0 and k == model.weight_positions[component - 1])


@helper
def mean_log(g: Array) -> float:
    """Return mean(log g). It takes one logarithm for eight values, as log does not vectorise."""
    total = 0.0
    in_eights = len(g) // 8 * 8
    for j in range(0, in_eights, 8):
        total += math.log(
            g[j] * g[j + 1] * g[j + 2] * g[j + 3] * g[j + 4] * g[j + 5] * g[j + 6] * g[j + 7]
        )
    for j in range(in_eights, len(g)):
        total += math.log(g[j])
    return total / len(g)


@helper
def _fill_component(model: Model, point: Array, c: int, values: Array) -> None:
    """Fill `values` with component c at each frequency, without its weight."""
    x, shapes = model.x, model.shapes
    has_exponent = False
    for j in range(len(values)):
        values[j] = 0.0
    for k in range(len(point)):
        if model.component_of[k] == c and not _is_weight(model, k):
            has_exponent = True
            for j in range(len(values)):
                values[j] += point[k] * x[k, j]
    for j in range(len(values)):
        values[j] = shapes[c, j] * exp(values[j]) if has_exponent else shapes[c, j]


@helper
def _objective(power: Array, model: Model, point: Array, work: Workspace) -> float:
    """Return log Σ(I / g) + mean(log g), and leave g and its components in `work`."""
    g = work.g
    for j in range(len(g)):
        g[j] = 0.0
    for c in range(len(model.shapes)):
        component = work.components[c]
        _fill_component(model, point, c, component)
        weight = weight_of(model, point, c)
        for j in range(len(g)):
            g[j] += weight * component[j]
    total = 0.0
    for j in range(len(g)):
        total += power[j] / g[j]
    return math.log(total) + mean_log(g)


@helper
def _derivatives(
    power: Array, model: Model, point: Array, work: Workspace, gradient: Array, hessian: Array
) -> None:
    """Fill the gradient and the Hessian, at the point of the last call of `_objective`.

    With the scores s = ∂g / g, w = (I / g) / Σ(I / g) and s̄ = Σ w s, the gradient is
    Σ (1/m - w) s, and the Hessian is Σ (1/m - w) ∂²g / g + Σ (2w - 1/m) ss' - s̄s̄'.
    """
    x = model.x
    g, components, w, scores, mean_score = work
    p, m = x.shape
    inverse_g = g  # overwritten, as g is not needed again
    total = 0.0
    for j in range(m):
        inverse_g[j] = 1 / inverse_g[j]
        w[j] = power[j] * inverse_g[j]
        total += w[j]
    for j in range(m):
        w[j] /= total

    for a in range(p):
        c = model.component_of[a]
        is_weight = _is_weight(model, a)
        # ∂g is the component times the derivative of its weight, or times its weight and x.
        scale = WEIGHT_UNIT * math.exp(point[a]) if is_weight else weight_of(model, point, c)
        unweighted = 0.0
        weighted = 0.0
        for j in range(m):
            scores[a, j] = scale * components[c, j] * inverse_g[j] * (1.0 if is_weight else x[a, j])
            unweighted += scores[a, j]
            weighted += w[j] * scores[a, j]
        gradient[a] = unweighted / m - weighted
        mean_score[a] = weighted
        for b in range(a + 1):
            products = 0.0
            for j in range(m):
                products += (2 * w[j] - 1 / m) * scores[a, j] * scores[b, j]
            # ∂²g is zero across components. Within one, the weight comes first, so if a is a
            # weight then b is the same one.
            curvature = 0.0
            if model.component_of[b] == c:
                for j in range(m):
                    curvature += (1 / m - w[j]) * scores[b, j] * (1.0 if is_weight else x[a, j])
            hessian[a, b] = hessian[b, a] = curvature + products - mean_score[a] * mean_score[b]


@helper
def descend(power: Array, model: Model, point: Array, work: Workspace) -> tuple[float, bool]:
    """Move `point` to a local minimum within the bounds. Return its value, and whether it is one.

    The steps are Newton's, projected onto the bounds, and damped until they lead downhill.
    """
    p = len(point)
    gradient = np.empty(p)
    hessian = np.empty((p, p))
    cholesky = np.empty((p, p))
    free = np.empty(p, np.bool_)
    step = np.empty(p)
    trial = np.empty(p)
    value = _objective(power, model, point, work)
    damping = 0.0
    for _ in range(_MAX_STEPS):
        _derivatives(power, model, point, work, gradient, hessian)
        _mark_free(model, point, gradient, free)
        while True:
            if _damped_step(hessian, gradient, free, damping, cholesky, step):
                promised_fall = _fill_trial(model, point, gradient, step, trial)
                if promised_fall < _TOLERANCE:
                    return value, True
                trial_value = _objective(power, model, trial, work)
                if trial_value < value:
                    break
            damping = max(8 * damping, 1e-3)
            if damping >= 1e12:  # no step helps, so this is a minimum to within rounding
                return value, True
        for k in range(p):
            point[k] = trial[k]
        value = trial_value
        damping = damping / 8 if damping > 1e-6 else 0.0
    return value, False


@helper
def _mark_free(model: Model, point: Array, gradient: Array, free: NDArray[np.bool_]) -> None:
    """Fill `free` with whether each parameter may move: not if it is pressed against a bound."""
    for k in range(len(point)):
        held_below = point[k] <= model.lower[k] and gradient[k] >= 0
        held_above = point[k] >= model.upper[k] and gradient[k] <= 0
        free[k] = not (held_below or held_above)


@helper
def _fill_trial(model: Model, point: Array, gradient: Array, step: Array, trial: Array) -> float:
    """Fill `trial` with point + step, limited in length and to the bounds.

    Returns the fall in the objective that the whole step promises, to first order.
    """
    fall = 0.0
    for k in range(len(point)):
        fall -= gradient[k] * step[k]
        move = min(max(step[k], -_LONGEST_STEP), _LONGEST_STEP)
        trial[k] = min(max(point[k] + move, model.lower[k]), model.upper[k])
    return fall


@helper
def _damped_step(
    hessian: Array, gradient: Array, free: NDArray[np.bool_], damping: float, L: Array, step: Array
) -> bool:
    """Solve (H + damping D) step = -gradient in the free parameters, by a Cholesky factor L.

    D is diagonal, with the entries |H_aa| + |gradient_a|. Returns False, and no step, if the matrix
    is not positive definite.
    """
    p = len(gradient)
    for a in range(p):
        for b in range(a + 1):
            identity = 1.0 if a == b else 0.0
            entry = hessian[a, b] if free[a] and free[b] else identity
            if a == b:
                entry += damping * (abs(entry) + abs(gradient[a])) + 1e-300
            for k in range(b):
                entry -= L[a, k] * L[b, k]
            if a != b:
                L[a, b] = entry / L[b, b]
            elif entry > 0:
                L[a, a] = math.sqrt(entry)
            else:
                return False
        step[a] = -gradient[a] if free[a] else 0.0
        for k in range(a):
            step[a] -= L[a, k] * step[k]
        step[a] /= L[a, a]
    for a in range(p - 1, -1, -1):
        for k in range(a + 1, p):
            step[a] -= L[k, a] * step[k]
        step[a] /= L[a, a]
    return True
