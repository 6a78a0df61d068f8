"""Speed, as ratios measured in one run. `python -m benchmarks` runs those that docs/performance.md lists."""
