"""Time zones and UTC offsets."""

from contextlib import suppress
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from fastss.data.cells.numbers import Refuse
from fastss.data.options import flag
from fastss.data.time.calendars import DAY, SECOND, as_stamps, wall_of
from fastss.errors import InputError
from fastss.panel import Ints, Mask

DAILY_SEASON_NEEDS = 3 * DAY  # of data; shorter series have no use for the local clock

# One zone for each widespread rule of summer time.
_ZONES = (
    "Europe/London Europe/Berlin Europe/Helsinki Atlantic/Azores America/St_Johns America/Halifax "
    "America/New_York America/Chicago America/Denver America/Los_Angeles America/Anchorage "
    "America/Mexico_City America/Santiago America/Sao_Paulo Australia/Adelaide Australia/Sydney "
    "Pacific/Auckland Asia/Jerusalem Africa/Cairo"
)


def in_zone(stamps: pd.Index, zone: str, repeated: Mask) -> pd.DatetimeIndex:
    """Local times. Of an hour that the clocks repeat, the second is marked `repeated`."""
    if not isinstance(stamps, pd.DatetimeIndex):
        raise InputError(f"{flag('timezone')} needs dates with times of day: leave it out")
    try:
        if stamps.tz is not None:
            return stamps.tz_convert(zone)
        local = stamps.tz_localize(zone, ambiguous=~repeated, nonexistent="NaT")
    except (LookupError, ValueError, TypeError, OSError):
        raise InputError(f"unknown timezone {zone!r}: pass one such as Europe/Paris") from None
    if local.hasnans:
        raise InputError(f"the clocks of {zone} skip {stamps[local.isna()][0]}: check the timezone")
    return local


def with_offsets(
    wall: Ints, offsets: list[str], which: Ints, refuse: Refuse, notes: list[str]
) -> pd.Index:
    """The stamps of these wall times, of which number i was written with `offsets[which[i]]`."""
    if offsets == [""]:
        return as_stamps(wall)
    if "" in offsets:
        at = int((which == offsets.index("")).argmax())
        raise refuse(at, "this time has no UTC offset, while others have: give all or none of them")
    minutes = np.array([_minutes(offset) for offset in offsets])[which]
    if abs(minutes).max() >= 24 * 60:
        raise refuse(int(abs(minutes).argmax()), "there is no such UTC offset: correct it")
    instants = as_stamps(wall - minutes * 60 * SECOND).tz_localize("UTC")
    if not np.ptp(minutes):
        if minutes[0] and np.ptp(wall % DAY):
            notes.append(
                f"the UTC offset stays {offsets[0]}: if clocks change, pass {flag('timezone')}"
            )
        return instants.tz_convert(timezone(timedelta(minutes=int(minutes[0]))))
    if not np.ptp(wall % DAY):  # local dates, across a change of clocks
        return as_stamps(wall)
    if np.ptp(wall) >= DAILY_SEASON_NEEDS:
        for zone in _ZONES.split():
            with suppress(LookupError, ValueError, OverflowError):
                if np.array_equal(wall_of(instants.tz_convert(zone)), wall):
                    notes.append(f"the UTC offsets are those of {zone}; see {flag('timezone')}")
                    return instants.tz_convert(zone)
        notes.append(f"the UTC offset varies, so seasons follow UTC: pass {flag('timezone')}")
    return instants


def _minutes(offset: str) -> int:
    digits = "".join(filter(str.isdecimal, offset)).ljust(4, "0")
    return (-1 if offset.startswith("-") else 1) * (60 * int(digits[:2]) + int(digits[2:]))
