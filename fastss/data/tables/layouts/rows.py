"""The rows layout: a row for each series, with time running across the header."""

import re
from collections import Counter
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import counts_up, kind_of, text_of
from fastss.data.cells.numbers import read_numbers
from fastss.data.cells.periods import are_spaced_years, are_years, part_of, year_of
from fastss.data.cells.table import Table, check_unique
from fastss.data.cells.words import ID_NAMES, TIME_NAMES
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions, flag
from fastss.data.tables.ids import naming_columns, read_ids
from fastss.data.tables.roles import Roles, named, tell
from fastss.data.tables.series import aligned, padded
from fastss.data.tables.times import of_one_frequency
from fastss.data.tables.totals import find_totals
from fastss.data.time.dates import parse_stamps
from fastss.data.time.zones import in_zone
from fastss.errors import InputError
from fastss.panel import Floats

_STEP_WITHIN = re.compile(r"(?i)\d|^(spring|summer|autumn|fall|winter|[ap]m)$")  # as in 2020 P1


def read(table: Table, given: Roles, options: ReadOptions) -> Dataset | None:
    asked = options.layout == "rows"
    if not asked and (options.layout or given.times or given.values):
        return None
    periods = _period_columns(table, given.free)
    others = sorted(set(given.free) - set(periods))
    if not asked and not (periods and _names_rows(table, given.ids or others, periods)):
        return None
    if not periods and not given.values:
        first = 0 if given.ids else 1
        others, periods = others[:first], others[first:]
    periods = given.values or periods
    kept = of_one_frequency(table, [table.names[at] for at in periods], options)
    periods = [at for at, is_kept in zip(periods, kept, strict=True) if is_kept]
    labels = [at for at in others if table.kinds[at] != "number" or at < min(periods, default=0)]
    labels = labels or named(table, others, (*ID_NAMES, {"code"}))
    roles = Roles(given.ids or naming_columns(table, labels), [], periods)
    tell(table, "rows", roles)

    values = read_numbers(table, periods, options).T
    ids, values = _named_rows(table, roles, values, options)
    headers = [table.names[at] for at in periods]
    if (counts_up(headers) and not are_years(headers)) or not all(map(_is_time, headers)):
        if options.frequency != "none":
            _check_one_measure(table, headers)
        if options.frequency is None and (frequency := _frequency_of_parts(headers)):
            table.notes.append(f"the columns are {frequency}, and name no year")
            options = replace(options, frequency=frequency)
        return padded(table, ids, values, options)
    times, stamps = pd.factorize(_stamps(table, periods, options), sort=True)
    return aligned(table, ids, values, times, stamps, options, filled_up=True)


def _named_rows(
    table: Table, roles: Roles, values: Floats, options: ReadOptions
) -> tuple[list[Any], Floats]:
    """The ids and values of the rows that are series, and not headings or an unlabelled total."""
    if not roles.ids:
        return list(range(1, len(values) + 1)), values
    last = len(values) - 1
    unlabelled = not any(text_of(table.cell(last, column)) for column in roles.ids)
    if unlabelled and find_totals([*range(last), "Total"], values, options, [])[last]:
        table.skip(np.arange(len(values)) == last, "as a total")
        values = values[:last]
    series, names = read_ids(table, roles.ids, outer_filled_down=True)
    ids = [names[at] for at in series]
    headings = np.isnan(values).all(axis=1)
    if headings.any() and not headings.all() and not table.typed:
        headings &= table.columns[roles.values[0]].blank()
        if len(set(ids)) < len(ids) and headings[0]:  # Men: young, old; Women: young, old
            above = np.maximum.accumulate(np.where(headings, np.arange(len(ids)), 0))
            ids = [f"{ids[heading]}/{name}" for heading, name in zip(above, ids, strict=True)]
        table.skip(headings, "as headings, or for having no values")
        ids, values = list(compress(ids, ~headings)), values[~headings]
    check_unique(table.name, ids)
    return ids, values


