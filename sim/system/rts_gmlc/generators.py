"""The rows of gen.csv, as units."""

from dataclasses import dataclass, field
from math import ceil

import numpy as np

from market.base.arrays import HOURS, Floats
from market.base.errors import InputError
from market.base.schema import Document, code_page_warning, validate
from market.inputs.cost_curves import no_load_share
from sim.io.tables import Table, normalise
from sim.system.defaults import usual_qualifications
from sim.system.read_series import available
from sim.system.rts_gmlc.source import GENERATORS, POINTERS, RtsSource, figures
from sim.system.units import VARIABLE_FUELS, Unit

FUELS = {"ng": "gas", "storage": "battery"}
START_MINUTES = {"ct": 10.0, "cc": 120.0, "other": 480.0}
"""Assumptions. The file's start times are hours off before a start counts as warm or cold."""
LEFT_OUT = ("csp", "storage")
"""Types that the PLEXOS solution published with the data does not have."""
REQUIRED = (
    "PMax MW",
    "PMin MW",
    "Min Down Time Hr",
    "Min Up Time Hr",
    "Ramp Rate MW/Min",
    "Start Heat Cold MBTU",
    "Fuel Price $/MMBTU",
)
OPTIONAL = (
    "Non Fuel Start Cost $",
    "Non Fuel Shutdown Cost $",
    "FOR",
    "MTTR Hr",
    "VOM",
    "Inertia MJ/MW",
    "Pump Load MW",
    "Storage Roundtrip Efficiency",
)
WORDS = ("GEN UID", "Bus ID", "Unit Type", "Category", "Fuel")
CURVE = ("output_pct_", "hr_avg_0", "hr_incr_")


@dataclass
class Generators:
    """The units of gen.csv, with their rows, hourly series and fuel prices."""

    table: Table
    units: dict[str, Unit] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    series: dict[str, Floats] = field(default_factory=dict)
    """(days, T) MW available."""
    prices: dict[str, float] = field(default_factory=dict)
    """$/MMBtu by fuel."""
    repairs: list[str] = field(default_factory=list)

    @property
    def ignored_columns(self) -> list[str]:
        """Return the columns of gen.csv that are not read."""
        read = [normalise(column) for column in (*REQUIRED, *OPTIONAL, *WORDS)]
        return [
            column for column in self.table.columns if column not in read and not column.startswith(CURVE)
        ]


def read_generators(source: RtsSource) -> Generators:
    """Read each row of gen.csv that has any capacity as a unit."""
    table = source.table(GENERATORS, "GEN UID", "PMax MW")
    found, stores = Generators(table, repairs=code_page_warning(table.path)), _stores(source)
    numbers = {name: figures(table, name) for name in REQUIRED}
    numbers |= {name: figures(table, name, 0.0) for name in OPTIONAL}
    curves = _curves(table)
    words = zip(table.text("GEN UID"), table.text("Unit Type"), table.text("Fuel"), strict=True)
    for row, (name, kind, fuel) in enumerate(words):
        given = {column: float(values[row]) for column, values in numbers.items()}
        place, kind, fuel = f"{table.place(row)} ({name})", normalise(kind), normalise(fuel)
        if not name or normalise(name) in map(normalise, found.units):
            raise InputError(f"{place}: its GEN UID is blank or repeated. Give each row its own.")
        if negative := [column for column, value in given.items() if value < 0]:
            raise InputError(f"{place}: {negative[0]} is below zero. Correct it.")
        if given["PMin MW"] > given["PMax MW"]:
            raise InputError(f"{place}: PMin MW is above PMax MW. Correct one.")
        if given["PMax MW"] == 0:
            continue
        unit: Document = _common(given, FUELS.get(fuel, fuel)) | {"count": int(kind not in LEFT_OUT)}
        store, volume = stores.get(normalise(name), ("", 0.0))
        if (series := _series(source, name, store, unit, place)) is not None:
            found.series[name] = series
        elif unit["fuel"] in VARIABLE_FUELS:
            raise InputError(f"{place}: {POINTERS} points to no DAY_AHEAD series of its PMax MW. Add a row.")
        if kind == "storage":
            unit |= _storage(given, volume)
        elif series is None or given["Fuel Price $/MMBTU"]:
            unit |= _thermal(given, kind) | _heat_rates(found, unit["fuel"], given, curves[row], place)
        built = validate(Unit, unit, place)
        found.units[name] = built.model_copy(update={"qualifications": usual_qualifications(built)})
        found.rows[name] = row
    if not found.units:
        raise InputError(f"{table.path}: no row has a PMax MW above zero. Add a generator.")
    return found


def _common(given: dict[str, float], fuel: str) -> Document:
    return {
        "fuel": fuel,
        "mw": given["PMax MW"],
        "operating_cost": given["VOM"],
        "inertia": given["Inertia MJ/MW"],
        "outage_rate": given["FOR"],
        "repair_days": max(given["MTTR Hr"] / HOURS, 1.0),
    }


