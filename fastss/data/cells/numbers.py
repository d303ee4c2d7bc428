"""Numbers as people write them, correctly rounded to float64."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.kinds import MISSING
from fastss.data.cells.table import Table
from fastss.data.options import flag
from fastss.errors import InputError
from fastss.panel import Floats

Refuse = Callable[[int, str], InputError]  # the error for the cell at this place

_SPACE = r"[ \x{a0}\x{202f}\x{2009}'’]"
_CURRENCY = "$€£¥"


def read_numbers(table: Table, columns: Sequence[int], decimal: str | None) -> Floats:
    """One row of numbers for each column. Their text is read together, under one decimal mark."""
    parts = [_split(table.columns[column]) for column in columns]
    written = [at for at, (_, text) in enumerate(parts) if text is not None]
    chunks = [c.cast(pa.string()) for _, text in parts if text is not None for c in text.chunks]

    def refuse(place: int, message: str) -> InputError:
        at, row = divmod(place, len(table.rows))
        return table.cell_error(row, columns[written[at]], message)

    cells = pa.chunked_array(chunks, pa.string())
    parsed = parse_numbers(cells, refuse, decimal, table.delimiter, table.notes)
    parsed = parsed.reshape(len(written), len(table.rows))
    if all(typed is None for typed, _ in parts):
        return parsed
    values = np.full((len(columns), len(table.rows)), np.nan)
    values[written] = parsed
    for row, (typed, _) in zip(values, parts, strict=True):
        if typed is not None:
            np.copyto(row, typed, where=np.isnan(row))
    return values


def parse_numbers(
    cells: pa.ChunkedArray,
    refuse: Refuse,
    decimal: str | None = ".",
    delimiter: str | None = None,
    notes: list[str] | None = None,
) -> Floats:
    notes = [] if notes is None else notes
    if not len(cells):
        return np.empty(0)
    if decimal == "." or (decimal is None and (delimiter == "," or _shows_point(cells[:1000]))):
        missing = pc.is_in(cells, pa.array(["", "NA", "?"]))
        plain = pc.if_else(missing, None, cells) if pc.any(missing).as_py() else cells
        try:
            plain[:1000].cast(pa.float64())  # fails early: a failing cast is slow
            return plain.cast(pa.float64()).to_numpy()
        except pa.ArrowInvalid:
            pass
    tidy = _tidied(cells)
    fits = {mark: _matches(tidy, _pattern(mark)) for mark in decimal or ".,"}
    mark = max(fits, key=lambda mark: fits[mark].sum())
    if not fits[mark].all():
        place = int(np.argmin(fits[mark]))
        problem = "is not a number: correct it, or leave the cell empty if the value is missing"
        if _matches(tidy[place : place + 1], _pattern(_other(mark)))[0]:
            problem = f"does not fit the decimal mark {mark!r}: correct it, or {flag('decimal')}"
        raise refuse(place, f"{cells[place].as_py()[:40]!r} {problem}")
    if decimal is None and fits["."].all() and fits[","].all():
        _check_one_reading(tidy, refuse, delimiter, notes)
    elif decimal is None and mark == ",":
        notes.append("numbers have a decimal comma")
    tidy = pc.replace_substring_regex(tidy, f"{_SPACE}|[{_other(mark)}]", "")
    return pc.replace_substring(tidy, mark, ".").cast(pa.float64()).to_numpy()


def _split(column: pd.Series) -> tuple[Floats | None, pa.ChunkedArray | None]:
    """The cells that are numbers already, and the text of the others."""
    if column.dtype.kind in "iufb":
        return column.to_numpy(dtype=np.float64, na_value=np.nan), None
    if column.dtype != object and pd.api.types.is_string_dtype(column.dtype):
        text = pa.array(column.array)
        return None, text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])
    cells = column.to_numpy(dtype=object)
    typed = np.array([isinstance(c, Real | Decimal) and not isinstance(c, bool) for c in cells])
    text = [None if skip else str(c) for c, skip in zip(cells, typed | pd.isna(cells), strict=True)]
    return np.where(typed, cells, np.nan).astype(np.float64), pa.chunked_array([text], pa.string())


def _tidied(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Without spaces and one currency sign, with a leading minus, and null where missing."""
    cells = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    cells = pc.if_else(pc.is_in(cells, pa.array(MISSING)), None, cells)
    if not pc.any(pc.match_substring_regex(cells, f"[(−{_CURRENCY}]|-$")).as_py():
        return cells
    signs = [sign for sign in _CURRENCY if pc.any(pc.match_substring(cells, sign)).as_py()]
    edits = [("−", "-"), (r"^\((.+)\)$|^(.+)-$", r"-\1\2")]
    for sign in signs[:1]:
        edits.append((rf"^(-?)[{sign}]{_SPACE}*(.+)|^(.+?){_SPACE}*[{sign}]$", r"\1\2\3"))
    for pattern, replacement in edits:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _pattern(mark: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(({_SPACE}\d{{3}})+|([{_other(mark)}]\d{{3}})+)"
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if mark == "." else ""
    return rf"^[-+]?(((\d+|{grouped}{lakhs})([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?|inf|infinity)$"


def _matches(cells: pa.ChunkedArray, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).fill_null(True).to_numpy()


def _shows_point(cells: pa.ChunkedArray) -> bool:
    """Whether some number has a point that cannot be a thousands separator."""
    return bool((_matches(cells, _pattern(".")) & ~_matches(cells, _pattern(","))).any())


def _check_one_reading(
    cells: pa.ChunkedArray, refuse: Refuse, delimiter: str | None, notes: list[str]
) -> None:
    """Every mark is followed by three digits, so it may be a decimal mark or group thousands."""
    marked = pc.match_substring_regex(cells, "[.,]")
    if (place := pc.index(marked, True).as_py()) < 0:
        return
    example = cells[place].as_py()
    if "." in example and delimiter == ",":
        return
    if "." in example and delimiter != ";" and pc.all(marked).as_py():
        notes.append(f"the point in {example} is read as a decimal point; see {flag('decimal')}")
        return
    raise refuse(
        place,
        f"the mark in {example!r} may be a decimal mark or separate thousands: "
        f"pass {flag('decimal')} as '.' or ','",
    )
