"""Which columns hold the times, and each row's time."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import counts_up, kind_of, looks_like_total, text_of
from fastss.data.cells.periods import (
    are_dates_in_digits,
    are_even_years,
    are_weeks,
    are_years,
    part_of,
    period_of,
    year_of,
)
from fastss.data.cells.table import Table, blank_cells
from fastss.data.cells.words import ID_NAMES, MONTHS, PART_OF, TIME_NAMES, VALUE_NAMES, key
from fastss.data.options import ReadOptions, flag
from fastss.data.tables.roles import named
from fastss.data.tables.split_times import PARTS, joined_times
from fastss.data.time.dates import parse_stamps
from fastss.data.time.frequency import Frequency
from fastss.data.time.weeks import weeks_expected
from fastss.data.time.zones import in_zone
from fastss.errors import InputError
from fastss.panel import Ints, Mask

_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_MONTH = re.compile(r"\d{4}[-/ ](0?[1-9]|1[0-2])")
_NAME_AND_SHORT_YEAR = re.compile(r"([^\W\d]+)\W*\d\d")  # as in Jan-23
_SORTS = {12: "years", 6: "half years", 3: "quarters", 1: "months"}  # by their months


def time_columns(table: Table, free: list[int], options: ReadOptions) -> list[int]:
    """The column of times, or the several that a time is split over, or none."""
    dates = [at for at in free if table.kinds[at] == "date" and not named(table, [at], ID_NAMES)]
    if len(dates) + len(named(table, free, [set().union(*TIME_NAMES)])) > 1:
        dates = [at for at in dates if not _is_date_of_export(table, at)]
    found = named(table, free, TIME_NAMES[:1]) or named(table, dates, TIME_NAMES) or dates
    only_years = all(PART_OF.get(table.keys[at]) == "year" for at in found)
    if only_years and (split := _year_and_parts(table, free)):
        return split
    found = found or named(table, free, TIME_NAMES)
    if len(found) > 1:
        raise table.error(f"the times may be in {table.labels(found)}: pass {flag('time_col')}")
    if found:
        return found + _time_of_day(table, free, found[0])
    weeks = [at for at in free[:20] if weeks_expected(table.names[at], options)]
    weeks = [at for at in weeks if are_weeks(table.top(at))]
    return weeks[:1] or _unnamed_years(table, free, options)


def read_times(
    table: Table, columns: list[int], options: ReadOptions, series: Ints | None = None
) -> tuple[Ints, pd.Index]:
    """Each row's time, as a code into the distinct stamps in rising order."""
    codes, cells = joined_times(table, columns)

    def refuse(at: int, message: str) -> InputError:
        return table.cell_error(int((codes == at).argmax()), columns[0], message)

    stamps = parse_stamps(cells, table.label(columns[0]), refuse, options, table.notes)
    if options.timezone is not None:
        seen = pd.Index(codes if series is None else series * len(stamps) + codes)
        codes, stamps = pd.factorize(in_zone(stamps[codes], options.timezone, seen.duplicated()))
    ranks, stamps = pd.factorize(stamps, sort=True)
    return ranks.astype(np.int32)[codes], stamps


def skip_timeless_rows(table: Table, times: list[int]) -> None:
    """Leave out totals over time, and the header where it comes again."""
    for column in times:
        codes, cells = table.distinct(column)
        if cells.dtype.kind in "iM" and not cells.hasnans:
            continue
        totals = looks_like_total(cells.tolist())[codes] if cells.dtype.kind in "OU" else False
        rows = np.flatnonzero(blank_cells(cells)[codes])
        worded = np.zeros(len(codes), dtype=bool)
        for other in range(min(len(table.columns), 5) if rows.size else 0):
            worded[rows] |= looks_like_total(table.columns[other].pick(rows.tolist()))
        table.skip(worded | totals, "as a total")
        codes, cells = table.distinct(column)
        if not table.typed and table.names[column] and table.names[column] in cells:
            table.skip(codes == cells.get_loc(table.names[column]), "as a second header")


def keep_one_frequency(table: Table, times: list[int], options: ReadOptions) -> None:
    codes, cells = joined_times(table, times)
    if cells.dtype.kind in "OU" and len(cells) < 20_000:
        kept = of_one_frequency(table, list(map(text_of, cells)), options)
        if not kept.all():
            table.keep(kept[codes])


def of_one_frequency(table: Table, labels: Sequence[str], options: ReadOptions) -> Mask:
    """Which labels to read. Of years, quarters and months together, `frequency` picks one sort."""
    months = []
    for label in labels:
        if not (length := _months_in(label)):
            return np.ones(len(labels), dtype=bool)
        months.append(length)
    sorts = sorted(set(months), reverse=True)
    if len(sorts) < 2:
        return np.ones(len(labels), dtype=bool)
    wanted = None if options.frequency in (None, "none") else Frequency.named(options.frequency)
    if wanted is None or wanted.unit != "month" or wanted.step not in sorts:
        examples = (f"{_SORTS[sort]} ({labels[months.index(sort)]})" for sort in sorts)
        choices = ("halfyearly" if sort == 6 else str(Frequency("month", sort)) for sort in sorts)
        raise table.error(
            f"the times mix {' and '.join(examples)}: "
            f"pick one sort with {flag('frequency')} as {' or '.join(choices)}"
        )
    kept = np.array(months) == wanted.step
    table.notes.append(f"times that are not {_SORTS[wanted.step]}, left out: {(~kept).sum()}")
    return kept


