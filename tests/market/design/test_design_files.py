"""Reading designs: the presets, and users' mistakes."""

import pytest

from market.base.errors import InputError
from market.base.price_limits import DEFAULT_PRICE_CAP
from market.design.loader import read_design
from market.design.preset_folder import preset_names
from market.design.schema import penalties
from sim.system.cautions import about_pair
from sim.system.loader import read_system

REGULATION = {"reg_up", "reg_down"}
CONTINGENCY = {"gcr10_spin", "gcr10_nonspin", "gcr30"}
PRESETS = {
    "energy-only": (set(), None),
    "esi": (CONTINGENCY | {"rer90", "rer240", "eir"}, "option"),
    "forward-reserves": (CONTINGENCY, "forward"),
    "cas": ({"rrs_gen", "rrs_load", "nsrs"}, "held"),
    "fas": ({"pfr", "ffr1", "ffr2", "cr1", "cr2", "sr1", "sr2"}, "held"),
}
OWN = """
[products.spin]
settlement = "option"
minutes = 10

[requirements.total]
mw = 500
penalty = 800
counts = { spin = 1 }
"""


def read(tmp_path, text):
    (tmp_path / "own.toml").write_text(text)
    return read_design(str(tmp_path / "own.toml"))


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_buys_its_products_and_holds_regulation(name):
    products, settlement = PRESETS[name]
    assert name in preset_names()
    settles = {key: product.settlement for key, product in read_design(name).products.items()}
    assert settles == dict.fromkeys(products, settlement) | dict.fromkeys(REGULATION, "held")


def test_the_forecast_requirements_penalty_is_the_papers():
    assert penalties(read_design("esi").requirements)["fer"] == pytest.approx(2929)


def test_real_time_penalties_never_stack_up_to_the_value_of_lost_load(tmp_path):
    design = read(tmp_path, 'extends = "energy-only"\n[real_time.requirements.total10]\npenalty = 50000')
    assert 2800 < sum(design.real_time.penalties().values()) < DEFAULT_PRICE_CAP


def test_a_file_changes_only_what_it_names_in_the_design_that_it_extends(tmp_path):
    design, esi = read(tmp_path, 'extends = "esi"\n[requirements.total90]\nmw = 123'), read_design("esi")
    assert (design.requirements["total90"].mw, design.requirements["total90"].penalty) == (123, 250)
    assert design.products == esi.products


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("penalty", "penalti", "Did you mean 'penalty'?"),
        ("spin = 1", "spun = 1", "there is no product 'spun'. Did you mean 'spin'?"),
        ("mw = 500", "mw = -5", "requirements.total.mw"),
        ("mw = 500", "mw = [1, 2]", "requirements.total.mw"),
        ("mw = 500", 'mw = { rule = "guess" }', "contingencies"),
        ("mw = 500", 'mw = { rule = "frequency", term = "need" }', "[frequency]"),
        ("mw = 500", "mw 500", "line 7"),
        ("minutes = 10", "", "'products.spin.minutes' is missing"),
        ("minutes = 10", 'minutes = 10\ndirection = "down"', "can only be held"),
        ("minutes = 10", 'minutes = 10\nsellers = "all"', "sellers = 'any'"),
        ("minutes = 10", "minutes = 10\nquotas = { any = 5 }", "'any' is not a qualification"),
        ('"option"', '"forward"', "closes_at"),
        ("\n[products", 'extends = "own.toml"\n[products', "extends itself"),
    ],
)
def test_a_bad_design_names_the_file_and_the_fault(tmp_path, old, new, message):
    assert read(tmp_path, OWN).requirements["total"].mw == 500
    with pytest.raises(InputError, match=r"own\.toml") as error:
        read(tmp_path, OWN.replace(old, new))
    assert message in str(error.value)


def test_a_product_that_is_open_to_any_seller_is_not_said_to_be_short(tmp_path):
    system = read_system("new-england")
    for sellers, cautions in (("Any", 0), ("unheard_of", 1)):
        design = read(tmp_path, OWN.replace("minutes = 10", f'minutes = 10\nsellers = "{sellers}"'))
        assert len([*about_pair(system, design)]) == cautions


def test_an_unknown_design_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'energy-only'"):
        read_design("energy_only")


def test_a_real_time_shortage_of_thirty_minute_reserve_is_priced_as_in_the_paper():
    """ESI section 2.2.2 has $1,000, and section 7.4 has $250 for replacement reserve alone."""
    added = read_design("energy-only").real_time.penalties()
    assert added["replacement"] == 250
    assert added["replacement"] + added["total30"] == 1000
    assert sum(added.values()) == 50 + 1500 + 1000


def test_a_penalty_below_the_one_that_it_includes_adds_nothing(tmp_path):
    (tmp_path / "own.toml").write_text(
        'extends = "energy-only"\nreal_time.requirements.total30.penalty = 100'
    )
    design = read_design(str(tmp_path / "own.toml"))
    assert design.real_time.penalties()["total30"] == 0
    assert design.description == ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            'real_time.requirements.total30.includes = "replacment"',
            "no requirement 'replacment'.*replacement",
        ),
        ('real_time.requirements.total30.includes = "total30"', "no requirement 'total30'"),
        ('real_time.requirements.replacement.includes = "total30"', "includes another itself"),
        ('real_time.requirements.spin10.includes = "total10"', "same counts"),
        ('requirements.fer.includes = "total30"', "must be numbers"),
    ],
)
def test_what_a_penalty_includes_is_checked(tmp_path, line, message):
    (tmp_path / "own.toml").write_text(f'extends = "esi"\n{line}')
    with pytest.raises(InputError, match=message):
        read_design(str(tmp_path / "own.toml"))
