"""A unit in a heading is converted or refused, and what is implausible is said to be."""

from datetime import date, datetime, timedelta

import pytest

from market.base.errors import InputError
from sim.history.replay import read_history
from sim.history.summary import describe_history


@pytest.fixture
def read(tmp_path):
    def from_lines(*lines, words=""):
        (tmp_path / "table.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return describe_history(words + "=" * bool(words) + str(tmp_path / "table.csv"))

    return from_lines


def hours(*cells, count=24, minutes=60, first=datetime(2018, 1, 15)):
    return [f"{first + timedelta(minutes=minutes * at)},{','.join(map(str, cells))}" for at in range(count)]


@pytest.mark.parametrize(
    ("heading", "value", "series", "right"),
    [
        ("load (GWh)", 3.1, "load", 3100),
        ("Demand [kWh]", 3100, "load", 3.1),
        ("load_kw", 3100, "load", 3.1),
        ("Load in Megawatt Hours", 31, "load", 31),
        ("load (thousand kWh)", 31, "load", 31),
        ("load ('000 MW)", 31, "load", 31_000),
        ("load (MWh/h)", 31, "load", 31),
        ("Load (ERCOT)", 31, "load", 31),
        ("wind (GW)", 2, "wind", 2000),
        ("wind %", "31%", "wind", 0.31),
        ("wind %", 31, "wind", 0.31),
        ("temperature (K)", 273.15, "temperature", 32),
        ("temp ℃", 10, "temperature", 50),
        ("gas (cents/therm)", 40.5, "gas", 4.05),
        ("gas (c/therm)", 40.5, "gas", 4.05),
        ("gas price (p/therm)", 90, "gas", 9),
        ("gas ($/therm)", 0.4, "gas", 4),
        ("gas ($/GJ)", 12, "gas", 12.66067),
        ("gas (€/MWh)", 34.12142, "gas", 10),
        ("gas_eur_per_mwh", 34.12142, "gas", 10),
        ("gas (p/kWh)", 3.412142, "gas", 10),
        ("gas ($/Dth)", 4, "gas", 4),
        ("Natural Gas Price (Dollars per Thousand Cubic Feet)", 10.37, "gas", 10),
        ("Diesel (cents per gallon)", 277, "oil", 20),
        ("oil ($/litre)", 1, "oil", 3.785412 / 0.1385),
    ],
)
def test_a_known_unit_is_converted(read, heading, value, series, right):
    assert read(f"time,{heading}", *hours(value)).series[series].mean == pytest.approx(right, rel=1e-6)


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("load (MVA)", ""),
        ("load_mva", ""),
        ("load (bananas)", "load"),
        ("load (MW x 10)", ""),
        ("load (kWh/day)", ""),
        ("load (therms)", ""),
        ("value (hp)", "load"),
        ("gas ($/m3)", "gas"),
        ("gas ($/furlong)", ""),
        ("gas (cents)", ""),
        ("gas (MWh)", "gas"),
        ("oil ($/tonne)", ""),
        ("Henry Hub ($/kg)", ""),
        ("wind (m/s)", "wind"),
        ("solar (W/m2)", ""),
        ("temperature (Rankine)", ""),
    ],
)
def test_any_other_unit_is_refused(read, heading, words):
    with pytest.raises(InputError, match="no unit of"):
        read(f"time,{heading}", *hours(5), words=words)


def test_a_column_in_another_unit_beside_load_is_left_out_with_a_warning(read):
    found = read("time,load,wind (m/s)", *hours(900, 5))
    assert [*found.series] == ["load"]
    assert any("'wind (m/s)' is left out" in note for note in found.repairs)


def test_a_row_of_units_and_a_total_at_the_foot(read):
    found = read("Time,Load,Temp", "(UTC),GW,°C", *hours(3, 10), "Total,72,", "Source: our own meters,,")
    assert (found.series["load"].mean, found.series["temperature"].mean) == (3000, 50)
    assert found.series["load"].first == "2018-01-14 19:00"
    assert sum("at the foot" in note for note in found.repairs) == 2


