"""A system outside the United States: its money, its carbon price, its units and what it borrows."""

import re
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from matplotlib.text import Text

from experiments import compare, explain, load_results
from experiments.cli import main
from experiments.inspection.recognition import check
from experiments.plots.comparison import differences
from market.base.errors import InputError
from market.design.loader import read_design
from sim.scenario.scenario import Scenario
from sim.system.loader import read_system

CERTAIN = """
peak_load = 100
outages_carry_over = false
intraday_gas = { half_cut_at = -200, premium = 0, premium_spread = 0 }
weather.load_error.sd = 0
weather.gas.spot_sd = 0
tanks = { initial_fill = 1, opportunity_cost = false, carrying_rate = 0.365 }
"""
DUAL = "name,fuel,mw,heat_rate,backup_fuel,tank_hours\ndual,gas,200,10,oil,100\n"


@pytest.fixture
def system(tmp_path):
    def write(toml, units=DUAL):
        (tmp_path / "system.toml").write_text(toml, encoding="utf-8")
        (tmp_path / "units.csv").write_text(units, encoding="utf-8")
        (tmp_path / "native.toml").write_text("format = 1")
        return str(tmp_path)

    return write


def one_day(system, tmp_path, gas, oil, **settings):
    rows = "".join(f"2018-01-15 {hour}:00,100,{gas},{oil}\n" for hour in range(24))
    (tmp_path / "day.csv").write_text("time,load,gas,oil ($/MMBtu)\n" + rows)
    history = [str(tmp_path / "day.csv")]
    return compare(
        system, "native", history=history, days=1, draws=2, jobs=1, settings=settings, progress=False
    )


@pytest.mark.parametrize(
    ("carbon", "burnt", "price"), [(0, "oil", 90), (20, "oil", 104.792), (100, "gas", 153.06)]
)
def test_a_dual_fuel_unit_pays_for_the_carbon_of_what_it_burns(system, tmp_path, carbon, burnt, price):
    results = one_day(system(CERTAIN), tmp_path, gas=10, oil=9, carbon_price=carbon)
    mean, day = results.summary.set_index("metric")["mean"], results.days.iloc[0]
    assert (mean["da_lmp"], mean["rt_lmp"]) == pytest.approx((price, price))
    assert mean["co2"] == pytest.approx(24_000 * {"gas": 0.05306, "oil": 0.07396}[burnt])
    assert (day.gas_price, day.spot_gas_price, day.oil_price) == pytest.approx((10, 10, 9))
    # A thousandth a day of 20,000 MWh at $90, with no carbon on fuel that is only held.
    carrying = results.ledger.query("item == 'carrying' and party == 'dual'")
    assert carrying.select_dtypes("float").to_numpy().sum() == pytest.approx(-1800)


def test_carbon_does_not_move_with_the_price_of_gas(system):
    costs = []
    for carbon in (0, 100):
        read = read_system(system(f"peak_load = 100\ncarbon_price = {carbon}\nborrow = 'pipelines'"))
        scenario = Scenario(read, date(2018, 1, 15), 1, 1, 0, {})
        forecast = scenario.forecast(0)
        draws = scenario.beliefs(0, forecast, 20)
        moved = forecast.gas.index * draws.spot
        costs.append(
            np.r_[forecast.gas.prices, moved, moved * draws.intraday, forecast.fees + carbon * 0.05306]
        )
    np.testing.assert_allclose(costs[1] - costs[0], 5.306)


def test_prices_and_temperatures_may_be_metric(system):
    toml = """
    peak_load = 100
    fuels.diesel = { price = "20 /GJ", co2 = "0.07/GJ" }
    weather.gas.hub.median = "34.12142 /MWh"
    showcase = { start = 2025-07-01, colder_by = "5 °C" }
    intraday_gas.half_cut_at = "-10 C"
    """
    read = read_system(system(toml))
    found = read.fuels["diesel"].price, read.co2("diesel"), read.weather.gas.hub.median
    assert found == pytest.approx((21.10112, 0.0738539, 10))
    assert (read.showcase.colder_by, read.intraday_gas.half_cut_at) == (9, 14)
    with pytest.raises(InputError, match=r"fuels.diesel.price: '20 /kg' is in no unit"):
        read_system(system(toml.replace("20 /GJ", "20 /kg")))


