"""What calamine does not tell about a zipped workbook: how far a sheet reaches, and its errors.

Calamine loads a sheet as a full rectangle, and gives an error cell as an empty one.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from fastss.data.formats.files import BLOCK_BYTES

_CELL = rb"<(?:\w+:)?c\b"
_FILLED = re.compile(
    _CELL + rb"[^<>]*?\br=[\"']([A-Z]{1,7})(\d{1,10})[^<>]*(?<!/)>\s*<(?:\w+:)?[vfi]"
)
_ERROR = re.compile(
    _CELL + rb'(?=[^<>]*\bt="e")[^<>]*?\br="([A-Z]{1,7})(\d{1,10})"[^<>]*(?<!/)>'
    rb"(?:[^<]*<(?!/(?:\w+:)?c>)){1,4}?(?:\w+:)?v>([^<]*)"
)
_OPEN_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_REPEATED = re.compile(rb'-repeated="(\d{1,18})"')


@dataclass
class Survey:
    height: int = 0
    width: int = 0
    filled: int = 0  # how many cells hold something
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0

    @property
    def corner(self) -> str:
        """The last cell of the rectangle, as in CQ1048576."""
        letters, rest = "", self.width
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.height}"


def excel_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of an .xlsx archive that holds each sheet, by the sheet's name."""
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.xml" not in members:
        return {}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read(members["xl/workbook.xml"])).iter():
        link = next((value for name, value in sheet.items() if name.endswith("}id")), None)
        if sheet.tag.endswith("sheet") and link is not None:
            target = "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            parts[sheet.get("name", "")] = members[target]
    return parts


def survey_excel(archive: zipfile.ZipFile, part: str) -> Survey:
    """Only cells with a value count: the sheet's own stated extent includes formatted ones."""
    survey = Survey()
    for text in _pieces(archive, part, b"row>"):
        if cells := _FILLED.findall(text):
            columns, rows = map(set, zip(*cells, strict=True))
            survey.filled += len(cells)
            survey.width = max(survey.width, *map(_column_number, columns))
            survey.height = max(survey.height, *map(int, rows))
        if b't="e"' in text:
            for column, row, error in _ERROR.findall(text):
                survey.errors[int(row) - 1, _column_number(column) - 1] = error.decode()
    return survey


def survey_open_document(archive: zipfile.ZipFile) -> list[Survey]:
    """Of each sheet of an .ods file, in which one row or cell can stand for many alike."""
    surveys = [Survey()]
    row = column = rows = 0
    for text in _pieces(archive, "content.xml", b"table-row>"):
        for tag, attributes in _OPEN_TAG.findall(text):
            repeated = _REPEATED.search(attributes)
            count = int(repeated[1]) if repeated else 1
            if tag == b"table":
                surveys.append(Survey())
                row = 0
            elif tag == b"table-row":
                row, column, rows = row + count, 0, count
            else:
                column += count
                if b"value" in attributes:
                    survey = surveys[-1]
                    survey.filled += count * rows
                    survey.width, survey.height = max(survey.width, column), row
                    if b'value-type="error"' in attributes:
                        survey.errors[row - rows, column - count] = "#ERROR!"
    return surveys[1:]


def _pieces(archive: zipfile.ZipFile, part: str, row_end: bytes) -> Iterator[bytes]:
    """The part in blocks that end with a row."""
    rest = b""
    with archive.open(part) as stream:
        while block := stream.read(BLOCK_BYTES):
            whole, end, rest = (rest[-BLOCK_BYTES:] + block).rpartition(row_end)
            yield whole + end if end else rest
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters)))
