"""Leave one winter out: replay each with a local gas model that has not seen its prices."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from experiments.report.figures import plot
from experiments.results import Results
from experiments.validation import baseline_regression, plots
from experiments.validation.evidence import AbsentError, Check, Evidence, EvidenceTable
from experiments.validation.new_england_data import SYSTEM, NewEnglandData, Winter, label
from experiments.validation.new_england_winters import ANY_WINTER
from experiments.validation.price_statistics import (
    PRICE,
    PairedPrices,
    correlation,
    daily,
    day_ahead,
    level_and_timing,
)
from experiments.validation.replays import ReplayOptions
from experiments.validation.targets import Measure
from market.base.arrays import HOURS, Bools, Floats, Ints
from market.base.errors import InputError
from market.base.schema import read_text
from sim.calibration.fit import fit_weather
from sim.calibration.records import CalibrationRecord, read_records
from sim.history.detect import EASTERN
from sim.io.time_zones import first_hour
from sim.system.loader import SystemFolder, open_system

MONTHS = (12, 1, 2)
"""As `reservelab calibrate --months`, for the system's own fit."""
FITTED = ("temperature", "hub_gas", "gas", "oil")
METHOD = (
    "For each winter the local gas model is fitted again with that winter's Algonquin prices blanked, from "
    "November to March, and the winter is replayed. Every other parameter stays as shipped. So this tests "
    "the gas model's coefficients, and not the choices that were made with these winters in view."
)


def check_left_out(record: NewEnglandData, options: ReplayOptions) -> Check:
    """Plan a replay of each winter with a gas model fitted to the others, judged beside a regression."""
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
        studies[name] = winter.study(options, settings=settings)
    if not studies:
        raise AbsentError(" ".join(notes))

    def judge(results: Mapping[str, Results]) -> Evidence:
        paired = {each.name: day_ahead(results[name].hours) for name, each in winters.items()}
        regressed = {
            form: {each.name: _regress(each, record.winters, fuels) for each in winters.values()}
            for form, fuels in baseline_regression.FORMS.items()
            if len(record.winters) > 1
        }
        measures = []
        for period, each in paired.items():
            measures += level_and_timing(period, each, ANY_WINTER.price, ANY_WINTER.correlation)
            for form, predicted in regressed.items():
                measures += _of_regression(period, form, predicted[period], each)
        return Evidence(
            "Leaving one winter out",
            f"{METHOD} Days with an Algonquin price, by winter: {_days_priced(records['gas'])}. "
            f"The shipped fit, which the other sections use: {_shipped_fit(folder)}",
            measures,
            [_beside_regression(paired, regressed)] if regressed else [],
            lambda: [
                plot("Daily prices, out of sample", plots.daily_prices, paired, regressed.get("Regression"))
            ],
            notes + ["Skipped the regression: it needs a second winter."] * (not regressed),
        )

    return Check(studies, judge)


def without_winter(record: CalibrationRecord, year: int) -> CalibrationRecord:
    """Return a record with November of `year` to the next March blanked.

    The months on either side of the winter go too, since the price's noise lasts for weeks.
    """
    series = record.series
    hours = np.arange(series.start, series.stop)
    return replace(record, series=replace(series, values=np.where(_in(year, hours), np.nan, series.values)))


def _in(year: int, hours: Ints) -> Bools:
    return (first_hour(date(year, 11, 1)) <= hours) & (hours < first_hour(date(year + 1, 4, 1)))


def _days_priced(gas: CalibrationRecord) -> str:
    priced = gas.series.start + np.flatnonzero(~np.isnan(gas.series.values))
    years = range(gas.dates[0].year - 1, gas.dates[-1].year + 1)
    return ", ".join(
        f"{days} in {label(year)}" for year in years if (days := _in(year, priced).sum() // HOURS)
    )


def _shipped_fit(folder: SystemFolder) -> str:
    """Return the gas model's sources, which `reservelab calibrate` writes in a comment above its table."""
    for path in folder.layers:
        if found := re.search(r"((?:^#.*\n)+)\[weather\.gas\]", read_text(path), re.MULTILINE):
            comment = " ".join(line.lstrip("# ") for line in found[1].splitlines())
            return comment[max(comment.find(" gas in "), 0) :].strip()
    return "its file does not say."


def _regress(winter: Winter, winters: Sequence[Winter], fuels: Sequence[str]) -> Floats:
    return baseline_regression.predict(
        [each.series for each in winters if each is not winter], winter.series, fuels
    )


def _of_regression(period: str, form: str, predicted: Floats, real: PairedPrices) -> list[Measure]:
    mean = predicted.repeat(HOURS)[~np.isnan(real.observed)].mean()
    timing = correlation(predicted, daily(real.observed))
    return [
        Measure(period, f"{form}: mean price", PRICE, mean, real.known[1].mean()),
        Measure(period, f"{form}: daily correlation", "", timing),
    ]


def _beside_regression(
    paired: Mapping[str, PairedPrices], regressed: Mapping[str, Mapping[str, Floats]]
) -> EvidenceTable:
    ours = {period: daily(each.simulated) for period, each in paired.items()}
    rivals = {"Simulated": ours}
    if any(len(each) > 1 for each in ours.values()):
        rivals["Its first season"] = {period: each[0] for period, each in ours.items()}
    rows = [["", *paired, "Mean"]]
    for name, predicted in {**rivals, **regressed}.items():
        scores = np.array([_score(predicted[period], each) for period, each in paired.items()])
        mean = np.abs(scores[:, 0]).mean(), scores[:, 1].mean()
        cells = [f"{error:z.0%} ({timing:z.2f})" for error, timing in np.vstack([scores, mean])]
        rows.append([name, *cells])
    caption = (
        "The error in the mean price, and in brackets the daily correlation. The last column ignores the "
        "errors' signs. The regression is of the log daily price on temperature, log Henry Hub and log oil, "
        "and the second form leaves out the hub. Both are trained on the other winters' electricity prices. "
        "They give an expected price, as the first simulated season does."
    )
    return EvidenceTable("Against a plain regression", caption, rows)


def _score(predicted: Floats, paired: PairedPrices) -> tuple[float, float]:
    """Return the relative error in the mean, and the correlation, of (days,) or (S, days) prices."""
    seasons, real = np.atleast_2d(predicted), daily(paired.observed)
    priced = ~np.isnan(real)
    correlations = [correlation(season, real) for season in seasons]
    return float(seasons[:, priced].mean() / real[priced].mean() - 1), float(np.mean(correlations))
