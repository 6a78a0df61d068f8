"""A one-hour market written out in a file, and its clearing."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypedDict

import numpy as np
from pydantic import Field, StringConstraints, model_validator

from market.base.arrays import Floats
from market.base.errors import check_known
from market.base.price_limits import DEFAULT_PRICE_CAP, LARGEST
from market.base.schema import Schema
from market.base.tolerances import SOLVER_TOL
from market.day_ahead.clearing import clear
from market.design.schema import ENERGY
from market.inputs.clearing_input import Bids, Capability, ClearingInput, EnergyOffers, Requirements
from market.inputs.fleet import Fleet
from market.optimization.options import SolverOptions

CaseName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
CasePrice = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]


class CaseRequirement(Schema):
    """A reserve requirement of a one-hour case."""

    name: CaseName
    """Its own name."""
    mw: Amount
    """MW required."""
    penalty: Amount
    """$/MWh short."""
    counts: dict[CaseName, Amount] = Field(min_length=1)
    """The weight of each product, or of `energy`."""


class PenaltyFactor(Schema):
    """A penalty, or a multiple of one, that is set from outside the file."""

    value: Amount


class CaseUnit(Schema):
    """A unit of a one-hour case, with one price and no commitment."""

    name: CaseName
    """Its own name."""
    mw: Amount
    """MW of energy and reserves together."""
    price: CasePrice | None = None
    """$/MWh. A unit without one sells no energy."""
    reserve_price: CasePrice = 0.0
    """$/MWh, for every product."""
    capability: dict[CaseName, Amount] = {}
    """Most MW of each product that it sells, together with all faster ones."""


class VirtualOffer(Schema):
    """An offer of energy with no plant behind it."""

    name: CaseName
    """Its own name."""
    mw: Amount
    """MW at most."""
    price: CasePrice
    """$/MWh."""


class Bid(VirtualOffer):
    """A bid to buy energy up to a price."""

    price: float = Field(strict=True, ge=-LARGEST, le=DEFAULT_PRICE_CAP)
    """$/MWh: the most that it pays."""
    virtual: bool = False
    """A decrement bid. It clears like any other."""


class Market(Schema):
    """What `clear` and `decide` files have in common."""

    format: Literal[1] = 1
    """The version of this format."""
    source: Any = None
    """A note for the reader, of any form."""
    expected: Any = None
    """Like `source`, a note for the reader."""
    products: tuple[CaseName, ...] = ()
    """Upward reserves, fastest first."""
    requirements: tuple[CaseRequirement, ...] = ()
    """What the products count toward."""
    units: tuple[CaseUnit, ...] = Field(min_length=1)
    """Physical sellers."""
    bids: tuple[Bid, ...] = ()
    """Demand that buys only up to a price."""
    virtual_offers: tuple[VirtualOffer, ...] = ()
    """Supply that does not count as `energy` toward a requirement."""

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        if ENERGY in self.products:
            raise ValueError(f"products: '{ENERGY}' stands for physical energy. Choose another name.")
        _check_distinct("products", self.products)
        _check_distinct("requirements", [each.name for each in self.requirements])
        _check_distinct("units, bids and virtual_offers", self.parties)
        for place, requirement in enumerate(self.requirements, 1):
            check_known(
                f"requirements[{place}].counts", "product", requirement.counts, [*self.products, ENERGY]
            )
        for place, unit in enumerate(self.units, 1):
            check_known(f"units[{place}].capability", "product", unit.capability, self.products)
        return self

    @property
    def parties(self) -> list[str]:
        """The names of the units, then of the bids, then of the virtual offers."""
        return [unit.name for unit in self.units] + [each.name for each in self.bids + self.virtual_offers]

    def inputs(self, load: float) -> ClearingInput:
        """Return the clearing's input for this market, with `load` MW of fixed demand."""
        names, mw = [unit.name for unit in self.units], np.array([unit.mw for unit in self.units])
        price = np.array([np.inf if unit.price is None else unit.price for unit in self.units])
        offers = np.array([unit.reserve_price for unit in self.units])
        orders = (*self.bids, *self.virtual_offers)
        return ClearingInput(
            # A unit of 0 MW is one that is unavailable: a fleet's sizes are divisors.
            fleet=Fleet.flexible(names, np.maximum(mw, SOLVER_TOL), price),
            energy=EnergyOffers.unlimited(mw[:, None]),
            capability=Capability.of_flexible_units(self.products, np.minimum(self._capability(), mw)),
            reserve_price=np.tile(offers[:, None], (len(self.products), 1, 1)),
            requirements=self._requirements().narrowest_first(),
            load=np.array([load]),
            bids=Bids(
                np.array([each.mw for each in orders]).reshape(-1, 1),
                np.array([each.price for each in orders]).reshape(-1, 1),
                np.arange(len(orders)) < len(self.bids),
            ),
        )

    def _capability(self) -> Floats:
        """(P, U) zero for a product that the unit does not name."""
        stated = np.array(
            [[unit.capability.get(product, np.inf) for unit in self.units] for product in self.products]
        ).reshape(-1, len(self.units))
        # A slower product's bound holds for the faster ones too, even when it is zero.
        return np.where(np.isinf(stated), 0.0, np.minimum.accumulate(stated[::-1])[::-1])

    def _requirements(self) -> Requirements:
        stated = self.requirements
        weights = np.array(
            [[each.counts.get(name, 0.0) for each in stated] for name in (*self.products, ENERGY)]
        )
        return Requirements(
            names=tuple(each.name for each in stated),
            mw=np.array([each.mw for each in stated]).reshape(-1, 1),
            penalty=np.array([each.penalty for each in stated]),
            weights=weights[:-1, :, None],
            energy=weights[-1],
        )


