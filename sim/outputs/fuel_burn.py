"""The fuel that real time burns, as tonnes of CO2 and barrels of oil."""

import numpy as np

from market.base.arrays import Floats, Ints
from market.clear_day import ClearedDay
from market.real_time.data import DispatchResult, Draws, RealTimeInput
from sim.io.measures import MMBTU_PER_BARREL
from sim.system.schema import System
from sim.system.units import OIL


def fuel_burn(day: ClearedDay, draws: Draws, outcome: DispatchResult, system: System) -> dict[str, Floats]:
    """Return (D,) tonnes of `co2` and barrels of `oil_burnt`. A dual-fuel unit counts each fuel it burns."""
    fleet = day.inputs.fleet
    # Dispatch meters pipeline gas and tanks. Any other fuel follows from output.
    from_tank, bought = (day.plan.fuel.stock - outcome.stock) * fleet.heat_rate, outcome.gas.copy()
    others = np.flatnonzero((fleet.heat_rate > 0) & ~fleet.buys_intraday & ~fleet.stock_only)
    bought[:, others] = np.maximum(heat_input(day.plan, draws, outcome, others) - from_tank[:, others], 0.0)
    mmbtu, fuels = np.hstack([bought, from_tank]), [*fleet.fuels, *fleet.tank_fuels]
    return {
        "co2": mmbtu @ np.array([system.co2(fuel) for fuel in fuels]),
        "oil_burnt": mmbtu @ (np.array(fuels) == OIL) / MMBTU_PER_BARREL,
    }


def heat_input(plan: RealTimeInput, draws: Draws, outcome: DispatchResult, which: Ints) -> Floats:
    """Return the (D, len(which)) MMBtu that some units burn, from their commitment and their output.

    Running capacity burns along its heat-rate curve, and a fast start from idle at its full-load rate.
    """
    units, energy = plan.units, outcome.energy[:, :, which]
    share = plan.commitment.online[:, which] + outcome.replacing[:, :, which]
    online = share * draws.available[:, :, which] * units.mw[which]
    fuel, start = units.no_load[which] * online + np.maximum(energy - online, 0.0), np.zeros(online.shape)
    for ends, burns in zip(units.step_ends[which].T, units.step_burns[which].T, strict=True):
        end = np.minimum(np.minimum(ends, 1.0) * online, energy)
        fuel, start = fuel + burns * (end - start), end
    return np.asarray(fuel.sum(axis=1) * units.heat_rate[which])
