"""The long layout: a row for each value, with its id and usually its time."""

from dataclasses import replace
from typing import Any

import numpy as np

from fastss.data.cells.table import Table
from fastss.data.cells.words import VALUE_NAMES
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions, flag
from fastss.data.tables.ids import id_columns, note_lookalikes, read_ids
from fastss.data.tables.roles import Roles, named, tell, value_columns
from fastss.data.tables.series import in_order, read_values
from fastss.data.tables.times import read_times, time_columns
from fastss.data.tables.totals import without_totals
from fastss.data.time.timeline import dated, undated
from fastss.panel import Ints, Panel


def read(table: Table, given: Roles, options: ReadOptions) -> Dataset | None:
    if options.layout not in (None, "long") or len(table.columns) == 1:
        return None
    roles = given.adding(times=given.times or time_columns(table, given.free, options))
    roles = roles.adding(ids=roles.ids or id_columns(table, roles.free, roles.times))
    if not roles.ids and options.layout is None:
        return None
    values = roles.values or named(table, roles.free, VALUE_NAMES) or value_columns(table, roles)
    if len(roles.values) > 1:
        raise table.error(f"a long table takes one {flag('value_col')}: run once for each")
    if len(values) > 1:
        rows = "" if roles.times else f", or {flag('layout')} as rows if each row is a series"
        raise table.error(
            f"the values may be in {table.labels(values)}: pass one as {flag('value_col')}{rows}"
        )
    roles = roles.adding(values=values)
    tell(table, "long", roles)

    (y,) = read_values(table, roles, options)
    series, ids = _by_name(*read_ids(table, roles.ids, table.label(values[0])))
    if not table.typed:
        note_lookalikes(ids, table.notes)
    if not roles.times:
        panel = Panel.from_lengths(y[np.argsort(series, kind="stable")], np.bincount(series), ids)
        return undated(table.name, panel, options, table.notes)
    times, stamps = read_times(table, roles.times, options, series)
    table.release()
    seen = in_order(table.name, ids, series, times, stamps, y)
    if [table.keys[at] for at in roles.ids] == ["uniqueid"]:  # a list of series, made for this use
        options = replace(options, totals="keep")
    return dated(without_totals(seen, options, table.notes), options, table.notes)


def _by_name(series: Ints, ids: list[Any]) -> tuple[Ints, list[Any]]:
    """Sorted by id, so that the order of the rows does not matter."""
    try:
        order = sorted(range(len(ids)), key=ids.__getitem__)
    except TypeError:
        order = sorted(range(len(ids)), key=lambda at: repr(ids[at]))
    return np.argsort(order)[series], [ids[at] for at in order]