class ClearingCase(Market):
    """A one-hour market with a fixed load, as `reservelab clear` reads it."""

    load: Amount = 0.0
    """MW of fixed demand."""

    @model_validator(mode="before")
    @classmethod
    def _is_no_decision(cls, document: Any) -> Any:
        if isinstance(document, Mapping) and "draws" in document:
            raise ValueError("'draws' belongs to a fuel decision. Use `reservelab decide`, or give a 'load'.")
        return document


class Clearing(TypedDict):
    """The result of a one-hour case. Prices are in $/MWh, quantities in MW and the cost in dollars."""

    lmp: float
    shadow_prices: dict[str, float]
    prices: dict[str, float]
    awards: dict[str, dict[str, float]]
    shortfalls: dict[str, float]
    unserved: float
    cost: float


def clear_case(case: ClearingCase, options: SolverOptions | None = None) -> Clearing:
    """Clear a one-hour case, and return its prices and awards by name.

    >>> units = [{"name": "coal", "mw": 100, "price": 20}, {"name": "gas", "mw": 100, "price": 35}]
    >>> cleared = clear_case(ClearingCase(load=100, units=units))
    >>> cleared["lmp"], cleared["awards"]
    (35.0, {'coal': {'energy': 100.0}, 'gas': {'energy': 0.0}})
    """
    inputs = case.inputs(case.load)
    schedule = clear(inputs, options or SolverOptions())
    awards = np.zeros((len(case.parties), 1 + len(case.products)))
    awards[:, 0] = np.r_[schedule.energy[:, 0], schedule.bids[:, 0]]
    awards[: len(case.units), 1:] = schedule.awards[:, :, 0].T
    names = [each.name for each in case.requirements]
    as_written = [inputs.requirements.names.index(name) for name in names]
    return Clearing(
        lmp=figure(schedule.lmp[0]),
        shadow_prices=_named(names, schedule.shadow_prices[as_written, 0]),
        prices=_named(case.products, schedule.prices[:, 0]),
        awards={
            name: _named((ENERGY, *case.products), row)
            for name, row in zip(case.parties, awards, strict=True)
        },
        shortfalls=_named(names, schedule.shortfall[as_written, 0]),
        unserved=figure(schedule.unserved[0]),
        cost=figure(schedule.objective),
    )


def figure(value: float) -> float:
    """Return a plain number, without a solver's last digits or a negative zero."""
    return round(float(value), 6) + 0.0


def _check_distinct(place: str, names: Sequence[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise ValueError(f"{place}: the name '{name}' is used twice. Give each its own.")
        seen.add(name)


def _named(names: Sequence[str], values: Floats) -> dict[str, float]:
    return dict(zip(names, map(figure, values), strict=True))
