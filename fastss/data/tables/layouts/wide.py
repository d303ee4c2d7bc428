"""The wide layout: a column for each series, with or without a column of times."""

from dataclasses import replace

import numpy as np

from fastss.data.cells.table import Table, check_unique
from fastss.data.cells.words import TIME_NAMES, VALUE_NAMES
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions, flag
from fastss.data.tables.roles import Roles, holds_values, named, tell, value_columns
from fastss.data.tables.series import aligned, padded, read_values
from fastss.data.tables.times import read_times, time_columns
from fastss.data.time.timeline import undated
from fastss.panel import Panel


def read(table: Table, given: Roles, options: ReadOptions) -> Dataset | None:
    alone = len(table.columns) == 1
    if options.layout not in (None, "wide") and not alone:
        return None
    if given.ids:
        raise table.error(f"a wide table has no id column: leave out {flag('id_col')}")
    roles = given
    if not alone:
        roles = given.adding(times=given.times or time_columns(table, given.free, options))
    roles = roles.adding(values=roles.values or _series_columns(table, roles))
    tell(table, "wide", roles)

    values = read_values(table, roles, options)
    ids = [table.headers[at] if table.names[at] else table.label(at) for at in roles.values]
    if len(ids) == 1 and not table.names[roles.values[0]]:
        ids = ["y"]
    check_unique(table.name, ids)
    if given.values:
        options = replace(options, totals="keep")
    if roles.times:
        times, stamps = read_times(table, roles.times, options)
        return aligned(table, ids, values, times, stamps, options, filled_up=len(ids) > 1)
    if (skips := np.flatnonzero(np.diff(table.rows) > 1)).size:
        raise table.error(
            f"row {table.rows[skips[0]] + 1} is empty, and no dates tell if a value is "
            "missing there: write NA in it, or delete it"
        )
    if alone:
        return undated(table.name, Panel.from_series(values, ids), options, table.notes)
    return padded(table, ids, values, options)


def _series_columns(table: Table, roles: Roles) -> list[int]:
    """A series that is mostly text is among them, to be refused and not left out."""
    y = named(table, roles.free, VALUE_NAMES[:2])
    if y and named(table, roles.times, TIME_NAMES[:1]):  # ds and y, beside other variables
        return y
    return value_columns(table, roles, lambda column: holds_values(table, column))
