"""CSV and its dialects, as a table of text."""

import csv
import io
import re
from itertools import islice

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fastss.data.cells.kinds import commonest, kind_of
from fastss.data.cells.table import SAMPLE_ROWS, Table, find_header, from_sheet
from fastss.data.options import ReadOptions, flag
from fastss.errors import InputError

_DELIMITERS = ("\t", ";", ",", "|")  # a tie goes to the first
_SAMPLE_BYTES = 2**18


def read_delimited(data: bytes, name: str, options: ReadOptions) -> Table:
    """Read UTF-8 text. Every cell stays text: only its column's role says what it means."""
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:  # line ends that were translated twice
        data = data.replace(b"\r\r\n", b"\n")
    delimiter = options.delimiter
    if hint := re.match(rb'"?sep=([\t -~])"?(?=[\r\n])', data):  # Excel's own convention
        delimiter, data = delimiter or hint[1].decode(), data[hint.end() :]
    lines = _first_lines(data)
    try:
        delimiter = delimiter or _find_delimiter(lines, name, options)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        sample, ends = [], [0]
        for row in reader:
            sample.append(row)
            ends.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"{name} is not a table ({error}): check its quotes") from None
    header, start = find_header(sample)
    width = max(map(len, sample[start:]), default=0) if header is None else len(sample[header])
    offset = len("".join(lines[: ends[start]]).encode())
    notes = [f"cells are separated by {delimiter!r}"] if delimiter != "," and width > 1 else []
    if width == 1:  # a lone empty cell is quoted, to tell it from an empty line
        data = data[:offset] + re.sub(rb'(?m)^""(?=\r?$)', b"NA", data[offset:])
    types = [_cell_type(sample[start : start + 10], at) for at in range(width)]
    padded = delimiter == " " or any(f'{delimiter} "' in line for line in lines)
    quotes = data.count(b'"', offset) if data.find(b'"', offset) >= 0 else 0
    columns = None
    short: list[int] = []
    if not padded and quotes % 2 == 0:
        columns = _parse(pa.py_buffer(data)[offset:], delimiter, types, quoted=quotes > 0)
    if columns is None:
        even, short = _evened(data[offset:], name, delimiter, width, start)
        columns = _parse(pa.py_buffer(even), delimiter, types, quoted=True) or []
    table = from_sheet(name, sample, header, start, columns)
    if short == [table.rows[-1]] and data[-1] not in b"\r\n" and options.layout != "rows":
        raise InputError(f"{name} is cut off in row {short[0]}: complete or delete that row")
    if short:
        notes.append(f"short rows, filled with empty cells: {len(short)}, from row {short[0]}")
    table.delimiter = delimiter
    table.notes += notes
    return table


def _first_lines(data: bytes) -> list[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    lines, size = [], 0
    for line in islice(stream, SAMPLE_ROWS):
        lines.append(line)
        if (size := size + len(line)) > _SAMPLE_BYTES and len(lines) >= 12:
            break
    return lines


def _find_delimiter(lines: list[str], name: str, options: ReadOptions) -> str:
    """The mark that cuts the lines into the most numbers and dates."""

    def score(mark: str) -> int:
        rows = csv.reader((line[:2000] for line in lines), delimiter=mark, skipinitialspace=True)
        return sum(kind_of(cell) in ("number", "date") for row in rows for cell in row)

    best = max(_DELIMITERS, key=score)
    filled = [line.strip() for line in lines if line.strip()]
    if not score(best):
        return max(_DELIMITERS, key=lambda mark: sum(mark in line for line in filled))
    first = next((at for at, line in enumerate(filled) if kind_of(line) == "number"), None)
    if best != "," or first is None or {*map(kind_of, filled[first:])} - {"number", "empty"}:
        return best
    # Each line, such as 12,5, is also one number.
    if first:
        return "," if "," in filled[first - 1] else ";"
    if options.decimal is None:
        raise InputError(
            f"{name}: {next(line for line in filled if ',' in line)!r} may be one number or "
            f"several: pass {flag('decimal')} for one column, or {flag('delimiter')} as ','"
        )
    return ";"


def _cell_type(rows: list[list[str]], column: int) -> pa.DataType:
    """Ids and dates repeat, so each is best stored once."""
    kind = commonest(kind_of(row[column]) for row in rows if column < len(row))
    return pa.dictionary(pa.int32(), pa.string()) if kind in ("text", "date") else pa.string()


def _parse(
    data: pa.Buffer, delimiter: str, types: list[pa.DataType], quoted: bool
) -> list[pd.Series] | None:
    """The columns, unless some row has another width."""
    if not types:
        return []
    names = {str(at): kind for at, kind in enumerate(types)}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(
                column_names=list(names), block_size=2**21 + 2**10 * len(names)
            ),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(check_utf8=False, column_types=names),
        )
    except pa.ArrowInvalid:
        return None
    return [
        pd.Series(pd.arrays.ArrowExtensionArray(cells), copy=False)
        if cells.type == pa.string()
        else cells.to_pandas()
        for cells in table.columns
    ]


def _evened(
    data: bytes, name: str, delimiter: str, width: int, start: int
) -> tuple[bytes, list[int]]:
    """The slow way, for ragged or loosely quoted text: rows of one width, and which were short."""
    text = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    lines = (line.rstrip(" \r\n") + "\n" for line in text)
    even = io.StringIO()
    writer = csv.writer(even, delimiter=delimiter)
    number, short = start, []
    try:
        for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True):
            number += 1
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{name}: row {number} has {len(row)} cells and the header has {width}: "
                    f"put quotes around cells that hold {delimiter!r}, or pass {flag('delimiter')}"
                )
            if len(row) < width and "".join(row).strip():
                short.append(number)
            writer.writerow(row[:width] + [""] * (width - len(row)))
    except csv.Error as error:
        raise InputError(
            f"{name}: row {number + 1} is damaged ({error}): mend its quotes"
        ) from None
    return even.getvalue().encode(), short
