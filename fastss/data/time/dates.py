"""Times as people write them. A column is read as a whole, each distinct cell once."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta, timezone
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.kinds import MONTHS, key, text_of
from fastss.data.cells.numbers import Refuse
from fastss.data.options import DATE_ORDERS, ReadOptions, flag
from fastss.data.time.calendars import DAY, SECOND
from fastss.data.time.frequency import is_regular
from fastss.errors import InputError
from fastss.panel import Ints

_PARTS = (
    r"(?s)^(?P<day>.*?)(?:(?:t|,? +)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?)"
    r" ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?$"
)
_FILLERS = re.compile(r"(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|[年月日]")
_SHORT_YEARS = {f"{year % 100:02}": year for year in range(1940, 2040)}
_MONTHLY_GAPS = {*range(28, 32), *range(89, 93), 365, 366}  # days in a month, quarter or year
_EPOCH = date(1970, 1, 1).toordinal()


def parse_stamps(
    cells: pd.Index, header: str, refuse: Refuse, options: ReadOptions, notes: list[str]
) -> pd.Index:
    """One stamp for each cell: whole numbers, datetimes or periods."""
    if cells.hasnans:
        raise refuse(int(cells.isna().argmax()), "the time is empty: fill it in, or delete the row")
    if isinstance(cells, pd.PeriodIndex):
        return cells
    if cells.dtype.kind == "M":
        return pd.DatetimeIndex(cells)
    if cells.dtype.kind == "i":
        return _from_whole(cells.to_numpy(np.int64), key(header), notes)
    texts = [text_of(cell).casefold() for cell in cells.tolist()]
    if "" in texts:
        raise refuse(texts.index(""), "the time is empty: fill it in, or delete the row")
    whole = [re.fullmatch(r"(-?\d{1,18})(\.0+)?", text) for text in texts]
    if 2 * whole.count(None) >= len(whole):
        return _from_text(texts, refuse, options.date_order, notes)
    if None in whole:
        at = whole.index(None)
        raise refuse(at, f"{texts[at][:40]!r} is not a whole number like the other times: mend it")
    return _from_whole(np.array([int(match[1]) for match in whole if match]), key(header), notes)


def in_zone(stamps: pd.Index, zone: str, repeated: np.ndarray) -> pd.DatetimeIndex:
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


def _from_whole(numbers: Ints, header: str, notes: list[str]) -> pd.Index:
    """Whole numbers count periods, unless they are dates in disguise."""
    for reading, wall in _disguised(numbers, header):
        dates = pd.DatetimeIndex(wall.astype("M8[us]"))
        notes.append(f"the time {numbers[0]} is read as {reading}: {dates[0].date()}")
        return dates
    return pd.Index(numbers, dtype=np.int64)


def _disguised(numbers: Ints, header: str) -> Iterator[tuple[str, Ints]]:
    low, high = numbers.min(), numbers.max()
    for reading, scale, spelling, possible in (
        ("year and month", 100, "{}m{}", "week" not in header),
        ("year and week", 100, "{}w{}", "week" in header or low // 100 < high // 100),
        ("year, month and day", 10_000, "{}-{}-{}", True),
    ):
        if possible and 1800 * scale < low and high < 2200 * scale:
            days = [_day(spelling.format(d[:4], d[4:6], d[6:]), "ymd") for d in map(str, numbers)]
            if None not in days:
                yield reading, np.array(days) * DAY
    if low > 10_000 and high < 80_000:
        gaps = set(np.diff(np.unique(numbers)).tolist())
        if header in ("date", "datum", "fecha") or (len(gaps) > 1 and gaps <= _MONTHLY_GAPS):
            yield "a spreadsheet's day number", (numbers - 25_569) * DAY
    for unit, scale in (("seconds", 1), ("milliseconds", 1000)):
        if 10**8 * scale < low and high < 5 * 10**9 * scale and header not in ("t", "period"):
            yield f"{unit} since 1970", numbers * (SECOND // scale)


def _from_text(texts: list[str], refuse: Refuse, order: str | None, notes: list[str]) -> pd.Index:
    parts = pc.extract_regex(pa.array(texts), _PARTS)
    day, clock, zone = (part.dictionary_encode() for part in parts.flatten())
    days, which = day.dictionary.to_pylist(), day.indices.to_numpy()
    clocks = np.array([_clock(text) for text in clock.dictionary.to_pylist()])[clock.indices]
    readings, failures = {}, []
    for candidate in [order] if order else DATE_ORDERS:
        numbers = np.array([_day(text, candidate) for text in days], dtype=float)[which]
        if (wrong := np.isnan(numbers) | (clocks < 0)).any():
            failures.append((int(wrong.sum()), int(wrong.argmax())))
        else:
            readings[candidate] = numbers.astype(np.int64) * DAY + clocks
    if not readings:
        at = min(failures)[1]
        raise refuse(
            at,
            f"{texts[at][:40]!r} is not a date{f' in the order {order}' if order else ''}: "
            f"write it like 2020-01-31, 2020-01 or 2020Q1, or pass another {flag('time_col')}",
        )
    wall = _one_reading(readings, texts, refuse, notes)
    if order is None and len(days) > 1 and _may_lack_years(days):
        raise refuse(
            0, f"{texts[0]!r} may end in a day or a year: for years pass {flag('date_order')}"
        )
    if not re.search(r"\d{4}", days[0]):
        notes.append(f"the year of {days[0]!r} is read as {wall[:1].astype('M8[us]')[0].item():%Y}")
    return _with_offsets(wall, zone.dictionary.to_pylist(), zone.indices.to_numpy(), refuse)


def _one_reading(
    readings: dict[str, Ints], texts: list[str], refuse: Refuse, notes: list[str]
) -> Ints:
    """Where day and month could be either way round, the way that gives regular dates."""
    first, *others = readings.values()
    differs = np.any([other != first for other in others], axis=0)
    if not differs.any():
        if not others and re.match(r"\d\d?[-/.]\d\d?[-/.]", texts[0]):
            notes.append(f"dates are in the order {next(iter(readings))}")
        return first
    regular = [
        order
        for order, wall in readings.items()
        if is_regular(pd.DatetimeIndex(wall.astype("M8[us]")))
    ]
    if not regular or any((readings[order] != readings[regular[0]]).any() for order in regular):
        at = int(differs.argmax())
        choices = " or ".join(regular or readings)
        raise refuse(
            at,
            f"{texts[at]!r} has several readings: pass {flag('date_order')} as {choices}",
        )
    notes.append(f"dates are in the order {regular[0]}, the only one that spaces them evenly")
    return readings[regular[0]]


def _day(text: str, order: str) -> int | None:
    """Days since 1970, or None if the text is no date in this order."""
    tokens = re.findall(r"\d+|[^\W\d]+|[^-/.,'\s]", _FILLERS.sub(" ", text))
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if len(words) > 1 or not 2 <= len(tokens) <= 3 or max(map(len, numbers), default=5) > 4:
        return None
    word = words[0] if words else ""
    if len(numbers[0]) == 4:
        order = "ymd"
    elif word in MONTHS:  # 20-Jan may lack its year, and 20-Jan-21 starts with its day
        order = "dmy"
        if len(numbers) == 1 and tokens[0] != word:
            return None
    elif len(numbers) == 2:
        order = "mdy" if len(numbers[1]) == 4 else ""
    fields = [f for f in order if f != "m"] if word in MONTHS else list(order)
    if len(numbers) < len(fields):
        fields.remove("d")
    if len(numbers) != len(fields):
        return None
    given = dict(zip(fields, numbers, strict=True))
    year = int(given["y"]) if len(given["y"]) == 4 else _SHORT_YEARS.get(given["y"], 0)
    month = MONTHS.get(word) or int(given["m"])
    try:
        if word == "w":
            return date.fromisocalendar(year, month, int(given.get("d", 1))).toordinal() - _EPOCH
        if word not in ("", "m", "q") and word not in MONTHS:
            return None
        month = 3 * month - 2 if word == "q" else month
        return date(year, month, int(given.get("d", 1))).toordinal() - _EPOCH
    except ValueError:
        return None


def _may_lack_years(days: Sequence[str]) -> bool:
    """Jan-20, Jan-21 are two days as likely as two years."""
    found = [re.fullmatch(r"([^\W\d]{3,})\W*\d\d", text) for text in days]
    names = [match[1] for match in found if match]
    return 2 * sum(a == b for a, b in pairwise(names)) >= len(days)


def _clock(text: str) -> int:
    """Microseconds since midnight; negative if there is no such time."""
    hour, minute, second = [*re.findall(r"[\d.]+", text.replace(",", ".")), "0", "0", "0"][:3]
    hours = int(hour) % 12 + 12 * ("p" in text) if text.endswith("m") else int(hour)
    total = (60 * hours + int(minute)) * 60 * SECOND + round(float(second) * SECOND)
    valid = int(minute) < 60 and float(second) < 60 and int(hour) <= (12 if "m" in text else 24)
    return total if valid and total <= DAY else -1


def _with_offsets(wall: Ints, zones: list[str], which: Ints, refuse: Refuse) -> pd.Index:
    if zones == [""]:
        return pd.DatetimeIndex(wall.astype("M8[us]"))
    if "" in zones:
        at = int((which == zones.index("")).argmax())
        raise refuse(at, "this time has no UTC offset, while others have: give all or none of them")
    digits = [re.sub(r"\D", "", zone).ljust(4, "0") for zone in zones]
    minutes = np.array([60 * int(text[:2]) + int(text[2:]) for text in digits])
    minutes *= [-1 if zone.startswith("-") else 1 for zone in zones]
    if abs(minutes).max() >= 24 * 60:
        raise refuse(int(abs(minutes)[which].argmax()), "there is no such UTC offset: correct it")
    if np.ptp(minutes) and not np.ptp(wall % DAY):  # local dates, across a change of clocks
        return pd.DatetimeIndex(wall.astype("M8[us]"))
    instants = pd.DatetimeIndex((wall - minutes[which] * 60 * SECOND).astype("M8[us]"), tz="UTC")
    if np.ptp(minutes):
        return instants
    return instants.tz_convert(timezone(timedelta(minutes=int(minutes[0]))))
