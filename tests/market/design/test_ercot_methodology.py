"""The quantity methods against the papers' tables, and against series whose answers are known."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from market.design.ercot.five_minute_record import (
    FiveMinuteRecord,
    Span,
    Windows,
    five_minute_changes,
    hourly_errors,
    last_30_days,
    midnight,
    same_month_last_year,
)
from market.design.ercot.non_spin import VARIANTS, NonSpinVariant, non_spin, variant_in_force
from market.design.ercot.regulation import (
    back_cast,
    cps1_factor,
    in_severe_weather,
    largest,
    regulation,
    wind_increment,
)
from market.design.ercot.responsive import Participation, day_ahead, fixed, total_for, year_ahead
from market.design.loader import reference_frequency

RECENT, YEAR_BEFORE = last_30_days(date(2015, 5, 16)), same_month_last_year(date(2015, 6, 1))
CLOCK = np.concatenate([midnight(span.first) + 5 * np.arange(30 * 288) for span in (YEAR_BEFORE, RECENT)])
HOUR, IS_RECENT = CLOCK // 60 % 24, RECENT.holds(CLOCK)
RANK = np.arange(len(CLOCK)) // 288 % 30 * 12 + np.arange(len(CLOCK)) % 12 + 1.0
"""1 to 360 within each hour of each window."""
OF_360 = 1 + 0.988 * 359
CASES = reference_frequency().cases()


def windows(**series):
    return Windows(
        FiveMinuteRecord(**{"clock": CLOCK, "change": np.zeros(len(CLOCK)), **series}), RECENT, YEAR_BEFORE
    )


def numbers(text):
    return np.array(text.split(), dtype=float)


# ERCOT 2010, "Proposed Methodology Applied to Historical Months": percentile, June 2009, result.
JUNE_2010 = {
    "up": (
        "236 271 338 247 255 428 660 451 458 483 494 432 405 361 313 289 276 262 185 249 313 176 143 116",
        "1120 685 895 615 690 800 1030 765 880 875 825 880 "
        "880 1235 745 890 1180 705 665 650 1065 775 1180 1015",
        "560 343 448 308 345 428 660 451 458 483 494 440 440 618 373 445 590 353 333 325 533 388 590 508",
    ),
    "down": (
        "452 359 325 283 295 207 242 241 286 276 174 181 271 296 241 256 307 327 447 459 349 516 573 568",
        "870 790 830 865 715 840 1170 1340 630 865 715 825 "
        "760 755 715 635 780 880 990 1050 1005 1110 1310 1165",
        "452 395 415 433 358 420 585 670 315 433 358 413 380 378 358 318 390 440 495 525 503 555 655 583",
    ),
}


@pytest.mark.parametrize(("direction", "sign"), [("up", 1), ("down", -1)])
def test_the_june_2010_table(direction, sign):
    percentile, prior, printed = map(numbers, JUNE_2010[direction])
    posting = regulation(windows(change=sign * percentile[HOUR] * RANK / OF_360), direction, prior_year=prior)
    assert_allclose(np.floor(posting.mw + 0.5 + 1e-9), printed)
    assert [term == "half_prior_requirement" for term in posting.set_by] == (printed != percentile).tolist()


def test_the_windows_are_those_of_the_2010_example():
    assert last_30_days(date(2010, 5, 16)) == Span(date(2010, 4, 17), date(2010, 5, 16))
    assert same_month_last_year(date(2010, 6, 1)) == Span(date(2009, 6, 1), date(2009, 6, 30))
    assert same_month_last_year(date(2017, 2, 1)).days == 29
    assert same_month_last_year(date(2016, 12, 1)).last == date(2015, 12, 31)


def test_each_of_four_separate_percentiles_can_set_an_hour():
    def doubled(hour, recent):
        return RANK * np.where((hour == HOUR) & (recent == IS_RECENT), 2, 1)

    change = np.maximum(doubled(0, True), doubled(1, False))
    deployed = np.maximum(doubled(2, True), doubled(3, False))
    posting = regulation(windows(change=change, deployed={"up": deployed}), "up")
    assert_allclose(posting.mw, [2 * OF_360] * 4 + [OF_360] * 20)
    assert posting.set_by[:4] == (
        "changes_last_30_days",
        "changes_year_before",
        "deployments_last_30_days",
        "deployments_year_before",
    )


@pytest.mark.parametrize(
    ("method", "month", "mw"),
    [(2015, date(2011, 1, 1), 900), (2010, date(2011, 2, 1), 500), (2010, date(2011, 1, 1), 100)],
)
def test_the_2010_method_ranks_only_recent_deployments_and_only_from_february_2011(method, month, mw):
    spans = last_30_days(month - timedelta(15)), same_month_last_year(month)
    clock = np.concatenate([midnight(span.first) + 5 * np.arange(288) for span in spans])
    record = FiveMinuteRecord(clock, np.full(2 * 288, 100.0), deployed={"up": np.repeat([500.0, 900.0], 288)})
    assert_allclose(regulation(Windows(record, *spans), "up", method=method).mw, mw)


def test_only_changes_of_the_same_sign_are_ranked():
    studied = windows(change=np.where(RANK <= 100, RANK, np.where(RANK <= 150, 100 - RANK, 0.0)))
    assert_allclose(regulation(studied, "up").mw, 1 + 0.988 * 99)
    assert_allclose(regulation(studied, "down").mw, 1 + 0.988 * 49)


def test_an_hour_that_never_falls_needs_no_reg_down():
    posting = regulation(windows(change=RANK), "down")
    assert posting.mw.tolist() == [0] * 24
    assert set(posting.set_by) == {"zero"}


def test_days_outside_the_windows_do_not_count():
    studied = replace(
        windows(change=np.where(RANK > 348, 9000, 10.0)), recent=last_30_days(date(2015, 5, 15))
    )
    assert_allclose(regulation(studied, "up").terms["changes_last_30_days"], 10)


def test_equal_moves_of_load_and_wind_are_no_change():
    load, wind = np.array([40000.1, 40000.3]), np.array([5000.4, 5000.6])
    assert np.diff(load - wind)[0] != 0
    assert five_minute_changes(np.array([0, 5]), load - wind)[1] == 0


def test_wind_growth_is_added_to_the_year_before_alone():
    growth = wind_increment(np.where(np.arange(24) < 12, 2.0, 8.0), 2500)
    posting = regulation(windows(change=np.where(IS_RECENT, 110.0, 100.0)), "up", wind_growth=growth)
    assert_allclose(posting.mw, [110] * 12 + [120] * 12)


def test_a_negative_wind_adjustment_leaves_no_negative_requirement():
    assert largest({"changes_year_before": np.full(24, -3.0)}).mw.tolist() == [0] * 24


@pytest.mark.parametrize(
    ("poor", "good", "factor"), [(80, 130, 1), (80, 120, 1), (80, 110, 1.1), (60, 110, 1.2)]
)
def test_cps1_adds_to_poor_hours_only_when_the_mean_is_poor(poor, good, factor):
    assert_allclose(cps1_factor(np.where(HOUR < 12, poor, good) * 1.0, HOUR), [factor] * 12 + [1] * 12)


def test_cps1_of_the_year_before_is_ignored():
    scores = np.where(IS_RECENT, np.where(HOUR == 5, 101.0, 95.0), 0.0)
    posting = regulation(windows(change=np.full(len(CLOCK), 100.0), cps1=scores), "up")
    assert_allclose(posting.mw, [110] * 5 + [100] + [110] * 18)
    assert posting.set_by[0].endswith("+cps1")


def test_the_back_cast_finds_the_least_that_is_exhausted_rarely_enough():
    # 1.2% of 360 intervals allows four.
    rate, enough = back_cast(RANK[IS_RECENT], np.where(HOUR == 0, 300.5, 356.5)[IS_RECENT], HOUR[IS_RECENT])
    assert_allclose(rate, [60 / 360] + [4 / 360] * 23)
    assert_allclose(enough, [356] + [np.nan] * 23)


def test_exhaustion_raises_an_hour_and_severe_weather_doubles_it():
    required = {"up": np.where(HOUR == 0, 300.0, 400.0)}
    posting = in_severe_weather(regulation(windows(deployed={"up": RANK}, required=required), "up"))
    assert_allclose(posting.mw, [2 * 356] + [2 * OF_360] * 23)
    assert posting.set_by[0] == "exhaustion+severe_weather"


def errors(scale, shift=0.0):
    """Each block's 240 hours, over both windows, are spread evenly from -scale to scale."""
    place = np.arange(len(CLOCK)) // 288 * 4 + HOUR % 4
    return windows(error=np.where(CLOCK % 60 == 0, scale * (2 * place / 239 - 1) + shift, np.nan))


