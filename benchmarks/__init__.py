"""Speed, as ratios measured in one run. `python -m benchmarks` runs those that docs/performance.md lists."""

import os

# A choice of stocks that came from the cache would be timed as free.
os.environ.setdefault("RESERVELAB_CACHE", "off")
