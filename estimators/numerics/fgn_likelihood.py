"""The exact Gaussian likelihood of fractional Gaussian noise, for many series of one length.

At one H, the recursion of Durbin and Levinson takes time n², but depends on no data. From its last
predictor, the formula of Gohberg and Semencul gives x'Γ⁻¹x by two convolutions. So the recursion
runs only at fixed nodes, once for all series, and the likelihood is interpolated between them.

The interpolation is piece by piece in the logit of H, at Chebyshev points, and is exact to about
twelve digits. A piece is computed when a search first enters it.

The plain version is `gaussian_parts` in tests/plain/likelihood.py.
"""

from typing import NamedTuple

import numpy as np
import scipy.fft
from numpy.polynomial import chebyshev
from scipy import special

from longmc.dgp import FGN
from longmc.dgp.sampling.prediction import last_predictors
from longmc.validation import Array

from .batch import Complex
from .newton import Rows

_WIDTH = 0.5  # of a piece, in the logit of H; H = 1/2 is the middle of one
_DEGREE = 11
_NODES = chebyshev.chebpts2(_DEGREE + 1)  # these include the ends, so neighbouring pieces meet
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))


class _Piece(NamedTuple):
    """What the nodes of one piece have in common for all series."""

    filters: Complex
    """The transforms of the two filters at each node, with shape (nodes, 2, frequencies)."""
    log_determinants: Array


class FgnNodes:
    """The nodes for one length n. They are kept from batch to batch."""

    def __init__(self, n: int) -> None:
        self._n = n
        self._padded = int(scipy.fft.next_fast_len(2 * n - 1, real=True))
        self._pieces: dict[int, _Piece] = {}

    def coefficients(self, x: Array, index: int) -> Array:
        """Return the Chebyshev series of log x'Γ⁻¹x and of log det Γ, in one piece, as two rows."""
        if index not in self._pieces:
            self._pieces[index] = self._piece(index)
        piece = self._pieces[index]
        spectra = piece.filters * scipy.fft.rfft(x, self._padded)
        filtered = scipy.fft.irfft(spectra, self._padded)[..., : self._n]
        first, second = np.einsum("nft,nft->fn", filtered, filtered)
        at_nodes = np.array([np.log(first - second), piece.log_determinants])
        return np.asarray(at_nodes @ _TO_COEFFICIENTS.T)

    def _piece(self, index: int) -> _Piece:
        filters = np.zeros((len(_NODES), 2, self._n))
        log_determinants = np.empty(len(_NODES))
        for node, H in enumerate(special.expit(_WIDTH * (index + _NODES / 2))):
            gamma = FGN(H).autocovariance(np.arange(self._n))
            (weights,), variances = last_predictors(gamma, 1)
            # v Γ⁻¹ = A'A - B'B, where A filters by (1, -φ) and B by (0, -φ reversed).
            filters[node, 0] = np.append(1, -weights[::-1])
            filters[node, 1] = np.append(0, -weights)
            filters[node] /= np.sqrt(variances[-1])
            log_determinants[node] = np.log(variances).sum()
        return _Piece(scipy.fft.rfft(filters, self._padded), log_determinants)


class FgnParts:
    """The two parts of the likelihood, for the series of one batch."""

    def __init__(self, nodes: FgnNodes, series: Array) -> None:
        self._nodes, self._series = nodes, series
        self._known: dict[tuple[int, int], Array] = {}

    def __call__(self, rows: Rows, points: Array) -> tuple[Array, Array]:
        """Return x'Γ⁻¹x and log det Γ for these rows, each at its d, with variance 1."""
        position = special.logit(points[:, 0] + 0.5) / _WIDTH
        indices = np.rint(position)
        coefficients = np.full((len(rows), 2, _DEGREE + 1), np.nan)
        for i in np.flatnonzero(np.isfinite(position)).tolist():
            row, index = key = int(rows[i]), int(indices[i])
            if key not in self._known:
                self._known[key] = self._nodes.coefficients(self._series[row], index)
            coefficients[i] = self._known[key]
        angles = np.arccos(2 * (position - indices))
        basis = np.cos(angles[:, None, None] * np.arange(_DEGREE + 1))
        log_quadratic_form, log_determinant = (coefficients * basis).sum(axis=2).T
        return np.exp(log_quadratic_form), log_determinant