def day(night, peak):
    return [night] * 6 + [peak] * 16 + [night] * 2


@pytest.mark.parametrize(
    ("variant", "scale", "night", "peak"),
    [
        ("after-june-2015", 2000, 1500, 1500),
        ("after-june-2015", 1000, 600, 1375),
        ("after-june-2015", 100, 0, 1375),
        ("after-june-2015", 3000, 2000, 2000),
        ("before-june-2015", 2000, 1000, 1000),
        ("before-june-2015", 1000, 100, 875),
        ("before-june-2015", 3000, 1500, 1500),
        ("lower-2016", 2000, 700, 1500),
    ],
)
def test_non_spin_variants(variant, scale, night, peak):
    posting = non_spin(errors(scale), np.full(24, 300.0), 1375, VARIANTS[variant])
    assert_allclose(posting.mw, day(night, peak), atol=1e-9)
    names = {0: "zero", 875: "floor", 1375: "floor", VARIANTS[variant].cap: "cap"}
    assert [*posting.set_by] == [names.get(mw, "percentile") for mw in day(night, peak)]


@pytest.mark.parametrize(("variant", "peak"), [("before-june-2015", 2600 - 500), ("after-june-2015", 2000)])
def test_the_floor_overrides_the_cap_only_until_june_2015(variant, peak):
    assert_allclose(non_spin(errors(0), np.zeros(24), 2600, VARIANTS[variant]).mw, day(0, peak))


