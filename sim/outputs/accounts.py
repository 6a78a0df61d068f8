"""Who pays and who gains: a day's ledger in every draw, by item, by class of party and by product."""

import numpy as np
import pandas as pd

from market.base.arrays import Floats
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult
from market.settle_day import SettledDay
from market.settlement.credits import total
from market.settlement.ledger import GAS_MARKET, OUTSIDERS, TRADERS
from sim.system.schema import System
from sim.system.units import one_by_one

EXPORTERS = "exporters"


def accounts(day: ClearedDay, settled: SettledDay, system: System) -> dict[str, Floats]:
    """Return (D,) dollars of what load pays by item, of profit by group, and of net payment by product.

    Suppliers are paid their cost, so payments come to production cost plus every group's profit.
    """
    (outcome, _, demand), at = settled, day.position
    serves_load = day.purchases.load_share > 0
    owed = np.einsum("dtp,pt->dp", at.terms.close_out(outcome.lmp, outcome.shadow_prices), at.awards.sum(1))
    net = np.einsum("put,pt->p", at.awards, at.prices) - owed
    return {
        "consumer_payments": -total(demand) @ serves_load,
        **{f"payment.{item}": 0.0 - dollars @ serves_load for item, dollars in demand.items()},
        **{f"profit.{group}": dollars for group, dollars in _profits(day, settled, system).items()},
        **{f"net_payment.{name}": net[:, p] for p, name in enumerate(day.inputs.capability.products)},
    }


def sales(day: ClearedDay, realised: DispatchResult, system: System) -> pd.DataFrame:
    """Return a row for each product and unit with an award: its MWh, and its $ of payment and close-out."""
    at, fleet = day.position, day.inputs.fleet
    owed = at.terms.close_out(realised.lmp, realised.shadow_prices)[0]
    p, u = np.nonzero(at.awards.any(axis=2))
    awards = at.awards[p, u]
    return pd.DataFrame(
        {
            "product": np.array(day.inputs.capability.products)[p],
            "unit": np.array(fleet.names)[u],
            "owner": np.array(fleet.owners)[u],
            "group": np.array(_groups(system))[u],
            "mwh": awards.sum(axis=1),
            "payment": (awards * at.prices[p]).sum(axis=1),
            "close_out": (awards * owed.T[p]).sum(axis=1),
        }
    )


def _groups(system: System) -> list[str]:
    return [unit.group for _, unit in one_by_one(system.units)]


def _profits(day: ClearedDay, settled: SettledDay, system: System) -> dict[str, Floats]:
    _, units, demand = settled
    bidders = np.array(day.purchases.names)
    gas = {item: units[item] for item, party in OUTSIDERS.items() if party == GAS_MARKET}
    earned = [
        *zip(_groups(system), total(units).T, strict=True),
        (TRADERS, total(demand) @ (bidders == TRADERS)),
        (EXPORTERS, total(demand) @ np.isin(bidders, [*system.exports])),
        (GAS_MARKET, -total(gas).sum(axis=1)),
    ]
    profits: dict[str, Floats] = {}
    for group, dollars in earned:
        profits[group] = profits.get(group, 0.0) + dollars
    return profits
