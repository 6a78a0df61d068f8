"""Put a comparison's answer into words, with what qualifies it."""

from experiments.analysis.decomposition import with_options
from experiments.analysis.fuel_effects import control_strike
from experiments.formatting import amount, listed, number, span
from experiments.results import Results
from experiments.summary.cautions import run_warnings, spare_samples

ISOLATING = (
    " To isolate an option, compare its design with itself"
    " at a strike above the price cap (strike.adder=10000, for a cap of $9,000)."
)
JUDGED = {
    "production_cost": "production cost",
    "fuel_arranged": "fuel arranged",
    "consumer_payments": "consumer payments",
}


def answer(results: Results) -> dict[str, str]:
    """Return a paragraph on each topic of a comparison: cost, fuel, shortage, consumers and certainty."""
    return {
        "Cost": _against_first(results, "production_cost", "Production cost"),
        "Fuel": _each(results, "fuel_arranged", "On an average day, generators bought gas retainers for")
        + " Gas for a day-ahead energy award comes with the award and is not counted here,"
        " so a design that schedules more energy needs fewer retainers.",
        **_stocks(results),
        "Shortage": _each(results, "unserved_energy", "Expected unserved energy was", digits=2)
        + " "
        + _against_first(results, "social_cost", "With lost load and reserve shortfalls priced in, cost"),
        "Consumers": _against_first(results, "consumer_payments", "What load paid"),
        "How sure": _certainty(results),
    }


def cautions(results: Results) -> list[str]:
    """Return the run's warnings and notes, and what limits a comparison of these designs."""
    resolved = results.run["resolved"]
    region, notes = resolved["system"]["region"], []
    uncontrolled = with_options(results) and control_strike(results) is None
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
    return [*run_warnings(results, results.scan), *notes, *results.run["notes"]]


def _stocks(results: Results) -> dict[str, str]:
    """Whether there was anything to correct. Only a run in which stocks were chosen can say."""
    means = results.means()
    if "efficient_stock" not in means.index:
        return {}
    parts = [
        f"Under {design} owners held {amount(own.fuel_stock, 'MWh')}, against"
        f" {amount(own.efficient_stock, 'MWh')} at least social cost, which would have saved"
        f" {amount(own.stock_excess_cost, '$', digits=2)}."
        for design, own in means.items()
    ]
    doubt = "These are expectations on the belief seasons of the choice itself, which flatters the saving."
    return {"Stocks": " ".join([*parts, doubt])}


def _each(results: Results, metric: str, opening: str, digits: int = 3) -> str:
    rows = results.summary[results.summary.metric == metric]
    parts = (f"{amount(row['mean'], row.unit, digits)} under {row.design}" for _, row in rows.iterrows())
    return f"{opening} {listed(parts)}."


def _against_first(results: Results, metric: str, subject: str) -> str:
    first = results.designs[0]
    base = float(results.means()[first][metric])
    parts = []
    for row in results.differences[results.differences.metric == metric].to_dict("records"):
        change = row["mean"]
        share = f" ({number(100 * abs(change / base), digits=2)}%)" if base else ""
        size = f"{amount(abs(change), '$', digits=2)}{share} {'more' if change > 0 else 'less'}"
        parts.append(f"{size if abs(change) >= 0.5 else 'the same'} under {row['design']}")
    opening = f"{subject} was {amount(base, '$', digits=4)} under {first}."
    return f"{opening} It was {listed(parts)}." if parts else opening


def basis(results: Results) -> str:
    """Return a statement of what the intervals cover, which depends on the seasons and the stock samples."""
    (seasons, samples), draws = results.sampling, results.run["resolved"]["draws"]
    stock = (
        "Stocks were chosen once, so stock has no interval, and no other interval includes the error of that"
        " choice. Raise agents.stock_samples for one."
        if samples == 1
        else f"Stock's intervals are 95%, across {samples:,} independent choices, paired between designs."
    )
    if not results.simulated.any():
        return f"No day was simulated. {stock}"
    if seasons == 1:
        return (
            "This is one season, so no difference here is shown to be significant. Intervals give only the"
            f" sampling error of its {draws:,} real-time draws, and leave out how outages, fees and fuel"
            f" decisions vary between seasons. Run more with --seasons. {stock}"
        )
    clustered = " Seasons that share a choice of stocks count as one cluster." * (1 < samples < seasons)
    return f"Intervals are 95%, across {seasons:,} seasons that every design met alike.{clustered} {stock}"


def _certainty(results: Results) -> str:
    sentences = [basis(results)]
    if results.run["resolved"]["seasons"] == 1:
        return sentences[0]
    for metric, words in JUDGED.items():
        rows = results.differences[results.differences.metric == metric]
        same = (rows.low.abs() < 0.005) & (rows.high.abs() < 0.005)
        clear = ((rows.low > 0) | (rows.high < 0)) & ~same
        if same.any():
            sentences.append(f"No season showed a difference in {words} for {listed(rows.design[same])}.")
        for chosen, verdict in ((clear, "is clear of zero"), (~clear & ~same, "could be chance")):
            parts = [
                f"{row.design} ({span(row.low, row.high, row.unit)})" for _, row in rows[chosen].iterrows()
            ]
            if parts:
                sentences.append(f"The difference in {words} {verdict} for {listed(parts)}.")
    return " ".join(sentences)
