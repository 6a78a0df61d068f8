"""What an example is, and short ways to write one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from market.base.schema import Document
from market.base.tolerances import MONEY_TOL

ESI = "ISO New England (2020)"


class Figure(NamedTuple):
    """One figure of an example: what it should be, and what was found."""

    name: str
    expected: float
    found: float

    @property
    def agrees(self) -> bool:
        """Whether the two are within half a cent of each other."""
        return abs(self.found - self.expected) <= MONEY_TOL


@dataclass(frozen=True)
class Example:
    """A paper's worked example: a case, and the figures that it should give."""

    name: str
    source: str
    """Where the figures are printed, and which inputs the paper does not give."""
    case: Document
    """What a case file would hold."""
    expected: Document
    """Part of the command's JSON output. Figures that ties leave open are absent."""

    @property
    def command(self) -> Literal["clear", "decide"]:
        """The command that runs the case."""
        return "decide" if "draws" in self.case else "clear"

    def compare(self, result: Mapping[str, Any]) -> list[Figure]:
        """Return each expected figure beside the one in `result`."""
        return list(_figures("", self.expected, result))


def _figures(name: str, expected: Any, found: Any) -> Iterator[Figure]:
    if isinstance(expected, Mapping):
        for key, value in expected.items():
            yield from _figures(f"{name}.{key}" if name else key, value, found[key])
    elif isinstance(expected, list):
        for place, pair in enumerate(zip(expected, found, strict=True), 1):
            yield from _figures(f"{name}[{place}]", *pair)
    else:
        yield Figure(name, expected, found)


def unit(name: str, mw: float, price: float | None, offer: float = 0, **capability: float) -> Document:
    """Return a case file's table for one unit. `offer` is its $/MWh for reserves."""
    energy = {} if price is None else {"price": price}
    return {"name": name, "mw": mw, **energy, "reserve_price": offer, "capability": capability}


def need(name: str, mw: float, penalty: float, *products: str, **weighted: float) -> Document:
    """Return a case file's table for one requirement. Each of `products` has a weight of 1."""
    return {"name": name, "mw": mw, "penalty": penalty, "counts": dict.fromkeys(products, 1) | weighted}


def four_generators(reserve: float) -> Document:
    """Return the system of ESI's Example 2, with a requirement of `reserve` MW."""
    rows = [(100, 25, 10), (100, 30, 20), (50, 40, 30), (50, 90, 40)]
    return {
        "products": ["reserve"],
        "requirements": [need("total", reserve, 1000, "reserve")],
        "units": [unit(f"Gen {n}", mw, price, reserve=most) for n, (mw, price, most) in enumerate(rows, 1)],
    }
