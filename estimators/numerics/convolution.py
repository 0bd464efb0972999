"""Convolving many series in place, with the values before the first taken as zero.

The plain version is `convolved` in tests/plain/filters.py.
"""

import numpy as np
from scipy.fft import next_fast_len

from longmc.jit import kernel

from .batch import Complex
from .newton import Rows

# The transform of a long row leaves the processor's cache, and takes twice the time for each value.
# So such a row is cut into blocks, though not so many that their products take longer.
_LONGEST_BLOCK, _MOST_BLOCKS = 1 << 17, 16


class Convolver:
    """Room for so many rows of one length, and for their transforms.

    It serves again and again, since fresh memory would cost as much as the transforms.
    """

    def __init__(self, most_rows: int, length: int) -> None:
        self._length = length
        count = min(-(-length // _LONGEST_BLOCK), _MOST_BLOCKS)
        self._block = int(next_fast_len(-(-length // count), real=True))
        floats = most_rows * count * 2 * self._block
        room = np.empty(floats + floats + 2 * most_rows * count)
        self.rows = room[:floats].reshape(most_rows, -1)
        """The caller fills the first `length` values of some rows: the series, then the weights."""
        self._blocks = room[:floats].reshape(most_rows, count, -1)
        self._spectra = room[floats:].view(complex).reshape(most_rows, count, -1)

    def convolve(self, weights_of_series: Rows, weights_count: int) -> None:
        """Convolve series i with the row of weights that has the number `weights_of_series[i]`."""
        series_count, size = len(weights_of_series), self._block
        used = series_count + weights_count
        rows, blocks, spectra = self.rows[:used], self._blocks[:used], self._spectra[:used]
        later_blocks = range(1, blocks.shape[1])

        rows[:, self._length : blocks.shape[1] * size] = 0
        for k in reversed(later_blocks):  # each block moves out, to be followed by as many zeros
            blocks[:, k, :size] = rows[:, k * size : (k + 1) * size]
        blocks[..., size:] = 0
        np.fft.rfft(blocks, out=spectra)
        _multiply(spectra, weights_of_series)
        rows, blocks = rows[:series_count], blocks[:series_count]
        np.fft.irfft(spectra[:series_count], out=blocks)
        for k in later_blocks:
            rows[:, k * size : (k + 1) * size] = blocks[:, k, :size] + blocks[:, k - 1, size:]


@kernel
def _multiply(spectra: Complex, weights_of_series: Rows) -> None:
    """Replace block k of each series by Σ (its block k - j) (block j of its weights), for j ≤ k.

    The plain version is `convolved` in tests/plain/filters.py.
    """
    _, count, frequencies = spectra.shape
    for row in range(len(weights_of_series)):
        series, weights = spectra[row], spectra[len(weights_of_series) + weights_of_series[row]]
        for k in range(count - 1, -1, -1):
            block, first_weights = series[k], weights[0]
            for f in range(frequencies):
                block[f] *= first_weights[f]
            for j in range(1, k + 1):
                earlier, later_weights = series[k - j], weights[j]
                for f in range(frequencies):
                    block[f] += earlier[f] * later_weights[f]
