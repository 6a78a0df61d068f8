"""What a report says first, what it measures against, and what it leaves out."""

import re
import shlex
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from experiments import compare, load_results, report, sweep
from experiments.analysis.baseline import alternatives, baseline
from experiments.formatting import amount, title
from experiments.plots.sweeps import against_baseline
from experiments.plots.waterfall import waterfall
from experiments.report import accounts, findings, glossary, opening
from experiments.report.caveats import caveats
from experiments.report.certainty import certainty
from experiments.report.changes import by_design, difference
from experiments.report.figures import Plot
from experiments.report.track_record import UNKNOWN, track_record
from experiments.statistics import Sampling, interval, to_settle
from market.settlement.cost_allocation import PASSED_ON
from market.settlement.ledger import OUTSIDERS
from sim.system.built_in_folder import system_names
from sim.system.loader import read_system
from tests.paths import ROOT

BASE, PAID, SCALE = "energy-only", "consumer_payments", "rcpf.scale"


@pytest.fixture(scope="module", autouse=True)
def undrawn():
    """Drawing takes longer than these runs do."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (report, opening, accounts):
            patch.setattr(module, "plot", lambda name, draw, *_: Plot(name, draw.__name__, ""))
        yield


@pytest.fixture(scope="module")
def compared(undrawn, small, tmp_path_factory):
    return compare(**small, seasons=2, out=tmp_path_factory.mktemp("compared"))


@pytest.fixture(scope="module")
def swept(small):
    settings = small["settings"] | {"contingencies": [9000, 6000]}
    return sweep({SCALE: [2, 1]}, **small | {"settings": settings}, seasons=2)


def row(mean, low, high, metric=PAID, unit="$", design="esi"):
    ends = {"mean": mean, "low": low, "high": high}
    return {"design": design, "place": design, "metric": metric, "unit": unit} | ends


def with_rows(results, *rows):
    kept = results.differences[~results.differences.metric.isin([each["metric"] for each in rows])]
    return replace(results, differences=pd.concat([kept, pd.DataFrame(rows)], ignore_index=True))


def resolved(results, **changes):
    return replace(results, run=results.run | {"resolved": results.run["resolved"] | changes})


@pytest.mark.parametrize(
    ("figures", "text"),
    [
        ((3.8e6, 1.9e6, 5.8e6), "$3.8 million more (1.9 to 5.8 more)"),
        ((-5.5e6, -10.7e6, -0.3e6), "$5.5 million less (0.3 to 10.7 less)"),
        ((-1.4e6, -4e6, 1.1e6), "$1.4 million less (4.0 less to 1.1 more)"),
        ((10.0, -2e6, 2e6), "about the same (± $2.00 million)"),
        ((17e3, np.nan, np.nan, "fuel_stock", "MWh"), "17,000 MWh more"),
        ((1e-9, -1e-8, 1e-8), "the same"),
    ],
)
def test_a_difference_in_words(compared, figures, text):
    assert difference(compared, row(*figures)) == text


def test_of_many_designs_a_sentence_gives_the_largest_differences(compared):
    rows = [
        row(size, np.nan, np.nan, design=name)
        for name, size in zip("abcde", (1, -40, 0, 20, 30), strict=True)
    ]
    assert by_design(with_rows(compared, *rows), PAID) == (
        "$40 less under b, $20 more under d, $30 more under e, nearer the same under 1 other"
        " and the same under c"
    )


def test_the_page_opens_with_five_sentences_and_a_figure_and_then_its_caveats(compared):
    page = (compared.folder / "report.html").read_text(encoding="utf-8")
    first, rest = page.split("</header>")
    sentences = [unescape(each) for each in re.findall(r"<p>([^<]+)</p>", first)]
    assert len(sentences) == 5 and not any(". " in each for each in sentences)
    assert first.count("<img") == 1 and 'alt="waterfall"' in first
    assert amount(compared.means()[BASE][PAID], "$") in sentences[0] and "/MWh" in sentences[0]
    assert rest.lstrip().startswith("<h2>Caveats</h2>") and UNKNOWN in rest
    assert "Stocks were set by tanks.initial_fill" in rest and "chosen once" not in rest


def test_stocks_and_retainers_that_move_apart_are_both_told(compared):
    moved = with_rows(
        compared, row(-17e3, np.nan, np.nan, "fuel_stock", "MWh"), row(50, 40, 60, "fuel_arranged", "MW")
    )
    moved = replace(moved, summary=moved.summary.assign(mean=moved.summary["mean"] + 1))
    for text in (opening.opening(moved).sentences[3], findings.answer(moved)["Fuel"]):
        assert "17,000 MWh less under esi" in text and "50 MW more under esi (40 to 60 more)" in text


def test_the_forecast_energy_price_is_added_to_the_day_ahead_price(compared):
    summary = compared.summary.set_index(["design", "metric"])
    summary.loc[[("esi", "da_lmp"), ("esi", "forecast_energy_price")], "mean"] = 100.0, 12.0
    priced = replace(compared, summary=summary.reset_index())
    assert re.search(
        r"esi the forecast energy price adds \$12.0/MWh.* paid \$112/MWh", findings.answer(priced)["Prices"]
    )
    assert "Forecast energy price" in glossary.terms(priced)


def test_a_design_with_no_option_shows_no_close_out(compared):
    page = (compared.folder / "report.html").read_text(encoding="utf-8")
    rows = [re.findall(r"<td[^>]*>([^<]*)</td>", each) for each in page.split("<tr>")]
    shown = [
        cells[2:] for cells in rows if cells[:1] in (["Close-out"], ["close_out"], ["believed_close_out"])
    ]
    assert len(shown) == 3 and all(not base and esi for base, esi in shown)


def test_every_product_and_shortfall_is_explained(compared):
    terms = glossary.terms(compared)
    assert {*compared.products["product"], "Frequency shortfall", "Close-out"} <= set(terms)
    assert "within 240 minutes, and is settled as an option" in terms["rer240"]


def test_every_item_of_the_ledger_is_in_the_docs_and_each_payment_has_a_title(compared):
    page = (ROOT / "docs/reference/results.md").read_text(encoding="utf-8").partition("### The ledger")[2]
    items = {*compared.ledger["item"], *PASSED_ON, *OUTSIDERS}
    assert not [item for item in items if f"\n| `{item}` |" not in page]
    assert not [item for item in items - {*OUTSIDERS} if title(f"payment.{item}").startswith("payment.")]


def test_the_waterfalls_bars_join_and_end_at_the_change_in_payments(compared):
    *items, total = waterfall(compared).axes[0].patches
    ends = np.cumsum([bar.get_width() for bar in items])
    assert [bar.get_x() for bar in items] == pytest.approx([0, *ends[:-1]])
    change = compared.differences.set_index("metric")["mean"][PAID]
    assert ends[-1] == pytest.approx(total.get_width()) and total.get_width() == pytest.approx(change / 1e6)


def test_the_table_of_sellers_gives_each_class_its_share(compared):
    sold = compared.table("sales", design="esi", product="gcr30").groupby("group").mwh.sum()
    (cells,) = (each for each in accounts.section(compared).products.rows if each[:2] == ["esi", "gcr30"])
    assert cells[2].startswith(f"{sold.idxmax().replace('_', ' ')} {sold.max() / sold.sum():.0%}")


def test_so_many_seasons_settle_a_difference_four_times_in_five():
    reach = stats.t.ppf(0.975, 3) / 2
    seasons = to_settle(0.4, reach, Sampling(4)).seasons
    runs = np.random.default_rng(1).normal(0.4, 1, (2000, seasons))
    assert np.mean([interval(each)[1] > 0 for each in runs]) == pytest.approx(0.8, abs=0.03)


def test_only_an_open_question_gets_a_command(compared):
    four = resolved(compared, seasons=4)
    assert certainty(four, [row(5, 4, 6), row(0, 0, 0)])[1] == ""
    text, command = certainty(four, [row(5, 4, 6), row(1, -0.59, 2.59, "social_cost")])
    assert "about 10 seasons would settle social cost under esi" in text
    assert command == "reservelab run run.json --seasons 10 --out ."
    text, command = certainty(four, [row(0.01, -5, 5)])
    assert "over 1,000 seasons" in text and "--seasons 16 " in command
    assert "--seasons 8 " in certainty(resolved(compared, seasons=1), [row(5, 4, 6)])[1]


def test_clustered_seasons_need_more_samples_too(compared):
    settings = compared.run["resolved"]["settings"] | {"agents": {"stock_samples": 4}}
    _, command = certainty(resolved(compared, seasons=8, settings=settings), [row(1, -0.59, 2.59)])
    assert command == "--seasons 20 --set agents.stock_samples=10"


def test_the_command_adds_seasons_to_the_folder(small, reservelab, tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.report.certainty.FEWEST_SEASONS", 2)
    command = opening.opening(compare(**small | {"designs": [BASE]}, out=tmp_path)).command
    assert reservelab(*shlex.split(command)[1:], "--jobs", "1").status == 0
    extended = load_results(tmp_path)
    assert (extended.sampling.seasons, extended.run["timings"]["simulations"]) == (2, 1)


def test_a_sweep_of_a_rule_is_measured_against_the_unchanged_first_design(swept):
    assert baseline(swept) == (BASE, {SCALE: 1}, [], [])
    assert (
        opening.opening(swept).sentences[0]
        == f"The baseline is {BASE} with its rules unchanged (rcpf.scale=1)."
    )
    means = swept.means().xs(PAID, level="metric")
    assert means[BASE][2] > means[BASE][1]
    expected = (means["esi"] - means[BASE][1]).sort_index()
    assert alternatives(swept, [PAID]).set_index(SCALE)["mean"].to_dict() == pytest.approx(expected.to_dict())
    curve = against_baseline(swept, metrics=[PAID]).axes[0].lines[1]
    assert curve.get_ydata() == pytest.approx(expected.to_numpy() / 1e6)
    assert any("as in esi.rcpf.scale" in each for each in caveats(swept, concluded=True))


def test_a_grid_without_the_default_says_that_its_baseline_moves(swept):
    lacking = replace(swept, run=swept.run | {"defaults": {}})
    assert "at the same rcpf.scale" in (said := opening.opening(lacking).sentences[0])
    assert said.endswith("so its own rules change too.")


@pytest.mark.parametrize(
    ("key", "expected"), [("tanks.scale", ({}, ["tanks.scale"], [])), ("esi.rcpf.scale", ({}, [], []))]
)
def test_the_baseline_follows_an_assumption_and_ignores_another_designs_key(swept, key, expected):
    run = swept.run | {"points": [{key: 2}, {key: 1}], "defaults": {key: 1}}
    assert (
        baseline(replace(swept, run=run, summary=swept.summary.rename(columns={SCALE: key})))[1:] == expected
    )


@pytest.mark.parametrize("name", system_names())
def test_a_built_in_systems_track_record_has_the_figures_of_the_validation_page(name):
    record, page = (
        read_system(name).track_record,
        (ROOT / "docs/explanation/validation.md").read_text(encoding="utf-8"),
    )
    assert name in record
    assert not [each for each in re.findall(r"[+−]?[\d.]+%|\d+\.\d+", record) if each not in page]


def test_a_replay_is_set_beside_its_observed_prices(small, tmp_path):
    hours = (f"2018-01-15 {hour:02}:00,15000,{40 + 20 * (hour % 2)}" for hour in range(24))
    (tmp_path / "real.csv").write_text("\n".join(["time,load,da_lmp", *hours]))
    results = compare(**small | {"designs": [BASE]}, history=[tmp_path / "real.csv"])
    simulated = amount(results.means()[BASE]["da_lmp"], "$/MWh")
    assert track_record(results).endswith(
        f"{simulated} under {BASE}, against an observed price of $50.0/MWh."
    )
