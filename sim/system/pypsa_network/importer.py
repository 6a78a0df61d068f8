"""The files of a system that holds a PyPSA network on one bus, and the list of what is left out."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from market.design.loader import NATIVE
from sim.io.toml_text import toml_table, wrapped
from sim.system.defaults import fixed_prices
from sim.system.fleet_rows import some
from sim.system.forecast_series import LOAD, OwnSeries
from sim.system.pypsa_network.fleet import ImportedFleet
from sim.system.pypsa_network.source import Network, as_csv_folder
from sim.system.read_series import as_csv
from sim.system.write import Files, units_csv

_ELECTRICITY = ("ac", "dc", "electricity", "electric", "elec", "power", "low voltage")
_OTHER_COMPONENTS = {
    "lines": "lines, with their limits and losses, since there is one bus and one price",
    "transformers": "transformers",
    "links": "links, with any plant, converter or interconnector that they stand for",
    "processes": "processes",
    "stores": "stores",
    "shunt_impedances": "shunt impedances",
    "global_constraints": "global constraints",
}
CERTAINTY = (
    "PyPSA has no forecast errors, outages or moving fuel prices, so there are none here, and reserves are "
    "never "
    "called. For a study of reserves, set the three errors' sd under [weather], and give units an "
    "outage_rate."
)
_ASSUMPTIONS = {
    "certainty": CERTAINTY,
    "timezone": "The snapshots are taken to be in UTC. Another timezone keeps their dates and hours.",
    "horizon": "Each day is cleared alone, where PyPSA sees all snapshots at once. Storage ends each day "
    "where "
    "it began. Units begin on line or off as suits the first day, and may start within any hour.",
}
_FUEL_SPLIT = (
    "Where a generator has an efficiency, its marginal_cost is split into fuel and operating_cost. Each "
    "fuel has "
    "the highest price that leaves no operating_cost below zero."
)


class Imported(NamedTuple):
    """A network as the files of a system."""

    files: Files
    notes: list[str]
    """What is left out, and what a user should know before a first run."""
    days: int


def import_network(path: Path) -> Imported:
    """Read a PyPSA network from its CSV folder or NetCDF file."""
    with as_csv_folder(path) as folder:
        network = Network(folder)
        carriers = dict(zip(network.names("buses"), network.words("buses", "carrier", "AC"), strict=True))
        buses = {bus for bus, carrier in carriers.items() if carrier.lower() in _ELECTRICITY} or {*carriers}
        load, unserved = _load(network, buses)
        fleet = ImportedFleet(network, buses)
        left_out = [*_components(network), *unserved, *network.notes]
    if not fleet.units:
        raise InputError(f"{path}: has no generator with capacity on a bus of electricity. Give their p_nom.")
    left_out += [f"{what}: {some(names)}." for what, names in fleet.losses.items()]
    series = OwnSeries(network.first, {LOAD: load, **fleet.series}, {})
    document = {"format": 1, "description": f"The PyPSA network {path.name}, on one bus", "timezone": "UTC"}
    fixed = fixed_prices({unit.fuel: 0.0 for unit in fleet.units.values()} | fleet.prices)
    for fuel, tonnes in fleet.co2.items():
        fixed["fuels"].setdefault(fuel, {})["co2"] = tonnes
    fixed["weather"] |= {f"{each}_error": {"sd": 0} for each in ("load", "wind", "solar")}
    if fleet.opening:
        held, full = np.sum(fleet.opening, axis=0)
        fixed["operator"] = {"storage_fill": float(held / full)}
    assumptions = _ASSUMPTIONS | ({"fuel": _FUEL_SPLIT} if fleet.prices else {})
    lines = [
        *wrapped(CERTAINTY),
        *toml_table(document | {"left_out": tuple(left_out)} | fixed | {"assumptions": assumptions}, ()),
    ]
    texts = {
        "system.toml": "\n".join(lines) + "\n",
        "units.csv": units_csv(fleet.units),
        "series.csv": as_csv(series),
        f"{NATIVE}.toml": 'format = 1\ndescription = "Energy alone, with no reserves, as PyPSA dispatches '
        'it"\n',
    }
    return Imported(
        {name: text.encode() for name, text in texts.items()}, [*left_out, CERTAINTY], network.days
    )


def _load(network: Network, buses: set[str]) -> tuple[Floats, list[str]]:
    """Return the (days, T) MW of all loads of electricity, and a note on any others."""
    total, others = np.zeros((network.days, HOURS)), []
    columns = (
        network.words("loads", "bus"),
        network.flags("loads", "active", True),
        network.numbers("loads", "sign", -1),
    )
    for name, mw, bus, active, sign in zip(
        network.names("loads"), network.hourly("loads", "p_set"), *columns, strict=True
    ):
        if bus in buses and active:
            total -= sign * mw
        else:
            others.append(name)
    if total.min() < 0 or not total.any():
        found = "are below zero in some hour" if total.any() else "have no p_set"
        raise InputError(
            f"{network.folder}: its loads of electricity {found}. Give a network with load to serve."
        )
    return total, [f"Loads that are inactive or not of electricity are left out: {some(others)}."] * bool(
        others
    )


def _components(network: Network) -> Iterator[str]:
    for component, what in _OTHER_COMPONENTS.items():
        if names := network.names(component):
            yield f"Left out: {what} ({len(names):,}: {some(names)})."
    if network.numbers("generators", "capital_cost").any():
        yield "Left out: capital costs, since nothing is built."
