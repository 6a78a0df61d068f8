"""Say which differences could be chance, and how many seasons would settle them."""

from collections.abc import Sequence

from experiments.formatting import listed, title
from experiments.report.changes import MOST_NAMED, Row, is_nil, is_open
from experiments.results import Results
from experiments.statistics import FEWEST_SEASONS, Sampling, to_settle
from experiments.study.experiment import STOCK_SAMPLES
from experiments.study.run_record import RUN

MOST_SEASONS = 1000
"""That a report asks for."""


def certainty(results: Results, rows: Sequence[Row]) -> tuple[str, str]:
    """Return a sentence on how sure some differences are, and any command to which it leads.

    Each row is one of `differences`, with its `place` in words.
    """
    now = results.sampling
    if not results.simulated.all():
        if now.stock_samples == 1:
            return "With one sample of stocks, these figures have no interval.", ""
        return f"Brackets are 95% intervals across {now.stock_samples:,} choices of stock.", ""
    if now.seasons == 1:
        how, command = _how(results, now._replace(seasons=FEWEST_SEASONS))
        return (
            f"One season gives no interval, so any of this could be chance: {FEWEST_SEASONS} seasons would"
            f" show how many it takes to be sure, {how}",
            command,
        )
    basis = f"Brackets are 95% intervals across {now.seasons:,} seasons"
    if not (unsure := [row for row in rows if is_open(row)]):
        clear = ", and these differences in payments and cost are clear of zero" * (
            not all(map(is_nil, rows))
        )
        return f"{basis}{clear}.", ""
    basis += ", and those that span zero could be chance"
    needs = [(to_settle(row["mean"], row["high"] - row["mean"], now), row) for row in unsure]
    if not (near := [(need, row) for need, row in needs if need.seasons <= MOST_SEASONS]):
        more = Sampling(4 * now.seasons, 4 * now.stock_samples if now.stock_samples > 1 else 1, now.strata)
        how, command = _how(results, more)
        return (
            f"{basis}: settling any would take over {MOST_SEASONS:,} seasons, but {more.seasons:,} would"
            f" halve the intervals, {how}",
            command,
        )
    metric = near[0][1]["metric"]
    chosen = sorted((each for each in near if each[1]["metric"] == metric), key=lambda each: each[0])
    chosen = chosen[: 1 if results.varied else MOST_NAMED]
    need, places = chosen[-1][0], listed(row["place"] for _, row in chosen)
    how, command = _how(results, need)
    return (
        f"{basis}: about {need.seasons:,} seasons would settle {title(metric).lower()} under {places}, at the"
        f" size seen here, {how}",
        command,
    )


def _how(results: Results, wanted: Sampling) -> tuple[str, str]:
    """Return the end of the sentence, and what to type. A repeat can change only the number of seasons."""
    more_samples = wanted.stock_samples > results.sampling.stock_samples
    if results.run["resolved"].get("plugins"):
        samples = f", settings={{..., '{STOCK_SAMPLES}': {wanted.stock_samples}}}, out=..." * more_samples
        return "with the same call and:", f"seasons={wanted.seasons}{samples}"
    if more_samples:
        options = f"--seasons {wanted.seasons} --set {STOCK_SAMPLES}={wanted.stock_samples}"
        return "with the same command, another --out and:", options
    return (
        "with this command in the report's folder:",
        f"reservelab run {RUN} --seasons {wanted.seasons} --out .",
    )
