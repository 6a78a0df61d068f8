"""Local standard time, and where a prevailing clock's hours fall on it.

An hour is an integer: the hours from 1970-01-01 00:00 to its start, in UTC or on a standard clock.
"""

import datetime as dt
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from market.base.arrays import HOURS
from market.base.errors import InputError, suggest

_EPOCH = dt.date(1970, 1, 1)
# Fixed, so that results do not depend on the date of the run.
_REFERENCE_YEAR = 2025


def standard_time(timezone: str) -> dt.timezone:
    """Return the fixed offset of an IANA zone's standard time.

    >>> str(standard_time("America/New_York"))
    'UTC-05:00'
    """
    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"unknown time zone '{timezone}'. Give an IANA name, such as America/New_York. "
            + suggest(timezone, available_timezones())
        ) from None
    # The lesser of winter and summer serves both hemispheres, and zones whose `dst` is negative.
    offsets = (zone.utcoffset(dt.datetime(_REFERENCE_YEAR, month, 15)) for month in (1, 7))
    return dt.timezone(min(offset or dt.timedelta(0) for offset in offsets))


def standard_offset(timezone: str) -> int:
    """Return the hours by which a zone's standard time is ahead of UTC. They must be whole."""
    hours, rest = divmod(standard_time(timezone).utcoffset(None), dt.timedelta(hours=1))
    if rest:
        raise InputError(
            f"time zone '{timezone}' is not a whole number of hours from UTC, so the history's hours "
            "do not line up with it. Give the system the time zone of its history."
        )
    return hours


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
