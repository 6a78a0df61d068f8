"""One-hour clearings from ISO New England's Energy Security Improvements and Brattle's FAS study."""

from market.base.schema import Document
from market.cases.examples.example import ESI, Example, four_generators, need, unit


def _eight_generators(*products: str, **sellers: tuple[float, ...]) -> Document:
    """Examples 3 to 6. A seller gives its reserve offer, then its capability for each product."""
    sizes, prices = (300, 150, 150, 200, 200, 50, 50, 150), (0, 10, 36, 42, 60, 72, 78, 210)
    units = []
    for name, mw, price in zip("ABCDEFGH", sizes, prices, strict=True):
        offer, *capability = sellers.get(name, (0,))
        units.append(unit(name, mw, price, offer, **dict(zip(products, capability, strict=False))))
    return {"products": list(products), "units": units}


def _bids(second_price: float) -> list[Document]:
    steps = [(500, 55), (200, second_price), (100, 35)]
    return [{"name": f"Bid {n}", "mw": mw, "price": price} for n, (mw, price) in enumerate(steps, 1)]


def _awards(**by_product: dict[str, float]) -> Document:
    awards: Document = {}
    for product, quantities in by_product.items():
        for name, mw in quantities.items():
            awards.setdefault(name, {})[product] = mw
    return {"awards": awards}


def _frequency(mw: float, ratio: float) -> Document:
    return {
        "load": 30_000,
        "products": ["pfr", "ffr"],
        "requirements": [need("frequency", mw, 9000, "pfr", ffr=ratio), need("min_pfr", 1240, 9000, "pfr")],
        "units": [
            unit("Thermal", 40_000, 30, 4, pfr=8000),
            unit("Load resources", 1600, None, 0.5, ffr=1600),
        ],
    }


_TIGHT = four_generators(80)
_FER = need("fer", 720, 2929, "energy", "eir")
_GCR = need("total", 190, 1000, "gcr")
_SELLERS = {"C": (2.59, 100), "D": (2.59, 100), "E": (5.05, 90), "F": (5.54, 50), "G": (5.82, 50)}
_EXAMPLE_6 = {"requirements": [_GCR, _FER]} | _eight_generators(
    "gcr", "eir", C=(2.59, 100, 150), D=(2.59, 100, 200), E=(5.05, 90, 90), F=(5.54, 50, 50), G=(5.82, 50, 50)
)
_SPEEDS = ("gcr10", "gcr30", "rer90", "rer240")