def _is_label(table: Table, column: int) -> bool:
    """Codes such as 7 and 7a are labels too."""
    return table.kinds[column] == "text" or (column == 0 and kind_of(table.cell(0, 0)) == "text")


def _is_time(header: str) -> bool:
    return kind_of(header) in ("date", "number") or year_of(header) is not None


def _check_one_measure(table: Table, headers: list[str]) -> None:
    """Actual and Budget under each month are not one step after the other."""
    first_under: dict[str, str] = {}
    for header in headers[:2000]:
        time = _time_beside_measure(header)
        if time and (first := first_under.setdefault(time, header)) != header:
            raise table.error(
                f"the columns {first!r} and {header!r} hold two values for one time: give each "
                f"its own row, or pass {flag('frequency')} as none if one follows the other"
            )


def _time_beside_measure(header: str) -> str | None:
    """The time in a name such as 'Jan 2023 Actual' or 'Budget 2023'."""
    words = re.split("[ _]+", header)[:10]
    for cut in range(1, len(words)):
        sides = " ".join(words[:cut]), " ".join(words[cut:])
        for time, measure in (sides, sides[::-1]):
            is_time = kind_of(time) == "date" or year_of(time) or part_of(time)
            if is_time and not (_STEP_WITHIN.search(measure) or part_of(measure)):
                return time
    return None


def _period_columns(table: Table, free: list[int]) -> list[int]:
    """The columns whose names are times or count up, such as 2019, 2020 or V2, V3."""
    names = table.names
    timed = [at for at in free if _is_time(names[at])]
    dates = [at for at in timed if kind_of(names[at]) == "date" or year_of(names[at])]
    if len(dates) > 1 and 2 * len(dates) > len(timed):
        return dates
    if len(timed) > 1:
        return timed
    numbered = [at for at in free if names[at][-1:].isdecimal()]
    if numbered and _is_label(table, numbered[0]):
        numbered = numbered[1:]  # V1 holds the ids
    if counts_up((names[at] for at in numbered), r"\D*"):
        return numbered
    parts = [at for at in free if table.kinds[at] != "text"] if len(free) < 100 else []
    parts = [at for at in parts if part_of(names[at])]
    return parts if len(parts) > 3 and _frequency_of_parts([names[at] for at in parts]) else []


def _names_rows(table: Table, others: list[int], periods: list[int]) -> bool:
    """Whether the other columns name the rows, rather than date them."""
    headers = [table.names[at] for at in periods]
    if Counter(map(kind_of, headers[:50])).most_common(1)[0][0] == "date":
        return True
    years = are_spaced_years(headers)
    is_text = any(_is_label(table, at) for at in others[:20])
    dating = named(table, others, TIME_NAMES) or [at for at in others if table.kinds[at] == "date"]
    if dating and not (years and is_text and dating[0] > periods[-1]):
        return False
    if years and others and not is_text:
        return not are_years(table.top(others[0]))
    return is_text or bool(named(table, others, ID_NAMES))


def _frequency_of_parts(headers: list[str]) -> str | None:
    """For Jan, Feb, Mar and so on. M1, M2, ... may count anything."""
    parts = [part_of(header) for header in headers if not header[-1:].isdecimal()]
    months = [part.number for part in parts if part and part.per_year == 12]
    in_turn = all((month - months[0] - at) % 12 == 0 for at, month in enumerate(months))
    return "monthly" if len(months) == len(headers) and in_turn else None


def _stamps(table: Table, periods: list[int], options: ReadOptions) -> pd.Index:
    def refuse(at: int, message: str) -> InputError:
        return table.error(f"the name of column {periods[at] + 1}: {message}")

    headers = pd.Index([table.headers[at] for at in periods])
    stamps = parse_stamps(headers, "", refuse, options, table.notes)
    if options.timezone is not None:
        return in_zone(stamps, options.timezone, stamps.duplicated())
    return stamps
