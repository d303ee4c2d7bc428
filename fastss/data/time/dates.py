"""A column of times. It is read as a whole, each distinct cell once."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.kinds import FULL_WIDTH, text_of
from fastss.data.cells.numbers import Refuse
from fastss.data.cells.periods import full_year, part_of, year_of
from fastss.data.cells.words import key
from fastss.data.options import DATE_ORDERS, ReadOptions, flag
from fastss.data.time.calendars import DAY, as_stamps, first_day, month_of
from fastss.data.time.numbered import from_decimal_years, from_whole, from_years
from fastss.data.time.spacing import is_regular
from fastss.data.time.spellings import day_number, time_of_day
from fastss.data.time.weeks import from_weeks, weeks_expected
from fastss.data.time.zones import with_offsets
from fastss.panel import Ints

_PARTS = (
    r"(?s)^(?P<day>.*?)(?:(?:t|,? +)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?)"
    r" ?(?P<offset>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?$"
)
_WHOLE = re.compile(r"(-?\d{1,18})(\.0+)?")
_SHORT_MONTH = re.compile(r"(\d\d?)[-/](\d\d)")
_EMPTY = "the time is empty: fill it in, or delete the row"


def parse_stamps(
    cells: pd.Index, header: str, refuse: Refuse, options: ReadOptions, notes: list[str]
) -> pd.Index:
    """One stamp for each cell: whole numbers, datetimes or periods."""
    if cells.hasnans:
        raise refuse(int(cells.isna().argmax()), _EMPTY)
    if isinstance(cells, pd.PeriodIndex):
        return cells
    if cells.dtype.kind == "M":
        return pd.DatetimeIndex(cells)
    weekly = weeks_expected(header, options)
    if cells.dtype.kind == "i":
        return from_whole(cells.to_numpy(np.int64), key(header), weekly, notes)
    texts = [_plain(text_of(cell)) for cell in cells.tolist()]
    if "" in texts:
        raise refuse(texts.index(""), _EMPTY)
    whole = list(map(_WHOLE.fullmatch, texts))
    if all(whole):
        numbers = np.array([int(found[1]) for found in whole if found])
        return from_whole(numbers, key(header), weekly, notes)
    if (stamps := from_weeks(texts, weekly, refuse, notes)) is not None:
        return stamps
    for reading in (from_years, from_decimal_years):
        if (stamps := reading(texts, notes)) is not None:
            return stamps
    if 2 * whole.count(None) < len(whole):
        at = whole.index(None)
        raise refuse(at, f"{texts[at][:40]!r} is not a whole number like the other times: mend it")
    return _from_text(_with_full_years(texts, notes), refuse, options.date_order, notes)


def _plain(text: str) -> str:
    if not text.isascii():
        text = " ".join(text.translate(FULL_WIDTH).replace("–", "-").split())
    return text.casefold()


def _with_full_years(texts: list[str], notes: list[str]) -> list[str]:
    """1-01 to 3-12, or 01/21 to 12/23: the months are the part that runs through a whole year."""
    if not all(map(_SHORT_MONTH.fullmatch, texts)):
        return texts
    pairs = [re.split("[-/]", text) for text in texts]
    for reading in (pairs, [pair[::-1] for pair in pairs]):
        counted = sorted(12 * int(year) + int(month) for year, month in reading)
        consecutive = all(later - earlier <= 1 for earlier, later in pairwise(counted))
        if consecutive and len(set(counted)) > 12 and all(0 < int(m) <= 12 for _, m in reading):
            months = [f"{full_year(year)}-{month}" for year, month in reading]
            notes.append(f"the time {texts[0]!r} is read as the month {months[0]}")
            return months
    return texts


def _from_text(texts: list[str], refuse: Refuse, order: str | None, notes: list[str]) -> pd.Index:
    parts = pc.extract_regex(pa.array(texts), _PARTS)
    day, clock, offset = (part.dictionary_encode() for part in parts.flatten())
    days, which = day.dictionary.to_pylist(), day.indices.to_numpy()
    clocks = np.array([time_of_day(text) for text in clock.dictionary.to_pylist()])[clock.indices]
    year_first = all(text[:4].isdecimal() for text in days)
    readings, failures = {}, []
    for candidate in [order] if order else ["ymd"] if year_first else DATE_ORDERS:
        numbers = np.array([day_number(text, candidate) for text in days], dtype=float)[which]
        if (wrong := np.isnan(numbers) | (clocks < 0)).any():
            failures.append((int(wrong.sum()), int(wrong.argmax())))
        else:
            readings[candidate] = numbers.astype(np.int64) * DAY + clocks
    if not readings:
        _, at = min(failures)
        if part_of(texts[at]):
            raise refuse(at, f"{texts[at]!r} has no year: add it, or add a column of years")
        if year_of(texts[at]):
            remedy = "delete it if it is a total, or write it like them"
            raise refuse(at, f"{texts[at]!r} is a whole year, unlike other times: {remedy}")
        raise refuse(
            at,
            f"{texts[at][:40]!r} is not a date{f' in the order {order}' if order else ''}: "
            f"write it like 2020-01-31, 2020-01 or 2020Q1, or pass another {flag('time_col')}",
        )
    wall = _one_reading(readings, texts, refuse, notes)
    if not year_first:
        _check_half_converted(texts, wall // DAY, refuse)
    if order is None and len(days) > 1 and _may_lack_years(days):
        raise refuse(
            0, f"{texts[0]!r} may end in a day or a year: for years pass {flag('date_order')}"
        )
    if not re.search(r"\d{4}", days[0]):
        notes.append(f"the year of {days[0]!r} is read as {as_stamps(wall[:1])[0].year}")
    offsets = offset.dictionary.to_pylist()
    return with_offsets(wall, offsets, offset.indices.to_numpy(), refuse, notes)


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
    regular = [order for order, wall in readings.items() if is_regular(as_stamps(wall))]
    if not regular or any((readings[order] != readings[regular[0]]).any() for order in regular):
        at = int(differs.argmax())
        choices = " or ".join(regular or readings)
        raise refuse(
            at, f"{texts[at]!r} has several readings: pass {flag('date_order')} as {choices}"
        )
    notes.append(f"dates are in the order {regular[0]}, the only one that spaces them evenly")
    return readings[regular[0]]


def _check_half_converted(texts: list[str], days: Ints, refuse: Refuse) -> None:
    """A spreadsheet that expects the other order makes 02/01 a wrong date, and leaves 13/01 text.

    Its true dates arrive here with the year first.
    """
    converted = np.array([text[:4].isdecimal() for text in texts])
    if not converted.any():
        return
    months = month_of(days)
    day, month = days - first_day(months), months % 12  # both from 0
    swapped = np.where(converted, first_day(months - month + day) + month, days)
    if (converted != (day < 12)).any() or (swapped == days).all():
        return
    if _are_in_order(days) and not _are_in_order(swapped):
        return
    at = int((swapped != days).argmax())
    raise refuse(
        at,
        f"days 1 to 12 are true dates, such as {texts[at][:10]}, and later days are text, such as "
        f"{texts[int(converted.argmin())]!r}, so a spreadsheet has probably swapped day and month "
        "in the first: read the original file, or import it again with the right order of dates",
    )


def _are_in_order(days: Ints) -> bool:
    steps = np.diff(days)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _may_lack_years(days: Sequence[str]) -> bool:
    """Jan-20, Jan-21 are two days as likely as two years."""
    found = [re.fullmatch(r"([^\W\d]{3,})\W*\d\d", text) for text in days]
    names = [match[1] for match in found if match]
    return 2 * sum(a == b for a, b in pairwise(names)) >= len(days)
