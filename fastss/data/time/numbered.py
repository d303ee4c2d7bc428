"""Times that are written as numbers: counts, years, and dates in disguise."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from fastss.data.cells.periods import DECIMAL_YEAR, YEARS, fiscal_year_of, year_of
from fastss.data.cells.words import DATE_NAMES, names_weeks
from fastss.data.time.calendars import DAY, SECOND, as_stamps, first_day
from fastss.panel import Floats, Ints

_MONTHLY_GAPS = {*range(28, 32), *range(89, 93), 365, 366}  # days in a month, quarter or year
_SPREADSHEET_DAY_OF_1970 = 25_569


def from_whole(numbers: Ints, header: str, weeks_expected: bool, notes: list[str]) -> pd.Index:
    """Whole numbers count periods, unless they are dates in disguise."""
    for reading, wall in _disguised(numbers, header, weeks_expected):
        dates = as_stamps(wall)
        notes.append(f"the time {numbers[0]} is read as {reading}: {dates[0].date()}")
        return dates
    return pd.Index(numbers, dtype=np.int64)


def from_years(texts: list[str], notes: list[str]) -> pd.Index | None:
    """Labels such as 2023*, FY2023 or 2023-24, as whole years, if all are of one such form."""
    if all(map(year_of, texts)):
        return pd.Index(list(map(year_of, texts)), dtype=np.int64)
    # Alone, 2008-09 is a month. Several that each name the next year cannot be: 13 months apart.
    if all(map(fiscal_year_of, texts)) and len(set(texts)) > 1:
        years = list(map(fiscal_year_of, texts))
        notes.append(f"{texts[0]!r} is read as a fiscal year, and counted as {years[0]}")
        return pd.Index(years, dtype=np.int64)
    return None


def from_decimal_years(texts: list[str], notes: list[str]) -> pd.Index | None:
    """Such as 1990.25 for the second quarter, if all are months or quarters in one such form."""
    if not all(map(DECIMAL_YEAR.fullmatch, texts)):
        return None
    fractions, years = np.modf([float(text.replace(",", ".")) for text in texts])
    if not fractions.any() or years.min() < YEARS.start or years.max() >= YEARS.stop:
        return None
    for reading, months in _months_in(fractions):
        whole = np.rint(months).astype(np.int64)
        if (abs(months - whole) < 0.1).all() and whole.min() >= 0 and whole.max() < 12:
            dates = as_stamps(first_day(12 * (years.astype(np.int64) - 1970) + whole) * DAY)
            notes.append(f"the time {texts[-1]} is read as {reading}: {dates[-1].date()}")
            return dates
    return None


def _months_in(fractions: Floats) -> Iterator[tuple[str, Floats]]:
    """Each way to read what follows the point, as months counted from 0."""
    yield "a year and its fraction", 12 * fractions
    yield "a year and a month", 100 * fractions - 1
    yield "a year and a quarter", 3 * (10 * fractions - 1)
    yield "the middle of a month", 12 * fractions - 0.5
    yield "the middle of a quarter", 12 * fractions - 1.5


def _disguised(numbers: Ints, header: str, weeks_expected: bool) -> Iterator[tuple[str, Ints]]:
    low, high = numbers.min(), numbers.max()
    weekly = names_weeks(header) or (weeks_expected and low // 100 == high // 100)
    if low > 1800_00 and high < 2200_00:
        pairs = [divmod(number, 100) for number in numbers.tolist()]
        if not weekly:
            yield from _valid("year and month", (date(year, month, 1) for year, month in pairs))
        if weekly or low // 100 < high // 100:
            mondays = (date.fromisocalendar(year, week, 1) for year, week in pairs)
            yield from _valid("year and week", mondays)
    if low > 1800_00_00 and high < 2200_00_00:
        days = (date(n // 10_000, n // 100 % 100, n % 100) for n in numbers.tolist())
        yield from _valid("year, month and day", days)
    if low > 10_000 and high < 80_000:
        gaps = set(np.diff(np.unique(numbers)).tolist())
        if header in DATE_NAMES or (len(gaps) > 1 and gaps <= _MONTHLY_GAPS):
            yield "a spreadsheet's day number", (numbers - _SPREADSHEET_DAY_OF_1970) * DAY
    for unit, scale in (("seconds", 1), ("milliseconds", 1000)):
        if 10**8 * scale < low and high < 5 * 10**9 * scale and header not in ("t", "period"):
            yield f"{unit} since 1970", numbers * (SECOND // scale)


def _valid(reading: str, dates: Iterator[date]) -> Iterator[tuple[str, Ints]]:
    """The reading with its wall times, unless one of the dates does not exist."""
    try:
        days = np.array(list(dates), "M8[D]")
    except ValueError:
        return
    yield reading, days.astype(np.int64) * DAY
