"""The parts that a table's columns play: ids, times and values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fastss.data.cells.kinds import counts_up, is_faulty_value, kind_of, text_of
from fastss.data.cells.periods import are_years, year_of
from fastss.data.cells.table import Table
from fastss.data.cells.words import RESTATED_TIMES, ROW_NUMBER_NAMES, TIME_NAMES, key
from fastss.data.options import ReadOptions, flag


@dataclass(frozen=True)
class Roles:
    ids: list[int]
    times: list[int]
    values: list[int]
    free: list[int] = field(default_factory=list)  # may still be given a part

    def adding(self, **parts: list[int]) -> "Roles":
        taken = {column for columns in parts.values() for column in columns}
        return replace(self, **parts, free=[at for at in self.free if at not in taken])


def given_roles(table: Table, options: ReadOptions) -> Roles:
    """The parts that the options settle. Row numbers have none, and are not free either."""
    ids = chosen(table, "id_col", options.id_col)
    times = chosen(table, "time_col", options.time_col)
    values = chosen(table, "value_col", options.value_col)
    if len({*ids, *times, *values}) < len(ids + times + values):
        raise table.error("id_col, time_col and value_col must name different columns")
    every = range(len(table.columns))
    suspects = {*every[:-1][:3], *(at for at in every if table.keys[at] == "rownames")}
    free = [at for at in every if at not in suspects or not _numbers_rows(table, at)] or [0]
    return Roles([], [], [], free).adding(ids=ids, times=times, values=values)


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
    found = ([at for at in columns if table.keys[at] in group] for group in groups)
    return next(filter(None, found), [])


def value_columns(
    table: Table, roles: Roles, also: Callable[[int], bool] = lambda column: False
) -> list[int]:
    """The free columns of numbers, and those that pass the test `also`."""
    free = roles.free
    if roles.times:  # a year or month beside the dates is no series
        free = [at for at in free if table.keys[at] not in RESTATED_TIMES] or free
    numbers = [at for at in free if table.kinds[at] == "number" or also(at)]
    # With nothing else left, the one column is meant: reading it names the cell at fault.
    return numbers or (free if len(free) == 1 else [])


def holds_values(table: Table, column: int) -> bool:
    """Whether any cell is a number, or stands for one as <1 and #DIV/0! do."""
    cells = table.distinct(column)[1][:1000]
    return any(kind_of(cell) == "number" or is_faulty_value(text_of(cell)) for cell in cells)


def tell(table: Table, layout: str, roles: Roles) -> None:
    """Note how the table is read, unless that goes without saying."""
    if not roles.values:
        raise table.error(f"no column holds numbers: pass {flag('value_col')} or check the file")
    if table.names == ["unique_id", "ds", "y"] or len(table.columns) == 1:
        return
    parts = {"ids": roles.ids, "times": roles.times, "values": roles.values}
    told = [f"{role} in {table.labels(columns)}" for role, columns in parts.items() if columns]
    used = {*roles.ids, *roles.times, *roles.values}
    if unused := [at for at in range(len(table.columns)) if at not in used]:
        told.append(f"not used: {table.labels(unused)}")
    table.notes.append(f"{layout} layout: {'; '.join(told)}")


def _numbers_rows(table: Table, column: int) -> bool:
    """Whether this is the column of row numbers that pandas and R write before a table."""
    name = table.keys[column]
    if not any(name in names for names in ROW_NUMBER_NAMES) or not any(table.names):
        return False
    top = [cell.removesuffix(".0") for cell in table.top(column)]
    if not all(re.fullmatch(r"\d{1,9}", cell) for cell in top) or are_years(top):
        return False
    if name in ROW_NUMBER_NAMES[0] and counts_up(top):
        return True
    # Sorting and filtering leave any numbers, and `index` may be the time: so look for another.
    others = [at for at in range(min(len(table.columns), 20)) if at != column]
    timed = any(table.kinds[at] == "date" for at in others[:5]) or named(table, others, TIME_NAMES)
    if name in ROW_NUMBER_NAMES[0]:
        is_first = column == 0 or table.names[column] != ""
        return bool(timed) and is_first and len(set(top)) > 1 and not all(map(year_of, top))
    return bool(timed) and column == 0 and len(others) > 1 and counts_up(top) and top[0] in "01"
