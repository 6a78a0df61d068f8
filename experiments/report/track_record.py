"""Say how well a run's system has matched real prices."""

from experiments.analysis.select import default_point, weighted_scan
from experiments.formatting import amount
from experiments.results import Results
from experiments.study.sweep_points import located

OBSERVED = "observed_da_lmp"
UNKNOWN = (
    "Nothing on record shows how well this system matches real prices. A run with a history that has"
    " day-ahead prices would (--history)."
)


def track_record(results: Results) -> str:
    """Return what the system says of its replays, and how this run's prices compare with any observed."""
    stated = results.run["resolved"]["system"].get("track_record", "")
    return " ".join(filter(None, [stated, _in_this_run(results)])) or UNKNOWN


def _in_this_run(results: Results) -> str:
    if OBSERVED not in results.run["resolved"]["history"] or not results.simulated.all():
        return ""
    there, first = default_point(results), results.designs[0]
    simulated = observed = hours = 0.0
    for piece in weighted_scan(there, "hours", ["da_lmp", "forecast_energy_price", OBSERVED], design=first):
        known = piece.dropna()
        simulated += (known.da_lmp + known.forecast_energy_price) @ known.weight
        observed, hours = observed + known[OBSERVED].sum(), hours + len(known)
    if not hours:
        return ""
    return (
        f"In this run, day-ahead energy averages {amount(simulated / hours, '$/MWh')} under"
        f" {located(first, there.held)}, against an observed price of {amount(observed / hours, '$/MWh')}."
    )
