"""Settings by dotted path, laid over a run's settings, its system and its designs."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from pydantic import NonNegativeFloat, PositiveFloat

from market.base.errors import InputError, suggest
from market.base.schema import Document, Schema, validate
from market.design.schema import Design
from sim.settings import Settings
from sim.system.schema import System

Path = tuple[str, ...]
Place = tuple[Document, Path]
SCALES = PENALTIES, TANKS, INERTIA = "rcpf.scale", "tanks.scale", "frequency.inertia_scale"
"""Keys that multiply many values, after all else is set."""


@dataclass(frozen=True)
class Inputs:
    """A run's settings, system and designs, after the overrides."""

    settings: Settings
    system: System
    designs: dict[str, Design]


class _Factor(Schema):
    value: NonNegativeFloat


class _Stretch(Schema):
    value: PositiveFloat


def apply(values: Mapping[str, Any], system: System, designs: Mapping[str, Design]) -> Inputs:
    """Lay values by dotted path over the default settings, a system and its designs, and check the result.

    A design's key changes every design that has it. `LABEL.KEY` changes one, and has the last word.
    """
    settings, parameters = Settings().model_dump(), system.model_dump()
    documents = {name: design.model_dump() for name, design in designs.items()}
    places = _places(settings, parameters, documents)
    for key in sorted(values, key=lambda key: (key.partition(".")[0] in designs, key.count("."))):
        if key in SCALES:
            continue
        if key not in places:
            raise InputError(f"There is no setting '{key}'. {_nearest(key, [*places, *SCALES])}")
        for document, path in places[key]:
            _put(document, path, values[key], key)

    where = "setting " + ", ".join(f"{key}={value}" for key, value in values.items())
    penalties = validate(_Factor, {"value": values.get(PENALTIES, 1.0)}, f"setting {PENALTIES}").value
    tanks, inertia = (
        validate(_Stretch, {"value": values.get(key, 1.0)}, f"setting {key}").value
        for key in (TANKS, INERTIA)
    )
    return Inputs(
        validate(Settings, settings, where),
        _with_tanks(validate(System, parameters, where), tanks),
        {
            name: _scaled(validate(Design, document, f"{where}, in design '{name}'"), penalties, inertia)
            for name, document in documents.items()
        },
    )


def _with_tanks(system: System, scale: float) -> System:
    if scale == 1:
        return system
    document = system.model_dump()
    for unit in document["units"].values():
        unit["tank_hours"] *= scale
    return validate(System, document, f"setting {TANKS}")


def _scaled(design: Design, scale: float, inertia: float) -> Design:
    """A penalty that is a share of others follows them, so it is not scaled again."""
    document = design.model_dump()
    for market in (document, document["real_time"]):
        for requirement in market["requirements"].values():
            if isinstance(requirement["penalty"], float):
                requirement["penalty"] *= scale
    if table := document["frequency"]:
        table["inertia"] = [inertia * each for each in table["inertia"]]
    return validate(Design, document, f"setting {PENALTIES}")


def _places(settings: Document, system: Document, designs: Mapping[str, Document]) -> dict[str, list[Place]]:
    places: dict[str, list[Place]] = {}
    for name, design in designs.items():
        for path in _paths(design):
            keys = [".".join(path)]
            if path[-1] == "penalty" and path[-3:-2] == ("requirements",):
                keys.append(f"rcpf.{path[-2]}")
            for key in keys:
                for prefix in dict.fromkeys(("", "design.", f"{name}.")):
                    places.setdefault(prefix + key, []).append((design, path))
    for prefix, document in (("system.", system), ("", system), ("", settings)):
        places |= {prefix + ".".join(path): [(document, path)] for path in _paths(document)}
    return places


def _paths(document: Document) -> Iterator[Path]:
    for key, value in document.items():
        yield (key,)
        if isinstance(value, dict):
            yield from ((key, *rest) for rest in _paths(value))


def _put(document: Document, path: Path, value: Any, key: str) -> None:
    for part in path[:-1]:
        if not isinstance(document.get(part), dict):
            raise InputError(f"setting {key}: another setting replaces the table '{part}'. Keep one of them.")
        document = document[part]
    document[path[-1]] = deepcopy(value)


def _nearest(key: str, known: list[str]) -> str:
    """A key that lacks only its front part is nearer than any misspelling."""
    completed = sorted((each for each in known if each.endswith(f".{key}")), key=len)
    return f"Did you mean '{completed[0]}'?" if completed else suggest(key, known)
