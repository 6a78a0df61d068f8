"""Incentive profiles: what fuel is worth to the seller of an option, by strike (ESI section 5.3)."""

from dataclasses import replace

import numpy as np

from agents.valuation import FuelChoice, Preferences, Prospect
from market.base.arrays import Floats
from market.settlement.credits import option_close_out


def value_by_strike(
    choice: FuelChoice, options: Floats, strikes: Floats, others: Floats, preferences: Preferences
) -> Floats:
    """Return the most $ that a seller of options would pay for fuel, at each strike.

    `options` is (T,) MW and `strikes` is (strikes, T) $/MWh. `others` is (T, P) awards that close out
    whatever the strike.
    """

    def with_strike(prospect: Prospect, strike: Floats) -> Prospect:
        return replace(prospect, profit=prospect.profit - option_close_out(prospect.lmp, strike) @ options)

    choices = (
        FuelChoice(
            with_strike(choice.with_fuel, strike), with_strike(choice.without_fuel, strike), choice.fee
        )
        for strike in strikes
    )
    return np.array([each.private_value(others, preferences) for each in choices])
