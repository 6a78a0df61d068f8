"""Ties are still shared when the first attempts fail."""

from pytest import approx

from market.day_ahead.clearing import clear
from market.optimization import tie_breaking
from market.optimization.options import SolverOptions
from tests.market.scenes import inputs, unit


def test_the_problem_in_megawatts_shares_ties_as_the_plain_one_does(monkeypatch):
    given = inputs([200, 100], large=unit(600, 20, minimum=0.5), small=unit(200, 20, minimum=0.5))
    plain, least = clear(given, SolverOptions()), tie_breaking._least
    monkeypatch.setattr(
        tie_breaking, "_least", lambda face, options, room: least(face, options, room) if room else None
    )
    scaled = clear(given, SolverOptions())
    assert scaled.output == approx(plain.output, abs=1e-3)
    assert scaled.output[:, 0] == approx([150, 50], abs=1e-3)
