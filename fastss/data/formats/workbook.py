"""Excel and OpenDocument workbooks, as a table."""

import io
import re
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fastss.data.cells.kinds import kind_of
from fastss.data.cells.table import SAMPLE_ROWS, Table, find_header, from_sheet
from fastss.data.formats.files import damaged
from fastss.data.options import flag
from fastss.errors import InputError, unknown

MAX_SHEET_CELLS = 100_000_000


def read_workbook(data: bytes, path: Path, sheet: str | int | None) -> Table:
    try:
        _check_extent(data, path)
        sheets = _sheets(CalamineWorkbook.from_filelike(io.BytesIO(data)), sheet)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise damaged(path, error) from None
    names = [name for name, rows in sheets.items() if _holds_data(rows)] or list(sheets)[:1]
    if len(names) != 1:
        listed = ", ".join(map(repr, names))
        raise InputError(f"{path.name} has data on the sheets {listed}: pass {flag('sheet')}")
    rows = [[_without_drift(cell) for cell in row] for row in sheets[names[0]]]
    header, start = find_header(rows[:SAMPLE_ROWS])
    columns = [pd.Series(cells, dtype=object) for cells in zip(*rows[start:], strict=True)]
    table = from_sheet(path.name, rows, header, start, columns)
    if len(sheets) > 1:
        table.notes.append(f"read the sheet {names[0]!r}")
    return table


def _sheets(book: CalamineWorkbook, sheet: str | int | None) -> dict[str, list[list[Any]]]:
    names = [
        about.name
        for about in book.sheets_metadata
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
    ]
    if sheet is not None:
        choices = {str(at): name for at, name in enumerate(names, 1)}
        choices |= {name.casefold(): name for name in book.sheet_names}
        if str(sheet).casefold() not in choices:
            raise unknown("sheet", sheet, book.sheet_names)
        names = [choices[str(sheet).casefold()]]
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}


def _without_drift(cell: Any) -> Any:
    """Times are stored as fractions of a day, so hours filled down come to 00:59:59.999."""
    if isinstance(cell, datetime) and cell.microsecond and not 9000 < cell.microsecond < 991_000:
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0)
    return cell


def _holds_data(rows: list[list[Any]]) -> bool:
    return sum("number" in map(kind_of, row) for row in rows[:SAMPLE_ROWS]) > 1


def _check_extent(data: bytes, path: Path) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could take all memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', part.read(4096))
            if corner:
                width = sum((letter - 64) * 26**at for at, letter in enumerate(corner[1][::-1]))
                if width * int(corner[2]) > MAX_SHEET_CELLS:
                    raise InputError(
                        f"{path.name} reaches to cell {(corner[1] + corner[2]).decode()}, past the "
                        f"limit of {MAX_SHEET_CELLS:,} cells: delete the stray rows and columns"
                    )
