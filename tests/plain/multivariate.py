"""The multivariate local Whittle objective."""

import numpy as np

from .fourier import frequencies, transform


def whitened_transform(x, m, d, phase):
    """Λ⁻¹ w of Shimotsu (2006), with a row for each frequency."""
    grid = frequencies(len(x), m)[:, None]
    return transform(x, m) / (grid**-d * np.exp(0.5j * (np.pi - grid) * d * phase))


def joint_G(x, m, d, phase):
    z = whitened_transform(x, m, d, phase)
    return (z.T @ z.conj()).real / m


def joint_objective(x, m, phase):
    mean_log = np.log(frequencies(len(x), m)).mean()
    return lambda d: np.log(np.linalg.det(joint_G(x, m, d, phase))) - 2 * d.sum() * mean_log
