"""The headings and units under which analysts keep a fleet, and the column of units.csv that each means."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from market.base.errors import is_slip
from market.base.metric_units import MMBTU_PER_GJ
from sim.io.tables import normalise
from sim.system.units import Unit

NAME, TECHNOLOGY = "name", "technology"
FIELDS = (NAME, *Unit.model_fields)
OWN_MARK = "#"
"""Before a heading, it says that the column is the user's own."""


class Conversion(NamedTuple):
    """How a figure in some unit becomes one in the unit of its field."""

    factor: float = 1.0
    mw_power: int = 0
    """It is also multiplied by the unit's capacity to this power."""
    in_percent: bool = False


_SAME, _PERCENT = Conversion(), Conversion(0.01, in_percent=True)
_POWER = {"mw": _SAME, "kw": Conversion(1e-3), "gw": Conversion(1e3)}
_OF_CAPACITY = {"%": Conversion(0.01, 1, True), "pu": Conversion(1, 1)}
_HOURS = {"h": _SAME, "min": Conversion(1 / 60), "d": Conversion(24)}
_SHARE = {"%": _PERCENT, "pu": _SAME}
UNITS: dict[str, dict[str, Conversion]] = {
    "mw": _POWER,
    "min_mw": _POWER | _OF_CAPACITY,
    "charge_mw": _POWER | _OF_CAPACITY,
    "inflow_mw": _POWER,
    "heat_rate": {
        "mmbtu/mwh": _SAME,
        "kbtu/kwh": _SAME,
        "btu/kwh": Conversion(1e-3),
        "mmbtu/kwh": Conversion(1e3),
        "gj/mwh": Conversion(MMBTU_PER_GJ),
        "mj/kwh": Conversion(MMBTU_PER_GJ),
        "kj/kwh": Conversion(MMBTU_PER_GJ / 1e3),
        "kcal/kwh": Conversion(MMBTU_PER_GJ * 4.1868e-3),
    },
    "operating_cost": {"$/mwh": _SAME, "mills/kwh": _SAME, "$/kwh": Conversion(1e3), "c/kwh": Conversion(10)},
    "start_cost": {
        **dict.fromkeys(("$/mw", "$/mw/start", "$/mwstart", "$/start/mw"), _SAME),
        **dict.fromkeys(("$", "$/start", "/start"), Conversion(1, -1)),
        **dict.fromkeys(("k$", "$k", "$000", "k$/start"), Conversion(1e3, -1)),
        "$/kw": Conversion(1e3),
    },
    "start_minutes": {"min": _SAME, "h": Conversion(60)},
    "ramp": {
        f"{amount}/{time}": each._replace(factor=each.factor / minutes)
        for time, minutes in (("min", 1), ("h", 60), ("5min", 5), ("10min", 10))
        for amount, each in (_POWER | _OF_CAPACITY).items()
    },
    "min_up": _HOURS,
    "min_down": _HOURS,
    "repair_days": {"d": _SAME, "h": Conversion(1 / 24)},
    "inertia": {"s": _SAME, "mws/mw": _SAME, "mws/mva": _SAME, "mws": Conversion(1, -1)},
    "tank_hours": _HOURS,
    "storage_hours": _HOURS | {f"{name}h": Conversion(each.factor, -1) for name, each in _POWER.items()},
    **dict.fromkeys(("outage_rate", "efficiency", "no_load_share", "governor_share"), _SHARE),
}
"""The units that each field's heading may name, as `_unit` spells them. The first is the field's own."""
NEEDS_A_UNIT = {"start_minutes": "(min) or (h)", "repair_days": "(h) or (days)"}
"""Under another heading than ours, these are as often in one unit as in the other."""

# The better heading first. A leading "unit", "plant", "net" and the like is taken off before they are tried.
_HEADINGS = {
    NAME: "name unitname generatorname resourcename uniqueid duid genuid unit generator resource id plant "
    "station",
    "fuel": "fuel fueltype primaryfuel mainfuel fuelsource energysource energysource1 modeledfuels carrier",
    TECHNOLOGY: "technology tech technologytype planttype type typ",
    "mw": "mw capacity summercapacity nameplatecapacity nameplate installedcapacity ratedcapacity "
    "maxcapacity "
    "maximumcapacity registeredcapacity wintercapacity cap pmax pnom max maxoutput maximumoutput ecomax "
    "hsl size "
    "rating power",
    "count": "count number numberofunits noofunits units quantity qty",
    "min_mw": "minmw minload minimumload pmin min minimum mincap mincapacity minimumcapacity minoutput "
    "minimumoutput mingen mingeneration minimumgeneration minstable minstablelevel minimumstablelevel "
    "minstableload minstablegeneration minimumstablegeneration ecomin lsl",
    "heat_rate": "heatrate flhr hr",
    "operating_cost": "operatingcost vom varom variableom variableomcost vomcost variableoperatingcost "
    "nonfuelvariablecost variablecost marginalcost srmc",
    "start_cost": "startcost startupcost stcost hotstartcost warmstartcost coldstartcost",
    "start_minutes": "startminutes starttime startuptime timetostart hotstarttime warmstarttime "
    "coldstarttime",
    "ramp": "ramp ramprate rampup rampuprate ramprateup ramplimit",
    "min_up": "minup minuptime minimumuptime minruntime minimumruntime minrun minontime mut minu",
    "min_down": "mindown mindowntime minimumdowntime minofftime minimumofftime mdt mind",
    "must_run": "mustrun",
    "outage_rate": "outagerate forcedoutagerate eford efor for forcedoutage",
    "repair_days": "repairdays mttr meantimetorepair repairtime",
    "inertia": "inertia inertiaconstant",
    "backup_fuel": "backupfuel secondaryfuel alternatefuel alternativefuel",
    "tank_hours": "tankhours tank tanksize onsitefuel fuelstorage onsiteoil oilstorage oiltank",
    "storage_hours": "storagehours duration storageduration maxhours storagecapacity energycapacity "
    "nameplateenergycapacity storage",
    "charge_mw": "chargemw charge chargerate maxcharge maximumchargerate chargingcapacity chargecapacity "
    "pumpingcapacity",
    "efficiency": "efficiency roundtripefficiency rte thermalefficiency",
    "inflow_mw": "inflowmw inflow",
    "owner": "owner ownername company",
    "zone": "zone loadzone",
}
_LEADING = re.compile(r"unit|plant|generator|net|fullload|average|avg")
_SPELLINGS = {
    r"[€£¥₹]|\b(?:(?:us|a|c|nz) ?\$|usd|eur|gbp|aud|cad|nzd|dollars?)": "$",
    r"\bper\b": "/",
    r"\bpercent\b|\bpct\b": "%",
    r"¢|\bcents?\b": "c",
}
_UNIT_SPELLINGS = {
    r"summer|winter|nameplate|net|[hl]hv|of(?:capacity|pmax|max)|(?:19|20)\d\d|^in(?=.)": "",
    r"hours?|hrs?": "h",
    r"minutes?|mins": "min",
    r"days?": "d",
    r"seconds?|secs?": "s",
    r"megawatts?|mwe$|mwac": "mw",
    r"share|fraction|^01$": "pu",
    r"^(?:y/n|yes/no)$": "",
}

