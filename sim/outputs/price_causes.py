"""The tables that say what set each hour's prices in the realised draw: marginal offers and requirements."""

import numpy as np
import pandas as pd

from market.base.arrays import Bools, Floats
from market.base.tolerances import PRICE_TOL, SHORTAGE_TOL
from market.clear_day import ClearedDay
from market.inputs.fleet import Fleet
from market.real_time.data import DispatchResult
from market.real_time.dispatch import dispatch_with_offers
from market.real_time.offer_blocks import CHARGING, FIRM, INTRADAY, NEEDED, SPARE
from market.real_time.price_setting import COMPONENTS, NO_SOURCE, NO_UNIT, Setter, price_setters
from sim.outputs.evaluation import Evaluation

COMPONENT = "component."
"""Starts the name of a column that is a part of the price."""
DAY_AHEAD, REAL_TIME = "day_ahead", "real_time"


def tables(
    day: ClearedDay, evaluation: Evaluation, retained: Bools, times: pd.DatetimeIndex
) -> dict[str, pd.DataFrame]:
    """Return a day's rows of `marginal` and `binding`.

    The realised draw is dispatched once more with its offers kept, so that no other draw pays for that.
    """
    draw = evaluation.realised_draw
    outcome, stack = dispatch_with_offers(
        day.plan, draw._replace(load=draw.load + day.purchases.exports), retained
    )
    setters = price_setters(day.plan, outcome, stack, float(draw.intraday[0]))
    in_lmp = np.zeros(outcome.shadow_prices.shape[1:])
    for each in setters:
        in_lmp[each.hour] += each.share * each.reserves
    return {"marginal": _marginal(day, setters, times), "binding": _binding(day, outcome, in_lmp, times)}


def _marginal(day: ClearedDay, setters: list[Setter], times: pd.DatetimeIndex) -> pd.DataFrame:
    fleet = day.inputs.fleet
    names = [
        (None, None, None) if each.unit == NO_UNIT else (fleet.names[each.unit], *_fuel(fleet, each))
        for each in setters
    ]
    labels = zip(("unit", "fuel", "source"), zip(*names, strict=True), strict=True)
    parts = np.array([[each.components.get(name, 0.0) for each in setters] for name in COMPONENTS])
    return pd.DataFrame(
        {
            "time": times[[each.hour for each in setters]],
            "set_by": [each.set_by for each in setters],
            **{name: pd.Series(words, dtype="str") for name, words in labels},
            "share": [each.share for each in setters],
            "heat_rate": [each.burn * fleet.heat_rate[each.unit] for each in setters],
            **{COMPONENT + name: values for name, values in zip(COMPONENTS, parts, strict=True)},
        }
    )


def _fuel(fleet: Fleet, setter: Setter) -> tuple[str, str | None]:
    """What a unit would burn for the marginal MW, and where it would get that."""
    u = setter.unit
    if setter.source in (SPARE, NEEDED):
        place = "reservoir" if fleet.stores[u] else "tank"
        return fleet.tank_fuels[u], place if setter.source == SPARE else f"scheduled_{place}"
    firm = "firm_gas" if fleet.buys_intraday[u] else "unlimited"
    sources = {FIRM: firm, INTRADAY: "intraday_gas", CHARGING: "charging", NO_SOURCE: None}
    return fleet.fuels[u], sources[setter.source]


def _binding(
    day: ClearedDay, outcome: DispatchResult, in_lmp: Floats, times: pd.DatetimeIndex
) -> pd.DataFrame:
    ahead, later, schedule = day.inputs.requirements, day.procurement.real_time.requirements, day.schedule
    markets = np.repeat([DAY_AHEAD, REAL_TIME], [len(ahead.names), len(later.names)])
    figures = {
        "mw": np.vstack([ahead.mw + np.outer(ahead.energy, day.purchases.exports), later.mw]),
        "shortfall": np.vstack([schedule.shortfall, outcome.shortfall[0].T]),
        "shadow_price": np.vstack([schedule.shadow_prices, outcome.shadow_prices[0].T]),
        "penalty": np.outer(np.r_[ahead.penalty, later.penalty], np.ones(len(times))),
        "in_rt_lmp": np.vstack([0 * ahead.mw, in_lmp.T]),
    }
    binds = (figures["shadow_price"] > PRICE_TOL) | (figures["shortfall"] > SHORTAGE_TOL)
    hour, row = np.nonzero(binds.T)
    return pd.DataFrame(
        {
            "time": times[hour],
            "market": pd.Series(markets[row], dtype="str"),
            "requirement": pd.Series(np.array(ahead.names + later.names, dtype=str)[row], dtype="str"),
            **{name: values[row, hour] for name, values in figures.items()},
        }
    )
