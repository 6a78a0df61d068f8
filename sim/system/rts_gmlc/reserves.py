"""The rows of reserves.csv, as a design and the qualifications of its sellers."""

import re
from dataclasses import dataclass, replace

from market.base.arrays import Floats
from market.base.errors import InputError
from market.base.price_limits import DEFAULT_PRICE_CAP
from market.base.schema import Document, validate
from market.design.schema import Design
from sim.io.tables import normalise
from sim.system.forecast_series import REQUIREMENT
from sim.system.rts_gmlc.generators import Generators
from sim.system.rts_gmlc.source import RtsSource, figures

ASSUMPTIONS = {
    "offers": "Reserves are offered at $0, and only by units on line. They are priced at what co- "
    "optimisation makes a unit forgo. A unit's awards in one direction share its ramp.",
    "penalties": "The file gives no penalty factors, so each is the $9,000 value of lost load.",
    "real_time": "Upward reserves that the file also lists for real time stay out of dispatch until load "
    "would be shed. The others are released at any price.",
}


@dataclass
class RtsReserves:
    """The design that reserves.csv describes, with its sellers and its hourly requirements."""

    design: Design
    sellers: dict[str, list[str]]
    """The products that each unit may sell."""
    series: dict[str, Floats]


def read_reserves(source: RtsSource, generators: Generators) -> RtsReserves:
    """Read each row of reserves.csv as a product held out of dispatch, with a requirement of its own."""
    table, buses = source.table("reserves.csv", "Reserve Product"), source.table("bus.csv", "Bus ID", "Area")
    areas = dict(zip(map(_label, buses.text("Bus ID")), map(_label, buses.text("Area")), strict=True))
    bus, category = [*map(_label, generators.table.text("Bus ID"))], generators.table.text("Category")
    for name, row in generators.rows.items():
        if bus[row] not in areas:
            raise InputError(
                f"{generators.table.place(row)} ({name}): bus.csv has no bus '{bus[row]}'. Add it."
            )

    products: Document = {}
    requirements: Document = {}
    sellers: dict[str, list[str]] = {name: [] for name in generators.units}
    series: dict[str, Floats] = {}
    # A list of regions such as (1,2) would pass for a number with a decimal comma.
    amounts = ("timeframe_(sec)", "requirement_(mw)")
    numeric = replace(table, columns=amounts, cells=tuple(map(table.column, amounts)))
    seconds, fixed = (figures(numeric, column) for column in amounts)
    for row, name in enumerate(map(normalise, table.text("Reserve Product"))):
        if not name or name in products:
            raise InputError(f"{table.place(row)}: its name is blank or repeated. Give each row its own.")
        regions, kinds = (
            _listed(table.text(f"Eligible {each}")[row]) for each in ("Regions", "Device SubCategories")
        )
        if unknown := [region for region in regions if region not in areas.values()]:
            raise InputError(f"{table.place(row)}: bus.csv has no Area '{unknown[0]}'. Correct one of them.")
        eligible = [
            unit
            for unit, at in generators.rows.items()
            if areas[bus[at]] in regions and _label(category[at]) in kinds
        ]
        if not eligible:
            raise InputError(
                f"{table.place(row)}: no unit of gen.csv has an eligible Category and region. Correct them."
            )
        for unit in eligible:
            sellers[unit].append(name)
        in_real_time = ("real_time", "reserve", name, "requirement") in source.rows
        hourly = source.series("reserve", name, "Requirement")
        if hourly is not None:
            series[REQUIREMENT + name] = hourly.mw(name)
        products[name] = {
            "settlement": "held",
            "direction": table.text("Direction")[row],
            "minutes": float(seconds[row]) / 60,
            "sellers": name,
            "start_within": 0,
            "offer": 0,
            "release": DEFAULT_PRICE_CAP if in_real_time or hourly is None else 0,
        }
        requirements[name] = {
            "mw": float(fixed[row]) if hourly is None else {"rule": "series", "name": name},
            "penalty": DEFAULT_PRICE_CAP,
            "counts": {name: 1},
        }
    design = {
        "description": "The reserves of RTS-GMLC's own files, held out of dispatch",
        "assumptions": ASSUMPTIONS,
        "products": products,
        "requirements": requirements,
    }
    return RtsReserves(validate(Design, design, table.path), sellers, series)


def _label(text: str) -> str:
    """Return a name or a number in one spelling, so that two files' labels can be compared.

    >>> _label("7.0"), _label("North West")
    ('7', 'north_west')
    """
    try:
        return f"{float(text):.15g}"
    except ValueError:
        return normalise(text)


def _listed(text: str) -> list[str]:
    """Return the labels in a list, which may be in brackets.

    >>> _listed("(Gas CT, Coal)")
    ['gas_ct', 'coal']
    """
    return [_label(each) for each in re.split("[,;]", text.strip("() "))]
