"""The file formats. Each is told from a file's content, whatever its name."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fastss.data.cells.table import Table
from fastss.data.formats import delimited, json_lines, m4_layout, parquet, tsf, workbook
from fastss.data.formats.files import content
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
    data = content(path)
    for known in FORMATS:
        if known.recognises(data, options):
            opened = known.read(data, path.name, options)
            if opened is not None:
                return opened
    return delimited.read_delimited(data, path.name, options)
