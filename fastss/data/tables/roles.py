"""Which columns hold the ids, the times and the values, and so which layout a table has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastss.data.cells.kinds import (
    ID_NAMES,
    TIME_NAMES,
    VALUE_NAMES,
    are_years,
    counts_up,
    key,
    kind_of,
    text_of,
)
from fastss.data.cells.table import Table
from fastss.data.options import ReadOptions, flag


@dataclass(frozen=True)
class Roles:
    layout: str
    ids: list[int]
    times: list[int]
    values: list[int]


def find_roles(table: Table, options: ReadOptions) -> Roles:
    ids = chosen(table, "id_col", options.id_col)
    times = chosen(table, "time_col", options.time_col)
    values = chosen(table, "value_col", options.value_col)
    if len({*ids, *times, *values}) < len(ids + times + values):
        raise table.error("id_col, time_col and value_col must name different columns")
    taken = {*ids, *times, *values}
    free = [at for at in range(len(table.columns)) if at not in taken]
    if len(table.columns) > 1 and _is_row_counter(table, 0):
        free = [at for at in free if at]
    layout = options.layout
    if layout == "rows" or (layout is None and not times and not values):
        periods = _period_columns(table, free)
        others = [at for at in free if at not in periods]
        if layout == "rows" or (periods and _names_rows(table, ids or others, periods)):
            if not periods:
                first = 0 if ids else 1
                others, periods = free[:first], free[first:]
            ids = ids or _id_columns(table, others, []) or others[:1]
            return _told(table, Roles("rows", ids, [], values or periods))
    if len(table.columns) == 1 and free:
        return Roles("wide", [], [], free)
    times = times or _time_columns(table, free, options)
    free = [at for at in free if at not in times]
    if layout != "wide":
        ids = ids or _id_columns(table, free, times)
        free = [at for at in free if at not in ids]
    elif ids:
        raise table.error(f"a wide table has no id column: leave out {flag('id_col')}")
    layout = layout or ("long" if ids else "wide")
    values = values or _value_columns(table, free, times, layout)
    if layout == "long" and len(values) > 1:
        rows = "" if times else f", or {flag('layout')} as rows if each row is a series"
        raise table.error(
            f"the values may be in {table.labels(values)}: pass one as {flag('value_col')}{rows}"
        )
    return _told(table, Roles(layout, ids, times, values))


def chosen(table: Table, option: str, wanted: Any) -> list[int]:
    """The columns that an option names: exactly, else regardless of case, else in a list."""
    if wanted is None:
        return []
    if isinstance(wanted, list):
        return [at for name in wanted for at in chosen(table, option, name)]
    labels = [table.label(at) for at in range(len(table.columns))]
    for spell in (text_of, key):
        found = [at for at, label in enumerate(labels) if spell(label) == spell(wanted)]
        if len(found) == 1:
            return found
        if found:
            raise table.error(f"{len(found)} columns are named {wanted!r}: rename all but one")
    if "," in str(wanted):
        return chosen(table, option, str(wanted).split(","))
    raise table.error(
        f"there is no column {wanted!r}: "
        f"pass {flag(option)} as one of {table.labels(range(len(labels)))}"
    )


def named(table: Table, columns: Sequence[int], groups: Sequence[set[str]]) -> list[int]:
    """The columns with a name from the first group that has any."""
    keys = {at: key(table.headers[at]) for at in columns}
    found = ([at for at in columns if keys[at] in group] for group in groups)
    return next(filter(None, found), [])


def _told(table: Table, roles: Roles) -> Roles:
    parts = {"ids": roles.ids, "times": roles.times, "values": roles.values}
    used = {at for columns in parts.values() for at in columns}
    unused = [at for at in range(len(table.columns)) if at not in used]
    if not roles.values:
        raise table.error(f"no column holds numbers: pass {flag('value_col')} or check the file")
    if table.headers != ["unique_id", "ds", "y"] and len(table.columns) > 1:
        told = [f"{role} in {table.labels(columns)}" for role, columns in parts.items() if columns]
        told += [f"not used: {table.labels(unused)}"] if unused else []
        table.notes.append(f"{roles.layout} layout: {'; '.join(told)}")
    return roles


def _is_row_counter(table: Table, column: int) -> bool:
    """The unnamed row numbers that pandas and R write before a table."""
    if table.typed or text_of(table.headers[column]) or not any(table.headers):
        return False
    top = table.columns[column].iloc[:50].tolist()
    return counts_up(top) and not are_years(top)


def _period_columns(table: Table, free: list[int]) -> list[int]:
    """The columns whose names are dates or count up, such as 2019, 2020 or V2, V3."""
    dates = [at for at in free if kind_of(table.headers[at]) == "date"]
    if len(dates) > 1:
        return dates
    numbers = [at for at in free if kind_of(table.headers[at]) == "number"]
    if len(numbers) > 1:
        return numbers
    numbered = [at for at in free if text_of(table.headers[at])[-1:].isdecimal()]
    if numbered and table.kinds[numbered[0]] == "text":
        numbered = numbered[1:]  # V1 holds the ids
    return numbered if counts_up((table.headers[at] for at in numbered), r"\D*") else []


def _names_rows(table: Table, others: list[int], periods: list[int]) -> bool:
    """Whether the other columns name the rows, rather than date them."""
    if kind_of(table.headers[periods[0]]) == "date":
        return True
    if named(table, others, TIME_NAMES) or any(table.kinds[at] == "date" for at in others):
        return False
    return bool(named(table, others, ID_NAMES)) or any(table.kinds[at] == "text" for at in others)


def _time_columns(table: Table, free: list[int], options: ReadOptions) -> list[int]:
    dates = [at for at in free if table.kinds[at] == "date" and not named(table, [at], ID_NAMES)]
    found = named(table, free, TIME_NAMES[:1]) or named(table, dates, TIME_NAMES) or dates
    if len(found) == 1 and (clock := named(table, free, [{"time"}])) and clock != found:
        is_clock = ":" in text_of(table.columns[clock[0]].iloc[0])
        return found + clock if is_clock and table.kinds[clock[0]] == "text" else found
    found = found or named(table, free, TIME_NAMES)
    parts = {key(table.headers[at]): at for at in found}
    for names in ("year month day", "year month", "year quarter", "year week"):
        if len(found) == len(parts) and set(names.split()) == set(parts) and not dates:
            return [parts[name] for name in names.split()]
    if len(found) > 1:
        raise table.error(f"the times may be in {table.labels(found)}: pass {flag('time_col')}")
    numbers = [at for at in free if table.kinds[at] == "number"]
    if found or len(numbers) + (options.value_col is not None) < 2 or options.layout == "wide":
        return found
    top = table.columns[numbers[0]].iloc[:50].tolist()
    if are_years(top):
        return numbers[:1]
    if len(top) > 2 and counts_up(top) and not named(table, numbers[:1], ID_NAMES + VALUE_NAMES):
        raise table.error(
            f"{table.label(numbers[0])!r} counts up, so it may be the time or a series: "
            f"pass it as {flag('time_col')}, or pass {flag('layout')} as wide"
        )
    return []


def _id_columns(table: Table, free: list[int], times: list[int]) -> list[int]:
    if sure := named(table, free, ID_NAMES[:2]):
        found = sure
    else:
        found = named(table, free, ID_NAMES) or [
            at
            for at in free
            if table.kinds[at] == "text"
            and not named(table, [at], VALUE_NAMES + TIME_NAMES)
            and not _is_remark(table, at, times)
        ]
    if len(found) > 1:
        found = [at for at in found if len(table.distinct(at)[1]) > 1] or found[:1]
    if len(found) > 1:
        raise table.error(
            f"the ids may be in {table.labels(found)}: pass {flag('id_col')} as one of them, "
            "or as several joined by commas"
        )
    return found


def _is_remark(table: Table, column: int, times: list[int]) -> bool:
    """Where no time is repeated, text names series only if each name fills one run of rows,
    beside one column of numbers.
    """
    if len(times) != 1 or len(table.distinct(times[0])[1]) < len(table.rows):
        return False
    if sum(kind == "number" for at, kind in enumerate(table.kinds) if at not in times) > 1:
        return True
    codes, cells = table.distinct(column)
    runs = 1 + int(np.count_nonzero(np.diff(codes)))
    return runs > len(cells) or 2 * runs > len(codes) or not all(map(text_of, cells))


def _has_number(table: Table, column: int) -> bool:
    return "number" in map(kind_of, table.distinct(column)[1][:1000])


def _value_columns(table: Table, free: list[int], times: list[int], layout: str) -> list[int]:
    if times:  # a year or month beside the dates is no series
        free = [at for at in free if not named(table, [at], TIME_NAMES[2:])] or free
    numbers = [at for at in free if table.kinds[at] == "number"]
    if layout == "wide":  # a series that is mostly text must be refused, not left out
        numbers = [at for at in free if table.kinds[at] == "number" or _has_number(table, at)]
    if layout == "long" or named(table, times, TIME_NAMES[:1]):
        numbers = named(table, free, VALUE_NAMES) or numbers
    # With nothing else left, the one column is meant: reading it names the cell at fault.
    return numbers or (free if len(free) == 1 else [])
