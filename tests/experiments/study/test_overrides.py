"""Settings by dotted path."""

import pytest

from experiments.study.overrides import apply
from market.base.errors import InputError
from market.design.loader import read_design
from market.design.schema import penalties
from sim.system.loader import read_system


@pytest.fixture(scope="module")
def applied(tiny):
    system, designs = read_system(str(tiny)), {name: read_design(name) for name in ("cas", "fas", "esi")}
    return lambda values: apply(values, system, designs)


def test_keys_reach_settings_systems_and_units(applied):
    inputs = applied({"strike.adder": 7, "tanks.lead_days": 9, "units.oil.mw": 123})
    assert inputs.settings.strike.adder == 7
    assert inputs.system.tanks.lead_days == 9
    assert inputs.system.units["oil"].mw == 123


def test_a_penalty_changes_in_both_markets_and_only_where_it_exists(applied):
    designs = applied({"rcpf.total10": 700}).designs
    assert designs["esi"].requirements["total10"].penalty == 700
    assert designs["esi"].real_time.requirements["total10"].penalty == 700
    assert designs["cas"] == applied({}).designs["cas"]


def test_a_share_of_other_penalties_is_scaled_once(applied):
    before, after = (penalties(applied({"rcpf.scale": k}).designs["esi"].requirements) for k in (1, 2))
    assert after == pytest.approx({name: 2 * penalty for name, penalty in before.items()})


def test_one_designs_key_has_the_last_word(applied):
    designs = applied({"cas.rcpf.reg_up": 1, "rcpf.reg_up": 2}).designs
    assert [design.requirements["reg_up"].penalty for design in designs.values()] == [1, 2, 2]


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"risk_aversion": 1}, "Did you mean 'agents.risk_aversion'?"),
        ({"rcpf.scale": -1}, "rcpf.scale"),
        ({"rcpf.total10": "high"}, "design 'esi'"),
        ({"commitment": "integer", "solver": "clarabel"}, "needs solver=highs"),
        ({"strike": 3, "strike.adder": 1}, "replaces the table"),
    ],
)
def test_a_wrong_setting_is_named(applied, values, cause):
    with pytest.raises(InputError, match=cause):
        applied(values)
