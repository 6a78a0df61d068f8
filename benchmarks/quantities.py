"""Mean reserve quantities over a year of monthly studies: python -m benchmarks.quantities SYSTEM YEAR.

Their inertia is that of the merit-order record. It is then set beside that of a few days cleared under `cas`.
"""

import sys
from collections import defaultdict
from datetime import date
from time import perf_counter

import numpy as np

from market.design.ercot import non_spin, regulation, responsive
from market.design.ercot.five_minute_record import PER_HOUR
from market.design.loader import read_design, reference_frequency
from sim.model import MarketModel, RunSpec
from sim.scenario.operator_record import merit_order_inertia
from sim.scenario.scenario import Scenario
from sim.settings import Settings
from sim.system.loader import read_system

SEED = 0


def monthly_means(name: str, year: int) -> None:
    scenario, table = Scenario(read_system(name), date(year, 1, 1), 1, SEED, 0, {}), reference_frequency()
    situation = scenario.forecast(0).situation
    scale = table.scale(situation)
    cases, rows = table.cases(scale), defaultdict[str, list[float]](list)
    started = perf_counter()
    for month in range(1, 13):
        windows = scenario.windows(date(year, month, 1))
        assert windows.record.inertia is not None
        inertia = windows.record.inertia[windows.year_before.holds(windows.record.clock)][::PER_HOUR]
        reg_up = regulation.regulation(windows, "up").mw
        daily = responsive.day_ahead(inertia, cases, table.minimum_pfr * scale, situation.participation)
        found = {
            "reg_up": reg_up,
            "reg_down": regulation.regulation(windows, "down").mw,
            **{
                f"nsrs, {variant}": non_spin.non_spin(
                    windows, reg_up, situation.largest_unit, non_spin.VARIANTS[variant]
                ).mw
                for variant in ("after-june-2015", "lower-2016")
            },
            "rrs, year-ahead": responsive.year_ahead(windows, cases, responsive.MINIMUM * scale).mw,
            "rrs, day-ahead": daily.mw,
            "of which buffer": daily.terms["buffer"],
            "inertia, GW·s": inertia,
        }
        for row, values in found.items():
            rows[row].append(float(values.mean()))
    for row, means in rows.items():
        print(f"{row:24}{np.mean(means):8,.0f}")
    print(f"{(perf_counter() - started) / 12:.2f} s a month")


def inertia_check(name: str, year: int, days: int = 3) -> None:
    system, cleared, ranked = read_system(name), [], []
    for month in (1, 4, 7, 10):
        model = MarketModel(
            RunSpec(system, read_design("cas"), Settings(), date(year, month, 10), days, 2, SEED)
        )
        net_load = []
        for _ in range(days):
            model.step()
            cleared.append(model.last.cleared.inertia)
            net_load.append(model.last.forecast.situation.net_load)
        cover = np.array(net_load) + model.scenario.design_loss
        ranked.append(merit_order_inertia(system, model.scenario.start, model.scenario.conditions, cover))
        model.release()
    for label, inertia in (("cleared", cleared), ("merit order", ranked)):
        print(f"{label}: mean {np.mean(inertia):.0f} GW·s, 30th percentile {np.percentile(inertia, 30):.0f}")
    print(f"correlation {np.corrcoef(np.ravel(cleared), np.ravel(ranked))[0, 1]:.2f}")


if __name__ == "__main__":
    monthly_means(sys.argv[1], int(sys.argv[2]))
    inertia_check(sys.argv[1], int(sys.argv[2]))
