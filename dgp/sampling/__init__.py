"""The machinery that draws paths: filters, covariances and embeddings."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from longmc.validation import Array

Lags = NDArray[np.int64]
Sampler = Callable[[int, np.random.Generator], Array]
"""A function that draws a given number of paths, all of one length, from a generator."""
