"""The designs of docs/how-to/design.md, which need no code."""

import numpy as np
import pytest

from experiments import compare
from market.design.loader import read_design
from market.design.schema import penalties
from sim.system import cautions
from sim.system.loader import read_system
from tests.paths import ROOT

CONTINGENCY, STEPPED = ROOT / "examples/cas-contingency.toml", ROOT / "examples/esi-stepped.toml"
SIZES = {"days": 1, "draws": 2, "jobs": 1, "progress": False}
FLAT = {f"weather.{name}_error.sd": 0 for name in ("load", "wind", "solar")} | {"agents.belief_draws": 2}


def system(folder, units):
    (folder / "system.toml").write_text("peak_load = 1000\ncontingencies = [100]")
    (folder / "units.csv").write_text("name,count,fuel,mw,operating_cost,ramp,qualifications\n" + units)
    return folder


def test_the_page_shows_the_file():
    assert f"\n{CONTINGENCY.read_text()}```" in (ROOT / "docs/how-to/design.md").read_text(encoding="utf-8")


def test_cas_buys_the_largest_loss_on_top_of_what_it_bought(tmp_path):
    folder = system(tmp_path, "a,5,hydro,400,20,,reserve spinning regulation governor")
    means = compare(folder, ["cas", CONTINGENCY], settings=FLAT, **SIZES).means()
    assert means.loc["award.cr", "cas-contingency"] == pytest.approx(100)
    for product in ("reg_up", "rrs_gen", "nsrs"):
        assert means.loc[f"award.{product}", "cas-contingency"] == pytest.approx(
            means.loc[f"award.{product}", "cas"]
        )


@pytest.mark.parametrize(("mw", "step"), [(90, 250), (60, 750), (45, 1500)])
def test_the_price_of_ten_minute_reserve_climbs_the_steps(tmp_path, mw, step):
    """One unit sells all that it can ramp in ten minutes, and has plenty for the slower products."""
    folder = system(tmp_path, f"a,1,hydro,2000,20,,regulation\nb,1,hydro,400,30,{mw / 10},reserve spinning")
    results = compare(folder, ["esi", STEPPED], settings=FLAT, **SIZES)
    prices = results.products.query("product == 'gcr10_nonspin'").groupby("design").price
    assert np.allclose(prices.get_group("esi"), 1500)
    assert np.allclose(prices.get_group("esi-stepped"), step)


def test_the_steps_add_up_to_the_penalty_that_they_replace():
    stepped, esi = read_design(str(STEPPED)), read_design("esi")
    assert penalties(stepped.requirements)["fer"] == pytest.approx(penalties(esi.requirements)["fer"])
    assert sum(stepped.real_time.penalties().values()) == sum(esi.real_time.penalties().values())


def test_a_product_that_cannot_be_bought_is_pointed_out(tmp_path):
    (tmp_path / "own.toml").write_text(
        "extends = 'cas'\nproducts.nsrs.sellers = 'quick'\n"
        "products.spare = { minutes = 5, settlement = 'held' }"
    )
    design = read_design(str(tmp_path / "own.toml"))
    (unused,), (short,) = (
        cautions.about_design(design),
        cautions.about_pair(read_system("new-england"), design),
    )
    assert unused.startswith("products.spare is in no requirement")
    assert short == "requirements.nsrs is always short: no unit has the qualification quick."
