"""The folded layout: years one way, and their months, quarters or weeks the other."""

import re
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import looks_like_total
from fastss.data.cells.numbers import read_numbers
from fastss.data.cells.periods import Part, are_spaced_years, fiscal_year_of, part_of, year_of
from fastss.data.cells.table import Table
from fastss.data.cells.words import PART_OF
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions, flag
from fastss.data.tables.ids import naming_columns, read_ids
from fastss.data.tables.roles import Roles, tell
from fastss.data.tables.series import in_order
from fastss.data.tables.times import skip_timeless_rows
from fastss.data.tables.totals import without_totals
from fastss.data.time.timeline import dated
from fastss.panel import Ints

_PER_YEAR = {"quarter": 4, "month": 12, "week": 53}
_FREQUENCIES = {2: "halfyearly", 4: "quarterly", 12: "monthly", 53: "weekly"}


@dataclass(frozen=True)
class _Fold:
    down: int  # the column that labels the rows
    across: list[int]
    years_down: bool
    per_year: int


def read(table: Table, given: Roles, options: ReadOptions) -> Dataset | None:
    if options.layout not in (None, "folded", "wide") or given.values or len(given.times) > 1:
        return None
    fold = _parts_across(table, given) or _years_across(table, given)
    if fold is None or (options.layout == "wide" and not (fold.years_down and fold.per_year == 12)):
        return None
    skip_timeless_rows(table, [fold.down])
    labels = [at for at in given.free if at != fold.down and at < fold.across[0]]
    repeats = len(table.distinct(fold.down)[1]) < len(table.rows)
    ids = given.ids or (naming_columns(table, labels, beside=fold.down) if repeats else [])
    tell(table, "folded", Roles(ids, [fold.down], fold.across))

    values = read_numbers(table, fold.across, options).T
    rows, columns = np.nonzero(~np.isnan(values))
    if not rows.size:
        raise table.error("no cell holds a number: check that it is the right file")
    series, names = read_ids(table, ids, "y", outer_filled_down=True, beside_times=True)
    used, series = np.unique(series[rows], return_inverse=True)
    if len(used) < len(names):
        table.notes.append(f"series without a value, left out: {len(names) - len(used)}")
    times, stamps = pd.factorize(_first_days(table, fold, rows, columns), sort=True)
    names = [names[at] for at in used]
    seen = in_order(table.name, names, series, times, stamps, values[rows, columns])
    options = replace(options, frequency=options.frequency or _FREQUENCIES[fold.per_year])
    return dated(without_totals(seen, options, table.notes), options, table.notes)


def _parts_across(table: Table, given: Roles) -> _Fold | None:
    """A whole year of columns, and a column of years."""
    if len(given.free) > 100:
        return None
    for per_year in (12, 4, 2):
        parts = {at: _part(table.names[at], per_year) for at in given.free}
        across = [at for at, part in parts.items() if part]
        if sorted(filter(None, parts.values())) != list(range(1, per_year + 1)):
            continue
        first = table.keys[across[0]]
        if first in ("s1", "h1") or (first.isdecimal() and per_year < 12):
            continue  # too likely the names of series
        if re.sub(r"0?1$", str(per_year + 1), first) in set(table.keys) - {first}:
            continue  # Q1 to Q5 are questions
        for down in given.times or _beside(table, given, across):
            if _labels_rows(table, down, None):
                return _Fold(down, across, years_down=True, per_year=per_year)
    return None


def _years_across(table: Table, given: Roles) -> _Fold | None:
    """Columns of years, and a column that names the parts of a year."""
    across = [at for at in given.free[:500] if _year(table.names[at])]
    if not are_spaced_years([str(_year(table.names[at])) for at in across]):
        return None
    for down in given.times or _beside(table, given, across):
        by_name = _PER_YEAR.get(PART_OF.get(table.keys[down], ""))
        cells = table.top(down, 60)
        parts = [part for cell in cells if (part := part_of(cell))]
        per_year = parts[0].per_year if parts else by_name
        whole_year = len(set(parts)) == per_year and per_year != 2
        if per_year and (by_name or whole_year) and _labels_rows(table, down, per_year):
            return _Fold(down, across, years_down=False, per_year=per_year)
    return None


