"""The season generator, against closed forms and against figures computed from New England's records."""

import datetime
import re
import zlib
from dataclasses import asdict
from itertools import groupby

import numpy as np
import pytest

from market.base.errors import InputError
from market.base.schema import overlay, read_toml, validate
from sim.system.built_in_folder import BUILT_IN
from sim.weather import ForecastError, Weather, generate
from sim.weather.noise import Anomaly, Swing

NEW_ENGLAND = read_toml(BUILT_IN / "new-england" / "weather.toml")["weather"]
DECEMBER = datetime.date(2017, 12, 1)
JULY = datetime.date(2018, 7, 1)
SERIES = ["temperature", "load", "wind", "solar", "hub_gas", "gas", "oil"]
NO_RESIDUAL = {"residual": {"swings": []}}


def weather(**changes):
    return validate(Weather, overlay(NEW_ENGLAND, changes), "weather.toml")


WEATHER = weather()


def season(seed=0, days=20, start=DECEMBER, model=WEATHER, **known):
    def stream(day, purpose):
        return np.random.default_rng([seed, day, zlib.crc32(purpose.encode())])

    return generate(model, start, days, stream, known)


def steady(value, days=20):
    return np.full((days, 24), float(value))


def changed(one, other):
    return {name for name in SERIES if not np.array_equal(getattr(one, name), getattr(other, name))}


def correlation(one, other):
    return np.corrcoef(np.ravel(one), np.ravel(other))[0, 1]


@pytest.fixture(scope="module")
def winters():
    drawn = [season(seed, 90) for seed in range(60)]
    return {name: np.array([getattr(each, name) for each in drawn]) for name in SERIES}


def test_forecast_errors_are_stationary_and_unbiased():
    errors = ForecastError(sd=400, autocorrelation=0.87).draw(np.random.default_rng(0), 20_000)
    assert errors.shape == (20_000, 24)
    assert errors.mean(axis=0) == pytest.approx(0, abs=10)
    assert errors.std(axis=0) == pytest.approx(400, rel=0.02)
    assert correlation(errors[:, 1:], errors[:, :-1]) == pytest.approx(0.87, abs=0.01)


def test_more_forecast_errors_start_with_the_same_rows():
    few, many = (WEATHER.load_error.draw(np.random.default_rng(0), draws) for draws in (3, 50))
    assert np.array_equal(few, many[:3])


def test_load_error_is_that_of_the_published_forecasts():
    assert WEATHER.load_error.sd == pytest.approx(437, rel=0.03)
    assert WEATHER.load_error.autocorrelation == pytest.approx(0.87, abs=0.01)


@pytest.mark.parametrize(("hours", "smoothing", "step"), [(30, 0, 1), (11, 11, 1), (20, 3, 1), (200, 0, 24)])
def test_a_swing_is_stationary_from_its_first_value(hours, smoothing, step):
    swing = Swing(sd=2, hours=hours, smoothing=smoothing)
    # A path is linear in its shocks, so unit shocks give its covariance exactly.
    response = np.array([swing.path(shock, step) for shock in np.eye(30)])
    apart = abs(np.subtract.outer(np.arange(30), np.arange(30)))
    assert response.T @ response == pytest.approx(swing.covariance(30, step)[apart])
    if not smoothing:
        assert response.T @ response == pytest.approx(4 * np.exp(-apart * step / hours))


def test_quantiles_carry_on_in_a_straight_line():
    reshaped = Anomaly(quantiles=(-1, 0, 6)).reshape(np.array([-6, -1.5, 0, 3, 4.0]))
    assert reshaped == pytest.approx([-2, -0.5, 0, 6, 8])


@pytest.mark.parametrize("days", [1, 2, 7])
@pytest.mark.parametrize("replayed", [None, "temperature", "load"])
def test_a_longer_season_starts_with_the_same_days(days, replayed):
    known = {replayed: getattr(season(seed=9), replayed)} if replayed else {}
    long = season(**known)
    short = season(days=days, **{name: values[:days] for name, values in known.items()})
    for name, values in asdict(short).items():
        assert values.shape == ((days, 24) if name in SERIES[:4] else (days,))
        assert np.array_equal(values, getattr(long, name)[:days])


@pytest.mark.parametrize("name", SERIES)
def test_no_day_depends_on_a_later_known_value(name):
    real = getattr(season(seed=9), name)
    other = np.concatenate([real[:10], 0.7 * real[10:]])
    one, two = season(**{name: real}), season(**{name: other})
    assert all(np.array_equal(getattr(one, each)[:10], getattr(two, each)[:10]) for each in SERIES)


