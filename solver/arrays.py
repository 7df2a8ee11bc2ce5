"""Array types, and the tolerances that the solvers share."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Codes = NDArray[np.int8]
Flags = NDArray[np.bool_]

MW_TOLERANCE = 1e-6
MINUTE_TOLERANCE = 1e-6
DAY_MINUTES = 1440.0
LONG_MINUTES = 1e9
"""The time in state of a unit that has been on, or off, for longer than any rule counts."""
