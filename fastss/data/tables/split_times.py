"""A time that is split over columns, put together again."""

from itertools import pairwise

import pandas as pd

from fastss.data.cells.columns import Coded
from fastss.data.cells.kinds import text_of
from fastss.data.cells.periods import fiscal_year_of, part_of, year_of
from fastss.data.cells.table import Table, filled_down, paired
from fastss.data.cells.words import PART_OF

# The largest number in each part of a time, and how that number is added to the text before it.
PARTS = {
    "quarter": (4, " Q{}"),
    "month": (12, " {}"),
    "week": (53, " W{}"),
    "day": (31, " {}"),
    "hour": (24, " {}:00"),
    "minute": (59, ":{:0>2}"),
    "second": (59, ":{:0>2}"),
}


def joined_times(table: Table, columns: list[int]) -> Coded:
    """The parts as one text. A year may be written once for its parts."""
    codes, cells = table.distinct(columns[0])
    for column in columns[1:]:
        codes, pairs = paired(filled_down((codes, cells)), table.distinct(column))
        part = PART_OF.get(table.keys[column], "")
        texts = [(text_of(start), text_of(end)) for start, end in pairs]
        if column == columns[1] and PART_OF.get(table.keys[columns[0]], "year") == "year":
            texts = _in_calendar_years(table, texts, part)
        cells = pd.Index([_extended(start, part, end) for start, end in texts], dtype=object)
    return codes, cells


def _in_calendar_years(
    table: Table, pairs: list[tuple[str, str]], part: str
) -> list[tuple[str, str]]:
    """Years and their parts, where a year's label may last from April to March."""
    years = [year_of(year) or fiscal_year_of(year) or 0 for year, _ in pairs]
    if not all(years):
        return pairs
    months = [_month(end, part) for _, end in pairs]
    first = _first_month(years, months) if all(months) else 1
    if first is None and fiscal_year_of(pairs[0][0]):
        raise table.error(
            f"{pairs[0][0]!r} does not tell which year a month is in: write that year"
        )
    later = [0 < month < (first or 1) for month in months]
    note = f"the year {pairs[0][0]} is read as running from month {first} into the next year"
    if any(later) and note not in table.notes:
        table.notes.append(note)
    return [
        (str(year + late), end) for year, late, (_, end) in zip(years, later, pairs, strict=True)
    ]


def _month(cell: str, part: str) -> int:
    if cell.isdecimal():
        return int(cell) if part == "month" and len(cell) < 3 else 0
    found = part_of(cell)
    return found.number if found and found.per_year == 12 else 0


def _first_month(years: list[int], months: list[int]) -> int | None:
    """The month at which the year's label changes, if the rows are in order of time."""
    for direction in (1, -1):
        times = list(zip(years, months, strict=True))[::direction]
        steps = [
            (month, year > year_before)
            for (year_before, month_before), (year, month) in pairwise(times)
            if (month - month_before) % 12 == 1 and year - year_before in (0, 1)
        ]
        if steps and len(steps) >= 0.8 * (len(times) - 1):
            starts = {month for month, label_changes in steps if label_changes}
            if not starts and (1, False) in steps:  # one label, from December into January
                return times[0][1]
            return starts.pop() if len(starts) == 1 else None
    return None


def _extended(start: str, part: str, end: str) -> str:
    start = start.removesuffix(" 00:00:00")
    if part not in PARTS or not end.isdecimal():
        in_words = part_of(end)
        return f"{start} {in_words.number if in_words and in_words.per_year == 12 else end}"
    if part == "minute":
        start = start.removesuffix(":00")
    return start + PARTS[part][1].format(end)
