"""Asymptotics of the bias-reduced estimators; equation numbers are Andrews and Sun's (2001)."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

from longmc.validation import Array

MAX_R = 7


@cache
def constants(r: int) -> tuple[float, float]:
    """Return the variance constant c_r of (5.3), and the bias constant τ_r of (5.4)."""
    orders = range(1, r + 1)
    mu = [Fraction(2 * k, (2 * k + 1) ** 2) for k in orders]  # (4.5)
    xi = [Fraction(2 * k * (3 + 2 * r), (2 * r + 2 * k + 3) * (2 * k + 1)) for k in orders]  # (4.7)
    gamma = [
        [Fraction(4 * i * k, (2 * i + 2 * k + 1) * (2 * i + 1) * (2 * k + 1)) for k in orders]
        for i in orders
    ]
    # Γ is nearly singular, so eliminate in exact fractions. The last row is left ending in
    # 1 - μ'Γ⁻¹μ and 1 - μ'Γ⁻¹ξ.
    table = [[*gamma[i], mu[i], xi[i]] for i in range(r)]
    table.append([*mu, Fraction(1), Fraction(1)])
    for i in range(r):
        for row in table[i + 1 :]:
            factor = row[i] / table[i][i]
            row[:] = [own - factor * pivot for own, pivot in zip(row, table[i], strict=True)]
    one_less_mu_mu, one_less_mu_xi = table[-1][-2:]
    c = 1 / one_less_mu_mu
    kappa = -((2 * math.pi) ** (2 + 2 * r)) * (2 + 2 * r) / math.factorial(3 + 2 * r) / (3 + 2 * r)
    return float(c), kappa * float(c * one_less_mu_xi) / 2


def optimal_bandwidth(n: int, r: int, derivative: Array) -> Array:
    """Return the bandwidth (5.7), unrounded. It is infinite where the derivative b_{2+2r} is 0."""
    c, tau = constants(r)
    with np.errstate(divide="ignore"):
        ratio = c / (16 * (1 + r) * (tau * derivative) ** 2 * n)
    return np.asarray(n * ratio ** (1 / (5 + 4 * r)))


def pilot_bandwidth(n: int, r: int) -> int:
    """Return the bandwidth at which to estimate b_{2+2r}: n^γ / 2, for γ mid-way in its range."""
    gamma = ((2 + 2 * r) / (2.5 + 2 * r) + (4 + 2 * r) / (4.5 + 2 * r)) / 2
    return max(int(n**gamma / 2), 2 * r + 6)
