"""Incentive profiles, against the ESI paper's Figure 5-2 and against a run's own records."""

import numpy as np
import pytest

from experiments import InputError, compare
from experiments.cases import clear, decide, example
from experiments.incentives import case_profile, day_profile
from experiments.plots.incentives import incentives


def test_figure_5_2():
    profile = case_profile("esi-2-option", range(0, 121, 5)).set_index("strike")
    np.testing.assert_allclose(profile.incentive.loc[:40], 16.67, atol=0.005)
    np.testing.assert_allclose(np.diff(profile.incentive.loc[40:90]) / 5, -0.33, atol=0.005)
    np.testing.assert_allclose(profile.incentive.loc[90:], 0, atol=1e-9)
    assert profile.social_value[35] == pytest.approx(166.67, abs=0.005)


def test_a_profile_agrees_with_a_decision_at_each_strike():
    case = example("esi-1-option").case
    for row in case_profile(case, [0, 200, 500]).itertuples():
        case["award"]["strike"] = row.strike
        assert row.private_value == pytest.approx(decide(case)["private_value"])


def test_a_price_takers_profile_is_flat():
    np.testing.assert_allclose(case_profile("esi-1-option", price_impact=False).private_value, 10)


def test_the_figure_draws_the_profile():
    profile = case_profile("esi-2-option")
    drawn = incentives(profile).axes[0].lines[0].get_xydata()
    np.testing.assert_allclose(drawn[[0, -1]], [[0, 1000 / 3], [90, 0]], atol=1e-9)


def test_a_case_is_read_from_a_file(tmp_path):
    (file := tmp_path / "case.toml").write_text('load = 5\nunits = [{name = "a", mw = 9, price = 7}]')
    assert clear(file)["lmp"] == clear(str(file))["lmp"] == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["esi-2"], "no option"), (["esi-2-opton"], "esi-2-option"), (["esi-2-option", 35], "list of prices")],
)
def test_a_case_without_a_profile_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        case_profile(*arguments)


@pytest.fixture(scope="module")
def cold(small):
    settings = small["settings"] | {"agents.belief_draws": 30, "agents.risk_aversion": 0.3}
    return compare(**small | {"designs": "esi", "days": 2, "settings": settings})


def test_at_the_posted_strike_a_unit_has_the_value_on_which_it_decided(cold):
    day = cold.units.date.max()
    units = cold.units[(cold.units.date == day) & (cold.units.fuel == "gas")]
    posted = cold.hours.strike.iloc[24:].mean()
    profile = day_profile(cold, "esi", day, units.unit, [posted, 20_000])
    there, beyond = profile[profile.strike == posted], profile[profile.strike > posted]
    np.testing.assert_allclose(there.private_value, units.retainer_private_value, atol=1e-4)
    np.testing.assert_allclose(there.social_value, units.retainer_social_value, atol=1e-4)
    np.testing.assert_allclose(beyond.private_value, beyond.without_option, atol=1e-4)
    assert (there.private_value > there.without_option + 1).any()


def test_a_unit_that_needs_no_retainer_is_valued_for_running_at_all(cold):
    low, high = day_profile(cold, "esi", "2018-01-01", "nuclear", [0, 20_000], mw=10).itertuples()
    assert low.options == 240
    assert low.private_value > high.private_value == pytest.approx(high.without_option)
    assert low.social_value > 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fas", "2018-01-01", "oil"], "no design"),
        (["esi", "2018-01-03", "oil"], "to 2018-01-02"),
        (["esi", "2018-01-01", "turbin"], "turbine"),
    ],
)
def test_a_day_that_was_not_run_is_refused(cold, arguments, message):
    with pytest.raises(InputError, match=message):
        day_profile(cold, *arguments)
