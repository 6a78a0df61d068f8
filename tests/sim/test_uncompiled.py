"""NUMBA_DISABLE_JIT=1 runs the compiled code as Python, in which a stray index is an error."""

import json
import os
import subprocess
import sys

from pytest import approx

from sim.model import run_season
from tests.sim.seasons import season


def means():
    settings = {"agents.belief_draws": 2, "tanks.initial_fill": 0.5, "tanks.opportunity_cost": False}
    brief = season("esi", settings, days=1, draws=2)
    result = run_season(brief)
    return {name: float(draws.mean()) for name, draws in result.by_draw.items()} | result.fixed


def test_a_season_is_the_same_in_plain_python(pytestconfig):
    script = "import json; from tests.sim.test_uncompiled import means; print(json.dumps(means()))"
    printed = subprocess.check_output(
        [sys.executable, "-W", "error::RuntimeWarning", "-c", script],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    assert json.loads(printed) == approx(means(), rel=1e-6, abs=1e-6, nan_ok=True)