def test_only_a_row_without_figures_holds_units(read):
    assert read("time,zone,load", *hours("MW", "1.5e+03")).series["load"].hours == 24
    assert read("time,load (GW)", ",GW", *hours(3)).series["load"].mean == 3000
    with pytest.raises(InputError, match="no unit of load"):
        read("time,load", ",horses", *hours(3))


@pytest.mark.parametrize("heading", ["time", "Interval End"])
@pytest.mark.parametrize("steps", [(60, 15), (15, 60), (30, 5)])
def test_each_row_of_energy_has_its_own_length(read, heading, steps):
    rows = []
    for day, step in enumerate(steps):
        first = datetime(2018, 1, 15 + day) + timedelta(minutes=step * (heading != "time"))
        rows += hours(20 * step, count=1440 // step, minutes=step, first=first)
    del rows[10]
    load = read(f"{heading},load (MWh)", *rows).series["load"]
    assert (load.hours, load.mean, load.max) == (48, 1200, 1200)


def test_gas_beside_other_fuels_is_output_unless_it_looks_like_a_price(read):
    found = read("time,load,coal,gas", *hours(3000, 2400, 600))
    assert [*found.series] == ["load"] and any("taken for output" in note for note in found.repairs)
    assert read("time,load,coal,gas", *hours(3000, 2, 4)).series["gas"].mean == 4
    found = read("time,load,coal,gas", *hours(3000, 2400, 600), words="column:gas,gas")
    assert any("warning: 'gas' is usually 600" in note for note in found.repairs)


def test_prices_of_zero_or_less_are_said_to_be_missing(read):
    with pytest.raises(InputError, match="zero or less count as missing"):
        read("date,gas", "2030-01-07,-3", "2030-01-08,-2")


def test_a_spike_is_named_and_a_word_for_a_gap_is_one(read):
    rows = hours(3000)
    rows[3], rows[9] = rows[3].replace(",3000", ",42000"), rows[9].replace(",3000", ",EMPTY")
    notes = "\n".join(read("date_time,demand (MW)", *rows).repairs)
    assert "42,000 MW in the hour from 2018-01-15 03:00" in notes
    assert "gap of 1 hour from 2018-01-15 09:00" in notes


def test_solar_that_draws_power_at_night_is_zero_but_a_marker_is_refused(read):
    noon = "2018-01-15 03:00:00,5000"
    found = read("time,solar", *hours(-95, count=3), noon)
    assert found.series["solar"].mean == 1250 and any("taken as zero" in note for note in found.repairs)
    with pytest.raises(InputError, match="-999 MW is not a possible solar"):
        read("time,solar", *hours(-999, count=3), noon)


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Source: a survey",
            "Month,Henry Hub Spot Price Dollars per Million Btu",
            "Feb 2031,3",
            "Jan 2031,4",
        ],
        ["Date,Henry Hub Spot Price", "2031-01-15,4", "2031-02-15,3", "2031-03-15,3"],
        [
            "Henry Hub Spot Price",
            "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec",
            "2031,4,3" + "," * 10,
        ],
    ],
)
def test_monthly_prices_hold_on_each_day(tmp_path, lines):
    (tmp_path / "prices.csv").write_text("\n".join(lines))
    arrays, notes = read_history([str(tmp_path / "prices.csv")], "UTC").window(date(2031, 1, 1), 59)
    assert arrays["hub_gas"].tolist() == [4] * 31 + [3] * 28
    assert any("one price a month" in note for note in notes)


def test_a_repeated_hours_price_is_halved_only_if_it_is_a_sum(read):
    for price, right in ((60, 60), (130, 65)):
        rows = [f"2006-10-29,{hour},10000,60,10100" for hour in range(1, 25)]
        rows[1] = f"2006-10-29,2,20000,{price},10100"
        assert read("Date,Hour,DEMAND,DA_LMP,SYSLoad", *rows).observed["da_lmp"].max == right
