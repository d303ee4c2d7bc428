"""The layout of the M4 files: a header, then one series a row, padded to the longest."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.numbers import parse_numbers
from fastss.data.cells.table import check_unique
from fastss.data.formats.files import blocks, damaged
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Panel

_HEADER = re.compile(rb'(\xef\xbb\xbf)?("?V1"?(,"?V\d+"?)+|"?id"?(,"?F\d+"?)+)\r?\n')
_NAMED_ROW = re.compile(rb'("?)[A-Za-z][\w.-]*\1,')


def is_official(start: bytes) -> bool:
    """Whether a file starts as the organisers' files do, with ids such as Y1."""
    header = _HEADER.match(start)
    return bool(header and _NAMED_ROW.match(start, header.end())) and start[3:].isascii()


def read_rows(path: str | Path) -> Panel:
    """Read a block of rows at a time, so that the padding never takes memory."""
    path = Path(path)
    ids: list[str] = []
    parts = []
    for rows in _row_blocks(path):
        numbers, names, cells = zip(*rows, strict=True)

        def place(row: int, position: int, numbers: tuple[int, ...] = numbers) -> str:
            return f"{path.name}: row {numbers[row]}, column {position + 2}"

        parts.append(parse_lists(list(cells), place))
        ids += names
    if not ids:
        raise InputError(f"{path.name} has no rows of data: check that it is the right file")
    check_unique(path.name, ids)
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


def _row_blocks(path: Path) -> Iterator[list[tuple[int, str, str]]]:
    """Each row's number, id and values, without the padding."""
    number = 0
    for lines in _line_blocks(path):
        rows = []
        for line in lines:
            number += 1
            if number > 1 and line.strip(b',"\r '):
                rows.append((number, *_unpadded(line, number, path)))
        if rows:
            yield rows


def _line_blocks(path: Path) -> Iterator[list[bytes]]:
    rest = b""
    for block in blocks(path):
        *lines, rest = (rest + block).split(b"\n")
        yield lines
    yield [rest]


def _unpadded(line: bytes, number: int, path: Path) -> tuple[str, str]:
    stop = line.find(b",", len(line.rstrip(b',"NA\r')))
    padding = line[stop:] if stop > 0 else b""
    if b"N" in padding or b"A" in padding:
        stop = -1 if padding.replace(b"NA", b"").strip(b',"\r') else stop
    line = line[:stop] if stop > 0 else line
    if line.count(b'"') % 2:
        raise damaged(path, f"row {number} has an unclosed quote")
    quoted = re.match(rb'"((?:[^"]|"")*)"(?:,|\r?$)', line)
    name, _, cells = line.partition(b",")
    if quoted:
        name, cells = quoted[1].replace(b'""', b'"'), line[quoted.end() :]
    try:
        return name.decode().strip(), cells.rstrip(b"\r").decode()
    except UnicodeDecodeError:
        raise damaged(path, f"row {number} is not UTF-8 text") from None
