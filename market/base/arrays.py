"""Array types. Shapes use D draws, T hours, U units, P products and R requirements."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]

HOURS = 24
