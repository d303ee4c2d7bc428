"""Forecasts as a CSV, Parquet or Excel file. Ids and labels stay text in each."""

import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from fastss.errors import InputError
from fastss.report.formats import render

TABLES = (".csv", ".parquet", ".xlsx")
PICTURES = (".png", ".svg", ".pdf", ".html")

_SHEET_ROWS = 2**20 - 1  # below the headings
_SHEET_YEARS = range(1901, 10_000)  # spreadsheets disagree on the days of early 1900
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def checked_path(path: Path, endings: tuple[str, ...], flag: str) -> Path:
    """So that a slip in the name shows before any model runs."""
    path = path.expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file, such as forecasts{endings[0]}")
    if path.suffix.lower() not in endings:
        choices = f"{', '.join(endings[:-1])} or {endings[-1]}"
        raise InputError(f"{flag} takes a name that ends in {choices}, not {path.name}")
    return path


def check_room(path: Path, rows: int) -> None:
    if path.suffix.lower() == ".xlsx" and rows > _SHEET_ROWS:
        raise InputError(
            f"{rows:,} forecasts do not fit a sheet, which has {_SHEET_ROWS:,} rows: "
            "write .csv or .parquet"
        )


def write_table(table: pd.DataFrame, path: Path) -> None:
    match path.suffix.lower():
        case ".csv":
            write(render(table, "csv").encode(), path)
        case ".parquet":
            write(table.to_parquet(index=False), path)
        case _:
            write(_workbook(table), path)


def write(content: bytes, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another path") from None


def _workbook(table: pd.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    ids = table["unique_id"].astype(str)
    if odd := next(filter(_NOT_IN_XML.search, [*table.columns, *ids.unique()]), None):
        raise InputError(f"a workbook cannot hold the name {odd!r}: write .csv or .parquet")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("forecasts")

    def text(value: str) -> Any:
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # or =1+1 is a formula, and #N/A an error
        return cell

    sheet.freeze_panes = "A2"
    sheet.column_dimensions["A"].width = min(max(ids.str.len().max(), 10), 50) + 2
    sheet.column_dimensions["B"].width = 25  # a date that does not fit shows as ####
    sheet.append([text(name) for name in table.columns])
    numbers = table.drop(columns=["unique_id", "ds"])
    rows = numbers.astype(object).where(numbers.notna(), None).to_numpy().tolist()
    for name, time, row in zip(ids, _sheet_times(table["ds"]), rows, strict=True):
        sheet.append([text(name), time, *row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _sheet_times(times: pd.Series) -> list[Any]:
    """Times that a sheet cannot hold, such as those with a zone, become text."""
    if times.dtype.kind in "iu":
        return times.tolist()
    if times.dtype.kind != "M" or times.dt.tz or not times.dt.year.isin(_SHEET_YEARS).all():
        return times.astype(str).tolist()
    return (times.dt.date if (times == times.dt.normalize()).all() else times).tolist()
