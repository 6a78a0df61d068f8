"""Name the result tables that are made from many seasons, and so are in no part.

See docs/reference/results.md.
"""

from typing import get_type_hints

from experiments import statistics

SUMMARIES = {
    "summary": get_type_hints(statistics.Estimate),
    "differences": get_type_hints(statistics.Estimate),
    "events": get_type_hints(statistics.EventCount),
}
"""Each CSV file's columns after the design and the varied keys."""
SAMPLES = "samples"
PLANNER_TABLES = DISTANCES, PLANNED_STOCKS = "planner", "planner_stocks"
