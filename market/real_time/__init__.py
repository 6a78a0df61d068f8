"""Hour-by-hour dispatch of many draws, compiled with Numba."""
