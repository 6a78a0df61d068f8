"""Egret's tight model of a pglib-uc instance: `python -m benchmarks.peers.with_egret FILE [GAP SEED]`.

With no gap, commitment is relaxed. The last line printed is the cost and its lower bound, as JSON.
"""

import json
import sys
import tempfile
from typing import Any

import highspy
from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData


def solve(path: str, gap: float | None = None, seed: int = 0) -> dict[str, float]:
    model = create_tight_unit_commitment_model(
        create_ModelData(path), network_constraints="copperplate_power_flow", relaxed=gap is None
    )
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": gap or 0.0,
        "random_seed": seed,
    }.items():
        highs.setOptionValue(option, value)
    # A file is quicker than Pyomo's own interface to HiGHS, which hands over the model in Python.
    with tempfile.TemporaryDirectory() as folder:
        model.write(f"{folder}/model.lp")
        highs.readModel(f"{folder}/model.lp")
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise SystemExit(f"HiGHS ended Egret's model with {highs.getModelStatus().name}.")
    info = highs.getInfo()
    cost = info.objective_function_value
    return {"cost": cost, "bound": cost if gap is None else info.mip_dual_bound}


if __name__ == "__main__":
    print(json.dumps(solve(sys.argv[1], *map(json.loads, sys.argv[2:]))))
