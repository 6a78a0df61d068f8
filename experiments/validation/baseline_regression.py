"""Give the model a yardstick: a plain regression of the log daily price on temperature and fuel prices."""

from collections.abc import Mapping, Sequence

import numpy as np

from experiments.validation.price_statistics import daily
from market.base.arrays import Floats

Days = Mapping[str, Floats]
"""A winter's series, as `History.window` gives them."""
FORMS = {"Regression": ("hub_gas", "oil"), "Regression on oil": ("oil",)}
"""The fuel prices in each. A few winters can hardly tell the two apart, so one alone may do better."""


def predict(trained_on: Sequence[Days], winter: Days, fuels: Sequence[str]) -> Floats:
    """Predict a winter's (days,) mean day-ahead prices in $/MWh, by a regression on other winters.

    The winter's own prices are not read.
    """
    terms = np.concatenate([_terms(each, fuels) for each in trained_on])
    price = np.concatenate([daily(each["observed_da_lmp"].ravel()) for each in trained_on])
    terms, logs = terms[price > 0], np.log(price[price > 0])
    coefficients = np.linalg.lstsq(terms, logs)[0]
    # The exponential of a mean logarithm is too low. Duan's smearing factor makes up for that.
    smearing = np.exp(logs - terms @ coefficients).mean()
    predicted: Floats = smearing * np.exp(_terms(winter, fuels) @ coefficients)
    return predicted


def _terms(days: Days, fuels: Sequence[str]) -> Floats:
    temperature = days["temperature"].mean(axis=1)
    logs = np.log([days[fuel] for fuel in fuels])
    return np.column_stack([np.ones_like(temperature), temperature, *logs])
