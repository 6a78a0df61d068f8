"""Labelling money with a system's currency. The code writes a dollar sign, and output replaces it."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, cast

import pandas as pd

DOLLAR = "$"
P = ParamSpec("P")


def in_currency(text: str, currency: str) -> str:
    """Return text with its dollar signs replaced. One that a letter leads, as in US$, is a user's own.

    >>> in_currency("-$1.2 million, in $/MWh, from US$", "€"), in_currency("$40/MWh", "SEK")
    ('-€1.2 million, in €/MWh, from US$', 'SEK 40/MWh')
    """
    if currency == DOLLAR:
        return text
    gap = " " * currency[-1].isalpha()
    return re.sub(r"(?<![A-Za-z])\$(\d?)", lambda sign: currency + (sign[1] and gap + sign[1]), text)


def units_in(table: pd.DataFrame, currency: str, before: str = DOLLAR) -> pd.DataFrame:
    """Return a table whose column `unit` has `currency` where it had `before`."""
    if currency == before or "unit" not in table:
        return table
    money = re.compile(rf"^{re.escape(before)}(?=$|/| )")
    return table.assign(unit=table.unit.str.replace(money, lambda _: currency, regex=True))


def with_currency(analyse: Callable[P, pd.DataFrame]) -> Callable[P, pd.DataFrame]:
    """Make a function of results label the units of its table as those results label their own."""

    @wraps(analyse)
    def labelled(results: Any, *arguments: Any, **options: Any) -> pd.DataFrame:
        table = units_in(analyse(results.unlabelled(), *arguments, **options), results.money)
        table.attrs["currency"] = results.currency
        return table

    return cast(Callable[P, pd.DataFrame], labelled)
