"""Seeing past midnight. A clearing that does not will stop units which must start again by morning."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from market.arrays import Floats
from market.book import Book
from market.day_ahead.clearing import Schedule

HOURLY = ("reserve_price", "load")
HOURLY_IN_PARTS = {
    "energy": ("mw", "must_take"),
    "capability": ("limit",),
    "requirements": ("mw", "weights"),
    "bids": ("mw", "price"),
}


def with_advisory_hours(book: Book, count: int) -> Book:
    """Add hours that settle nothing, in which tomorrow is taken to begin as today did."""
    hours = np.r_[: len(book.load), :count]
    return replace(_rearranged([book], lambda arrays: arrays[0][..., hours]), advisory=count)


def end_to_end(books: Sequence[Book]) -> Book:
    """One book for all their hours. What does not vary by hour, such as fuel's price, is the first one's."""
    return _rearranged(books, lambda arrays: np.concatenate(arrays, axis=-1))


def _rearranged(books: Sequence[Book], combine: Callable[[list[Floats]], Floats]) -> Book:
    def hourly(parts: Sequence[Any], names: Sequence[str]) -> dict[str, Any]:
        arrays = {name: [getattr(part, name) for part in parts] for name in names}
        return {name: combine(each) for name, each in arrays.items() if np.ndim(each[0])}

    changes = hourly(books, HOURLY)
    for field, names in HOURLY_IN_PARTS.items():
        parts = [getattr(book, field) for book in books]
        changes[field] = replace(parts[0], **hourly(parts, names))
    return replace(books[0], **changes)


def first_hours(schedule: Schedule, count: int) -> Schedule:
    """Its objective and proof are still those of the whole problem."""
    values: dict[str, Any] = {field.name: getattr(schedule, field.name) for field in fields(schedule)}
    values = {name: each[..., :count] for name, each in values.items() if isinstance(each, np.ndarray)}
    return replace(schedule, **values)
