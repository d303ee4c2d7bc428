"""Numbers as people write them, correctly rounded to float64."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.kinds import CURRENCY, DASH, FLAG, FULL_WIDTH, MISSING, USUAL_MISSING
from fastss.data.cells.table import Table, some
from fastss.data.options import ReadOptions, flag
from fastss.errors import InputError
from fastss.panel import Floats, Mask

Refuse = Callable[[int, str], InputError]  # the error for the cell at this place
Cells: TypeAlias = pa.ChunkedArray

_SPACE = r"[ \x{a0}\x{202f}\x{2009}'’]"
_CODES_FOR_MISSING = (-99.9, -99.99, -999, -999.9, -9999, -99999)
_OTHER_MARK = {".": ",", ",": "."}
# Letters that look like flags, but change the value. Offices write b, c, d and s in lower case.
_SUFFIXES = {
    "(?i:cr|dr|db|cre|crd|deb)|[CDHS]": "credit or debit, and either can be the negative one",
    "(?i:k|m|mm|mn|md|bn|bi|tn|dz)|[BT]": "a multiple, such as thousands",
}


def read_numbers(table: Table, columns: Sequence[int], options: ReadOptions) -> Floats:
    """One row of numbers for each column. Their text is read together, under one decimal mark."""
    parts = [table.columns[column].numbers_and_text() for column in columns]
    written = [at for at, (_, text) in enumerate(parts) if text is not None]
    chunks = [chunk for _, text in parts if text is not None for chunk in text.chunks]
    chunks = [c if isinstance(c, pa.StringArray) else c.cast(pa.string()) for c in chunks]

    def refuse(place: int, message: str) -> InputError:
        at, row = divmod(place, len(table.rows))
        return table.cell_error(row, columns[written[at]], message)

    cells = pa.chunked_array(_larger(chunks), pa.string())
    shape = len(written), len(table.rows)
    zeros = options.missing == "zero"
    parsed = parse_numbers(
        cells, refuse, options.decimal, table.delimiter, table.notes, shape, zeros
    )
    if parsed.size and (lowest := np.fmin.reduce(parsed)) in _CODES_FOR_MISSING:
        table.notes.append(f"{lowest:g} is read as a value: empty its cells if it means missing")
    if all(typed is None for typed, _ in parts):
        return parsed.reshape(shape)
    values = np.full((len(columns), len(table.rows)), np.nan)
    values[written] = parsed.reshape(shape)
    for row, (typed, _) in zip(values, parts, strict=True):
        if typed is not None:
            np.copyto(row, typed, where=np.isnan(row))
    return values


def parse_numbers(
    cells: Cells,
    refuse: Refuse,
    decimal: str | None = ".",
    delimiter: str | None = None,
    notes: list[str] | None = None,
    shape: tuple[int, int] = (1, -1),
    dash_is_zero: bool = False,
) -> Floats:
    """The number in each cell, or NaN. `shape` is that of the table that the cells come from."""
    notes = [] if notes is None else notes
    if not len(cells):
        return np.empty(0)
    point = decimal == "." or (decimal is None and (delimiter == "," or _shows_point(cells[:1000])))
    if point and (plain := _plain_numbers(cells)) is not None:
        if decimal is None and (place := _step_to_a_thousand(cells, plain)) is not None:
            raise _doubt(refuse, place, cells[place].as_py())
        return plain
    bare, zeros = _without_missing(cells, notes, dash_is_zero)
    if _found(bare, r"[^-+\d.,]|-$").any():
        _check_suffixes(cells, refuse)
        bare = _without_units(_without_flags(bare, notes), refuse, notes, shape)
    fits = {mark: _fit(bare, mark) for mark in decimal or ".,"}
    mark = max(fits, key=lambda mark: fits[mark].sum())
    if not fits[mark].all():
        place = int(np.argmin(fits[mark]))
        problem = "is not a number: correct it, or leave the cell empty if the value is missing"
        if _fit(bare[place : place + 1], _OTHER_MARK[mark])[0]:
            problem = f"does not fit the decimal mark {mark!r}: correct it, or {flag('decimal')}"
        raise refuse(place, f"{cells[place].as_py()[:40]!r} {problem}")
    if decimal is None and fits["."].all() and fits[","].all():
        mark = _likelier_mark(bare, refuse, delimiter, notes)
    elif decimal is None and mark == ",":
        notes.append("numbers have a decimal comma")
    if decimal is None and (grouped := _found(bare, rf"^-?\d+[{_OTHER_MARK[mark]}]\d+$")).any():
        notes.append(f"the mark in {bare[int(grouped.argmax())]} is read as separating thousands")
    ungrouped = pc.replace_substring_regex(bare, f"{_SPACE}|[{_OTHER_MARK[mark]}]", "")
    values = pc.replace_substring(ungrouped, mark, ".").cast(pa.float64()).to_numpy()
    return np.where(zeros, 0.0, values)


def _larger(chunks: list[pa.Array]) -> list[pa.Array]:
    """Each chunk costs time in every step, and a wide table has thousands of small ones."""
    if len(chunks) < 500 or sum(chunk.get_total_buffer_size() for chunk in chunks) >= 2**31:
        return chunks
    return [pa.concat_arrays(chunks)]


def _plain_numbers(cells: Cells) -> Floats | None:
    missing = pc.is_in(cells, pa.array(["", "NA", "?"]))
    plain = pc.if_else(missing, None, cells) if pc.any(missing).as_py() else cells
    try:
        plain[:1000].cast(pa.float64())  # fails early: a failing cast is slow
        return plain.cast(pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None


def _step_to_a_thousand(cells: Cells, values: Floats) -> int | None:
    """The place of 1.020 in 950, 980, 1.020, where the point may well separate thousands."""
    if _shows_point(cells[:1000]):
        return None
    hundreds, small = (values >= 400) & (values < 1000), (values > 1) & (values < 2.5)
    hundreds[hundreds] = values[hundreds] % 1 == 0
    small &= values != 2
    steps = np.append(False, hundreds[:-1]) | np.append(hundreds[1:], False)
    if not (steps & small).any() or (values >= 1000).any() or _shows_point(cells):
        return None
    return int((steps & small).argmax())


def _without_missing(cells: Cells, notes: list[str], dash_is_zero: bool) -> tuple[Cells, Mask]:
    """Trimmed, in lower case, and null where no number is written; and which of those mean 0."""
    cells = pc.utf8_trim_whitespace(cells)
    lower = pc.utf8_lower(cells)
    marked = _found(lower, f"^({MISSING})$")
    dashes = _found(lower, f"^({DASH})$") if marked.any() else marked
    zeros = dashes & dash_is_zero
    if marks := pc.unique(cells.filter(marked & ~zeros)).to_pylist():
        notes.append(f"read as missing: {some([repr(mark[:10]) for mark in marks])}")
    if zeros.any():
        notes.append(f"dashes, read as zeros: {zeros.sum()}")
    elif dashes.any():
        notes.append(f"if a dash means 0, as in accounts, pass {flag('missing')} as zero")
    missing = pc.or_(pc.is_in(lower, pa.array(USUAL_MISSING)), marked)
    return pc.if_else(missing, None, lower), zeros


def _check_suffixes(cells: Cells, refuse: Refuse) -> None:
    """Refuse letters after a value that may give its sign or size, before flags are dropped."""
    if not _found(cells, r"[a-zA-Z][.)\]]?[\s\pZ]*$").any():
        return
    doubts = {
        rf"\pN[%)]?\pZ*[(\[]?({letters})[.)\]]?[\s\pZ]*$": meaning
        for letters, meaning in _SUFFIXES.items()
    }
    if _found(cells, "[£$€]").any():
        doubts[r"^[^£$€]*\d\pZ*[pc][\s\pZ]*$"] = "pence or cents"
    for pattern, meaning in doubts.items():
        if (found := _found(cells, pattern)).any():
            place = int(found.argmax())
            raise refuse(
                place,
                f"the letters in {cells[place].as_py()[:40]!r} may mean {meaning}: "
                "write plain numbers in one unit, with a minus before the negative ones",
            )


def _without_flags(cells: Cells, notes: list[str]) -> Cells:
    if _found(cells, "[０-９]").any():
        for wide, narrow in FULL_WIDTH.items():
            cells = pc.replace_substring(cells, chr(wide), chr(narrow))
    flagged = rf"([\d%])({FLAG})$"
    if not (found := _found(cells, flagged)).any():
        return cells
    example = cells[int(found.argmax())].as_py()
    notes.append(f"flags after a value, as in {example[:40]!r}, are passed over: {found.sum()}")
    return pc.replace_substring_regex(cells, flagged, r"\1")


def _without_units(cells: Cells, refuse: Refuse, notes: list[str], shape: tuple[int, int]) -> Cells:
    """With a leading minus, and without percent signs and one currency."""
    cells = pc.replace_substring_regex(cells, "[−–]", "-")
    cells = pc.replace_substring_regex(cells, r"^\((.+)\)$|^(.+)-$", r"-\1\2")
    if (priced := _found(cells, CURRENCY)).any():
        first = cells[int(priced.argmax()) :][:1]
        sign = pc.extract_regex(first, f"(?P<sign>{CURRENCY})")[0]["sign"].as_py()
        around = rf"^(-?)\Q{sign}\E{_SPACE}*(.+)|^(.+?){_SPACE}*\Q{sign}\E$"
        cells = pc.replace_substring_regex(cells, around, r"\1\2\3")
    if (percent := _found(cells, r"\d.*%$")).any():
        # 0.1 among percentages may mean 10%, so each column or else each row must be of one sort.
        with_sign = percent.reshape(shape)
        without = _found(cells, r"^[^%a-z]*[1-9][^%a-z]*$").reshape(shape)
        mixed = without & with_sign.any(axis=1, keepdims=True)
        if mixed.any() and (shape[0] == 1 or (without & with_sign.any(axis=0)).any()):
            raise refuse(int(mixed.argmax()), "other values have a % sign: give all or none one")
        notes.append("percentages are read as written: 10% is 10")
        cells = pc.replace_substring_regex(cells, f"{_SPACE}*%$", "")
    return cells


def _found(cells: Cells, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).fill_null(False).to_numpy()


def _fit(cells: Cells, mark: str) -> Mask:
    """Which cells are missing, or are numbers if this is the decimal mark."""
    grouped = rf"[1-9]\d{{0,2}}(({_SPACE}\d{{3}})+|([{_OTHER_MARK[mark]}]\d{{3}})+)"
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if mark == "." else ""
    digits = rf"(\d+|{grouped}{lakhs})([{mark}]\d*)?|[{mark}]\d+"
    pattern = rf"^[-+]?(({digits})(e[-+]?\d+)?|inf|infinity)$"
    return pc.match_substring_regex(cells, pattern).fill_null(True).to_numpy()


def _shows_point(cells: Cells) -> bool:
    """Whether some number has a point that cannot be a thousands separator."""
    return bool((_fit(cells, ".") & ~_fit(cells, ",")).any())


def _likelier_mark(cells: Cells, refuse: Refuse, delimiter: str | None, notes: list[str]) -> str:
    """Every mark is followed by three digits, so it may be a decimal mark or group thousands."""
    marked = pc.match_substring_regex(cells, "[.,]")
    if (place := pc.index(marked, True).as_py()) < 0:
        return "."
    example = cells[place].as_py()
    mark = "." if "." in example else ","
    if mark == "." and delimiter == ",":
        return mark
    # Semicolons separate the cells where the comma is the decimal mark.
    if pc.all(marked).as_py() and (mark == ",") == (delimiter == ";"):
        name = "point" if mark == "." else "comma"
        notes.append(f"the {name} in {example} is read as a decimal {name}; see {flag('decimal')}")
        return mark
    raise _doubt(refuse, place, example)


def _doubt(refuse: Refuse, place: int, example: str) -> InputError:
    return refuse(
        place,
        f"the mark in {example!r} may be a decimal mark or separate thousands: "
        f"pass {flag('decimal')} as '.' or ','",
    )
