"""One error of the temperature forecast moves load, gas, cuts and outages, and biases no belief."""

from datetime import date

import numpy as np
import pytest
from scipy.special import ndtr

from experiments.study.overrides import apply
from market.base.errors import InputError
from market.real_time.data import Draws
from sim.scenario.scenario import Scenario
from sim.scenario.stress import CALM, Stress
from sim.system.loader import read_system
from sim.system.outage_curves import usual_kind

SYSTEM = read_system("new-england")
EXACT = {"weather.temperature_error.sd": 0}
_STUDIED = {}


def scenario(days, degrees=None, settings=None, *, season=1, start=date(2018, 1, 1), stress=CALM):
    system = apply(settings, SYSTEM, {}).system if settings else SYSTEM
    known = {} if degrees is None else {"temperature": np.broadcast_to(np.c_[degrees], (days, 24))}
    made = Scenario(system, start, days, 1, season, known, stress)
    made.studied = _STUDIED
    return made


def surprises(made, forecast, draws):
    """(D, 4) MW of load, the log spot price, the share cut off beyond its forecast, and MW that failed."""
    firm = ~np.isin(made.fuels, ("wind", "solar"))
    failed = (forecast.in_service - draws.available[:, -1]) @ (made.mw * firm)
    load = (draws.load - forecast.situation.load).mean(axis=1)
    return np.c_[load, np.log(draws.spot), draws.cut.mean(axis=1) - forecast.cut_chance, failed]


def many(made, count=4000):
    forecast = made.forecast(0)
    return forecast, Draws._make(map(np.concatenate, zip(*made.evaluation(0, forecast, count), strict=True)))


@pytest.fixture(scope="module")
def cold_days():
    """The temperature's error, and the surprises of what happens and of each other kind of draw.

    Temperature is drawn: were it the same on all days, only the other draws would spread around it.
    """
    system = apply({"weather.temperature.shift": -15}, SYSTEM, {}).system
    errors, kinds = [], {"real": [], "evaluation": [], "beliefs": [], "outcomes": []}
    for season in range(40):
        made = Scenario(system, date(2018, 1, 1), 30, 1, season, {})
        made.studied = _STUDIED
        errors += [*made.conditions.temperature_error]
        for day in range(30):
            forecast = made.forecast(day)
            others = made.beliefs(day, forecast, 4), made.outcomes(day, forecast, 4).subset(np.arange(1, 4))
            for kind, draws in zip(kinds, (*made.evaluation(day, forecast, 5), *others), strict=True):
                kinds[kind] += [*surprises(made, forecast, draws)]
    return np.array(errors), {kind: np.array(each) for kind, each in kinds.items()}


@pytest.mark.parametrize("kind", ["evaluation", "beliefs", "outcomes"])
def test_what_happens_has_the_mean_and_spread_of_the_other_draws(cold_days, kind):
    real, others = cold_days[1]["real"], cold_days[1][kind]
    centre = others.mean(axis=0)
    for power in (1, 2):
        ours, theirs = (real - centre) ** power, (others - centre) ** power
        error = np.sqrt(ours.var(axis=0) / len(ours) + theirs.var(axis=0) / len(theirs))
        assert (abs(ours.mean(axis=0) - theirs.mean(axis=0)) < 3 * error).all()


def test_a_colder_day_than_forecast_has_more_load_dearer_gas_more_cuts_and_more_failures(cold_days):
    errors, kinds = cold_days
    assert (np.corrcoef(-errors, kinds["real"].T)[0, 1:] > 3 / np.sqrt(len(errors))).all()
    assert errors.std() == pytest.approx(2, rel=0.07)
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] == pytest.approx(0.35, abs=0.08)


@pytest.mark.parametrize("kind", ["evaluation", "beliefs", "outcomes"])
def test_they_move_together_in_every_kind_of_draw(cold_days, kind):
    assert (np.corrcoef(cold_days[1][kind].T)[0, 1:] > 0.05).all()


def test_with_an_exact_forecast_load_moves_alone():
    made = scenario(1, 12.0, EXACT)
    assert (abs(np.corrcoef(surprises(made, *many(made)).T)[0, 1:]) < 0.05).all()


@pytest.mark.parametrize(("degrees", "month"), [(10.0, 1), (55.0, 4), (85.0, 7)])
def test_the_errors_of_load_and_gas_keep_their_measured_size(degrees, month):
    start, weather = date(2018, month, 9), SYSTEM.weather
    forecast, draws = many(scenario(1, degrees, start=start))
    error = draws.load - forecast.situation.load
    np.testing.assert_allclose(error.std(axis=0), weather.load_error.sd, rtol=0.04)
    neighbours = np.corrcoef(error[:, 1:].ravel(), error[:, :-1].ravel())[0, 1]
    assert neighbours == pytest.approx(weather.load_error.autocorrelation, abs=0.01)
    assert np.log(draws.spot).std() == pytest.approx(weather.gas.spot_sd, rel=0.04)
    assert (draws.spot.mean(), draws.cut.mean()) == pytest.approx((1, forecast.cut_chance), abs=0.015)
    exact = scenario(1, degrees, EXACT, start=start).forecast(0)
    np.testing.assert_array_equal(forecast.situation.error_sd, exact.situation.error_sd)


