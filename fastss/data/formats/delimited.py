"""CSV and its dialects, as a table of text."""

import csv
import io
import re
from functools import cache
from itertools import accumulate, islice

import pyarrow as pa
import pyarrow.csv

from fastss.data.cells.columns import Column, TextColumn
from fastss.data.cells.kinds import kind_of
from fastss.data.cells.outline import SAMPLE_ROWS, Outline, count_notes, find_outline
from fastss.data.cells.sheet import from_sheet
from fastss.data.cells.table import Table
from fastss.data.formats.encoding import as_utf8
from fastss.data.options import ReadOptions, flag
from fastss.errors import InputError

_DELIMITERS = ("\t", ";", ",", "|")  # a tie goes to the first
_UNCUT = re.compile(r"\d[\t;|]-?\d")  # as 1,5;2,5 leaves 5;2 when it is cut at the commas
_SAMPLE_BYTES = 2**18
_LONGEST_LINE = 50_000_000


def read_delimited(data: bytes, name: str, options: ReadOptions) -> Table:
    """Every cell stays text: only its column's role says what it means."""
    notes: list[str] = []
    data = as_utf8(data, name, options.encoding, notes)
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:  # line ends that were translated twice
        data = data.replace(b"\r\r\n", b"\n")
    delimiter = options.delimiter
    if hint := re.match(rb'"?sep=([\t !#-~])"?(?=[\r\n])', data):  # Excel's own convention
        delimiter, data = delimiter or hint[1].decode(), data[hint.end() :]
    lines = _first_lines(data, name)
    try:
        delimiter = delimiter or _find_delimiter(lines, name, options)
        top, starts = _rows(lines, delimiter)
        if _lacks_name_of_row_numbers(top, lines):
            top[0].insert(0, "")
        outline = find_outline(top)
        footer, stop = _footer(data, starts[outline.start], delimiter, outline)
    except csv.Error as error:
        raise InputError(f"{name} is not a table ({error}): check its quotes") from None
    body = memoryview(data)[starts[outline.start] : stop]
    width = len(outline.names or max(top[outline.start :], key=len, default=[]))
    padded = delimiter == " " or any(f'{delimiter} "' in line for line in lines)
    has_quotes = data.find(b'"', starts[outline.start], stop) >= 0
    unclosed = has_quotes and data.count(b'"', starts[outline.start], stop) % 2
    if width == 1:  # a lone empty cell is quoted, to tell it from an empty line
        body = memoryview(re.sub(rb'(?m)^""(?=\r?$)', b"NA", body))

    types = _cell_types(outline, width)
    columns = None if padded or unclosed else _parse(body, delimiter, types, has_quotes)
    short: list[int] = []
    if columns is None:
        even, short = _evened(body, name, delimiter, width, outline.start)
        columns = _parse(memoryview(even), delimiter, types, quoted=True) or []
    table = from_sheet(name, outline, columns, footer)
    if short == [table.rows[-1]] and body[-1] not in b"\r\n" and options.layout != "rows":
        raise InputError(f"{name} is cut off in row {short[0]}: complete or delete that row")
    table.delimiter = delimiter
    table.notes[:0] = notes
    if delimiter != "," and width > 1:
        table.notes.append(f"cells are separated by {delimiter!r}")
    if short:
        table.notes.append(
            f"short rows, filled with empty cells: {len(short)}, from row {short[0]}"
        )
    return table


def _rows(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows in these lines, and the byte at which each starts, and the last ends."""
    line_starts = list(accumulate((len(line.encode()) for line in lines), initial=0))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, starts = [], [0]
    for row in reader:
        rows.append(row)
        starts.append(line_starts[reader.line_num])
    return rows, starts


def _lacks_name_of_row_numbers(rows: list[list[str]], lines: list[str]) -> bool:
    """R's write.table puts "1", "2", ... before the rows, and nothing before the header."""
    numbered = len(rows) > 2 and lines[1].startswith('"1"') and lines[2].startswith('"2"')
    return numbered and len(rows[0]) + 1 == len(rows[1]) and rows[1][-1] != ""


def _footer(
    data: bytes, start: int, delimiter: str, outline: Outline
) -> tuple[list[list[str]], int]:
    """The rows of notes after the data, and the byte at which they start."""
    lines = data[max(start, len(data) - _SAMPLE_BYTES) :].splitlines(keepends=True)
    lines = lines[1:][-SAMPLE_ROWS:]  # the first is data, or only the end of a line
    while sum(line.count(b'"') for line in lines) % 2:  # which starts inside a quoted cell
        del lines[0]
    rows, starts = _rows([line.decode() for line in lines], delimiter)
    first = len(rows) - count_notes(rows, outline)
    return rows[first:], len(data) - starts[-1] + starts[first]


def _first_lines(data: bytes, name: str) -> list[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="")
    lines: list[str] = []
    size = 0
    for line in islice(iter(lambda: stream.readline(_LONGEST_LINE), ""), SAMPLE_ROWS):
        if len(line) == _LONGEST_LINE:
            raise InputError(
                f"{name}: line {len(lines) + 1} is longer than the limit of {_LONGEST_LINE:,} "
                "characters: write the values one under another"
            )
        lines.append(line)
        if (size := size + len(line)) > _SAMPLE_BYTES and len(lines) >= 12:
            break
    return lines


def _find_delimiter(lines: list[str], name: str, options: ReadOptions) -> str:
    """The mark that cuts the lines into the most numbers and dates."""

    @cache
    def score(mark: str) -> int:
        rows = csv.reader((line[:2000] for line in lines), delimiter=mark, skipinitialspace=True)
        cells = [cell for row in rows for cell in row]
        whole = sum(kind_of(cell) in ("number", "date") for cell in cells)
        return max(whole - sum(map(bool, map(_UNCUT.search, cells))), 0)

    best = max(_DELIMITERS, key=score)
    filled = [line.strip() for line in lines if line.strip()]
    if not score(best) and 2 * score(" ") > 3 * len(filled):  # columns lined up with spaces
        return " "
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


def _cell_types(outline: Outline, width: int) -> list[pa.DataType]:
    """Ids and dates repeat, so each is best stored once."""
    types = [pa.string()] * width
    for column, kind in enumerate(outline.body[:width]):
        if kind in ("text", "date"):
            types[column] = pa.dictionary(pa.int32(), pa.string())
    return types


def _parse(
    data: memoryview, delimiter: str, types: list[pa.DataType], quoted: bool
) -> list[Column] | None:
    """The columns, unless some row has another width."""
    if not types:
        return []
    names = {str(at): kind for at, kind in enumerate(types)}
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)),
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
    return [TextColumn(cells) for cells in table.columns]


def _evened(
    data: memoryview, name: str, delimiter: str, width: int, start: int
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
