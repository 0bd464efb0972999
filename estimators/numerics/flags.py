"""The bounds of a search, and the flags that it reports beside its result."""

import numpy as np
from numpy.typing import NDArray

Bounds = tuple[float, float]
"""The lowest and the highest value to search."""
UNBOUNDED = (-np.inf, np.inf)

Flags = NDArray[np.uint8]
"""For each fit, the sum of those of the three flags below that apply."""
AT_BOUND = 1
NOT_CONVERGED = 2
SUSPECT = 4
"""The estimate stands, but the method has a reason to doubt it: see `Method.suspicion`."""
