"""The relaxed day-ahead problem of a clearing's input, in PyPSA.

PyPSA has commitment and ramps. Reserves are added to its linopy model, and so are heat-rate curves, because
its own piecewise costs bring in integers. Storage, tanks and reserves on idle units are not carried over.
"""

import logging
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from xarray import DataArray

from market.base.arrays import Bools
from market.inputs.clearing_input import ClearingInput

LONG_AGO = 1000
"""Hours for which every unit has been on line."""


def network(inputs: ClearingInput) -> Any:
    """Every unit that commits begins on line, at its minimum."""
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    pypsa.options.api.legacy_string_dtype = False
    fleet, mw, fuel = inputs.fleet, inputs.energy.mw, inputs.energy.fuel_cost
    n = pypsa.Network()
    n.set_snapshots(range(len(inputs.load)))
    n.add("Bus", "bus")
    n.add("Load", "load", bus="bus", p_set=pd.Series(inputs.load, n.snapshots))
    n.add("Generator", "unserved", bus="bus", p_nom=inputs.load.max(), marginal_cost=inputs.price_cap)

    def hourly(values: Any, names: Any) -> pd.DataFrame:
        return pd.DataFrame(values.T, n.snapshots, names)

    names, available = [*fleet.names], mw / fleet.mw[:, None]
    ramp = np.where(60 * fleet.ramp < fleet.mw * (1 - fleet.minimum), 60 * fleet.ramp / fleet.mw, np.nan)
    n.add(
        "Generator",
        names,
        bus="bus",
        p_nom=fleet.mw,
        p_max_pu=hourly(available, names),
        p_min_pu=hourly(available * fleet.minimum[:, None], names),
        marginal_cost=fleet.operating_cost + fuel * fleet.first_burn,
        stand_by_cost=fuel * fleet.mw * (fleet.least_burn - fleet.first_burn * fleet.minimum),
        committable=fleet.commits,
        start_up_cost=fleet.start_cost,
        min_up_time=np.where(fleet.min_up > 1, fleet.min_up, 0),
        min_down_time=np.where(fleet.min_down > 1, fleet.min_down, 0),
        ramp_limit_up=ramp,
        ramp_limit_down=ramp,
        ramp_limit_start_up=fleet.minimum + ramp,
        ramp_limit_shut_down=fleet.minimum + ramp,
        up_time_before=LONG_AGO,
        p_init=fleet.minimum * fleet.mw,
    )
    bids = [f"bid {number}" for number in range(len(inputs.bids.mw))]
    buys = inputs.bids.buys[:, None]
    n.add(
        "Generator",
        bids,
        bus="bus",
        p_nom=1.0,
        p_min_pu=hourly(-inputs.bids.mw * buys, bids),
        p_max_pu=hourly(inputs.bids.mw * ~buys, bids),
        marginal_cost=hourly(inputs.bids.price, bids),
    )
    return n


def optimise(n: Any, inputs: ClearingInput) -> float:
    """Build the model, solve it and read back dispatch and prices. Returns the cost."""

    def extend(n: Any, snapshots: Any) -> None:
        _heat_rates(n.model, inputs, snapshots)
        _reserves(n.model, inputs, snapshots)

    _, condition = n.optimize(
        linearized_unit_commitment=True,
        extra_functionality=extend,
        include_objective_constant=False,
        solver_name="highs",
        solver_options={"threads": 1, "output_flag": False},
        io_api="direct",
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with '{condition}'")
    return float(n.objective)


def _names(inputs: ClearingInput, chosen: Bools) -> Any:
    return pd.Index(np.array(inputs.fleet.names)[chosen].tolist(), name="name")


def _heat_rates(model: Any, inputs: ClearingInput, snapshots: Any) -> None:
    fleet = inputs.fleet
    bent = fleet.commits & (fleet.curves.rise > 0).any(axis=0)
    if not bent.any():
        return
    bend, name = pd.RangeIndex(len(fleet.curves.at), name="bend"), _names(inputs, bent)
    at = DataArray((fleet.curves.at * fleet.mw)[:, bent], [bend, name])
    rise = DataArray((fleet.curves.rise * inputs.energy.fuel_cost)[:, bent], [bend, name])
    beyond = model.add_variables(0, coords=[snapshots, bend, name], name="beyond")
    output, status = (model[f"Generator-{each}"].sel(name=name) for each in ("p", "status"))
    model.add_constraints(output - at * status - beyond <= 0, name="heat_rates")
    model.objective += (rise * beyond).sum()


def _reserves(model: Any, inputs: ClearingInput, snapshots: Any) -> None:
    fleet, capability, required = inputs.fleet, inputs.capability, inputs.requirements
    sells = np.asarray(capability.limit.any(axis=(0, 2)))
    name, product = _names(inputs, sells), pd.Index(capability.products, name="product_")
    need = pd.Index(required.names, name="need")
    limit = DataArray(capability.limit[:, sells], [product, name, snapshots])
    award = model.add_variables(0, limit, mask=limit > 0, name="award").fillna(0)
    short = model.add_variables(0, coords=[need, snapshots], name="short")

    commits = DataArray(fleet.commits[sells], [name])
    status = model["Generator-status"].to_linexpr().reindex(name=name).fillna(0) + 1.0 * ~commits
    output, mw = model["Generator-p"].sel(name=name), DataArray(inputs.energy.mw[sells], [name, snapshots])
    minimum, up = DataArray(fleet.minimum[sells], [name]), DataArray(1.0 * capability.up, [product])
    model.add_constraints(output + (up * award).sum("product_") - mw * status <= 0, name="headroom")
    model.add_constraints(
        output - ((1 - up) * award).sum("product_") - minimum * mw * status >= 0, name="footroom"
    )

    # An award and all faster ones in its direction fit within what the unit can do in that time.
    slowest = product.rename("slowest")
    within = DataArray(np.triu(capability.up[:, None] == capability.up) * 1.0, [product, slowest])
    reach = DataArray(capability.online[:, sells], [slowest, name])
    binds = (limit.rename(product_="slowest") > 0) & (reach < mw * (1 - minimum))
    model.add_constraints(
        (within * award).sum("product_") - reach * status <= 0, mask=binds, name="capability"
    )

    weights = DataArray(required.weights, [product, need, snapshots])
    supplied = (weights * award.sum("name")).sum("product_")
    model.add_constraints(supplied + short >= DataArray(required.mw, [need, snapshots]), name="requirements")
    model.objective += (DataArray(required.penalty, [need]) * short).sum()
