"""Excel and OpenDocument workbooks, as a table."""

import io
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd

from fastss.data.cells.columns import Column, TypedColumn
from fastss.data.cells.kinds import kind_of
from fastss.data.cells.outline import SAMPLE_ROWS, count_notes, find_outline
from fastss.data.cells.sheet import from_sheet
from fastss.data.cells.table import Table
from fastss.data.formats.files import damaged, members
from fastss.data.formats.memory import check_size, in_gib, size_limit
from fastss.data.formats.sheet_xml import Survey, excel_parts, survey_excel, survey_open_document
from fastss.data.options import ReadOptions, flag
from fastss.errors import InputError, unknown

MAX_EMPTY_CELLS = 20_000_000  # in a sheet that is nearly all empty
_CELL_BYTES = 100  # in calamine's rectangle, and in the lists and columns that are made from it

Rows = list[list[Any]]


def is_workbook(data: bytes, options: ReadOptions) -> bool:
    zipped = any(name.startswith("xl/") or name == "content.xml" for name in members(data))
    return zipped or data.startswith(b"\xd0\xcf\x11\xe0")


def read_workbook(data: bytes, name: str, options: ReadOptions) -> Table:
    notes: list[str] = []
    try:
        rows = _Book(data, name).chosen_rows(options.sheet, notes)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise damaged(name, error) from None
    outline = find_outline(rows[:SAMPLE_ROWS])
    stop = len(rows) - count_notes(rows[outline.start + 1 :], outline)
    columns: list[Column] = [
        TypedColumn(pd.Series([_without_drift(cell) for cell in cells], dtype=object))
        for cells in zip(*rows[outline.start : stop], strict=True)
    ]
    table = from_sheet(name, outline, columns, rows[stop:])
    table.notes += notes
    return table


class _Book:
    """A workbook whose sheets are measured before they are loaded."""

    def __init__(self, data: bytes, name: str) -> None:
        from python_calamine import CalamineWorkbook

        self.name = name
        self.archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        self.parts: dict[str, str] = {}
        open_surveys = []
        if self.archive:
            at_once = [m for m in self.archive.infolist() if "worksheets/" not in m.filename]
            check_size(name, sum(member.file_size for member in at_once))
            self.parts = excel_parts(self.archive)
            if "content.xml" in self.archive.namelist():  # calamine loads all its sheets at once
                open_surveys = [self._checked(one) for one in survey_open_document(self.archive)]
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.surveys = dict(zip(self.book.sheet_names, open_surveys, strict=False))

    def chosen_rows(self, wanted: str | int | None, notes: list[str]) -> Rows:
        """The rows of the sheet that is asked for, else of the one visible sheet with numbers."""
        sheets: dict[str, Rows] = {}
        too_large: dict[str, InputError] = {}
        candidates = self._candidates(wanted)
        for sheet in candidates:
            try:
                sheets[sheet] = self._rows(sheet)
            except InputError as error:
                too_large[sheet] = error
        with_data = [sheet for sheet, rows in sheets.items() if _holds_data(rows)]
        if too_large and not with_data:
            raise next(iter(too_large.values()))
        names = with_data or list(sheets)[:1]
        if len(names) != 1:
            listed = ", ".join(map(repr, names))
            raise InputError(f"{self.name} has data on the sheets {listed}: pass {flag('sheet')}")
        if len(candidates) > 1:
            notes.append(f"read the sheet {names[0]!r}")
        notes += [f"the sheet {sheet!r} is too large to look at" for sheet in too_large]
        if names[0] not in self.surveys and any("" in row for row in sheets[names[0]]):
            notes.append("in this format an error cell reads as empty: save as .xlsx to find any")
        return sheets[names[0]]

    def _candidates(self, wanted: str | int | None) -> list[str]:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        visible = [
            about.name
            for about in self.book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible
        ]
        if wanted is None:
            return visible
        choices = {str(at): name for at, name in enumerate(visible, 1)}
        choices |= {name.casefold(): name for name in self.book.sheet_names}
        if str(wanted).casefold() not in choices:
            raise unknown("sheet", wanted, self.book.sheet_names)
        return [choices[str(wanted).casefold()]]

    def _rows(self, sheet: str) -> Rows:
        if self.archive and sheet in self.parts:
            check_size(self.name, self.archive.getinfo(self.parts[sheet]).file_size)
            self.surveys[sheet] = self._checked(survey_excel(self.archive, self.parts[sheet]))
        rows = self.book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        for (row, column), error in self.surveys.get(sheet, Survey()).errors.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = error
        return rows

    def _checked(self, survey: Survey) -> Survey:
        cells = survey.height * survey.width
        reach = f"{self.name} reaches to cell {survey.corner}, which makes {cells:,} cells"
        if cells - survey.filled > max(MAX_EMPTY_CELLS, 20 * survey.filled):
            raise InputError(
                f"{reach}, and the empty ones pass the limit of {MAX_EMPTY_CELLS:,}: "
                "delete the stray rows and columns"
            )
        limit, words = size_limit()
        if cells * _CELL_BYTES > limit:
            raise InputError(
                f"{reach}; they need {in_gib(cells * _CELL_BYTES)}, more than {words}: "
                "delete stray rows and columns, or save the sheet as CSV"
            )
        return survey


def _without_drift(cell: Any) -> Any:
    """Times are stored as fractions of a day, so hours filled down come to 00:59:59.999."""
    if isinstance(cell, timedelta) and timedelta(0) <= cell <= timedelta(days=1):
        return _time_of_day(datetime.min + cell)
    if isinstance(cell, time):
        return _time_of_day(datetime.combine(date.min, cell))
    return _to_second(cell) if isinstance(cell, datetime) else cell


def _to_second(moment: datetime) -> datetime:
    if 9000 < moment.microsecond < 991_000 or moment.date() == date.max:
        return moment
    return (moment + timedelta(seconds=0.5)).replace(microsecond=0)


def _time_of_day(moment: datetime) -> str:
    moment = _to_second(moment)
    return str(moment.time()) if moment.date() == date.min else "24:00:00"


def _holds_data(rows: Rows) -> bool:
    return sum("number" in map(kind_of, row) for row in rows[:SAMPLE_ROWS]) > 1
