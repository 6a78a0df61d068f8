"""A PyPSA network's generators and storage units, as rows of units.csv with their series."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.metric_units import MMBTU_PER_MWH
from market.base.schema import validate
from market.settlement.ledger import GAS_MARKET, LOAD, SUPPLIERS, TRADERS
from sim.io.tables import normalise
from sim.system.fuel_words import BATTERY, usual_fuel
from sim.system.pypsa_network.source import Network
from sim.system.units import LOAD_RESOURCE, SMALLEST_MW, VARIABLE_FUELS, Unit

GENERATORS, STORAGE = "generators", "storage_units"
_TAKEN = (LOAD, SUPPLIERS, GAS_MARKET, TRADERS, "date", "year", "month", "day", "hour", "period", "notes")
"""Names that the ledger and series.csv have a use for."""
_SHEDDING = ("load", "load_shedding", "shedding", "voll", "unserved", "unserved_energy")
_NOT_CARRIED = {
    GENERATORS: (
        "marginal_cost_quadratic",
        "p_set",
        "e_sum_min",
        "e_sum_max",
        "ramp_limit_start_up",
        "ramp_limit_shut_down",
    ),
    STORAGE: (
        "marginal_cost_quadratic",
        "p_set",
        "standing_loss",
        "spill_cost",
        "marginal_cost_storage",
        "state_of_charge_set",
    ),
}
_LEAST_EFFICIENCY = 0.1


class ImportedFleet:
    """The units on a network's electricity buses, and what they lose on the way."""

    def __init__(self, network: Network, buses: Collection[str]) -> None:
        self.network, self._buses = network, buses
        self.units: dict[str, Unit] = {}
        self.series: dict[str, Floats] = {}
        """(days, T) available MW."""
        self.prices: dict[str, float] = {}
        """Money an MMBtu, by fuel."""
        self.co2: dict[str, float] = {}
        """Tonnes an MMBtu, by fuel."""
        self.opening: list[tuple[float, float]] = []
        """The MWh in each store at first, and when it is full."""
        self.losses: dict[str, list[str]] = defaultdict(list)
        """The names that each loss concerns."""
        self._names = {normalise(name) for name in _TAKEN}
        self._add_generators()
        self._add_storage()

    def _kept(self, component: str) -> Iterator[tuple[int, str, float, dict[str, Any]]]:
        """Yield the row, name, nominal MW and first fields of each of a component that can be a unit."""
        n = self.network
        nominal, built = n.numbers(component, "p_nom"), n.numbers(component, "p_nom_opt")
        extendable, active = n.flags(component, "p_nom_extendable"), n.flags(component, "active", True)
        buses, carriers, signs = (
            n.words(component, "bus"),
            n.words(component, "carrier"),
            n.numbers(component, "sign", 1),
        )
        costs = n.hourly(component, "marginal_cost")
        others = {each: n.hourly(component, each) for each in _NOT_CARRIED[component]}
        for row, name in enumerate(n.names(component)):
            mw = built[row] if extendable[row] and built.any() else nominal[row]
            reasons = {
                "Not on a bus of electricity, and left out": buses[row] not in self._buses,
                "Load shedding is left out, since value_of_lost_load takes its place": normalise(
                    carriers[row]
                )
                in _SHEDDING
                or signs[row] != 1,
                "Inactive or of no capacity, and left out": not active[row] or mw < SMALLEST_MW,
            }
            if reason := next((text for text, holds in reasons.items() if holds), None):
                self.losses[reason].append(name)
                continue
            self._lose(
                name, f"Extendable, and fixed at {'p_nom_opt' if built.any() else 'p_nom'}", extendable[row]
            )
            self._lose(name, "A marginal_cost that varies is taken at its mean", np.ptp(costs[row]) > 0)
            for attribute, values in others.items():
                # Some versions write a start's limit of 1, which limits nothing.
                self._lose(name, f"{attribute} is left out", values[row].any() and (values[row] != 1).any())
            fields = {
                "fuel": _fuel(carriers[row], component),
                "zone": buses[row],
                "operating_cost": _mean(costs[row]),
            }
            yield row, name, float(mw), fields

    def _add_generators(self) -> None:
        n, kept = self.network, [*self._kept(GENERATORS)]
        highest, lowest = n.hourly(GENERATORS, "p_max_pu", 1), n.hourly(GENERATORS, "p_min_pu")
        ups, downs = (n.hourly(GENERATORS, f"ramp_limit_{way}", np.inf) for way in ("up", "down"))
        efficiency = [*map(_mean, n.hourly(GENERATORS, "efficiency", 1))]
        standing, commits = n.hourly(GENERATORS, "stand_by_cost"), n.flags(GENERATORS, "committable")
        start, stop = (n.numbers(GENERATORS, each) for each in ("start_up_cost", "shut_down_cost"))
        least = {way: n.numbers(GENERATORS, f"min_{way}_time") * n.step_hours for way in ("up", "down")}
        emitted = dict(zip(n.names("carriers"), n.numbers("carriers", "co2_emissions"), strict=True))
        carriers = n.words(GENERATORS, "carrier")
        for row, _, _, fields in kept:
            fuel, cost = fields["fuel"], fields["operating_cost"]
            if (
                _LEAST_EFFICIENCY <= efficiency[row] < 1
                and fuel not in (*VARIABLE_FUELS, "hydro")
                and cost > 0
            ):
                fields["heat_rate"] = MMBTU_PER_MWH / efficiency[row]
                self.prices[fuel] = min(self.prices.get(fuel, np.inf), cost / fields["heat_rate"])
                if emitted.get(carriers[row], 0) > 0:
                    self.co2[fuel] = min(float(emitted[carriers[row]]) / MMBTU_PER_MWH, 1.0)
        for row, name, nominal, fields in kept:
            available, floor = nominal * highest[row].clip(min=0), nominal * lowest[row].clip(min=0)
            if (mw := float(available.max())) < SMALLEST_MW:
                self.losses["Inactive or of no capacity, and left out"].append(name)
                continue
            is_variable = fields["fuel"] in VARIABLE_FUELS
            # Our minimum is a share of what is available.
            shares = np.broadcast_to(
                floor / np.maximum(available, 1e-12), np.broadcast_shapes(floor.shape, available.shape)
            )
            shares = shares[np.broadcast_to(available > 0, shares.shape)]
            fields |= {"mw": mw, "min_mw": mw * min(float(shares.min()), 1.0)}
            fields["must_run"] = fields["min_mw"] > 0 and (is_variable or not commits[row])
            self._lose(name, "p_min_pu is its least share of p_max_pu, in every hour", np.ptp(shares) > 1e-9)
            self._lose(name, "A p_min_pu below zero is left out", (lowest[row] < 0).any())
            ramp = min(ups[row].min(), downs[row].min())
            if 0 < ramp < 1 and not is_variable:
                fields["ramp"] = float(ramp) * nominal / (60 * n.step_hours)
            self._lose(
                name,
                "The tighter ramp limit holds both ways",
                "ramp" in fields and not np.array_equal(ups[row], downs[row]),
            )
            self._lose(
                name,
                "Wind and solar have no ramp limit or commitment",
                is_variable and (ramp < 1 or commits[row]),
            )
            burnt = fields.get("heat_rate", 0) * self.prices.get(fields["fuel"], 0)
            fields["operating_cost"] = round(fields["operating_cost"] - burnt, 10)
            if commits[row] and not is_variable:
                fields["start_cost"] = float(start[row] + stop[row]) / mw
                fields |= {f"min_{way}": max(int(np.ceil(hours[row])), 1) for way, hours in least.items()}
                self._lose(name, "shut_down_cost is added to the cost of a start", stop[row] > 0)
                if 0 < (idling := _mean(standing[row]) / mw) < burnt:
                    fields |= {
                        "no_load_share": idling / burnt,
                        "operating_cost": fields["operating_cost"] + idling,
                    }
                self._lose(
                    name,
                    "stand_by_cost needs an efficiency and more fuel than it, and is left out",
                    idling > 0 and idling >= burnt,
                )
            name = self._add(name, fields)
            if is_variable or np.ptp(available) > 0:
                self.series[name] = np.broadcast_to(available, (n.days, HOURS)).copy()

    def _add_storage(self) -> None:
        n = self.network
        highest, lowest, inflow = (
            n.hourly(STORAGE, *each) for each in (("p_max_pu", 1), ("p_min_pu", -1), ("inflow", 0))
        )
        into, out = (n.hourly(STORAGE, f"efficiency_{way}", 1) for way in ("store", "dispatch"))
        hours, initial = n.numbers(STORAGE, "max_hours", 1), n.numbers(STORAGE, "state_of_charge_initial")
        cyclic = n.flags(STORAGE, "cyclic_state_of_charge")
        for row, name, nominal, fields in self._kept(STORAGE):
            mw, kept, stored = nominal * _mean(highest[row]), _mean(out[row]), nominal * float(hours[row])
            if mw < SMALLEST_MW or stored * kept <= 0:
                self.losses["Inactive or of no capacity, and left out"].append(name)
                continue
            # Our reservoirs hold MWh of output.
            fields |= {"mw": mw, "storage_hours": stored * kept / mw, "inflow_mw": _mean(inflow[row]) * kept}
            if into[row].any():
                fields |= {
                    "charge_mw": max(-nominal * _mean(lowest[row]), 0.0),
                    "efficiency": _mean(into[row]) * kept,
                }
            varies = any(np.ptp(each[row]) > 0 for each in (highest, lowest, inflow, into, out))
            self._lose(name, "Storage's inflow, limits and efficiencies are taken at their means", varies)
            self.opening.append((stored / 2 if cyclic[row] else min(float(initial[row]), stored), stored))
            self._add(name, fields)

    def _add(self, given: str, fields: dict[str, Any]) -> str:
        name = given
        while not name or normalise(name) in self._names or name.startswith(("#", "requirement.")):
            name = f"unit {name}".strip()
        self._names.add(normalise(name))
        self._lose(given, "Renamed with 'unit' in front, as the name is taken", name != given)
        self.units[name] = validate(Unit, fields, f"{self.network.folder}: {given}")
        return name

    def _lose(self, name: str, what: str, holds: object) -> None:
        if holds:
            self.losses[what].append(name)


def _mean(values: Floats) -> float:
    return float(values.mean() if np.ptp(values) else values.flat[0])


def _fuel(carrier: str, component: str) -> str:
    """Return the fuel that a carrier means, or else the carrier as a fuel of the system's own."""
    word = carrier.strip().lower()
    fuel = usual_fuel(word) or (BATTERY if component == STORAGE else "other")
    fuel = next((each for each in VARIABLE_FUELS if each in word), fuel)
    is_unfit = fuel == LOAD_RESOURCE or (component == STORAGE and fuel in (*VARIABLE_FUELS, "gas", "oil"))
    return "other" if is_unfit else fuel
