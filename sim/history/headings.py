"""What the name of a plain table's column says: its series, and its unit."""

import re
from typing import NamedTuple

from sim.history.series import OBSERVED
from sim.history.values import CENTS, ENERGIES, POWERS, UNITS
from sim.weather.season import DAILY

FORECAST = "load_forecast"

_PREFIXES = {"": "", "kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_SPELT_OUT = {
    r"(?:bzn|cty|cta|mba)\|.*": "",  # ENTSO-E ends a heading with its area.
    **{rf"\b{word} ?watts? ?(?:hours?|h)\b": f" {letter}wh " for word, letter in reversed(_PREFIXES.items())},
    **{rf"\b{word} ?watts?\b": f" {letter}w " for word, letter in reversed(_PREFIXES.items())},
    r"\b([kmg]w)(?:h ?/ ?h(?:our|r)?|el?|ac|avg)\b|\ba(mw)\b": r"\1\2",
    r"\b([kmg]w)[ ·.]?(?:hr?|hours)\b": r"\1h",
    r"\b(?:thousands?|0{3}s?)(?: of)? kw": "mw",
    r"\b(?:(?:thousands?|0{3}s?)(?: of)? mw|millions?(?: of)? kw)": "gw",
    r"\b(?:million|mm) btus?\b|\bde[ck]atherms?\b|\bdth\b": "mmbtu",
    r"\bthousand cubic f\w+": "mcf",
    r"\bp\.u\.?|\bper unit\b|\bcapacity factor\b": "pu",
    "℃": " celsius ",
    "℉": " fahrenheit ",
}
_UNITS = {
    **{unit: unit for unit in (*POWERS, *ENERGIES)},
    **dict.fromkeys(("share", "pu", "cf"), "share"),
    **dict.fromkeys(("%", "percent", "pct"), "percent"),
    **dict.fromkeys(("f", "degf", "fahrenheit"), "fahrenheit"),
    **dict.fromkeys(("c", "degc", "celsius"), "celsius"),
    **dict.fromkeys(("k", "kelvin"), "kelvin"),
    **dict.fromkeys(("mmbtu", "btu"), "mmbtu"),
    **dict.fromkeys(("gallon", "gallons", "gal"), "gallon"),
    **dict.fromkeys(("barrel", "barrels", "bbl"), "barrel"),
    **dict.fromkeys(("therm", "therms", "th", "thm"), "therm"),
    **dict.fromkeys(("gj", "gigajoule", "gigajoules"), "gj"),
    **dict.fromkeys(("litre", "liter", "litres", "liters", "l"), "litre"),
    "mcf": "mcf",
}
_OTHER_UNITS = re.compile(
    r"[kmg]?va(?:r|h|rh)?|hp|amps?|[kmtp]j|m[23]?|s?cm|mmcf|bcf|ccf|kg|t|tons?|tonnes?|kcal|gcal|mbtu|mph|km|kmh"
    r"|knots|x?10*|x10e?\d|0{3}s?|thousands?|millions?|billions?|hundreds?"
)
"""Units and factors that are known for what they are, and are not converted."""
_MONEY = {
    *("$", "€", "£", "¥", "₹", "usd", "us", "dollar", "dollars", "eur", "euro", "euros", "gbp", "pounds"),
    *("aud", "cad", "nzd", "chf", "sek", "nok", "dkk", "pln", "jpy", "inr", "zar"),
}
_HUNDREDTHS = {"¢", "c", "ct", "cent", "cents", "p", "pence", "ppt", "gbx"}
_FILLERS = {
    *("/", "in", "per", "deg", "degrees", "price", "spot"),
    *("total", "system", "actual", "output", "generation", "gen", "air", "2m"),
}
_NO_UNIT = re.compile(
    r"(?:19|20)\d\d|hourly|daily|monthly|mean|avg|average|gross|metered|measured|adjusted|estimated|observed"
    r"|real|nominal|fob|of|capacity|installed|ercot|pjm|nyiso|iso(?:ne)?|ne|miso|caiso|spp|ieso|rto|nem"
)
"""Words that may stand in brackets after a series' name."""
_MEAN_TEMPERATURE = [
    daily + name
    for daily in ("", "daily")
    for mean in ("mean", "avg", "average")
    for word in ("t", "temp", "temperature")
    for name in (mean + word, word + mean)
]
_NAMES = {
    **dict.fromkeys(("load", "demand"), "load"),
    **dict.fromkeys(("temperature", "temp", "drybulb"), "temperature"),
    **dict.fromkeys(_MEAN_TEMPERATURE, "temperature"),
    **dict.fromkeys(("solar", "pv"), "solar"),
    **dict.fromkeys(("gas", "naturalgas"), "gas"),
    **dict.fromkeys(("loadforecast", "forecastload", "demandforecast", "forecast"), FORECAST),
    **{name.replace("_", ""): name for name in ("wind", "hub_gas", "oil")},
    **{f"{market}lmp": f"{OBSERVED}{market}_lmp" for market in ("da", "rt")},
    **{f"{fuel}capacity": f"{OBSERVED}{fuel}_capacity" for fuel in ("wind", "solar")},
}
_LOAD = re.compile(r"(?<!up)(?<!down)(?<!pay)(?<!base)(?<!over)load(?!ing|ed)|demand")
_FORESEEN = re.compile(r"forecast|fcst|predict|dayahead|^da(?=load|demand)")
_NOT_LOAD = re.compile(
    r"^net|residual|peak|factor|shed|lost|unserved|error|price|cost|flag|response|curtail|^min(?:imum)?(?=load|demand)"
    r"|max|area$|zone$|id$|type$|gas|heat|pump|dispatchable"
)
# The EIA's names and codes, and FRED's.
_MARKETS = {
    r"henry|dhhngsp|rngwhhd|mhhngsp": ("hub_gas", "mmbtu"),
    r"algonquin": ("gas", "mmbtu"),
    r"heatingoil|dhoilnyh|mhoilnyh|diesel|ddfuelnyh": ("oil", "gallon"),
    r"brent|rbrte|dcoil|crude|^wti|wtispot": ("oil", "barrel"),
}


