"""Seeing past midnight. A clearing that does not will stop units which must start again by morning."""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from market.book import Bids, Book, Capability, EnergyOffers, Requirements
from market.day_ahead.clearing import Schedule

Part = TypeVar("Part", Book, Bids, Capability, EnergyOffers, Requirements)


def with_advisory_hours(book: Book, count: int) -> Book:
    """Add hours that settle nothing, in which tomorrow is taken to begin as today did."""
    hours = np.r_[: len(book.load), :count]

    def longer(part: Part, *hourly: str) -> Part:
        arrays: dict[str, Any] = {name: getattr(part, name) for name in hourly}
        return replace(part, **{name: each[..., hours] for name, each in arrays.items() if np.ndim(each)})

    return replace(
        longer(book, "reserve_price", "load"),
        energy=longer(book.energy, "mw", "must_take"),
        capability=longer(book.capability, "limit"),
        requirements=longer(book.requirements, "mw", "weights"),
        bids=longer(book.bids, "mw", "price"),
        advisory=count,
    )


def first_hours(schedule: Schedule, count: int) -> Schedule:
    """Its objective and proof are still those of the whole problem."""
    values: dict[str, Any] = {field.name: getattr(schedule, field.name) for field in fields(schedule)}
    values = {name: each[..., :count] for name, each in values.items() if isinstance(each, np.ndarray)}
    return replace(schedule, **values)
