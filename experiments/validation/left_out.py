"""Leave one winter out: each is replayed with a local gas model that has not seen its prices."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from experiments.amounts import number
from experiments.plots import validation as plots
from experiments.results import Results
from experiments.validation import prices, regression
from experiments.validation.evidence import AbsentError, Check, Evidence, Table
from experiments.validation.measures import Measure
from experiments.validation.new_england import SYSTEM, NewEngland, label
from experiments.validation.page import plot
from experiments.validation.replays import Replaying
from experiments.validation.winters import ANY_WINTER
from market.arrays import HOURS, Bools, Floats, Ints
from market.documents import read_text
from market.errors import InputError
from sim.calibration.fit import fit_weather
from sim.calibration.records import Record, read_records
from sim.clock import first_hour
from sim.histories.kinds import EASTERN
from sim.system import SystemFolder, open_system

MONTHS = (12, 1, 2)
"""As `reservelab calibrate --months`, for the system's own fit."""
FITTED = ("temperature", "hub_gas", "gas", "oil")
METHOD = (
    "For each winter the local gas model is fitted again with that winter's Algonquin prices blanked, from "
    "November to March, and the winter is replayed. Every other parameter stays as shipped. So this tests "
    "the gas model's coefficients, and not the choices that were made with these winters in view."
)


def check_left_out(record: NewEngland, replaying: Replaying) -> Check:
    if not record.winters:
        raise AbsentError("found no winter to replay.")
    files = [*record.reports, *record.data.henry_hub(), *record.data.algonquin()]
    read, _ = read_records([*files, *next(iter(record.oil_files.values()))], EASTERN)
    records, folder = {name: read[name] for name in FITTED}, open_system(SYSTEM)
    winters, studies, notes = {}, {}, []
    for winter in record.winters:
        blanked = records | {"gas": without_winter(records["gas"], winter.year)}
        try:
            gas = fit_weather(folder.system.weather, blanked, MONTHS).weather.gas
        except InputError as error:
            notes.append(f"Skipped {winter.name}: the gas model cannot be fitted without it. {error}")
            continue
        name, settings = f"left-out-{winter.year}", {"weather.gas": gas.model_dump(mode="json")}
        winters[name] = winter
        studies[name] = winter.study(replaying, settings=settings)
    if not studies:
        raise AbsentError(" ".join(notes))

    def judge(results: Mapping[str, Results]) -> Evidence:
        paired = {each.name: prices.day_ahead(results[name].hours) for name, each in winters.items()}
        regressed = {
            each.name: regression.predict(others, each.series)
            for each in winters.values()
            if (others := [other.series for other in record.winters if other is not each])
        }
        measures = {
            period: prices.level_and_timing(period, each, ANY_WINTER.price, ANY_WINTER.correlation)
            for period, each in paired.items()
        }
        yardsticks = {
            period: _of_regression(period, days, paired[period]) for period, days in regressed.items()
        }
        return Evidence(
            "Leaving one winter out",
            f"{METHOD} Days with an Algonquin price, by winter: {_days_priced(records['gas'])}. "
            f"The shipped fit, which the other sections use: {_shipped_fit(folder)}",
            [each for period in paired for each in (*measures[period], *yardsticks.get(period, ()))],
            [_beside_regression(paired, regressed)] if regressed else [],
            lambda: [plot("Daily prices, out of sample", plots.daily_prices, paired, regressed)],
            notes + ["Skipped the regression: it needs a second winter."] * (not regressed),
        )

    return Check(studies, judge)


def without_winter(record: Record, year: int) -> Record:
    """The months on either side go too, since the price's noise lasts for weeks."""
    series = record.series
    hours = np.arange(series.start, series.stop)
    return replace(record, series=replace(series, values=np.where(_in(year, hours), np.nan, series.values)))


def _in(year: int, hours: Ints) -> Bools:
    return (first_hour(date(year, 11, 1)) <= hours) & (hours < first_hour(date(year + 1, 4, 1)))


def _days_priced(gas: Record) -> str:
    priced = gas.series.start + np.flatnonzero(~np.isnan(gas.series.values))
    years = range(gas.dates[0].year - 1, gas.dates[-1].year + 1)
    return ", ".join(
        f"{days} in {label(year)}" for year in years if (days := _in(year, priced).sum() // HOURS)
    )


def _shipped_fit(folder: SystemFolder) -> str:
    """`reservelab calibrate` writes a table's sources in a comment above it."""
    for path in folder.layers:
        if found := re.search(r"((?:^#.*\n)+)\[weather\.gas\]", read_text(path), re.MULTILINE):
            comment = " ".join(line.lstrip("# ") for line in found[1].splitlines())
            return comment[max(comment.find(" gas in "), 0) :].strip()
    return "its file does not say."


def _of_regression(period: str, predicted: Floats, real: prices.Paired) -> list[Measure]:
    mean = predicted.repeat(HOURS)[~np.isnan(real.observed)].mean()
    correlation = prices.correlation(predicted, prices.daily(real.observed))
    return [
        Measure(period, "Regression: mean price", prices.PRICE, mean, real.known[1].mean()),
        Measure(period, "Regression: daily correlation", "", correlation),
    ]


def _beside_regression(paired: Mapping[str, prices.Paired], regressed: Mapping[str, Floats]) -> Table:
    figures = {}
    for period, predicted in regressed.items():
        ours, real = prices.daily(paired[period].simulated), prices.daily(paired[period].observed)
        priced = ~np.isnan(real)
        rivals = (ours, ours[:1], predicted[None])
        errors = [100 * (each[:, priced].mean() / real[priced].mean() - 1) for each in rivals]
        timings = [np.mean([prices.correlation(season, real) for season in each]) for each in rivals]
        figures[period] = np.array([errors, timings])
    errors, timings = np.stack([*figures.values()], axis=1)
    figures["Mean, with no sign on errors"] = np.array(
        [np.abs(errors).mean(axis=0), np.mean(timings, axis=0)]
    )
    rows = [
        [period, *(number(each, like=100) for each in errors), *(f"{each:.2f}" for each in timings)]
        for period, (errors, timings) in figures.items()
    ]
    others = ["First season", "Regression"]
    header = ["Winter", "Error in the mean, %: all seasons", *others, "Correlation: all seasons", *others]
    caption = (
        "The regression is of the log daily price on temperature, log Henry Hub and log oil, and is trained "
        "on the other winters' electricity prices. It predicts an expected price, so its nearer twin is the "
        "first season, in which local gas is at its expected value."
    )
    return Table("Against a plain regression", caption, [header, *rows])