class Heading(NamedTuple):
    """The series and the unit that a name gives. Each is None where it gives none."""

    series: str | None
    unit: str | None
    unknown: str | None = None
    """What seems to be its unit, if that cannot be converted."""
    guessed: bool = False
    """Whether the name only mentions the series, as `Ontario Demand` does."""


def read_heading(name: str, series: str | None = None) -> Heading:
    """Return the series and the unit that a column's name gives. `series` is what the user says it holds.

    >>> [read_heading(name)[:2] for name in ("Temp (°C)", "wind speed", "DHOILNYH", "gas (p/therm)")]
    [('temperature', 'celsius'), (None, None), ('oil', 'gallon'), ('gas', 'cents_therm')]
    >>> read_heading("Integrated Load (MVA)")
    Heading(series='load', unit=None, unknown='mva', guessed=True)
    """
    text = re.sub(r"[\s_-]+", " ", name[:300].lower())
    for spelling, short in _SPELT_OUT.items():
        text = re.sub(spelling, short, text)
    market = read_market(name)
    named, guessed = (market.series, False) if market.series else _series(text)
    if named and named.endswith("lmp"):
        return Heading(named, "price")
    unit, unknown = _unit(text, is_fuel=(series or named) in DAILY)
    return Heading(named, unit or (None if unknown else market.unit), unknown, guessed)


def read_market(name: str) -> Heading:
    """Return the fuel price that a column or a file is named for, and the unit in which it is quoted."""
    letters = re.sub(r"[^a-z0-9]", "", name.lower())
    found = (Heading(*each) for pattern, each in _MARKETS.items() if re.search(pattern, letters))
    return next(found, Heading(None, None))


def is_unit(text: str) -> bool:
    """Return whether a cell holds a unit and no more, as in a row of units below a header."""
    heading = read_heading(f"({text})")
    return heading.series is None and (
        heading.unit is not None or any(map(_is_measure, _words(text.lower())))
    )


def is_bare(name: str) -> bool:
    """Return whether a heading says no more than `MW`, `Actual` or `value` do."""
    return _letters(_words(name.lower())) in ("", "value", "values")


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+|[%/$€£¥₹¢]", text)


def _is_measure(word: str) -> bool:
    return word in _UNITS or word in _MONEY or word in _HUNDREDTHS or bool(_OTHER_UNITS.fullmatch(word))


def _letters(words: list[str]) -> str:
    """Return a heading's words in one, without its units and the words that say nothing."""
    return "".join(word for word in words if word not in _FILLERS and (word == "t" or not _is_measure(word)))


def _series(text: str) -> tuple[str | None, bool]:
    """Return the series that a heading names, and whether that is a guess."""
    whole, outside = (_letters(_words(each)) for each in (text, re.sub(r"[(\[].*?[)\]]", " ", text)))
    if whole in _NAMES:
        return _NAMES[whole], False
    if _LOAD.search(whole) and not _NOT_LOAD.search(whole) and not re.search(r"\bnet\b|price|[$€£]", text):
        return FORECAST if _FORESEEN.search(whole) else "load", True
    if _NAMES.get(outside) in (None, "load", FORECAST) or _FORESEEN.search(whole):
        return None, False
    return _NAMES[outside], True


def _unit(text: str, *, is_fuel: bool) -> tuple[str | None, str | None]:
    """Return a heading's unit, or else the words that seem to be a unit which is not known."""
    words = _words(text)
    brackets = [each.strip() for each in re.findall(r"[(\[](.*?)[)\]]", text)]
    in_brackets = _words(" ".join(brackets))
    # A lone letter is a unit only where one is expected: `zone K` and `t avg` have none.
    letters = {
        *in_brackets,
        *(word for word in words[-1:] if word in "fck" and "temp" in text),
        "f",
        "c",
        "%",
    }
    letters |= {"l", "m", "t", "p"} if "/" in words or "per" in words else set()
    measures = [word for word in words if len(word) > 1 or word in letters or not word.isalnum()]
    in_cents = is_fuel and bool(_HUNDREDTHS & {*measures})
    units = [_UNITS[word] for word in measures if word in _UNITS and not (in_cents and word == "c")]
    unit = units[-1] if units else "therm" if "ppt" in words else None
    others = [
        word for word in measures if _OTHER_UNITS.fullmatch(word) and (word in in_brackets or word.isalpha())
    ]
    if unit is None:
        plain = _FILLERS | _MONEY | _HUNDREDTHS
        others += [word for word in in_brackets if word not in plain and not _NO_UNIT.fullmatch(word)]
        others += ["cents"] * in_cents + re.findall(r"(?:[$€£] ?/|\bper) ?([a-z]+)", text)
    if per := re.search(r"\b[kmgt]?wh? ?(?:/|per) ?[a-z]+", text):
        others.append(per[0])
    if others:
        return None, next((each for each in brackets if others[0] in each), others[0])
    is_price = in_cents or "price" in words or bool(_MONEY & {*words})
    if is_fuel and is_price and unit in ("mwh", "kwh"):
        unit = f"fuel_{unit}"
    return (f"{CENTS}{unit}" if in_cents and f"{CENTS}{unit}" in UNITS else unit), None
