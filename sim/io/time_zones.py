"""Local standard time, and where a prevailing clock's hours fall on it.

An hour is an integer: the hours from 1970-01-01 00:00 to its start, in UTC or on a standard clock.
"""

import datetime as dt
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np

from market.base.arrays import HOURS, Ints
from market.base.errors import InputError, suggest

_EPOCH = dt.date(1970, 1, 1)
_MINUTE = dt.timedelta(minutes=1)
RECENT = dt.date(2025, 1, 15)
"""Stands for today. It is fixed, so that results do not depend on the date of the run."""


def time_zone(name: str) -> ZoneInfo:
    """Return the time zone with an IANA name, or raise an `InputError` that suggests one."""
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"unknown time zone '{name}'. Give an IANA name, such as America/New_York. "
            + suggest(name, available_timezones())
        ) from None


def standard_time(timezone: str, day: dt.date = RECENT) -> dt.timezone:
    """Return the offset from UTC that an IANA zone's standard time had on a day.

    >>> [str(standard_time("Europe/Istanbul", dt.date(year, 7, 1))) for year in (2015, 2025)]
    ['UTC+02:00', 'UTC+03:00']
    """
    noon = dt.datetime.combine(day, dt.time(12), time_zone(timezone))
    return dt.timezone(standard_offset(noon) * _MINUTE)


def standard_offsets(zone: ZoneInfo, utc: Ints) -> Ints:
    """Return the minutes by which a zone's standard time is ahead of UTC, at each time in minutes of UTC."""
    hours, inverse = np.unique(utc // 60, return_inverse=True)
    start = dt.datetime.combine(_EPOCH, dt.time(), dt.UTC)
    moments = ((start + dt.timedelta(hours=hour)).astimezone(zone) for hour in hours.tolist())
    return np.array([*map(standard_offset, moments)], dtype=np.int64)[inverse]


def saving(moment: dt.datetime) -> int:
    """Return the minutes by which daylight saving has put a zone's clocks ahead, at a moment in that zone.

    >>> [saving(dt.datetime(2025, month, 15, tzinfo=ZoneInfo("Europe/Dublin"))) for month in (1, 7)]
    [0, 60]
    """
    setback, least = _in_year(moment.tzinfo, moment.year)
    ahead = (moment.dst() or dt.timedelta()) - setback
    # zoneinfo infers the saving, and doubles it in some zones that once changed their standard time.
    return (ahead if ahead <= 60 * _MINUTE else (moment.utcoffset() or dt.timedelta()) - least) // _MINUTE


def standard_offset(moment: dt.datetime) -> int:
    """Return the minutes by which a zone's standard time is ahead of UTC, at a moment in that zone."""
    return (moment.utcoffset() or dt.timedelta()) // _MINUTE - saving(moment)


@lru_cache(maxsize=1024)
def _in_year(zone: dt.tzinfo | None, year: int) -> tuple[dt.timedelta, dt.timedelta]:
    """Return the least saving and the least offset from UTC of a zone's January and July.

    Irish law makes summer time the standard, so the database gives winter a negative saving.
    """
    zero, seasons = dt.timedelta(), [dt.datetime(year, month, 15, tzinfo=zone) for month in (1, 7)]
    return min(zero, *(each.dst() or zero for each in seasons)), min(
        each.utcoffset() or zero for each in seasons
    )


def first_hour(day: dt.date) -> int:
    """Return the hour that starts a day."""
    return (day - _EPOCH).days * HOURS


def day_of(hour: int) -> dt.date:
    """Return the day in which an hour falls."""
    return _EPOCH + dt.timedelta(hour // HOURS)


def stamp(hour: int) -> str:
    """Return the date and time at which an hour starts, for a message.

    >>> stamp(first_hour(dt.date(2018, 1, 5)) + 7)
    '2018-01-05 07:00'
    """
    return f"{day_of(hour)} {hour % HOURS:02}:00"


def prevailing_day(day: dt.date, zone: ZoneInfo) -> range:
    """Return the 23, 24 or 25 UTC hours of a day on the zone's own clock."""
    start, stop = (dt.datetime.combine(each, dt.time(), zone) for each in (day, day + dt.timedelta(1)))
    return range(int(start.timestamp()) // 3600, int(stop.timestamp()) // 3600)