def _beside(table: Table, given: Roles, across: list[int]) -> list[int]:
    """The columns that may label the rows. After the values, a yearly sum may look like a year."""
    before = [at for at in given.free if at < across[0]]
    return before or [at for at in given.free if table.keys[at] in PART_OF and at > across[-1]]


def _labels_rows(table: Table, column: int, per_year: int | None) -> bool:
    """Whether most of a column's first cells are years, or else such parts of a year."""
    cells = table.top(column)
    cells = [cell for cell, total in zip(cells, looks_like_total(cells), strict=True) if not total]
    found = [_part(cell, per_year) if per_year else _year(cell) for cell in cells]
    return 3 * found.count(None) < len(found)


def _year(label: str) -> int | None:
    return year_of(label) or fiscal_year_of(label)


def _part(label: str, per_year: int) -> int | None:
    part = part_of(label)
    if number := re.fullmatch(r"(?:k?w ?)?(\d\d?)" if per_year > 12 else r"(\d\d?)", label.lower()):
        part = Part(per_year, int(number[1]))
    return part.number if part and part.per_year == per_year >= part.number > 0 else None


def _first_days(table: Table, fold: _Fold, rows: Ints, columns: Ints) -> pd.DatetimeIndex:
    """The date of each of these cells."""
    codes, cells = table.distinct(fold.down)
    down = [str(cell).removesuffix(".0") for cell in cells]
    read = [_year(cell) if fold.years_down else _part(cell, fold.per_year) for cell in down]
    for row in np.unique(rows).tolist():
        if read[codes[row]] is None:
            wanted = "a year" if fold.years_down else "a part of a year like the others"
            problem = f"{down[codes[row]][:40]!r} is not {wanted}: correct it, or delete the row"
            raise table.cell_error(row, fold.down, problem)
    of_rows = np.array([number or 0 for number in read])[codes]
    across = [table.names[at] for at in fold.across]
    if fold.years_down:
        in_turn = np.array([_part(name, fold.per_year) for name in across])
        years, parts, year_label = of_rows[rows], in_turn[columns], down[codes[rows[0]]]
    else:
        in_turn = pd.unique(of_rows[of_rows > 0])
        years, parts = np.array(list(map(_year, across)))[columns], of_rows[rows]
        year_label = across[0]
    if _runs_into_next_year(in_turn.tolist(), fold.per_year):
        wrapped = parts < in_turn[0]
        # Calendar years in the order in which their months first came lack just these at first.
        if year_of(year_label) is None or wrapped[years == years.min()].any():
            years = years + wrapped
            table.notes.append(f"{year_label!r} is read as running on into the next year")
    if fold.per_year > 12:
        return _mondays(table, years, parts)
    months = 12 * (years - 1970) + (parts - 1) * (12 // fold.per_year)
    return pd.DatetimeIndex(months.astype("M8[M]").astype("M8[us]"))


def _runs_into_next_year(parts: list[int], per_year: int) -> bool:
    """As April to March do."""
    steps = [later - earlier for earlier, later in pairwise(parts)]
    falls = [step for step in steps if step != 1]
    return len(falls) == 1 and falls[0] in (1 - per_year, -51) and len(parts) > 2


def _mondays(table: Table, years: Ints, weeks: Ints) -> pd.DatetimeIndex:
    try:
        days = [date.fromisocalendar(*pair, 1) for pair in zip(years, weeks, strict=True)]
    except ValueError:
        raise table.error(
            "week 53 has a value in a year of 52 ISO weeks: add it to a neighbouring week, "
            f"or pass {flag('layout')} as wide to read each year as a series"
        ) from None
    return pd.DatetimeIndex(np.array(days, "M8[us]"))