@pytest.mark.parametrize(
    ("name", "followers"),
    [
        ("temperature", {"load", "gas"}),
        ("load", {"temperature", "gas"}),
        ("hub_gas", {"gas"}),
        ("wind", set()),
        ("solar", set()),
        ("gas", set()),
        ("oil", {"gas"}),
    ],
)
def test_a_known_series_is_replayed_and_moves_only_what_depends_on_it(name, followers):
    real = getattr(season(seed=9), name)
    replay = season(**{name: real}, da_lmp=np.zeros(3))
    assert np.array_equal(getattr(replay, name), real)
    assert changed(replay, season()) == {name} | followers


def test_replaying_the_drawn_temperature_leaves_all_noise_alone():
    assert not changed(season(temperature=season().temperature), season())


def test_shift_moves_only_generated_temperature():
    colder = weather(temperature={"shift": -10})
    assert season(model=colder).temperature == pytest.approx(season().temperature - 10)
    assert season(model=colder).load.mean() > season().load.mean() + 500
    for known in ({"temperature": steady(30)}, {"load": season().load}):
        assert not changed(season(model=colder, **known), season(**known))


@pytest.mark.parametrize("known", [{}, {"load": steady(15_000)}])
def test_scale_multiplies_generated_and_replayed_load_and_nothing_else(known):
    base, scaled = season(**known), season(model=weather(load={"scale": 1.2}), **known)
    assert scaled.load == pytest.approx(1.2 * base.load)
    assert changed(base, scaled) == {"load"}


@pytest.mark.parametrize("start", [DECEMBER + datetime.timedelta(20), JULY])
def test_temperature_is_recovered_from_load_in_cold_and_in_heat(start):
    real = season(seed=4, days=60, start=start)
    inferred = season(days=60, start=start, load=real.load).temperature
    assert inferred.mean() == pytest.approx(real.temperature.mean(), abs=2)
    assert correlation(inferred.mean(axis=1), real.temperature.mean(axis=1)) > 0.7


@pytest.mark.parametrize("load", [0, 1e6])
def test_a_load_that_no_weather_explains_still_gives_an_earthly_temperature(load):
    assert abs(season(load=steady(load)).temperature - 30).max() < 60


def test_winters_resemble_those_of_2015_to_2018(winters):
    temperature, load = winters["temperature"].mean(axis=(1, 2)), winters["load"].mean(axis=(1, 2))
    assert 29.4 < temperature.mean() < 34.8
    assert temperature.min() < 29.4 and temperature.max() > 34.8
    assert 14_345 < load.mean() < 14_830
    assert 9.7 < winters["temperature"].std(axis=(1, 2)).mean() < 12.6
    assert np.median(winters["load"].max(axis=(1, 2))) == pytest.approx(20_662, rel=0.04)


def test_a_cold_spell_as_long_as_that_of_2017_is_unusual_but_happens(winters):
    def longest(days):
        return max((len(list(run)) for cold, run in groupby(days < 20) if cold), default=0)

    lengths = np.array([longest(days) for days in winters["temperature"].mean(axis=2)])
    assert 0.03 < (lengths >= 8).mean() < 0.4


def test_the_first_day_varies_as_much_as_a_later_one():
    def fifteenth(seed, days):
        drawn = season(seed, days, start=datetime.date(2018, 1, 16 - days))
        return drawn.temperature[-1, 0], np.log(drawn.hub_gas[-1]), drawn.wind[-1, 0]

    first, later = (np.std([fifteenth(seed, days) for seed in range(200)], axis=0) for days in (1, 5))
    assert first == pytest.approx(later, rel=0.2)


@pytest.mark.parametrize(
    ("low", "high", "oil", "median"), [(25, 35, 11.0, 5.1), (10, 20, 12.0, 11.5), (-50, 10, 13.9, 19)]
)
def test_gas_rises_with_cold_as_algonquin_did(low, high, oil, median):
    """Hub and oil prices are the medians of the same real days."""
    drawn = [season(seed, 90, oil=np.full(90, oil), hub_gas=np.full(90, 2.9)) for seed in range(40)]
    daily, gas = np.array([[each.temperature.mean(axis=1), each.gas] for each in drawn]).swapaxes(0, 1)
    assert np.median(gas[(low < daily) & (daily <= high)]) == pytest.approx(median, rel=0.25)


def test_gas_stays_believable_when_it_is_colder_than_the_data():
    gas = np.array([season(seed, temperature=steady(-10)).gas for seed in range(20)])
    assert 30 < np.median(gas) < 60
    assert 80 < gas.max() <= 100


def test_the_cold_basis_is_in_proportion_to_oil():
    calm = weather(gas={"noise": {"swings": [], "quantiles": [-3, 3]}, "level_sd": 0, "mild_ratio": 1})
    cheap, dear = (
        season(model=calm, temperature=steady(10), hub_gas=np.full(20, 3.0), oil=np.full(20, price)).gas - 3
        for price in (7.0, 21.0)
    )
    assert cheap.min() > 5
    assert dear == pytest.approx(3 * cheap)


