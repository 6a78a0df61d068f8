"""The plot of the frequency model."""

import pytest

from experiments.plots.frequency import needs
from market.design.loader import reference_dynamics, reference_frequency
from market.design.procurement import derived_table


def test_the_plot_sets_the_derived_need_beside_the_table():
    table, figure = reference_frequency(), needs()
    model, assumed = figure.axes[0].lines
    assert tuple(assumed.get_ydata()) == table.need
    assert model.get_ydata()[0] == pytest.approx(derived_table(table, reference_dynamics()).need[0])
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
