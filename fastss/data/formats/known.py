"""The file formats. Each is told from a file's content, whatever its name."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fastss.data.cells.table import Table
from fastss.data.formats import delimited, json_lines, m4_layout, parquet, tsf, workbook
from fastss.data.formats.files import ZIP_START, content
from fastss.data.formats.records import Records
from fastss.data.options import ReadOptions


class Format(NamedTuple):
    recognises: Callable[[bytes, ReadOptions], bool]
    read: Callable[[bytes, str, ReadOptions], Table | Records | None]  # None: try the next


FORMATS = (
    Format(parquet.is_parquet, parquet.read_parquet),
    Format(workbook.is_workbook, workbook.read_workbook),
    Format(tsf.is_tsf, tsf.parse_tsf),
    Format(json_lines.is_json, json_lines.read_json),
    Format(m4_layout.is_official, m4_layout.read_official),
)


def open_file(path: Path, options: ReadOptions) -> Table | Records:
    """What the first format that knows the file makes of it. Any other file is delimited text."""
    data = content(path, unzip=False)  # some formats are zip archives themselves
    opened = _by_format(data, path.name, options)
    if opened is None and data.startswith(ZIP_START):
        data = content(path)
        opened = _by_format(data, path.name, options)
    return opened or delimited.read_delimited(data, path.name, options)


def _by_format(data: bytes, name: str, options: ReadOptions) -> Table | Records | None:
    for known in FORMATS:
        if known.recognises(data, options) and (opened := known.read(data, name, options)):
            return opened
    return None
