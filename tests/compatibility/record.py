"""Stores this version's interface and files for later versions to be tested on: `make fixtures`.

It replaces the folder of the version in pyproject.toml, and touches no other.
"""

import re
import shutil
import tomllib
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments import sweep
from experiments.commands.init import STARTER
from market.design.loader import read_design
from sim.io.toml_text import toml_table as _table
from sim.io.toml_text import toml_value as _value
from sim.settings import Settings
from sim.system.loader import read_system
from sim.system.write import written
from tests.compatibility import interface

HERE = Path(__file__).parent
VERSION = tomllib.loads((HERE.parents[1] / "pyproject.toml").read_text())["project"]["version"]
QUICK = {"agents.belief_draws": 4, "agents.belief_seasons": 2, "agents.rehearsals": 0}
VARY = {"strike.adder": [0, 25]}
EXPERIMENT = """format = 1
system = "system"
designs = ["held.toml", "extending.toml"]
days = 1
seasons = 1
draws = 4
seed = 1
planner = "realised"
"""
EXTENDING = 'format = 1\nextends = "esi"\n\n[requirements.total10]\npenalty = 1200\n'


def bare(text):
    """Without the comments, which are most of its size."""
    return re.sub(r"^#.*\n", "", text, flags=re.MULTILINE)


def leaves(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value


def assignments(title, values):
    lines = (
        f'"{key}" = {_value(tuple(each) if isinstance(each, list) else each)}' for key, each in values.items()
    )
    return f"\n[{title}]\n" + "\n".join(lines) + "\n"


def write_inputs():
    """Every key is written out, so that none can be renamed unnoticed."""
    Path("system").mkdir()
    for name, content in written(read_system(str(STARTER))).items():
        Path("system", name).write_text(bare(content.decode()), encoding="utf-8")
    Path("held.toml").write_text(bare("\n".join(_table(read_design("fas"), ())) + "\n"), encoding="utf-8")
    Path("extending.toml").write_text(EXTENDING)
    settings = {key: value for key, value in leaves(Settings().model_dump()) if key not in VARY} | QUICK
    Path("experiment.toml").write_text(
        EXPERIMENT + assignments("settings", settings) + assignments("vary", VARY)
    )


def write_results():
    """From Python, because a run from a file records that file's folder."""
    asked = tomllib.loads(EXPERIMENT)
    del asked["format"]
    sweep(VARY, **asked, settings=QUICK, jobs=1, out="run", progress=False)
    shutil.rmtree("run/parts")
    for name in ("report.html", ".reservelab-lock"):
        Path("run", name).unlink(missing_ok=True)


if __name__ == "__main__":
    (HERE / VERSION).mkdir(exist_ok=True)
    (HERE / VERSION / "interface.txt").write_text("\n".join(interface.facts()) + "\n", encoding="utf-8")
    with TemporaryDirectory() as folder, chdir(folder):
        write_inputs()
        write_results()
        assert Path(folder).name not in Path("run/run.json").read_text()
        shutil.make_archive(str(HERE / VERSION / "files"), "xztar")
