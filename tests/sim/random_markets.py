"""Random small fleets and designs, written as folders that the command line reads too."""

import shlex
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import tomlkit

from experiments.study.overrides import apply
from sim.model import RunSpec
from sim.system.loader import open_system
from tests.sim.seasons import lived

FIRST_DAY = date(2031, 3, 10)
DRAWS, SEED = 2, 1
SETTINGS = {"agents.belief_draws": 6, "agents.rehearsals": 0, "mip_gap": 0}
STREAM = 3
"""One whose first few seeds have every kind of unit and product, and no long integer search."""
IN_MW = ("mw", "min_mw", "ramp", "charge_mw", "inflow_mw")


@dataclass(frozen=True)
class Market:
    """Rows of units.csv by name, hourly load, a design, and any further tables of system.toml."""

    units: dict
    load: np.ndarray
    design: dict = field(default_factory=dict)
    system: dict = field(default_factory=dict)
    load_error: float = 0.0

    @property
    def days(self):
        return len(self.load) // 24

    def reversed(self):
        return replace(self, units=dict(reversed(self.units.items())))

    def doubled(self):
        return Market(
            _doubled(self.units),
            2 * self.load,
            _doubled(self.design),
            _doubled(self.system),
            2 * self.load_error,
        )

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        system = {
            "peak_load": float(self.load.max()),
            "fuels": {"steam": {"price": 0}, "chips": {"price": 2}},
            "tanks": {"initial_fill": 0.7, "opportunity_cost": False, "carrying_rate": 0},
            "weather": {"load_error": {"sd": self.load_error}},
        }
        (folder / "system.toml").write_text(tomlkit.dumps(system | self.system))
        (folder / "native.toml").write_text(tomlkit.dumps({"format": 1} | self.design))
        rows = [{"name": name, "fuel": "steam"} | unit for name, unit in self.units.items()]
        pd.DataFrame(rows, dtype=object).to_csv(folder / "units.csv", index=False)
        hours = [(FIRST_DAY + timedelta(hour // 24), hour % 24, mw) for hour, mw in enumerate(self.load)]
        pd.DataFrame(hours, columns=["date", "hour", "load"]).to_csv(folder / "series.csv", index=False)

    def simulate(self, folder, **settings):
        """Each day's report, and the season's result."""
        self.write(folder)
        read = open_system(str(folder))
        given = apply(SETTINGS | settings, read.system, {"native": read.native})
        return lived(
            RunSpec(given.system, given.designs["native"], given.settings, FIRST_DAY, self.days, DRAWS, SEED)
        )

    def arguments(self, folder, **settings):
        """The same run, for `reservelab`."""
        sizes = (
            f"compare --designs native --days {self.days} --seasons 1 --draws {DRAWS} --seed {SEED}".split()
        )
        assignments = [f"--set={key}={value}" for key, value in (SETTINGS | settings).items()]
        return [*sizes, "--system", str(folder), *assignments]

    def command(self, folder, **settings):
        return shlex.join(["reservelab", *self.arguments(folder, **settings)])


def _doubled(value, key=None):
    if isinstance(value, dict):
        return {name: _doubled(each, name) for name, each in value.items()}
    return 2 * value if key in IN_MW else value


def random_market(seed, *, surprises):
    """Two days of 2 to 6 units with distinct costs. A seed has the same fleet with and without surprises.

    With no surprises nothing differs from the forecast, all products are held, and real time buys no reserve.
    """
    rng = np.random.default_rng([STREAM, seed])
    kinds = [_generator] + [
        _storage if rng.random() < 0.35 else _generator for _ in range(rng.integers(1, 6))
    ]
    units = {f"unit{number}": kind(rng) for number, kind in enumerate(kinds)}
    capacity = sum(unit["mw"] for unit in units.values() if "storage_hours" not in unit)
    low, high = rng.choice([0.02, 0.3]), rng.choice([0.6, 0.85, 1.15])
    wave = (1 + np.sin(2 * np.pi * (np.arange(48) / rng.choice([12, 24]) + rng.random()))) / 2
    load = (capacity * (low + (high - low) * wave) * rng.uniform(0.9, 1.1, 48)).round(2)
    design = {"products": {}, "requirements": {}}
    for name, direction in ("spin", "up"), ("standby", "up"), ("down", "down"):
        if rng.random() < 0.5:
            online = {"start_within": 0} if name == "spin" else {}
            _add(design, rng, name, capacity, settlement="held", direction=direction, **online)
    system = {"operator": {"advisory_hours": int(rng.choice([0, 0, 6]))}}
    market = Market(units, load, design, system)
    return _with_surprises(market, rng, capacity) if surprises else market


def on_shared_gas(market, seed):
    """The same market with most generators on gas, some with oil too, and too little gas for them all."""
    rng, units, most = np.random.default_rng([STREAM, seed, 1]), dict(market.units), 0.0
    for name, unit in market.units.items():
        if "fuel" not in unit and (not most or rng.random() < 0.8):
            gas = {"fuel": "gas", "heat_rate": int(rng.choice([7, 9, 9, 12]))}
            oil = {"backup_fuel": "oil", "tank_hours": _between(rng, 2, 40)} if rng.random() < 0.4 else {}
            units[name] = unit | gas | oil | {"no_load_share": 0.1 * ("min_mw" in unit)}
            most += 24 * unit["mw"] * gas["heat_rate"]
    limit = most * float(rng.choice([0.05, 0.25, 0.5]))
    pipelines = {"temperatures": [0], "usual": [limit / 2], "limit": [limit], "per_degree": 1 + limit / 40}
    return replace(market, units=units, system=market.system | {"pipelines": pipelines})


def _with_surprises(market, rng, capacity):
    design, system = market.design, market.system
    for unit in market.units.values():
        unit |= {"outage_rate": float(rng.choice([0, 0.2])), "repair_days": 1}
    if rng.random() < 0.5:
        _add(design, rng, "call", capacity, settlement="option")
    if rng.random() < 0.4:
        design["products"]["gap"] = {"settlement": "option", "minutes": 60}
        counts = {"energy": 1, "gap": 1}
        design["requirements"]["forecast"] = {"mw": {"rule": "forecast"}, "penalty": 2100, "counts": counts}
    if rng.random() < 0.5:
        design["real_time"] = {"products": {}, "requirements": {}}
        _add(design["real_time"], rng, "reserve", capacity)
    if rng.random() < 0.3:
        system["traders"] = {"limit": 0.05}
    if rng.random() < 0.3:
        system["exports"] = {
            "abroad": {"mw": _between(rng, 0, 0.2 * capacity), "price": _between(rng, 20, 200)}
        }
    system["operator"]["starts_within"] = int(rng.choice([0, 240]))
    return replace(market, load_error=round(0.05 * capacity, 2))


def _add(market, rng, name, capacity, **product):
    market["products"][name] = {"minutes": int(rng.choice([10, 30, 90])), **product}
    mw, penalty = _between(rng, 0.02 * capacity, 0.25 * capacity), _between(rng, 600, 1500)
    market["requirements"][name] = {"mw": mw, "penalty": penalty, "counts": {name: 1}}


def _generator(rng):
    mw = _between(rng, 20, 150)
    cost = _between(rng, -40, -1) if rng.random() < 0.15 else _between(rng, 5, 150)
    unit = {"mw": mw, "operating_cost": cost, **_either_kind(rng, mw)}
    kind = rng.choice(["flexible", "must run", "fast", "slow"], p=[0.25, 0.15, 0.25, 0.35])
    if kind != "flexible":
        unit |= {"min_mw": _between(rng, 0.1 * mw, 0.7 * mw), "start_cost": _between(rng, 1, 30)}
    if kind == "must run":
        return unit | {"must_run": True}
    if kind != "flexible":
        unit["start_minutes"] = int(rng.choice([5, 25] if kind == "fast" else [60, 180]))
        unit |= {time: int(rng.choice([1, 1, 3, 8])) for time in ("min_up", "min_down")}
    if rng.random() < 0.25:
        unit |= {"fuel": "chips", "heat_rate": 10, "tank_hours": _between(rng, 2, 40)}
        unit["no_load_share"] = float(rng.choice([0, 0.1])) * (kind != "flexible")
    return unit


def _storage(rng):
    mw = _between(rng, 5, 50)
    inflow = _between(rng, 0.05 * mw, 0.6 * mw) * (rng.random() < 0.3)
    return {
        "fuel": "battery",
        "mw": mw,
        "operating_cost": _between(rng, 0.1, 4) * (rng.random() < 0.5),
        "storage_hours": float(rng.choice([0.01, 0.25, 2, 8])),
        "charge_mw": 0 if inflow and rng.random() < 0.5 else _between(rng, 0.5 * mw, mw),
        "efficiency": 1 if rng.random() < 0.4 else _between(rng, 0.6, 0.95),
        "inflow_mw": inflow,
        **_either_kind(rng, mw),
    }


def _either_kind(rng, mw):
    ramp = {"ramp": round(rng.uniform(0.1, 0.8) * mw / 60, 4)} if rng.random() < 0.35 else {}
    return ramp | {"qualifications": "reserve" if rng.random() < 0.75 else "governor"}


def _between(rng, low, high):
    return round(float(rng.uniform(low, high)), 2)
