"""Fuel decisions from ISO New England's Energy Security Improvements.

Example 1 gives prices and no fleet, so its other units are invented to set those prices. Its
high load stops 0.01 MW short of a step in supply, where the next increment would cost more.
Fuel then displaces 0.99 MWh of the dearest unit and 0.01 MWh of the next, and social values
fall short of the paper's $66 and $266.
"""

from market.base.schema import Document
from market.cases.examples.example import ESI, Example, four_generators, need, unit


def _example_1(chance: float = 0.2, *, reserve: bool = False) -> Document:
    peak = unit("Peak", 10, 400, reserve=10) if reserve else unit("Peak", 10, 400)
    return {
        "products": ["reserve"] if reserve else [],
        "requirements": [need("total", 10, 1000, "reserve")] if reserve else [],
        "units": [unit("Base", 100, 60), unit("Gen", 1, 70), unit("Mid", 10, 120), peak],
        "draws": [{"load": 110.99, "weight": chance}, {"load": 50, "weight": 1 - chance}],
        "fuel": {"unit": "Gen", "cost": 40},
    }


def _example_2(reserve: float = 30, cost: float = 150) -> Document:
    draws = [{"load": load, "weight": 1} for load in (170, 190, 210)]
    return four_generators(reserve) | {"draws": draws, "fuel": {"unit": "Gen 3", "cost": cost}}


def _option(mw: float, price: float, strike: float) -> Document:
    return {"award": {"mw": mw, "price": price, "strike": strike, "settlement": "option"}}


def _revenues(with_fuel: float, without_fuel: float) -> Document:
    return {"with_fuel": {"net_revenue": with_fuel}, "without_fuel": {"net_revenue": without_fuel}}


_PERFORMANCE = {"pay_for_performance": {"rate": 3500, "balancing_ratio": 0.8, "obligation_mw": 1}}
_INVENTED = "in an invented fleet"

DECISIONS = (
    Example(
        "esi-1",
        f"{ESI}, Table 2-2, {_INVENTED}. Its social value is $66",
        _example_1(),
        {
            "with_fuel": {"lmp": [120, 60], "net_revenue": -30},
            "without_fuel": {"lmp": [400, 60], "net_revenue": 0},
            "arranges": False,
            "private_value": 10,
            "social_value": 65.44,
        },
    ),
    Example(
        "esi-1-shortage",
        f"{ESI}, section 2.2.2, {_INVENTED}. Its social value is $266",
        _example_1(reserve=True),
        {"without_fuel": {"lmp": [1400, 60], "net_revenue": 0}, "arranges": False, "social_value": 263.44},
    ),
    Example(
        "esi-1-pfp",
        f"{ESI}, Table 2-3, {_INVENTED}",
        _example_1(reserve=True) | _PERFORMANCE,
        _revenues(-30, -560) | {"arranges": True},
    ),
    Example(
        "esi-1-pfp-rare",
        f"{ESI}, Table 2-4, {_INVENTED}",
        _example_1(0.01, reserve=True) | _PERFORMANCE,
        _revenues(-39.5, -28) | {"arranges": False},
    ),
    Example(
        "esi-1-option",
        f"{ESI}, Table 5-1 and section 5.1.2, {_INVENTED}. Its social value is $66",
        _example_1() | _option(1, 50, strike=120),
        _revenues(20, -6) | {"arranges": True, "private_value": 66, "social_value": 65.44, "min_offer": 30},
    ),
    Example(
        "esi-2",
        f"{ESI}, Tables 2-6 to 2-8",
        _example_2(),
        {
            "with_fuel": {"lmp": [30, 30, 40], "net_revenue": -150, "system_cost": 5233.33},
            "without_fuel": {"lmp": [30, 30, 90], "net_revenue": 0, "system_cost": 5400},
            "arranges": False,
            "social_value": 166.67,
        },
    ),
    Example(
        "esi-2r",
        f"{ESI}, Tables 2-9 to 2-11",
        _example_2(reserve=80, cost=1200),
        {
            "with_fuel": {"lmp": [30, 40, 90], "net_revenue": -166.67, "system_cost": 5266.67},
            "without_fuel": {"lmp": [30, 40, 1090], "net_revenue": 100, "system_cost": 18_733.33},
            "arranges": False,
        },
    ),
    Example(
        "esi-2-option",
        f"{ESI}, Table 5-4 and section 5.3.1",
        _example_2() | _option(20, 11, strike=35),
        _revenues(36.67, -146.67)
        | {"arranges": True, "private_value": 333.33, "social_value": 166.67, "min_offer": 9.17},
    ),
    Example(
        "esi-2-high-strike",
        f"{ESI}, the argument of section 5.3.1 at a strike of $70",
        _example_2() | _option(20, 11, strike=70),
        {"arranges": False, "private_value": 133.33},
    ),
    Example(
        "esi-2-forward",
        f"{ESI}, section 5.4",
        _example_2() | {"award": {"mw": 20, "price": 11, "settlement": "forward"}},
        {"arranges": False, "private_value": 0},
    ),
)
