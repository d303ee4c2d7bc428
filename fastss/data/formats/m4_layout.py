"""The layout of the M4 files: a header, then one series a row, padded to the longest."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.kinds import kind_of, looks_like_total
from fastss.data.cells.numbers import parse_numbers
from fastss.data.cells.table import check_unique
from fastss.data.formats.files import BLOCK_BYTES, blocks, damaged
from fastss.data.formats.records import Records
from fastss.data.options import ReadOptions
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Panel

_HEADER = re.compile(rb'(\xef\xbb\xbf)?("?V1"?(,"?V\d+"?)+|"?id"?(,"?F\d+"?)+)\r?\n')
_NAMED_ROW = re.compile(rb'("?)[A-Za-z][\w.-]*\1,')


def is_official(data: bytes, options: ReadOptions) -> bool:
    """Whether a file starts as the organisers' files do, and no option asks for another reading."""
    unset = (
        replace(options, frequency=None, layout=None, missing=None, totals=None) == ReadOptions()
    )
    header = _HEADER.match(data) if unset and options.layout in (None, "rows") else None
    return bool(header and _NAMED_ROW.match(data, header.end())) and data[3:BLOCK_BYTES].isascii()


def read_official(data: bytes, name: str, options: ReadOptions) -> Records | None:
    """None leaves the file to the general reader, which knows more dialects or names the fault."""
    pieces = (data[at : at + BLOCK_BYTES] for at in range(0, len(data), BLOCK_BYTES))
    try:
        panel = _panel(pieces, name)
    except InputError:
        return None
    # The general reader also sees to gaps and totals, but may take ids such as 2020 for data.
    ids = panel.ids.tolist()
    untidy = not panel.observed.all() or looks_like_total(ids).any()
    if untidy and all(kind_of(label) == "text" for label in ids):
        return None
    return Records(name, panel, notes=["rows layout, as in M4"])


def read_rows(path: str | Path) -> Panel:
    """The series of a file in this layout."""
    return _panel(blocks(Path(path)), Path(path).name)


def _panel(pieces: Iterable[bytes], name: str) -> Panel:
    """Read a block of rows at a time, so that the padding never takes memory."""
    ids: list[str] = []
    parts = []
    for rows in _row_blocks(pieces, name):
        numbers, names, cells = zip(*rows, strict=True)

        def place(row: int, position: int, numbers: tuple[int, ...] = numbers) -> str:
            return f"{name}: row {numbers[row]}, column {position + 2}"

        parts.append(parse_lists(list(cells), place))
        ids += names
    if not ids:
        raise InputError(f"{name} has no rows of data: check that it is the right file")
    check_unique(name, ids)
    values, lengths = map(np.concatenate, zip(*parts, strict=True))
    return Panel.from_lengths(values, lengths, ids)


def parse_lists(rows: list[str], place: Callable[[int, int], str]) -> tuple[Floats, Ints]:
    """The numbers in rows such as '1,2.5,NA', and how many each row has."""
    cells = pc.split_pattern(pa.array(rows, pa.large_string()), ",")
    offsets = cells.offsets.to_numpy()

    def refuse(at: int, message: str) -> InputError:
        row = int(np.searchsorted(offsets, at, side="right")) - 1
        return InputError(f"{place(row, at - offsets[row])}: {message}")

    flat = cells.flatten()
    # A comma inside quotes would otherwise turn one number into two.
    torn = pc.not_equal(pc.starts_with(flat, '"'), pc.ends_with(flat, '"'))
    if (at := pc.index(torn, True).as_py()) >= 0:
        raise refuse(at, "a quote is not closed before the comma: write plain numbers")
    return parse_numbers(pa.chunked_array([pc.ascii_trim(flat, '"')]), refuse), np.diff(offsets)


def _row_blocks(pieces: Iterable[bytes], name: str) -> Iterator[list[tuple[int, str, str]]]:
    """Each row's number, id and values, without the padding."""
    number = 0
    for lines in _line_blocks(pieces):
        rows = []
        for line in lines:
            number += 1
            if number > 1 and line.strip(b',"\r '):
                rows.append((number, *_unpadded(line, number, name)))
        if rows:
            yield rows


def _line_blocks(pieces: Iterable[bytes]) -> Iterator[list[bytes]]:
    rest = b""
    for block in pieces:
        *lines, rest = (rest + block).split(b"\n")
        yield lines
    yield [rest]


def _unpadded(line: bytes, number: int, file_name: str) -> tuple[str, str]:
    stop = line.find(b",", len(line.rstrip(b',"NA\r')))
    padding = line[stop:] if stop > 0 else b""
    if b"N" in padding or b"A" in padding:
        stop = -1 if padding.replace(b"NA", b"").strip(b',"\r') else stop
    line = line[:stop] if stop > 0 else line
    if line.count(b'"') % 2:
        raise damaged(file_name, f"row {number} has an unclosed quote")
    quoted = re.match(rb'"((?:[^"]|"")*)"(?:,|\r?$)', line)
    name, _, cells = line.partition(b",")
    if quoted:
        name, cells = quoted[1].replace(b'""', b'"'), line[quoted.end() :]
    try:
        return name.decode().strip(), cells.rstrip(b"\r").decode()
    except UnicodeDecodeError:
        raise damaged(file_name, f"row {number} is not UTF-8 text") from None
