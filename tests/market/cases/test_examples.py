"""The papers' clearings, to the cent."""

import pytest

from market.base.errors import InputError
from market.cases.examples import example, examples
from market.cases.one_hour import ClearingCase, clear_case
from market.optimization.options import SolverOptions


@pytest.mark.parametrize("solver", ["highs", "clarabel"])
@pytest.mark.parametrize("worked", examples("clear"), ids=lambda each: each.name)
def test_a_worked_clearing_gives_the_papers_figures(worked, solver):
    figures = worked.compare(clear_case(ClearingCase(**worked.case), SolverOptions(solver=solver)))
    assert len(figures) >= 5
    assert [each for each in figures if not each.agrees] == []


def test_a_figure_that_is_a_cent_out_disagrees():
    worked = example("esi-2")
    found = example("esi-2").expected
    found["without_fuel"]["lmp"][2] += 0.01
    found["arranges"] = True
    wrong = [each.name for each in worked.compare(found) if not each.agrees]
    assert wrong == ["without_fuel.lmp[3]", "arranges"]


def test_examples_are_found_by_name():
    assert len({each.name for each in examples()}) == 24
    with pytest.raises(InputError, match="Did you mean 'esi-2-forward'"):
        example("esi-2-forwards")