def test_an_over_forecast_is_added_back_and_an_under_forecast_is_not():
    over, under = (non_spin(errors(1000, shift), np.zeros(24), 0, NonSpinVariant()) for shift in (-400, 400))
    assert_allclose(over.mw, 900)
    assert_allclose(under.mw, 1300)
    assert (over.set_by[0], under.set_by[0]) == ("percentile+over_forecast", "percentile")
    assert_allclose(non_spin(errors(2500, -400), np.zeros(24), 0, NonSpinVariant()).mw, 2000)


@pytest.mark.parametrize(("first", "hours"), [(3, [22, 23, 0, 1]), (1, [0, 1, 2, 3])])
def test_reg_up_is_taken_off_as_its_mean_over_the_block(first, hours):
    posting = non_spin(errors(1000), np.r_[400.0, np.zeros(23)], 0, NonSpinVariant(), first)
    assert_allclose(posting.mw, np.where(np.isin(np.arange(24), hours), 800, 900))


def test_the_variant_in_force():
    assert variant_in_force(2015, date(2015, 5, 1)) == "before-june-2015"
    assert variant_in_force(2015, date(2015, 6, 1)) == "after-june-2015"
    assert variant_in_force(2010, date(2011, 2, 1)) == "after-june-2015"


def test_forecast_errors_are_hourly_means():
    net_load = np.array([100.0, 110, 120, 100, 110, 120, 100, 110, 120])
    forecast = np.array([90, 100, np.nan, 105, np.nan, np.nan, np.nan, np.nan, np.nan])
    assert_allclose(hourly_errors(np.repeat([0, 1, 2], 3), net_load, forecast)[::3], [10, 5, np.nan])