def test_a_control_season_has_the_mean_of_the_gas_prices_that_could_be_drawn():
    known = {"temperature": steady(5, 2), "hub_gas": np.array([3.0, 4.0]), "oil": np.full(2, 14.0)}
    rng = np.random.default_rng(0)
    control = generate(WEATHER, DECEMBER, 2, lambda *_: rng, known, control=True).gas
    drawn = [
        WEATHER.gas.draw(known["hub_gas"], known["oil"], steady(5, 2), lambda _: rng) for _ in range(3000)
    ]
    assert control == pytest.approx(np.mean(drawn, axis=0), rel=0.02)


def test_the_price_on_the_day_is_the_index_on_average():
    spot = WEATHER.gas.spot(np.random.default_rng(0).standard_normal(100_000))
    assert spot.mean() == pytest.approx(1, abs=0.003)
    assert np.log(spot).std() == pytest.approx(WEATHER.gas.spot_sd, rel=0.01)


def test_oil_costs_more_than_gas_except_in_the_cold(winters):
    daily, dearer = winters["temperature"].mean(axis=2), winters["gas"] > winters["oil"]
    assert dearer[daily > 30].mean() < 0.03
    assert dearer[daily < 10].mean() > 0.5


def test_wind_and_solar_are_shares_and_the_night_is_dark(winters):
    year = season(days=366, start=datetime.date(2016, 1, 1))
    for share in (year.wind, year.solar, winters["wind"], winters["solar"]):
        assert share.min() >= 0 and share.max() <= 1
    # In Boston the sun is up from about 07:10 to 16:15 on 21 December, and 04:10 to 19:25 on 21 June.
    assert list(np.flatnonzero(year.solar[355])) == list(range(7, 17))
    assert list(np.flatnonzero(year.solar[172])) == list(range(4, 20))


def test_holidays_and_weekends_have_less_load():
    load = season(days=31, model=weather(load=NO_RESIDUAL), temperature=steady(30, 31)).load.mean(axis=1)
    friday, saturday, sunday, christmas, tuesday = load[21:26]
    assert min(friday, tuesday) - 400 > saturday > sunday
    assert christmas == pytest.approx(sunday, abs=30)


def test_daylight_saving_brings_the_morning_an_hour_earlier():
    def july(clock):
        model = weather(load={**NO_RESIDUAL, "calendar": {"clock": clock}})
        return season(start=JULY, model=model, temperature=steady(70)).load

    assert july("America/New_York")[:, :-1] == pytest.approx(july("UTC")[:, 1:])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load": {"workday": [1.0] * 23}}, "load.workday: give 24 values"),
        ({"load": {"sunday": [0] * 24}}, "load: load falls to"),
        ({"load": {"heating": [-1] * 24}}, "heating and cooling add load"),
        ({"load": {"seasonal": [[0] * 24]}}, "seasonal needs rows in pairs"),
        ({"load": {"scale": 0}}, "load.scale: must be greater than 0"),
        ({"load": {"calendar": {"clock": "Boston"}}}, "'Boston' is not a time zone"),
        ({"load": {"calendar": {"holidays": [{"month": 2, "day": 30}]}}}, "month 2 has no day 30"),
        ({"temperature": {"mean": [50, -20]}}, "temperature.mean: give a mean, then a cosine and a sine"),
        ({"temperature": {"sd": [2, 5, 0]}}, "temperature.sd: falls to -3"),
        ({"temperature": {"shfit": 1}}, "Did you mean 'shift'?"),
        ({"wind": {"anomaly": {"quantiles": [1, 0]}}}, "from the lowest to the highest"),
        ({"oil": {"anomaly": {"swings": [{"sd": 1, "hours": 0}]}}}, "oil.anomaly.swings[1].hours: must be"),
        ({"gas": {"cold_slope": float("nan")}}, "gas.cold_slope: must be a finite number"),
        ({"load_error": {"autocorrelation": 1.1}}, "load_error.autocorrelation: must be less than"),
        ({"wind_error": {"sd": 120}}, "wind_error: sd is a share of capacity, not MW"),
    ],
)
def test_bad_coefficients_are_refused(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        weather(**changes)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 0}, "Give at least 1"),
        ({"load": steady(1, 19)}, "load has shape (19, 24). Give (20, 24)"),
        ({"gas": np.where(np.arange(20) == 4, np.nan, 3)}, "gas has a gap on 2017-12-05"),
        ({"wind": steady(500)}, "wind is outside 0 to 1 on 2017-12-01"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        season(**arguments)
