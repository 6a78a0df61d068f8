"""The Python API's results: tables on demand, in pieces, and plots of them."""

import gc

import numpy as np
import pytest

from experiments import InputError, compare, sweep
from experiments.plots import comparison
from experiments.plots.convergence import convergence
from experiments.storage import assembly


@pytest.fixture(scope="module")
def results(small):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(assembly, "ROW_GROUP", 30)
        patch.setattr(assembly, "LOOSE", 2)
        return compare(**small, seasons=4)


def test_tables_are_written_and_read_in_pieces(results):
    pieces = list(results.scan("hours", ["season", "load"], design="esi", season=[0, 3]))
    assert [piece.season.unique().tolist() for piece in pieces] == [[0], [3]]
    assert results.days.season.tolist() == [0, 1, 2, 3] * 2
    assert results.table("hours", design="absent").empty
    with pytest.raises(InputError, match="Did you mean 'rt_lmp'"):
        results.table("hours", ["rtlmp"])


def test_plots_from_pieces_show_the_means_over_all_seasons(results):
    hours, units = (table[table.design == "esi"] for table in (results.hours, results.units))
    price = comparison.prices(results).axes[0].lines[1].get_ydata()
    assert price == pytest.approx(hours.groupby("time").da_lmp.mean().to_numpy())
    retained, tanks = (axes.lines[1].get_ydata() for axes in comparison.fuel(results).axes)
    assert retained == pytest.approx([results.means().esi.fuel_arranged])
    assert tanks == pytest.approx([units.stock.sum() / 4 / 1000])


def test_convergence_ends_at_the_reported_difference_and_interval(results):
    (axes,) = convergence(results, ["rt_lmp"]).axes
    reported = results.differences.set_index("metric").loc["rt_lmp"]
    assert axes.lines[0].get_xydata()[-1] == pytest.approx([4, reported["mean"]])
    band = axes.collections[0].get_paths()[0].vertices
    assert np.unique(band[band[:, 0] == 4, 1]) == pytest.approx([reported.low, reported.high])


def test_events_count_every_draw_of_every_season(results):
    events = results.events.set_index(["metric", "design"])
    assert (events.draws == 4 * 8).all()
    assert ((events.short_draws > 0) == (results.means().stack().loc[events.index] > 0)).all()


def test_results_with_no_folder_leave_nothing_behind(small):
    whole = sweep({"strike.adder": np.arange(2)}, **small | {"designs": "cas"})
    folder, part = whole.folder, whole.at({"strike.adder": 1})
    del whole
    gc.collect()
    assert len(part.hours) == 24
    del part
    gc.collect()
    assert not folder.exists()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: compare(season=2), "Did you mean 'seasons'"),
        (lambda: sweep({}), "nothing is varied"),
        (lambda: sweep({"strike.adder": 3}), "strike.adder"),
        (lambda: sweep(sample={"strike.adder": (0, 1)}), "'sample.points' is missing"),
    ],
)
def test_a_wrong_argument_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