CLEARINGS = (
    Example(
        "esi-2-options",
        f"{ESI}, Table 5-2",
        four_generators(30)
        | {
            "load": 190,
            "units": [
                unit("Gen 1", 100, 25),
                unit("Gen 2", 100, 30, 1.67, reserve=20),
                unit("Gen 3", 50, 40, 11, reserve=30),
                unit("Gen 4", 50, 90, 17, reserve=40),
            ],
        },
        {"lmp": 39.33, "prices": {"reserve": 11}}
        | _awards(energy={"Gen 2": 90, "Gen 3": 0}, reserve={"Gen 2": 10, "Gen 3": 20, "Gen 4": 0}),
    ),
    Example(
        "esi-2r-medium",
        f"{ESI}, Table 2-9 at medium demand",
        _TIGHT | {"load": 190},
        {"lmp": 40, "prices": {"reserve": 10}, "cost": 5200} | _awards(energy={"Gen 2": 90, "Gen 3": 0}),
    ),
    Example(
        "esi-2r-high",
        f"{ESI}, Table 2-9 at high demand",
        _TIGHT | {"load": 210},
        {"lmp": 90, "prices": {"reserve": 60}, "cost": 6000}
        | _awards(energy={"Gen 2": 90, "Gen 3": 20, "Gen 4": 0}),
    ),
    Example(
        "esi-2r-shortage",
        f"{ESI}, Table 2-10",
        _TIGHT | {"load": 210, "units": [each for each in _TIGHT["units"] if each["name"] != "Gen 3"]},
        {"lmp": 1090, "prices": {"reserve": 1000}, "shortfalls": {"total": 40}, "cost": 46_400}
        | _awards(energy={"Gen 2": 100, "Gen 4": 10}),
    ),
    Example(
        "esi-3a",
        f"{ESI}, Table 6-1",
        _eight_generators() | {"bids": _bids(40)},
        {"lmp": 40}
        | _awards(energy={"A": 300, "B": 150, "C": 150, "D": 0, "Bid 1": 500, "Bid 2": 100, "Bid 3": 0}),
    ),
    Example(
        "esi-3b",
        f"{ESI}, Table 6-2",
        _eight_generators("eir", **_SELLERS) | {"requirements": [_FER], "bids": _bids(40)},
        {"lmp": 39.41, "shadow_prices": {"fer": 2.59}, "prices": {"eir": 2.59}}
        | _awards(energy={"C": 150, "D": 100, "Bid 2": 200, "Bid 3": 0}, eir={"D": 20}),
    ),
    Example(
        "esi-4a",
        f"{ESI}, Table 7-7",
        _eight_generators("gcr", **_SELLERS) | {"requirements": [_GCR], "load": 720},
        {"lmp": 44.95, "prices": {"gcr": 5.54}}
        | _awards(energy={"C": 150, "D": 120}, gcr={"C": 0, "D": 80, "E": 90, "F": 20, "G": 0}),
    ),
    Example(
        "esi-4b",
        f"{ESI}, Table 7-9",
        _eight_generators("gcr", C=(2.59, 100), E=(5.05, 100), F=(5.57, 50), G=(9.07, 50))
        | {"requirements": [_GCR], "load": 720},
        {"lmp": 42, "prices": {"gcr": 8.59}}
        | _awards(energy={"C": 110, "D": 160}, gcr={"C": 40, "E": 100, "F": 50, "G": 0}),
    ),
    Example(
        "esi-5a",
        f"{ESI}, Tables 7-11 and 7-12",
        _eight_generators(
            *_SPEEDS[:2], C=(2.59, 100, 150), E=(5.05, 100, 200), F=(5.57, 50, 50), G=(5.81, 50, 50)
        )
        | {
            "requirements": [need("total10", 250, 1500, "gcr10"), need("total30", 320, 1000, *_SPEEDS[:2])],
            "load": 720,
        },
        {
            "lmp": 42,
            "shadow_prices": {"total10": 3.54, "total30": 5.05},
            "prices": {"gcr10": 8.59, "gcr30": 5.05},
        }
        | _awards(energy={"C": 100, "D": 170}, gcr10={"C": 50, "E": 100, "F": 50, "G": 50}, gcr30={"E": 70}),
    ),
    Example(
        "esi-5b",
        f"{ESI}, Tables 7-13 to 7-15, with F and G off line",
        {
            "load": 820,
            "products": list(_SPEEDS),
            "requirements": [
                need("total10", 150, 1500, *_SPEEDS[:1]),
                need("total30", 240, 1000, *_SPEEDS[:2]),
                need("total90", 260, 250, *_SPEEDS[:3]),
                need("total240", 270, 100, *_SPEEDS),
            ],
            "units": [
                unit("A", 450, 10),
                unit("B", 150, 36, 2.59, gcr10=30, gcr30=90, rer90=150, rer240=150),
                unit("C", 200, 42, 2.59, gcr10=20, gcr30=60, rer90=180, rer240=200),
                unit("D", 160, 60, 5.04, gcr10=10, gcr30=30, rer90=90, rer240=160),
                unit("E", 40, 72),
                unit("F", 100, 78, 5.82, **dict.fromkeys(_SPEEDS, 100)),
                unit("G", 20, 210, 8, rer90=5, rer240=20),
            ],
        },
        {
            "lmp": 72,
            "shadow_prices": {"total10": 0, "total30": 21.55, "total90": 9.04, "total240": 8},
            "prices": {"gcr10": 38.59, "gcr30": 38.59, "rer90": 17.04, "rer240": 8},
        }
        | _awards(
            energy={"A": 450, "B": 100, "C": 140, "D": 115, "E": 15},
            rer90={"D": 15, "G": 5},
            rer240={"G": 10},
        ),
    ),
    Example(
        "esi-6a",
        f"{ESI}, Table 7-16",
        _EXAMPLE_6 | {"bids": _bids(45)},
        {"lmp": 39.41, "shadow_prices": {"fer": 5.54}, "prices": {"gcr": 5.54, "eir": 5.54}}
        | _awards(energy={"C": 150, "D": 100, "Bid 2": 200, "Bid 3": 0}),
    ),
    Example(
        "esi-6b",
        f"{ESI}, Table 7-17",
        _EXAMPLE_6 | {"bids": [*_bids(45), {"name": "DEC", "mw": 50, "price": 42, "virtual": True}]},
        {"lmp": 42, "shadow_prices": {"fer": 2.95}, "prices": {"gcr": 5.54, "eir": 2.95}}
        | _awards(energy={"D": 120, "DEC": 20}, gcr={"D": 80, "E": 90, "F": 20}, eir={"D": 0}),
    ),
    Example(
        "fas-equivalency",
        "ERCOT (2015): a need of 3,132 / 2 × (1 + 2) MW. Invented offers, so no paper prints these results",
        _frequency(4698, ratio=2),
        {"lmp": 30, "prices": {"pfr": 4, "ffr": 8}}
        | _awards(pfr={"Thermal": 1498}, ffr={"Load resources": 1600}),
    ),
    Example(
        "fas-minimum-pfr",
        "Brattle (2015), footnote 7, for the MW. Invented offers, so no paper prints these prices",
        _frequency(2240, ratio=1),
        {"lmp": 30, "prices": {"pfr": 4, "ffr": 0.5}}
        | _awards(pfr={"Thermal": 1240}, ffr={"Load resources": 1000}),
    ),
)