# These are the headings for which the first release refused a table that lacked the field.
_POINTED_OUT = {
    "name": "unit unitid id generator genuid plant",
    "mw": "capacity nameplate pmax maxmw size",
    "min_mw": "pmin minimum mincap minimumoutput minload minstablelevel ecomin lsl",
    "count": "number units quantity",
    "heat_rate": "hr flhr",
    "operating_cost": "vom varom variableom variablecost marginalcost",
    "start_cost": "startupcost stcost",
    "start_minutes": "starttime startuptime",
    "min_up": "minimumuptime minruntime mut",
    "min_down": "minimumdowntime mdt",
    "outage_rate": "for efor eford",
    "repair_days": "mttr",
    "backup_fuel": "secondaryfuel alternatefuel",
}


class Meaning(NamedTuple):
    """What a heading says: a field of units.csv, and a unit, which is empty if it names none."""

    field: str
    unit: str
    rank: int
    """Lower for a heading that is likelier to be the one wanted. Below zero for the field's own name."""

    @property
    def is_known(self) -> bool:
        """Whether its unit can be converted."""
        return not self.unit or self.unit in UNITS.get(self.field, {})


def meaning_of(heading: str) -> Meaning | None:
    """Return what a heading means, or None if it is the user's own.

    >>> [meaning_of(each)[:2] for each in ("Heat Rate (Btu/kWh)", "ramp_mw_per_hour", "Capacity (hp)")]
    [('heat_rate', 'btu/kwh'), ('ramp', 'mw/h'), ('mw', 'hp')]
    """
    if (name := normalise(heading)) in FIELDS:
        return Meaning(name, "", -1)
    # `min_pu` may be a minimum per unit of capacity, or a slip for `min_up`, so it is taken for neither.
    if heading.startswith(OWN_MARK) or name == "min_pu":
        return None
    text = re.sub(r"[\s_]+", " ", heading[:200].lower())
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    whole, outside = _compact(text), _compact(re.split(r"[(\[]", text)[0])
    leading = _LEADING.match(whole)
    for skipped in (0, leading.end()) if leading else (0,):
        found = [
            (len(word), Meaning(field, _unit(whole[skipped + len(word) :]), rank), outside[skipped:] == word)
            for field, words in _HEADINGS.items()
            for rank, word in enumerate(words.split())
            if whole.startswith(word, skipped)
        ]
        # Only in brackets is an unknown word taken for a unit: `Capacity Factor` is no capacity.
        fitting = [
            (meaning.is_known, length, meaning)
            for length, meaning, is_bracketed in found
            if meaning.is_known or (is_bracketed and meaning.field in UNITS)
        ]
        if fitting:
            meaning = max(fitting)[2]
            is_energy = meaning.field == "mw" and meaning.unit in ("kwh", "mwh", "gwh")
            return Meaning("storage_hours", meaning.unit, 99) if is_energy else meaning
    return None


def is_unit(text: str) -> bool:
    """Return whether a cell holds a unit of some field, as in a row of units below a header."""
    meanings = (meaning_of(f"{words.split()[0]} ({text})") for words in _HEADINGS.values())
    return any(each and each.unit and each.is_known for each in meanings)


def resembles(column: str, field: str) -> bool:
    """Return whether a normalised heading may have been meant for a field."""
    words, wanted = re.findall(r"[a-z0-9]+", column[:100]), field.split("_")
    bare = "".join(re.findall(r"[a-z0-9]+", re.split(r"[(\[]", column[:100])[0]))
    return (
        set(wanted) <= set(words)
        or bare in _POINTED_OUT.get(field, "").split()
        or is_slip(bare, "".join(wanted))
        or SequenceMatcher(None, bare, "".join(wanted)).ratio() >= 0.8
    )


def nearest(column: str, fields: Sequence[str]) -> str:
    """Return the field whose name is most like a heading."""
    return max(fields, key=lambda each: SequenceMatcher(None, column, each).ratio())


def _compact(text: str) -> str:
    return re.sub(r"[^a-z0-9$%/]", "", text)


def _unit(text: str) -> str:
    for spelling, usual in _UNIT_SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    return text