def _is_date_of_export(table: Table, column: int) -> bool:
    return not named(table, [column], TIME_NAMES) and len(table.distinct(column)[1]) == 1


def _months_in(label: str) -> int | None:
    if year_of(label):
        return 12
    short = _NAME_AND_SHORT_YEAR.fullmatch(label)
    if _MONTH.fullmatch(label) or (short and key(short[1]) in MONTHS):
        return 1
    period = period_of(label)
    return 12 // period[1].per_year if period else None


def _year_and_parts(table: Table, free: list[int]) -> list[int]:
    """A column of years with those that go on from it, such as month, day and hour."""
    years = [at for at in free if PART_OF.get(table.keys[at]) == "year"]
    if not years and not named(table, free, TIME_NAMES[:2]):  # what they hold may tell
        years = [at for at in free[:3] if _mostly(table, at, year_of)][:1]
        return years + part if years and (part := _part_in_words(table, free, years[0])) else []
    if len(years) != 1:
        return []
    if month := _part_column(table, free, "month"):
        day = _part_column(table, free, "day")
        return years + month + (day + _time_of_day(table, free, day[0]) if day else [])
    part = _part_column(table, free, "week") or _part_column(table, free, "quarter")
    if part := part or _part_in_words(table, free, years[0]):
        return years + part
    in_order = are_years(list(dict.fromkeys(table.top(years[0]))))
    return years if in_order and not named(table, free, TIME_NAMES) else []


def _part_in_words(table: Table, free: list[int], year: int) -> list[int]:
    """A column soon after the years that goes through Jan, Feb, ... or Q1, Q2, ..."""
    later = [at for at in free if year < at < year + 4 and not named(table, [at], ID_NAMES)]
    return [at for at in later if _mostly(table, at, part_of) and len(set(table.top(at))) > 1][:1]


def _time_of_day(table: Table, free: list[int], day: int) -> list[int]:
    """The columns that add a time of day to a column of days."""
    if any(":" in cell.removesuffix("00:00:00") for cell in table.top(day)):
        return []
    texts = [at for at in free[:20] if table.kinds[at] == "text" and at != day]
    clocks = [at for at in texts if _mostly(table, at, _CLOCK.fullmatch)]
    if clock := named(table, clocks, [{"time"}]):
        return clock
    hour = clocks[:1] or _part_column(table, free, "hour")
    if not hour:
        return []
    dates_repeat = table.kinds[day] == "date" and len(table.distinct(day)[1]) < len(table.rows)
    if not dates_repeat and PART_OF.get(table.keys[day]) != "day":
        return []
    minute = [] if clocks else _part_column(table, free, "minute")
    return hour + minute + (_part_column(table, free, "second") if minute else [])


def _part_column(table: Table, free: list[int], part: str) -> list[int]:
    """The column with this part's name, if it holds that: MO may be a state, and min a minimum."""

    def fits(cell: str) -> bool:
        if re.fullmatch(r"\d\d?", cell):
            return int(cell) <= PARTS[part][0]
        in_words = part in ("month", "quarter") and part_of(cell) is not None
        return in_words or (part == "week" and bool(re.fullmatch(r"(?i)[ck]?w ?\d\d?", cell)))

    found = [at for at in free if PART_OF.get(table.keys[at]) == part]
    return [at for at in found if _mostly(table, at, fits)][:1]


def _mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    cells = list(filter(None, table.top(column)))
    return 4 * sum(bool(test(cell)) for cell in cells) >= 3 * len(cells) > 0


def _unnamed_years(table: Table, free: list[int], options: ReadOptions) -> list[int]:
    """A first column of numbers that go on as years or dates do, whatever it is called."""
    numbers = [at for at in free if table.kinds[at] == "number"]
    if len(numbers) + (options.value_col is not None) < 2 or options.layout == "wide":
        return []
    first = numbers[0]
    top = [cell for cell in table.top(first) if kind_of(cell) != "text"]  # not Total
    distinct = list(dict.fromkeys(top))
    if are_years(top) or are_even_years(distinct) or are_dates_in_digits(distinct):
        return [first]
    if len(top) > 2 and counts_up(top) and not named(table, [first], ID_NAMES + VALUE_NAMES):
        raise table.error(
            f"{table.label(first)!r} counts up, so it may be the time or a series: "
            f"pass it as {flag('time_col')}, or pass {flag('layout')} as wide"
        )
    return []
