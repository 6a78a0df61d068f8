"""Bids that follow the expected real-time price."""

import numpy as np
import pytest

from agents.bidders import PriceOutlook, arbitrage_bids, price_outlook


def test_the_slope_is_that_of_price_against_load():
    load = np.random.default_rng(1).normal(1000, 50, (500, 2))
    outlook = price_outlook(load * [0.2, -0.1], load, bidders=2)
    assert outlook.slope == pytest.approx([0.4, 0.0])


def test_with_no_error_in_load_there_is_no_slope():
    assert price_outlook(np.array([[10.0], [30]]), np.full((2, 1), 5.0), 1).slope == [0]


def test_a_trader_buys_below_the_expected_price_and_sells_above_it():
    limit = np.array([80.0])
    bids = arbitrage_bids(-limit, limit, 0.05, PriceOutlook(np.array([100.0]), np.zeros(1)), np.zeros(1))
    assert bids.mw[bids.buys].sum() == bids.mw[~bids.buys].sum() == 80
    assert 95 < bids.price[bids.buys].min() < bids.price[bids.buys].max() < 100
    assert 100 < bids.price[~bids.buys].min() < bids.price[~bids.buys].max() < 105


def test_a_bidder_counts_the_effect_of_buying_more_than_it_held():
    outlook = PriceOutlook(np.array([100.0]), np.array([0.5]))
    bids = arbitrage_bids(np.zeros(1), np.array([80.0]), 0.0, outlook, held=np.array([25.0]))
    assert bids.price[:, 0] == pytest.approx([110, 105, 100, 95, 90, 85, 80, 75])