def test_its_currency_labels_all_output_and_its_nadirs_are_near_50_hz(system, tmp_path, capsys):
    units = "name,count,fuel,mw,heat_rate,outage_rate\nengine,8,oil,200,9,0.05\n"
    folder = system("peak_load = 1000\ncurrency = '€'\ntimezone = 'Europe/Malta'", units)
    (tmp_path / "mine.toml").write_text("extends = 'energy-only'")
    out, designs = tmp_path / "out", f"--designs={tmp_path / 'mine.toml'},cas,fas"
    with pytest.raises(SystemExit, match="0"):
        main(["compare", "--system", folder, designs, "--days=1", "--draws=4", "--jobs=1", f"--out={out}"])
    results = load_results(out)
    shown = {
        "terminal": "".join(capsys.readouterr()),
        "report": (out / "report.html").read_text(encoding="utf-8"),
        "summary": (out / "summary.csv").read_text(encoding="utf-8"),
        "contrast": results.contrast({"design": "cas"}, {"design": "fas"}).to_csv(),
        "figure": " ".join(text.get_text() for text in differences(results).findobj(Text)),
        "explain": str(explain(results, "cas", "2018-01-01 17:00")),
        "check": "\n".join(check(folder).lines),
    }
    for name, text in shown.items():
        assert "€" in text and not re.findall(r".{0,30}\$.{0,30}", text), name
    assert "€ million" in shown["terminal"]
    assert 45 < results.hours.nadir.min() < results.hours.nadir.max() < 50
    assert "Hours below 49.5 Hz" in shown["report"]
    assert not re.search(r"mine[^.]* written for another region", shown["report"])
    assert read_design("esi").home == "new-england"


@pytest.mark.parametrize("label", ["", "=1+1", "<b>", "a currency"])
def test_a_currency_is_only_a_label(system, label):
    with pytest.raises(InputError, match="currency: give up to 8 letters"):
        read_system(system(f"peak_load = 100\ncurrency = '{label}'"))


def test_calibration_abroad_keeps_nothing_of_new_englands_without_a_word(system, tmp_path, capsys):
    rng, first = np.random.default_rng(1), datetime(2021, 1, 1)
    hours = [first + timedelta(hours=at) for at in range(8760)]
    sun = np.maximum(np.cos((np.arange(8760) % 24 - 11.5) * np.pi / 12), 0) * rng.uniform(
        0.4, 0.8, 365
    ).repeat(24)
    gas = rng.uniform(13, 21, 365).repeat(24)
    rows = "".join(
        f"{each},{share:.3f},{price:.2f}\n" for each, share, price in zip(hours, sun, gas, strict=True)
    )
    (tmp_path / "year.csv").write_text("time,solar,hub_gas\n" + rows)
    toml = "peak_load = 100\ntimezone = 'Australia/Adelaide'\n"
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", system(toml), f"--history=standard={tmp_path / 'year.csv'}", f"--out={tmp_path}"])
    assert "latitude is taken to be -34.9°" in capsys.readouterr().out
    read = read_system(system(toml + "extends = 'weather.toml'"))
    july = Scenario(read, date(2025, 7, 1), 30, 1, 0, {}).conditions
    assert 9 <= (july.solar[0] > 0).sum() <= 11
    assert 12 < july.gas.min() < july.gas.max() < 23
    kept = read.assumptions["default_weather"]
    assert "temperature" in kept and "price of oil" in kept
    assert not re.search("latitude|holidays|basis|hub|sunshine", kept)

    written = (tmp_path / "weather.toml").read_text(encoding="utf-8")
    lent = read_system("new-england").weather.solar.latitude
    (tmp_path / "weather.toml").write_text(written.replace("-34.9", str(lent)), encoding="utf-8")
    assert "the latitude" in read_system(str(tmp_path)).assumptions["default_weather"]


def test_dublin_has_londons_summer_time(system):
    loads = [
        Scenario(read_system(system(f"peak_load = 100\ntimezone = '{zone}'")), date(2025, 7, 15), 1, 1, 0, {})
        for zone in ("Europe/Dublin", "Europe/London", "UTC")
    ]
    dublin, london, utc = (each.conditions.load for each in loads)
    assert (dublin == london).all() and (dublin != utc).any()