def _thermal(given: dict[str, float], kind: str) -> Document:
    start = given["Start Heat Cold MBTU"] * given["Fuel Price $/MMBTU"] + given["Non Fuel Start Cost $"]
    return {
        "min_mw": given["PMin MW"],
        "start_cost": (start + given["Non Fuel Shutdown Cost $"]) / given["PMax MW"],
        "start_minutes": START_MINUTES.get(kind, START_MINUTES["other"]),
        "ramp": given["Ramp Rate MW/Min"] or None,
        "min_up": ceil(given["Min Up Time Hr"]),
        "min_down": ceil(given["Min Down Time Hr"]),
    }


def _storage(given: dict[str, float], volume: float) -> Document:
    return {
        "storage_hours": volume / given["PMax MW"],
        "charge_mw": given["Pump Load MW"],
        "efficiency": given["Storage Roundtrip Efficiency"] / 100 or 1.0,
    }


def _curves(table: Table) -> Floats:
    """Return each row's heat rate curve, shape (rows, 2, points).

    It has shares of capacity, and Btu/kWh: the average at the first point and increments after it.
    """
    count = sum(column.startswith("output_pct_") for column in table.columns)
    shares = [figures(table, f"output_pct_{point}", np.nan) for point in range(max(count, 1))]
    rates = [figures(table, f"hr_incr_{point}", np.nan) for point in range(1, count)]
    return np.array([shares, [figures(table, "hr_avg_0", np.nan), *rates]]).transpose(2, 0, 1)


def _heat_rates(found: Generators, fuel: str, given: dict[str, float], curve: Floats, place: str) -> Document:
    price, lowest = given["Fuel Price $/MMBTU"], given["PMin MW"] / given["PMax MW"]
    if not price:
        return {}
    shares, rates = curve[:, curve[0] > 0] if lowest else curve[:, curve[0] >= 0]
    if not len(shares) or np.isnan(rates).any() or rates[0] <= 0 or (np.diff(shares) <= 0).any():
        raise InputError(f"{place}: give rising Output_pct points, with HR_avg_0 and an HR_incr for each.")
    if len(shares) > 1 and max(abs(shares[0] - lowest), abs(shares[-1] - 1)) > 0.01:
        raise InputError(
            f"{place}: Output_pct must run from PMin MW to PMax MW, as shares of PMax. Correct it."
        )
    # One fuel has one price here, so a unit that pays another burns in proportion.
    scale = price / found.prices.setdefault(fuel, price) / 1000
    if price != found.prices[fuel]:
        found.repairs.append(
            f"{place}: its heat rate was scaled, so that it costs the same at one {fuel} price."
        )
    if not rates[1:].any():
        if len(rates) > 1:
            found.repairs.append(f"{place}: its HR_incr are zero, so HR_avg_0 holds at every output.")
        return {"heat_rate": scale * float(rates[0])}
    shares = np.r_[lowest, shares[1:-1], 1.0]
    burnt = scale * (np.diff(shares, prepend=0.0) * rates).cumsum()
    between = zip(shares[1:-1].tolist(), (burnt[1:-1] / shares[1:-1]).tolist(), strict=True)
    return {
        "heat_rate": float(burnt[-1]),
        "no_load_share": no_load_share(shares, burnt / burnt[-1]),
        "heat_curve": " ".join(f"{share:.12g}:{rate:.12g}" for share, rate in between),
    }


def _series(source: RtsSource, name: str, store: str, unit: Document, place: str) -> Floats | None:
    """Return a unit's available MW, if any. One whose minimum has the same series is marked as must-run."""
    highest, lowest = (source.series("generator", name, f"{end} MW") for end in ("PMax", "PMin"))
    if lowest is not None and lowest is not highest:
        raise InputError(
            f"{place}: a series of PMin MW is read only if PMax MW has the same. Remove its pointer."
        )
    if lowest is not None:
        unit |= {"must_run": True, "min_mw": unit["mw"]}
    if highest is not None:
        return available(highest, name, unit["mw"])
    inflow = source.series("generator", store, "Natural_Inflow")
    return None if inflow is None else np.minimum(inflow.mw(name), float(unit["mw"]))


def _stores(source: RtsSource) -> dict[str, tuple[str, float]]:
    """Return each generator's upper store, and its MWh."""
    if not source.has("storage.csv"):
        return {}
    table = source.table("storage.csv", "GEN UID", "Storage")
    rows = zip(
        *map(table.text, ("GEN UID", "Storage", "position")), figures(table, "Max Volume GWh"), strict=True
    )
    return {
        normalise(name): (store, 1000 * float(gwh)) for name, store, end, gwh in rows if end.lower() == "head"
    }
