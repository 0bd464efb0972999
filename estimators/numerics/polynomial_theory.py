"""Asymptotics of the bias-reduced estimators; equation numbers are Andrews and Sun's (2001)."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from longmc.validation import Array

MAX_R = 7


@cache
def constants(r: int) -> tuple[float, float]:
    """c_r of (5.3) and τ_r of (5.4)."""
    ks = range(1, r + 1)
    mu = [Fraction(2 * k, (2 * k + 1) ** 2) for k in ks]  # (4.5)
    xi = [Fraction(2 * k * (3 + 2 * r), (2 * r + 2 * k + 3) * (2 * k + 1)) for k in ks]  # (4.7)
    gamma = [
        [Fraction(4 * i * k, (2 * i + 2 * k + 1) * (2 * i + 1) * (2 * k + 1)) for k in ks]
        for i in ks
    ]
    # Γ is nearly singular, so eliminate in exact fractions. The last row is left holding
    # 1 - μ'Γ⁻¹μ and 1 - μ'Γ⁻¹ξ.
    table = [[*gamma[i], mu[i], xi[i]] for i in range(r)] + [[*mu, Fraction(1), Fraction(1)]]
    for i in range(r):
        for below in table[i + 1 :]:
            factor = below[i] / table[i][i]
            below[:] = [a - factor * b for a, b in zip(below, table[i], strict=True)]
    c = 1 / table[-1][-2]
    kappa = -((2 * math.pi) ** (2 + 2 * r)) * (2 + 2 * r) / math.factorial(3 + 2 * r) / (3 + 2 * r)
    return float(c), kappa * float(c * table[-1][-1]) / 2


def optimal_bandwidth(n: int, r: int, derivative: Array) -> Array:
    """(5.7) before rounding; infinite where the derivative b_{2+2r} is zero."""
    c, tau = constants(r)
    with np.errstate(divide="ignore"):
        ratio = c / (16 * (1 + r) * (tau * derivative) ** 2 * n)
    return np.asarray(n * ratio ** (1 / (5 + 4 * r)))


def pilot_bandwidth(n: int, r: int) -> int:
    """The band on which to estimate b_{2+2r}: half of n^γ, with γ central in the allowed range."""
    gamma = ((2 + 2 * r) / (2.5 + 2 * r) + (4 + 2 * r) / (4.5 + 2 * r)) / 2
    return max(int(n**gamma / 2), 2 * r + 6)