# ERCOT 2015, Attachment B: each month's total and equivalency ratio, from the block that ends at 02:00.
ATTACHMENT_B = {
    "June": ("2696 2808 2696 2480 2538 2480", "1.30 1.40 1.30 1.13 1.08 1.13"),
    "July": ("2480 2696 2696 2702 2538 2538", "1.13 1.30 1.30 1.25 1.08 1.08"),
    "August": ("2702 2702 2702 2538 2300 2538", "1.25 1.25 1.25 1.08 1.00 1.08"),
    "September": ("2696 2808 2696 2480 2480 2480", "1.30 1.40 1.30 1.13 1.13 1.13"),
    "October": ("3002 3002 2808 2696 2696 2696", "1.50 1.50 1.40 1.30 1.30 1.30"),
    "November": ("3002 3132 3002 2808 2808 2808", "1.50 2.00 1.50 1.40 1.40 1.40"),
    "December": ("2808 3002 2808 2808 2808 2808", "1.40 1.50 1.40 1.40 1.40 1.40"),
}


@pytest.mark.parametrize("month", ATTACHMENT_B)
def test_attachment_b(month):
    """ERCOT prints no inertia, so each block is given 30% of lower and 60% of higher conditions."""
    total, ratio = (np.roll(np.repeat(numbers(row), 4), -2) for row in ATTACHMENT_B[month])
    case = np.array([CASES.inertia[CASES.ratio.tolist().index(each)] for each in ratio])
    inertia = np.select([IS_RECENT | (RANK <= 96), RANK <= 144], [100.0, case[HOUR]], 400.0)
    posting = year_ahead(windows(inertia=inertia), CASES)
    assert_allclose(posting.terms["ratio"], ratio)
    # The needs are round tens, and ERCOT prints each half as a whole MW.
    assert_allclose(posting.mw, total, rtol=0, atol=2)
    assert [term == "minimum" for term in posting.set_by] == (total == 2300).tolist()


def test_year_ahead_blocks_cover_70_percent_of_conditions():
    inertia = np.random.default_rng(1).uniform(120, 350, len(CLOCK))
    covered = inertia >= year_ahead(windows(inertia=inertia), CASES).terms["inertia"][HOUR]
    assert 0.7 <= covered[~IS_RECENT].mean() < 0.702


def test_fixed_responsive_reserve():
    assert fixed().mw.tolist() == [2300] * 24
    assert fixed(from_non_spin=VARIANTS["before-june-2015"].in_responsive).mw.tolist() == [2800] * 24


def test_brattle_footnote_7():
    posting = day_ahead(np.full(24, 300.0), CASES, 1240, Participation(0.96, 0.02))
    assert (posting.terms["need"][0], posting.terms["ratio"][0]) == (2240, 1)
    assert (posting.mw[0], posting.set_by[0], posting.terms["buffer"][0]) == (2480, "minimum_pfr", 0)


def test_the_buffer_meets_the_need_95_percent_of_the_time():
    posting = day_ahead(np.full(24, 150.0), CASES, 1240, Participation(0.85, 0.05))
    load = np.random.default_rng(0).normal(0.85, 0.05, 100_000) * posting.mw[0] / 2
    assert (posting.mw[0] - load + 1.5 * load >= 3750).mean() == pytest.approx(0.95, abs=0.003)
    assert posting.mw[0] - posting.terms["buffer"][0] == pytest.approx(3750 / 1.2125)
    assert posting.set_by[0] == "inertia+buffer"


def test_generators_make_up_for_load_resources_that_do_not_exist():
    need, ratio = np.array([3750.0]), np.array([1.5])
    assert total_for(need, ratio, load_mw=0) == 3750
    assert total_for(need, ratio, load_mw=1000) == 2250 + 1000
    assert total_for(need, ratio, load_mw=5000) == 3000
