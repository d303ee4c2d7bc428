"""The columns of a text file or workbook, as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fastss.data.cells.columns import Column
from fastss.data.cells.kinds import text_of
from fastss.data.cells.outline import Outline, Row
from fastss.data.cells.table import Table, some
from fastss.errors import InputError
from fastss.panel import Mask


def from_sheet(name: str, outline: Outline, columns: list[Column], notes: Sequence[Row]) -> Table:
    """The table in these columns, which hold a sheet's rows from its first data to its notes."""
    if not columns or not len(columns[0]) or (blank := _blank_rows(columns)).all():
        raise InputError(f"{name} has no rows of data: check that it is the right file")
    names = [*(outline.names or []), *[""] * len(columns)]
    used = [at for at, column in enumerate(columns) if names[at] or not _is_blank(column)]
    stop = outline.start + len(columns[0])
    rows = pd.RangeIndex(outline.start + 1, stop + 1)
    table = Table(name, [names[at] for at in used], [columns[at] for at in used], rows)
    if blank.any():
        table.keep(~blank)
    if outline.names is None:
        table.notes.append("no header: the first row is read as data")
    footnotes = [at for at, row in enumerate(notes, stop) if any(map(text_of, row))]
    if skipped := [at + 1 for at in outline.skipped + footnotes]:
        table.notes.append(f"skipped as titles or remarks: row {some(skipped, 20)}")
    return table


def _blank_rows(columns: Sequence[Column]) -> Mask:
    blank = columns[0].blank()
    for column in columns[1:]:
        rows = np.flatnonzero(blank)
        if not rows.size:
            break
        if rows.size > 20:
            blank &= column.blank()
        else:
            blank[rows] = [not text_of(cell) for cell in column.pick(rows.tolist())]
    return blank


def _is_blank(column: Column) -> bool:
    return not text_of(column.pick([0])[0]) and bool(column.blank().all())
