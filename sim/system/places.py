"""What a system's time zone tells of where it is."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

_SIXTY_HZ = (
    "AG AI AS AW BM BR BS BZ CA CO CR CU DO EC FM GT GU GY HN HT KN KR KY LR MH MP MS MX NI PA PE PF PH PR "
    "PW SA SR SV TC TT TW US VE VG VI"
)
"""Countries whose grids run at 60 Hz. Japan has both, and Tokyo 50."""


class Place(NamedTuple):
    """The country of a time zone, and the latitude of the city that it is named for."""

    country: str
    latitude: float

    @property
    def hz(self) -> int:
        """The frequency of its grid."""
        return 60 if self.country in _SIXTY_HZ.split() else 50


def place_of(timezone: object) -> Place | None:
    """Return where a time zone is, or None for one that is nowhere, such as UTC.

    >>> place_of("Australia/Adelaide"), place_of("Europe/Dublin").hz, place_of("UTC")
    (Place(country='AU', latitude=-34.9), 50, None)
    """
    return _places().get(str(timezone))


@cache
def _places() -> dict[str, Place]:
    lines = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return {
        zone: Place(country, round(int(f"{at[0]}1") * (int(at[1:3]) + int(at[3:5]) / 60), 1))
        for country, at, zone, *_ in rows
    }
