"""The names, such as omega12, under which the entries of a symmetric matrix are reported."""

import numpy as np

from longmc.validation import Array


def pair_names(q: int) -> dict[tuple[int, int], str]:
    """Return "11", "12", ... by position in the upper triangle. Above q = 9 they read "1_2"."""
    separator = "_" if q > 9 else ""
    return {(a, b): f"{a + 1}{separator}{b + 1}" for a in range(q) for b in range(a, q)}


def matrix_of(values: dict[str, float], stem: str, q: int) -> Array:
    """Return the symmetric q x q matrix whose entries are named by `stem` and a pair."""
    matrix = np.empty((q, q))
    for (a, b), pair in pair_names(q).items():
        matrix[a, b] = matrix[b, a] = values[stem + pair]
    return matrix
