"""What a search reports beside its result."""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.uint8]
Bounds = tuple[float, float]
UNBOUNDED = (-np.inf, np.inf)

AT_BOUND = 1
NOT_CONVERGED = 2
SUSPECT = 4
"""The estimate stands, but the method has a reason to doubt it: see `Method.suspicion`."""