def test_what_is_published_follows_the_forecast_and_not_the_truth():
    made = scenario(1, 15.0, {"weather.temperature_error.sd": 8})
    expected = 15 - made.conditions.temperature_error[0]
    assert abs(expected - 15) > 1
    ours, as_forecast = made.forecast(0), scenario(1, expected, EXACT).forecast(0)
    assert ours.situation.temperature == pytest.approx(expected)
    assert ours.cut_chance == pytest.approx(as_forecast.cut_chance)
    assert ours.fuel_prices == pytest.approx(as_forecast.fuel_prices)
    for name, value in vars(as_forecast.gas).items():
        np.testing.assert_allclose(getattr(ours.gas, name), value)
    np.testing.assert_array_equal(ours.in_service, as_forecast.in_service)


def test_beliefs_and_outcomes_stay_stratified():
    made, means = scenario(31, 10.0), []
    for day in range(31):
        forecast = made.forecast(day)
        beliefs, sd = made.beliefs(day, forecast, 40), SYSTEM.weather.gas.spot_sd
        slices = np.floor(40 * ndtr(np.log(beliefs.spot) / sd + sd / 2))
        assert sorted(slices) == [*range(40)]
        outcomes = made.outcomes(day, forecast, 40)
        net = (
            outcomes.load - outcomes.available @ made.mw - forecast.situation.load + forecast.mw.sum(0)
        ).mean(1)
        load = surprises(made, forecast, beliefs)[:, 0]
        means.append([load.mean() / load.std(), net.mean() / net.std()])
    assert (np.std(means, axis=0) < 0.7 / np.sqrt(40)).all()


def test_units_are_out_on_the_cold_day_itself_and_back_when_it_is_over():
    degrees = np.array([40.0, 40, 5, 40, 40])
    system = apply(EXACT, SYSTEM, {}).system
    known = {"temperature": np.outer(degrees, np.ones(24))}
    seasons = [Scenario(system, date(2018, 1, 1), 5, 1, number, known) for number in range(300)]
    cycles = [usual_kind(unit) == "combined_cycle" for unit in seasons[0].units]
    out = 1 - np.mean([each.in_service for each in seasons], axis=0)[:, cycles].mean(axis=1)
    rates = seasons[0].outages.rates[:, cycles].mean(axis=1)
    np.testing.assert_allclose(out, rates, atol=0.012)
    # Half of the published rise above 2.5% is taken to be for want of fuel.
    assert rates[2] / rates[0] == pytest.approx((2.5 + 12.4 / 2) / (2.5 + (0.2 + 0.6 / 9) / 2))


def test_a_cold_spell_raises_outages_and_leaves_earlier_days_alone():
    calm, cold = (
        scenario(30, 25.0, stress=Stress(cold_spell={"days": days, "start_day": 5, "degrees": 20}))
        for days in (0, 25)
    )
    np.testing.assert_array_equal(calm.in_service[:5], cold.in_service[:5])
    np.testing.assert_array_equal(calm.conditions.temperature_error, cold.conditions.temperature_error)
    assert (1 - np.mean(cold.in_service[5:])) > 1.2 * (1 - np.mean(calm.in_service[5:]))


def test_a_units_outage_rate_stays_its_yearly_mean():
    years = [scenario(365, season=number) for number in range(12)]
    stated = np.array([unit.outage_rate for unit in years[0].units])
    np.testing.assert_allclose(
        np.mean([each.outages.rates for each in years], axis=(0, 1)), stated, rtol=0.03
    )
    assert 1 - np.mean([each.in_service for each in years]) == pytest.approx(stated.mean(), rel=0.04)


def test_a_units_outages_follow_its_name():
    whole, less = scenario(30, 8.0), scenario(30, 8.0, {"units.coal_a.count": 0})
    kept = [whole.names.index(name) for name in less.names]
    np.testing.assert_array_equal(np.array(whole.in_service)[:, kept], less.in_service)


def test_a_rows_kind_can_be_stated():
    made = scenario(2, [5.0, 50.0], {"outages.kinds": {"gas_cc_a": "none"}})
    np.testing.assert_allclose(made.outages.rates[:, made.names.index("gas_cc_a")], 0.05)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"outages.kinds": {"gas_cc": "steam"}}, "there is no unit 'gas_cc'"),
        ({"outages.kinds": {"gas_cc_a": "stem"}}, "Did you mean 'steam'"),
        ({"outages.curves.steam": [1, 2]}, "curves.steam needs one figure for each of the 11"),
        ({"outages.temperatures": [9] * 11}, "temperatures must rise"),
        ({"weather.temperature_error.sd": -1}, "temperature_error.sd"),
    ],
)
def test_a_setting_that_makes_no_sense_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        apply(settings, SYSTEM, {})
