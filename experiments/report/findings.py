"""Put a comparison's findings into words, topic by topic."""

from experiments.formatting import amount
from experiments.report.changes import against_first, is_nil, level, rows_of
from experiments.results import Results


def answer(results: Results) -> dict[str, str]:
    """Return a paragraph on each topic of a comparison: prices, cost, fuel, shortage and emissions."""
    paragraphs = {
        "Prices": _prices(results),
        "Cost": _told(results, production_cost="Production cost"),
        "Fuel": _fuel(results),
        **_stocks(results),
        "Shortage": _told(
            results, unserved_energy="Expected unserved energy", reserve_shortfall="Reserve shortfall"
        ),
        "Emissions": _told(results, co2="CO2 from the system's own fossil fuel"),
    }
    return {topic: text for topic, text in paragraphs.items() if text}


def _told(results: Results, **subjects: str) -> str:
    """Return a sentence on each metric that the results have."""
    stored = set(results.summary.metric)
    return " ".join(
        f"{subject} is {against_first(results, metric)}."
        for metric, subject in subjects.items()
        if metric in stored
    )


def _prices(results: Results) -> str:
    """The day-ahead price alone would make a design that prices forecast energy look cheaper than it is."""
    means, sentences = results.means(), [_told(results, da_lmp="The mean day-ahead price")]
    for row in rows_of(results.summary, "forecast_energy_price"):
        if not is_nil(row):
            whole = amount(means[row["design"]]["da_lmp"] + row["mean"], "$/MWh")
            sentences.append(
                f"Under {row['design']} the forecast energy price adds {level(results, row)} to it, so"
                f" day-ahead output is paid {whole}."
            )
    return " ".join([*sentences, _told(results, rt_lmp="The mean real-time price")])


def _fuel(results: Results) -> str:
    held = set(results.summary.metric[results.summary["mean"] > 0])
    subjects = {
        "fuel_stock": "The output that stocks could give at the start",
        "oil_stock": "Oil in stock",
        "oil_burnt": "Oil burnt",
    }
    sentences = [_told(results, **{metric: subjects[metric] for metric in subjects if metric in held})]
    if "fuel_arranged" not in held:
        return " ".join([*sentences, "No generator bought a gas retainer."]).strip()
    sentences += [
        _told(results, fuel_arranged="On an average day, capacity under a gas retainer"),
        "Gas for a day-ahead energy award comes with the award and is not counted here, so a design that"
        " schedules more energy needs fewer retainers.",
    ]
    return " ".join(sentences).strip()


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
