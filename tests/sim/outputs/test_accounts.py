"""Payments, profits, sales and emissions, against the ledger and against fuel that dispatch meters."""

import numpy as np
import pytest

from market.base.errors import InputError
from sim.outputs.fuel_burn import fuel_burn, heat_input
from tests.sim.seasons import lived, season

SETTINGS = {
    "tanks.initial_fill": 0.5,
    "tanks.opportunity_cost": False,
    "agents.belief_draws": 10,
    "agents.rehearsals": 0,
    "exports.neighbours.mw": 300,
    "exports.neighbours.price": 2000,
    "stock_payment.left_over.rate": 1,
    "strike.scale": 0.8,
    "units.base.fuel": "coal",
    "units.gas_a.heat_curve": "0.6:7.5",
}
GROUPS = {
    "base": "coal",
    "gas": "gas",
    "turbine": "gas",
    "dual": "gas_with_oil",
    "steam": "oil",
    "peaker": "oil",
    "pumped": "storage",
    "wind": "wind",
    "load": "load_resource",
    "traders": "traders",
    "neighbours": "exporters",
}
BUYERS = ["utilities", "retailers"]


@pytest.fixture(scope="module")
def asked():
    return season("esi", SETTINGS, days=2, draws=5)


@pytest.fixture(scope="module")
def run(asked):
    return lived(asked)


def itemised(result, kind):
    return {
        name.partition(".")[2]: draws for name, draws in result.by_draw.items() if name.startswith(f"{kind}.")
    }


def test_payments_by_item_are_the_ledgers_and_add_up(run):
    _, result = run
    payments, ledger = itemised(result, "payment"), result.tables["ledger"]
    paid = -ledger[ledger.party.isin(BUYERS)].groupby("item").dollars.sum()
    assert {item: draws[0] for item, draws in payments.items() if draws[0]} == pytest.approx(paid.to_dict())
    assert paid["stock_payment"] > 0 > paid["close_out"]
    assert sum(payments.values()) == pytest.approx(result.by_draw["consumer_payments"])


def test_profits_are_the_ledgers_and_with_production_cost_make_up_payments(run):
    _, result = run
    profits, ledger = itemised(result, "profit"), result.tables["ledger"]
    groups = ledger.party.str.partition("_")[0].map(GROUPS).mask(ledger.party == "gas_market", "gas_market")
    earned = ledger.dollars.groupby(groups).sum()
    assert {group: draws[0] for group, draws in profits.items() if draws[0]} == pytest.approx(
        earned.to_dict()
    )
    assert earned[["traders", "exporters", "gas_market"]].all()
    costs, payments = (result.by_draw[name] for name in ("production_cost", "consumer_payments"))
    assert costs + sum(profits.values()) == pytest.approx(payments)


def test_an_options_net_payment_is_its_price_less_the_real_time_price_above_the_strike(run):
    _, result = run
    rows = result.tables["products"].merge(result.tables["hours"], on="time")
    owed = (rows.rt_lmp - rows.strike).clip(lower=0) * ~rows["product"].str.startswith("reg_")
    net = (rows.mw * (rows.price - owed)).groupby(rows["product"]).sum()
    assert owed.any()
    assert {name: draws[0] for name, draws in itemised(result, "net_payment").items()} == pytest.approx(
        net.to_dict()
    )


def test_sales_add_up_by_unit_to_the_ledger_and_by_product_to_the_awards(run):
    _, result = run
    sales, ledger = result.tables["sales"], result.tables["ledger"]
    by_unit = sales.groupby("unit")[["payment", "close_out"]].sum()
    credits = ledger.pivot_table("dollars", "party", "item", "sum").reindex(by_unit.index).fillna(0)
    assert by_unit.to_numpy() == pytest.approx(credits[["awards", "close_out"]].to_numpy() * [1, -1])
    awarded = result.tables["products"].groupby("product").mw.sum()
    assert sales.groupby("product").mwh.sum().to_dict() == pytest.approx(awarded[awarded > 0].to_dict())
    assert sales.group.tolist() == sales.unit.str.partition("_")[0].map(GROUPS).tolist()


def test_the_consumer_price_weighs_days_by_their_load(run):
    _, result = run
    expected = result.by_draw["consumer_payments"][0] / result.tables["hours"].load.sum()
    assert result.by_draw["consumer_price"][0] == pytest.approx(expected)


def test_each_fuel_emits_by_its_published_factor_and_a_dual_fuel_unit_for_what_it_burns(run):
    _, result = run
    units = result.tables["units"].assign(row=lambda units: units.unit.str.partition("_")[0])
    heat_rate = units.row.map({"dual": 8.5, "steam": 12, "peaker": 15}).fillna(0)
    drawn = (units.opening_stock - units.stock) * heat_rate
    gas, coal = result.tables["days"].gas_burn.sum(), 10.4 * units.energy[units.row == "base"].sum()
    assert drawn[units.row == "dual"].sum() > 0 and gas > 0
    assert result.by_draw["co2"][0] == pytest.approx(0.05306 * gas + 0.07396 * drawn.sum() + 0.09552 * coal)
    assert result.by_draw["oil_burnt"][0] == pytest.approx(drawn.sum() / (42 * 0.1385))
    full = 3 * 1400 * 60 * 8.5 + 2 * 1200 * 120 * 12 + 2 * 900 * 24 * 15
    assert result.fixed["oil_stock"] == pytest.approx(0.5 * full / (42 * 0.1385))


def test_fuel_worked_out_from_output_is_what_dispatch_meters(run):
    for day in run[0]:
        fleet, outcome = day.cleared.inputs.fleet, day.evaluation.realised
        which = np.flatnonzero(fleet.buys_intraday)
        metered = outcome.gas + (day.cleared.plan.fuel.stock - outcome.stock) * fleet.heat_rate
        found = heat_input(day.cleared.plan, day.evaluation.realised_draw, outcome, which)
        assert found == pytest.approx(metered[:, which], rel=1e-6, abs=1e-3)


def test_a_stated_factor_replaces_the_published_one(asked, run):
    stated = season("esi", SETTINGS | {"fuels.gas.co2": 0.5, "fuels.oil.co2": 0, "fuels.coal.co2": 0}).system
    assert stated.fuel_prices(3, 14) == asked.system.fuel_prices(3, 14)
    day = run[0][0]
    found = fuel_burn(day.cleared, day.evaluation.realised_draw, day.evaluation.realised, stated)
    assert found["co2"] == pytest.approx([0.5 * day.evaluation.realised.gas.sum()])


def test_a_factor_in_kilograms_is_refused():
    with pytest.raises(InputError, match=r"fuels\.coal\.co2"):
        season("esi", {"fuels.coal.co2": 95.52})
