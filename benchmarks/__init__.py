"""Speed, as ratios measured in one run. docs/reference/benchmarks.md lists them."""

import os

# A choice of stocks that came from the cache would be timed as free.
os.environ.setdefault("RESERVELAB_CACHE", "off")
