"""List what qualifies a report's answer."""

from experiments.analysis.baseline import baseline
from experiments.analysis.fuel_effects import control_strike
from experiments.formatting import listed, title
from experiments.report.track_record import track_record
from experiments.results import Results
from experiments.summary.cautions import TOO_NARROW, few_events, run_warnings, spare_samples

ISOLATING = (
    " To isolate an option, compare its design with itself"
    " at a strike above the price cap (strike.adder=10000, for a cap of $9,000)."
)
FILL = "tanks.initial_fill"
MANY_POINTS = (
    " Each interval holds for its own point, so among many some will exclude zero by chance, and the least"
    " and the greatest difference tend to overstate the range."
)


def caveats(results: Results, *, concluded: bool) -> list[str]:
    """Return the system's record, what the intervals cover, the run's warnings, and its notes.

    The first two qualify an answer, so a page that has not `concluded` leaves them out.
    """
    found, rare = [], few_events(results)
    if concluded:
        found = [
            track_record(results),
            basis(results).strip() + MANY_POINTS * bool(results.varied),
            *_baseline(results),
        ]
    warnings = [each for each in run_warnings(results, results.scan) if each not in rare]
    return [*found, *warnings, *_rare(results), *_limits(results), *results.run["notes"]]


def _rare(results: Results) -> list[str]:
    """The page has the counts further down."""
    names = [title(metric).lower() for metric in results.events.metric[results.events.handful].unique()]
    if not names:
        return []
    return [
        f"Under some designs, {listed(names)} rest{'s' * (len(names) == 1)} on a handful of events,"
        f" or on none.{TOO_NARROW}"
    ]


def _baseline(results: Results) -> list[str]:
    if not results.varied or len(results.designs) == 1:
        return []
    first, fixed, _, drifting = baseline(results)
    if not (rules := [*fixed, *drifting]):
        return []
    where = (
        "The opening holds it unchanged, but the other figures and differences.csv take"
        if not drifting
        else "So this is no comparison with an unchanged market: differences take"
    )
    plain = rules[0].removeprefix("design.").removeprefix(f"{first}.")
    return [
        f"Varying {listed(rules)} changes {first} too. {where} it at the same point. To change one design"
        f" alone, put its label in front, as in {results.designs[-1]}.{plain}."
    ]


def _limits(results: Results) -> list[str]:
    """Return what limits a comparison of these designs."""
    resolved = results.run["resolved"]
    region, notes = resolved["system"]["region"], []
    uncontrolled = results.with_options and control_strike(results) is None
    if len(results.designs) > 1:
        notes.append(
            "Designs differ in quantities, scarcity pricing and settlement all at once, so a difference"
            " is the effect of the whole design." + (ISOLATING if uncontrolled else "")
        )
    homes = {name: design["home"] for name, design in resolved["designs"].items()}
    for home in dict.fromkeys(home for home in homes.values() if home not in (None, region)):
        away = [name for name in homes if homes[name] == home]
        notes.append(
            f"{listed(away)} {'was' if len(away) == 1 else 'were'} written for another region ({home})."
            " Away from home, quantities are scaled to this system, and the result says little about the"
            " home market."
        )
    if results.simulated.any():
        notes += spare_samples(results.sampling)
    return notes


def _of_stocks(results: Results) -> str:
    system, samples = results.run["resolved"]["system"], results.sampling.stock_samples
    given = (*results.run["points"][0], *results.run["experiment"]["settings"])
    if not any(unit["tank_hours"] for unit in system["units"].values()):
        return ""
    if system["tanks"]["initial_fill"] != "chosen" and not any(
        key.endswith("initial_fill") and (key in results.varied or key != FILL) for key in given
    ):
        return f"Stocks were set by {FILL}, and not chosen, so no design's incentives could change them."
    if samples > 1:
        return f"Stock's intervals are 95%, across {samples:,} independent choices, paired between designs."
    return (
        "Stocks were chosen once, so stock has no interval, and no other interval includes the error of that"
        " choice. Raise agents.stock_samples for one."
    )


def basis(results: Results) -> str:
    """Return a statement of what the intervals cover, which depends on the seasons and the stock samples."""
    (seasons, samples, strata), draws = results.sampling, results.run["resolved"]["draws"]
    stock = _of_stocks(results)
    if not results.simulated.any():
        return f"No day was simulated. {stock}"
    if seasons == 1:
        return (
            "This is one season, so no difference here is shown to be significant. Intervals give only the"
            f" sampling error of its {draws:,} real-time draws, and leave out how outages, fees and fuel"
            f" decisions vary between seasons. Run more with --seasons. {stock}"
        )
    clustered = " Seasons that share a choice of stocks count as one cluster." * (1 < samples < seasons)
    weighted = f" They come from {strata} strata of severity, and means are weighted." * (strata > 1)
    return (
        f"Intervals are 95%, across {seasons:,} seasons that every design met alike.{weighted}{clustered}"
        f" {stock}"
    )
