"""Areas under offer curves that were worked by hand."""

import numpy as np
import pytest

from market.day_ahead.offer_curve import cleared_curve

OFFERS = np.array([2.0, 0.0, 1.0, 10.0, 50.0])


@pytest.mark.parametrize(
    ("awards", "area", "average", "marginal"),
    [
        pytest.param([300, 500, 100, 100, 0], 1700, 1.7, 10, id="in merit order"),
        pytest.param([300, 500, 0, 200, 0], 2600, 2.6, 10, id="a cheap seller cleared for energy"),
        pytest.param([300, 500, 0, 0, 1e-14], 600, 0.75, 2, id="rounding is no award"),
        pytest.param([0, 0, 0, 0, 0], 0, 0, 0, id="nothing is bought"),
    ],
)
def test_each_award_counts_at_its_own_offer(awards, area, average, marginal):
    curve = cleared_curve(np.array(awards, dtype=float)[None, :, None], OFFERS[None, :, None])
    assert [each.item() for each in curve] == pytest.approx([area, average, marginal])
