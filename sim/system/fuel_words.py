"""The words and codes by which analysts name fuels, and the fuel of the model that each means."""

import re
from collections.abc import Collection

from sim.system.units import LOAD_RESOURCE, VARIABLE_FUELS

BATTERY = "battery"
_WORDS = {
    "gas": "naturalgas natgas ng pipelinegas fossilgas methane ccgt ocgt ngcc ngct ngst gascc gasct "
    "gasturbine "
    "combinedcycle naturalgasfiredcombinedcycle naturalgasfiredcombustionturbine naturalgassteamturbine",
    "oil": "diesel distillate distillatefueloil dfo rfo residualfueloil fueloil heavyfueloil hfo lfo "
    "lightfueloil "
    "gasoil heatingoil kerosene ker jetfuel jf petroleum petroleumliquids no2oil no6oil fo2 fo6 ulsd",
    "coal": "hardcoal blackcoal browncoal lignite lig bituminous bit subbituminous sub anthracite wastecoal "
    "conventionalsteamcoal coalsteam",
    "nuclear": "uranium nuc nuclearfuel",
    "hydro": "water wat hydroelectric hydropower conventionalhydroelectric runofriver ror reservoir "
    "pumpedstorage "
    "pumpedhydro hydroelectricpumpedstorage phs psh",
    "wind": "wnd onshorewind offshorewind windonshore windoffshore onwind offwind offwindac offwinddc "
    "windpower "
    "windturbine onshorewindturbine offshorewindturbine",
    "solar": "pv sun solarpv photovoltaic photovoltaics solarphotovoltaic solarpower utilitypv rooftoppv",
    BATTERY: "batteries bess storage batterystorage energystorage liion lithiumion mwh electricity",
    "wood": "biomass wds woodwaste woodchips",
    "refuse": "msw waste municipalsolidwaste municipalwaste",
    "imports": "import interconnector",
    LOAD_RESOURCE: "demandresponse dr loadresource",
}
_FUEL_OF = {word: fuel for fuel, words in _WORDS.items() for word in (fuel, *words.split())}


def usual_fuel(word: str, own: Collection[str] = ()) -> str:
    """Return the fuel that a lower-case word means, or else the word itself.

    A fuel that is the system's `own` stays, but for wind and sun, which no price can make follow the weather.

    >>> usual_fuel("natural gas"), usual_fuel("diesel", ["diesel"]), usual_fuel("pv", ["pv"])
    ('gas', 'diesel', 'solar')
    """
    fuel = _FUEL_OF.get(re.sub(r"[\W_]", "", word), word)
    return word if word in own and fuel not in VARIABLE_FUELS else fuel
