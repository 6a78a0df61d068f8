"""A draw that is taken up part of the way through equals one that is cleared from its first hour."""

from datetime import date

import numpy as np
import pytest

from market.design.loader import read_design
from market.real_time.dispatch import at_stake, dispatch, dispatch_again, first_at_stake
from sim.model import MarketModel, RunSpec
from sim.settings import Settings
from sim.system.fuel_supply import Tanks
from sim.system.loader import read_system


@pytest.mark.parametrize(
    ("design", "gas"), [("energy-only", None), ("cas", None), ("energy-only", 0.75), ("cas", 0.5)]
)
def test_a_change_of_retainer_is_cleared_as_if_from_the_first_hour(design, gas):
    """`gas` scales the pipelines. With None it is unlimited."""
    tanks = Tanks(initial_fill=0.1, opportunity_cost=False)
    system = read_system("new-england").model_copy(
        update={"tanks": tanks} | ({} if gas else {"pipelines": None})
    )
    settings = Settings.model_validate(
        {"agents": {"belief_draws": 30, "rehearsals": 0}, "fuel": {"pipeline_scale": gas or 1}}
    )
    model = MarketModel(RunSpec(system, read_design(design), settings, date(2018, 1, 15), 1, 1, 1))
    model.step()
    plan, draws, rng = model.beliefs.plan, model.beliefs.draws, np.random.default_rng(0)
    draws = draws._replace(
        cut=rng.random(draws.cut.shape) < (0.2 if gas else 0.6),
        load=draws.load + np.linspace(1500, 4000, 24),
    )
    retained = rng.random(len(plan.units.mw)) < 0.3
    outcome, late, replaced = dispatch(plan, draws, retained), 0, 0
    for unit in np.flatnonzero(plan.fuel.buys_intraday):
        rows = at_stake(draws, outcome, unit)
        retained[unit] ^= True
        again, whole = dispatch_again(plan, draws, retained, unit, outcome), dispatch(plan, draws, retained)
        earlier = np.arange(24) < first_at_stake(draws, outcome, unit)[rows, None]
        assert at_stake(draws, whole, unit).tolist() == rows.tolist()
        late += earlier.any(axis=1).sum()
        replaced += (outcome.started[rows].any(axis=2) & earlier).sum()
        for name in set(outcome._fields) - {"measured", "margin"}:
            # The next unit's draws are taken up from these, so errors would add up.
            getattr(outcome, name)[rows] = getattr(again, name)
            np.testing.assert_allclose(getattr(outcome, name), getattr(whole, name), atol=1e-6, err_msg=name)
    assert outcome.rationed.any() == bool(gas)
    assert late > 50
    assert replaced > 50
    assert outcome.reserve.any() == (design == "energy-only")
