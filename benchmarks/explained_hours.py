"""How much of real-time prices is explained: `python -m benchmarks.explained_hours RESULTS...`."""

import sys

import pandas as pd

from experiments import load_results
from experiments.results import Results
from market.base.tolerances import PRICE_TOL
from sim.outputs.price_causes import COMPONENT


def by_hour(results: Results) -> pd.DataFrame:
    """Return each hour's price, its parts in $/MWh, what they leave over, and how many units set it."""
    keys, marginal = ["design", *results.varied, "season", "time"], results.marginal
    parts = marginal.set_index(keys).filter(like=COMPONENT).mul(marginal.share.to_numpy(), axis=0)
    table = parts.groupby(keys).sum().rename(columns=lambda name: name.removeprefix(COMPONENT))
    table["reserves"] = results.binding.groupby(keys).in_rt_lmp.sum().reindex(table.index, fill_value=0.0)
    table["unexplained"] = results.hours.set_index(keys).rt_lmp - table.sum(axis=1)
    return table.join(marginal.groupby(keys).agg(units=("unit", "nunique"), set_by=("set_by", "first")))


def main(folders: list[str]) -> None:
    """Print, for each folder, what set its prices and in how many hours each part appears."""
    for folder in folders:
        table = by_hour(load_results(folder))
        present = (table.drop(columns=["units", "set_by"]).abs() > PRICE_TOL).sum()
        print(
            f"{folder}: {len(table):,} hours, the largest remainder ${table.unexplained.abs().max():.1e}/MWh"
        )
        print(f"  one marginal unit {(table.units == 1).sum():,}, tied {(table.units > 1).sum():,}")
        print(f"  set by {table.set_by.value_counts().to_dict()}")
        print(f"  hours with {present.to_dict()}")


if __name__ == "__main__":
    main(sys.argv[1:])
