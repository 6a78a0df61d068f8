"""Incentive profiles: what fuel is worth to the seller of an option, by strike (ESI section 5.3)."""

from dataclasses import replace

import numpy as np

from agents.valuation import FuelChoice, Preferences
from market.base.arrays import Floats
from market.settlement.credits import option_close_out


def value_by_strike(
    choice: FuelChoice, options: Floats, strikes: Floats, others: Floats, preferences: Preferences
) -> Floats:
    """Return the most $ that a seller of options would pay for fuel, at each strike.

    `options` is (T,) MW and `strikes` is (strikes, T) $/MWh. `others` is (T, P) awards that close out
    whatever the strike.
    """

    def value(strike: Floats) -> float:
        with_fuel, without_fuel = (
            replace(each, profit=each.profit - option_close_out(each.lmp, strike) @ options)
            for each in (choice.with_fuel, choice.without_fuel)
        )
        return FuelChoice(with_fuel, without_fuel, choice.fee).private_value(others, preferences)

    return np.array([value(strike) for strike in strikes])
