"""`reservelab calibrate` must find the generator that made its histories."""

import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

from experiments.cli import main
from experiments.study.overrides import apply
from sim.calibration.estimators import surprise
from sim.calibration.records import seasons
from sim.system.built_in_folder import BUILT_IN
from sim.system.loader import read_system
from sim.weather import Weather, generate
from sim.weather.noise import Swing, skewed
from sim.weather.shapes import annual

# One record has one level of gas prices, so their spread across seasons cannot be fitted.
TRUE = apply({"weather.gas.level_sd": 0}, read_system("new-england"), {}).system.weather
START, DAYS = date(2017, 1, 1), 730
DATES = list(pd.date_range(START, periods=DAYS).date)


def draw(weather, seed=0, days=DAYS):
    rng = np.random.default_rng(seed)
    return generate(weather, START, days, lambda *_: rng, {})


def write(path, **columns):
    hourly = {name: np.repeat(each, 24) if each.ndim == 1 else each.ravel() for name, each in columns.items()}
    times = pd.date_range(
        START, periods=len(next(iter(hourly.values()))), freq="h", tz="Etc/GMT+5", name="time"
    )
    pd.DataFrame(hourly, index=times).round(4).to_csv(path)
    return str(path)


def calibrate(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["calibrate", *map(str, arguments)])
    return stop.value.code


def fitted(folder):
    return Weather.model_validate(tomllib.loads((folder / "weather.toml").read_text("utf-8"))["weather"])


def test_it_recovers_a_generator_that_a_system_can_extend(tmp_path, capsys):
    real = draw(TRUE)
    real.temperature[100:110] = np.nan
    path = write(tmp_path / "all.csv", **vars(real))
    # Another system gives the start, so that nothing can be right by being kept.
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "units.csv").write_text((BUILT_IN / "new-england" / "units.csv").read_text())
    wrong = "[weather]\nload.heating_below = 30\ngas.cold_slope = 0\noil.median = 99\nsolar.noon = 9\n"
    (folder / "system.toml").write_text(f'extends = "new-england"\n{wrong}')
    assert calibrate(folder, "--history", path, "--out", folder) == 0
    (folder / "system.toml").write_text('extends = ["new-england", "weather.toml"]')
    found, day = read_system(str(folder)).weather, np.arange(365.0)

    assert np.abs(annual(found.temperature.mean, day) - annual(TRUE.temperature.mean, day)).mean() < 2.5
    temperature = draw(TRUE, seed=1).temperature
    miss = found.load.expected(DATES, temperature) - TRUE.load.expected(DATES, temperature)
    assert np.sqrt(np.mean(miss**2)) < 0.5 * np.mean(TRUE.load.spread(DATES))
    hub = np.full(DAYS, 3.0)
    assert (
        np.abs(
            np.log(found.gas.typical(hub, 4 * hub, temperature) / TRUE.gas.typical(hub, 4 * hub, temperature))
        ).mean()
        < 0.2
    )
    assert found.oil.median == pytest.approx(np.exp(np.log(real.oil[-91:]).mean()), rel=0.005)
    assert found.solar.noon == pytest.approx(TRUE.solar.noon, abs=0.15)
    assert draw(found, days=3650).wind.mean() == pytest.approx(real.wind.mean(), rel=0.05)
    assert found.load_error == TRUE.load_error
    assert (folder / "calibration.png").read_bytes().startswith(b"\x89PNG")
    assert "load, MW highest" in " ".join(capsys.readouterr().out.split())


def test_the_move_after_the_index_is_what_yesterday_does_not_foretell():
    noise = Swing(sd=0.5, hours=48).path(np.random.default_rng(0).standard_normal(20_000), 24)
    noise[::7] = np.nan
    assert surprise(noise, 9) == pytest.approx(0.5 * np.sqrt(1 - np.exp(-1)), rel=0.02)
    assert surprise(noise[:8], 9) == 9


def test_load_alone_is_scaled_to_its_targets(tmp_path):
    true = read_system("ercot-2016").weather
    path = write(tmp_path / "load.csv", load=draw(true).load)
    targets = ["--mean-load", 30000, "--peak-load", 50000, "--wind-factor", 0.2]
    assert calibrate("ercot-2016", "--history", path, *targets, "--out", tmp_path / "out") == 0
    found = fitted(tmp_path / "out")
    years = [draw(found, seed, 365) for seed in range(100, 130)]
    assert np.mean([each.load for each in years]) == pytest.approx(30000, rel=0.01)
    assert np.median([each.load.max() for each in years]) == pytest.approx(50000, rel=0.02)
    assert np.mean([each.wind for each in years]) == pytest.approx(0.2, rel=0.03)
    january, july = annual(found.load.residual_skew, np.array([15.0, 200.0]))
    assert january > july
    assert not any(found.load.heating)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"load": draw(TRUE, days=90).load}, [], "fewer in April, May"),
        ({"load": np.full((365, 24), 900.0)}, [], "constant"),
        ({"gas": np.full(90, 3.0)}, [], "Add a history of hub_gas and of temperature"),
        ({"oil": np.full(9, 12.0)}, [], "takes 30"),
        ({"oil": np.full(90, 12.0)}, ["--months", "winter"], "from 1 to 12"),
        ({"oil": np.full(90, 12.0)}, ["--mean-load", 9000, "--peak-load", 8000], "must exceed"),
        ({"oil": np.full(90, 12.0)}, ["--solar-factor", 0.9], "out of reach"),
    ],
)
def test_what_cannot_be_fitted_is_refused_and_nothing_is_written(tmp_path, capsys, columns, options, message):
    path = write(tmp_path / "short.csv", **columns)
    assert calibrate("new-england", "--history", path, *options, "--out", tmp_path / "out") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_it_never_overwrites(tmp_path, capsys):
    (tmp_path / "weather.toml").write_text("mine")
    assert calibrate("new-england", "--history", "any.csv", "--out", tmp_path) == 2
    assert "already exists" in capsys.readouterr().err
    assert (tmp_path / "weather.toml").read_text() == "mine"


def test_part_of_a_winter_is_no_season():
    assert [(run[0], run[-1]) for run in seasons(DATES, [12, 1, 2])] == [
        (date(2017, 12, 1), date(2018, 2, 28))
    ]


@pytest.mark.parametrize("skew", [-0.6, 0.3, 2.0])
def test_skew_keeps_mean_and_variance(skew):
    values = skewed(np.random.default_rng(0).standard_normal(400_000), np.array(skew))
    assert (values.mean(), values.std()) == pytest.approx((0, 1), abs=0.01)
    assert np.sign(np.mean(values**3)) == np.sign(skew)
