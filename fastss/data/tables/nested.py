"""Months or quarters in rows under their year, as a spreadsheet's pivot table groups dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fastss.data.cells.columns import TypedColumn
from fastss.data.cells.kinds import looks_like_total
from fastss.data.cells.periods import part_of, year_of
from fastss.data.cells.table import Table

_MOST_ROWS = 20_000  # a longer table is no such report
_HEADERS = {12: "month", 4: "quarter"}


def unnested(table: Table) -> Table:
    """The table with its first column split into years and their parts. Any other as it is."""
    if len(table.columns) < 2 or not 2 < len(table.rows) < _MOST_ROWS:
        return table
    first, second = table.top(0, 2)
    if not (year_of(first) and part_of(second)):
        return table
    labels = table.top(0, len(table.rows))
    years = pd.Series(map(year_of, labels), dtype="Int64")
    per_year = np.array([part.per_year if part else 0 for part in map(part_of, labels)])
    is_known = years.notna().to_numpy() | (per_year > 0) | looks_like_total(labels)
    if per_year.max() not in _HEADERS or not is_known.all():
        return table

    times = [TypedColumn(years.ffill()), TypedColumn(pd.Series(labels, dtype=object))]
    headers = ["year", _HEADERS[per_year.max()], *table.headers[1:]]
    split = replace(table, headers=headers, columns=[*times, *table.columns[1:]])
    split.notes.append(f"the {headers[1]}s in {table.label(0)!r} belong to the year above them")
    split.skip(per_year < per_year.max(), "as headings or subtotals")
    return split
