"""Hour-by-hour dispatch of many draws, compiled with Numba."""

from market.compiled import forget_if_older

forget_if_older(__file__, "market/limits.py", "market/compiled.py")
