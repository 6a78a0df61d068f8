"""Check that day-ahead prices converge to real-time ones under every built-in design."""

from collections.abc import Mapping
from datetime import date

import pandas as pd

from experiments.results import Results
from experiments.summary.price_gaps import TOLERANCE
from experiments.validation.evidence import Check, Evidence
from experiments.validation.price_statistics import PRICE
from experiments.validation.replays import ReplayOptions
from experiments.validation.targets import Measure, between, over_seasons
from market.design.preset_folder import preset_names

SYSTEM, START = "new-england", date(2018, 1, 1)
SEASONS, DAYS, DRAWS = 4, 7, 500
SETTINGS = {"tanks.initial_fill": 0.7, "weather.temperature.spell": -15}
"""As cold as the showcase, since prices part when the system is tight. Stocks are given, to save time."""
CONVERGED = between(-100 * TOLERANCE, 100 * TOLERANCE)


def check_convergence(options: ReplayOptions) -> Check:
    """Plan generated January days under each built-in design, to be judged on their two mean prices."""
    seasons = max(options.seasons, SEASONS)
    names = {design: f"convergence-{design}" for design in preset_names()}
    studies = {
        name: options.study(
            SYSTEM, design, START, DAYS, None, seasons=seasons, draws=DRAWS, settings=SETTINGS
        )
        for design, name in names.items()
    }

    def judge(results: Mapping[str, Results]) -> Evidence:
        return Evidence(
            "Convergence of day-ahead and real-time prices",
            f"{seasons} generated seasons of {DAYS} cold January days in New England, with {DRAWS} real-time "
            "draws a day and given stocks. All designs meet the same days. Prices are means over all "
            "seasons and draws, and the gap is a share of the day-ahead price. It is of the LMP alone, at "
            "which virtual traders settle.",
            [each for design, name in names.items() for each in price_gap(design, results[name].samples)],
        )

    return Check(studies, judge)


def price_gap(design: str, samples: pd.DataFrame) -> list[Measure]:
    """Measure the two mean prices in a run's table of samples, and their gap against its target."""
    seasons = samples.pivot_table(index="season", columns="metric", values="value")
    day_ahead, real_time = seasons.da_lmp, seasons.rt_lmp
    gap, single = 100 * (real_time.mean() / day_ahead.mean() - 1), 100 * (real_time / day_ahead - 1)
    return [
        over_seasons(design, "Mean day-ahead price", PRICE, day_ahead),
        over_seasons(design, "Mean real-time price", PRICE, real_time),
        Measure(
            design,
            "Real time less day ahead",
            "%",
            gap,
            target=CONVERGED,
            low=single.min(),
            high=single.max(),
        ),
    ]
