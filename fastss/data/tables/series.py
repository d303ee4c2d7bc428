"""From a table's cells to series: the steps that the layouts share."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import text_of
from fastss.data.cells.numbers import read_numbers
from fastss.data.cells.table import Table
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions
from fastss.data.tables.roles import Roles
from fastss.data.tables.times import keep_one_frequency, skip_timeless_rows
from fastss.data.tables.totals import find_totals
from fastss.data.time.observations import Observations
from fastss.data.time.timeline import dated, undated
from fastss.panel import Floats, Ints, Panel, before_padding


def read_values(table: Table, roles: Roles, options: ReadOptions) -> Floats:
    """A row of numbers for each column of values, where time runs down the table.

    The table loses its rows that are no observations.
    """
    if not roles.times:
        return read_numbers(table, roles.values, options)
    skip_timeless_rows(table, roles.times)
    bare_total = _pop_unlabelled_row(table, roles)
    keep_one_frequency(table, roles.times, options)
    values = read_numbers(table, roles.values, options)
    if bare_total is not None:
        row, cells = bare_total
        if not any(map(_may_be_total, cells, values)):
            raise table.error(
                f"row {row}, column {table.label(roles.times[0])!r}: "
                "the time is empty: fill it in, or delete the row"
            )
        table.notes.append(f"skipped as a total: row {row}")
    if missing := np.count_nonzero(np.isnan(values)):
        table.notes.append(f"cells without a value: {missing}")
    return values


def in_order(
    name: str, ids: list[Any], series: Ints, times: Ints, stamps: pd.Index, values: Floats
) -> Observations:
    """Values that each have a series and a time, sorted by these. `series` is used up."""
    offsets = np.append(0, np.cumsum(np.bincount(series)))
    places = series.astype(np.int64, copy=False)
    places *= len(stamps)
    places += times
    if falls := np.count_nonzero(places[1:] < places[:-1]):
        # A merge sort is the faster on long rising runs, and the slower on shuffled rows.
        order = np.argsort(places, kind="stable" if 10 * falls < len(places) else None)
        times, values = times[order], values[order]
    return Observations(name, ids, offsets, times, stamps, values)


def aligned(
    table: Table,
    ids: list[Any],
    values: Floats,
    times: Ints,
    stamps: pd.Index,
    options: ReadOptions,
    filled_up: bool,
) -> Dataset:
    """Series that share their times, one to a row of `values`.

    If `filled_up`, an empty cell stands for a period that its series lacks.
    """
    ids, values = _without_totals(table, ids, values, options)
    order = np.argsort(times, kind="stable")
    values = values[:, order]
    if filled_up and options.missing == "zero":
        gaps = np.isnan(values)
        gaps &= np.logical_or.accumulate(~gaps, axis=1)
        values[gaps] = 0
        table.notes.append(f"empty cells after a series' first value, read as zeros: {gaps.sum()}")
    offsets = np.arange(len(ids) + 1) * len(times)
    times = np.tile(times[order], len(ids))
    seen = Observations(table.name, ids, offsets, times, stamps, values.ravel())
    dataset = dated(seen, options, table.notes)
    return replace(dataset, ends=dataset.panel.spans) if filled_up else dataset


def padded(table: Table, ids: list[Any], values: Floats, options: ReadOptions) -> Dataset:
    """Series without times. The empty cells after the shorter ones only fill up the table."""
    ids, values = _without_totals(table, ids, values, options)
    inside = before_padding(values)
    panel = Panel.from_lengths(values[inside], inside.sum(axis=1), ids)
    return undated(table.name, panel, options, table.notes)


def _without_totals(
    table: Table, ids: list[Any], values: Floats, options: ReadOptions
) -> tuple[list[Any], Floats]:
    totals = find_totals(ids, values, options, table.notes)
    if not totals.any():
        return ids, values
    return [name for name, total in zip(ids, totals, strict=True) if not total], values[~totals]


def _pop_unlabelled_row(table: Table, roles: Roles) -> tuple[int, list[str]] | None:
    """Take out a last or first row that has neither time nor id. Gives its number and values."""
    if len(table.rows) < 4:
        return None
    for at, rest in ((len(table.rows) - 1, slice(-1)), (0, slice(1, None))):
        if not any(text_of(table.cell(at, column)) for column in roles.times + roles.ids):
            popped = table.rows[at], [text_of(table.cell(at, column)) for column in roles.values]
            table.keep(rest)
            return popped
    return None


def _may_be_total(cell: str, values: Floats) -> bool:
    """Visitors are counted once over all days, so a total may be well below the sum."""
    digits = re.sub(r"[^\d.,]", "", cell)[:30]
    for grouping, mark in (",.", ".,"):
        number = digits.replace(grouping, "").replace(mark, ".")
        if re.fullmatch(r"\d+(\.\d*)?", number):
            sizes = np.nan_to_num(abs(values), posinf=0)
            if max(1.5 * sizes.max(), sizes.sum() / 4) < float(number) <= 1.02 * sizes.sum():
                return True
    return False
