"""Array types, and the letters in which docstrings give their shapes.

Each letter has one meaning throughout. An axis that has no letter is spelt out, as in (U, tranches).

    B  price-sensitive bids, and virtual offers
    C  columns of real-time reserve capability: requirements if they nest, and otherwise products
    D  real-time draws, whether for beliefs or for evaluation
    G  groups of held awards, one for each release price
    H  holders of stock: the units with a tank or a reservoir
    I  five-minute intervals of an operator's record
    K  bends of a heat-rate curve, or the steps between them
    L  blocks of supply in one real-time hour
    M  things that are traded in the surrogate model
    N  days of a season
    P  reserve products
    Q  periods of a day in the surrogate model
    R  reserve requirements
    S  seasons
    T  hours that are cleared
    U  units
    W  watched units, whose accounts the surrogate model keeps
    Y  parties on the demand side: load buyers, virtual traders and exporters
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints = NDArray[np.int64]

HOURS = 24
