"""Where the table lies on a sheet, among its titles, units and footnotes.

A record is a row whose cells look like those under and over it. The header is the best row of
names above the first record, and the notes are what follows the last.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress, zip_longest
from typing import Any
from unicodedata import normalize

from fastss.data.cells.kinds import (
    Kind,
    commonest,
    counts_up,
    has_digit,
    is_faulty_value,
    kind_of,
    text_of,
)
from fastss.data.cells.periods import are_numbered_times, are_years, part_of, year_of
from fastss.data.cells.words import DATE_NAMES, ID_NAMES, KNOWN_NAMES, NOTE_WORDS, key

SAMPLE_ROWS = 100  # looked at, from each end of the sheet
SAMPLE_COLUMNS = 60

Row = Sequence[Any]


@dataclass(frozen=True)
class Outline:
    names: list[str] | None  # of the columns, if there is a header
    start: int  # the first row of data, counted from 0
    skipped: list[int]  # the rows above it that are neither header nor empty
    body: list[Kind]  # what the first columns hold


def find_outline(rows: Sequence[Row]) -> Outline:
    """The header and the start of the data, from a sheet's first rows."""
    top = _Top(rows)
    if not top.used:
        return Outline(None, 0, [], top.body)
    first = next(filter(top.is_record, range(len(rows))), len(rows))
    above = [at for at in range(first) if top.may_be_header(at)]
    if above:
        header_rows, names = _header(rows, top, max(above, key=top.rank), first)
        start = max(header_rows) + 1
        while start < first < len(rows) and top.describes_columns(start):
            if top.filled[start] == [top.corner(start)] and key(top.corner(start)) in DATE_NAMES:
                names[top.used[0]] = top.corner(start)  # pandas names its index in a row of its own
            start += 1
    else:
        header_rows, names = [], None
        start = next((at for at, kinds in enumerate(top.kinds) if {*kinds} - {"text", "empty"}), 0)
    skipped = [at for at in range(start) if at not in header_rows and any(map(text_of, rows[at]))]
    return Outline(names, start, skipped, top.body)


def count_notes(rows: Sequence[Row], outline: Outline) -> int:
    """How many of a sheet's last rows are footnotes or empty."""
    used = [at for at, kind in enumerate(outline.body) if kind != "empty"]
    count = 0
    for back, whole_row in enumerate(reversed(rows), 1):
        row = whole_row[:SAMPLE_COLUMNS]
        if not any(map(text_of, whole_row)):
            count = back if len(used) > 1 or count else 0  # a lone column may end in a gap
            continue
        if any(map(text_of, whole_row[len(row) :])):
            break
        if _is_note(row, outline.body, used):
            count = back if count == back - 1 else count
        elif len(used) < 2 or {*map(kind_of, row)} - {"text", "empty"}:
            break
        # Other rows of words, such as a legend, are notes if an empty row sets them off.
    return count


def _is_note(row: Row, body: list[Kind], used: list[int]) -> bool:
    cells = [text_of(cell) for cell in row if text_of(cell)]
    if not cells or not used:
        return False
    kinds = [kind_of(cell) for cell in row]
    fitting = sum(
        kind == usual != "text" and kind != "empty"
        for kind, usual in zip(kinds, body, strict=False)
    )
    opening = key(re.split(r"[\s:(]", cells[0])[0])
    announced = opening in NOTE_WORDS or not opening or ": " in cells[0] or cells[0].endswith(":")
    if len(used) == 1:
        return announced and _is_wording(cells[0])
    if fitting:  # such as: Source: Harbour Board, 2024
        return announced and ":" in cells[0] and fitting == 1 and len(cells) < len(used) - 1
    if body[used[0]] != "text" and _is_wording(cells[0]) and part_of(cells[0]) is None:
        return announced or len(cells) < len(used) or body[used[0]] == "date"
    return _is_wording(cells[0]) and (announced or len(cells) == 1 or 2 * len(cells) < len(used))


def _is_wording(text: str) -> bool:
    """Whether this is a word or an ornament, and not a value, not even a faulty one."""
    return (kind_of(text) == "text" and not is_faulty_value(text)) or (
        kind_of(text) == "empty" and (len(text) > 4 or text == ":") and not text[0].isalpha()
    )


class _Top:
    """The first rows of a sheet, with the kind of each cell and of each column."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.texts = [[text_of(cell) for cell in row[:SAMPLE_COLUMNS]] for row in rows]
        self.filled = [list(filter(None, row)) for row in self.texts]
        self.kinds = [[kind_of(cell) for cell in row[:SAMPLE_COLUMNS]] for row in rows]
        self.body = _body_kinds(self.kinds)
        self.used = [at for at, kind in enumerate(self.body) if kind != "empty"]

    def corner(self, row: int) -> str:
        """The row's cell in the table's first column."""
        return "".join(self.texts[row][self.used[0] :][:1])

    def pairs(self, row: int) -> set[tuple[Kind, Kind]]:
        """The kind of each cell with that of its column. A year among dates is a date."""
        cells = zip(self.texts[row], self.kinds[row], self.body, strict=False)
        return {
            ("date" if usual == "date" and year_of(text) else kind, usual)
            for text, kind, usual in cells
        }

    def is_record(self, row: int) -> bool:
        pairs = self.pairs(row)
        fits = all(kind in (usual, "empty") or usual == "text" for kind, usual in pairs)
        if not fits or ("number", "number") not in pairs:
            return False
        if len(self.used) == 1 or ("date", "date") in pairs:
            return True
        # A row of numbers may be the header: country,2019,2020,2021 or id,1,2,3.
        numbers = [
            text
            for text, kind in zip(self.texts[row], self.kinds[row], strict=True)
            if kind == "number"
        ]
        if are_numbered_times(numbers) and (len(numbers) > 2 or self.corner(row) != numbers[0]):
            return any(len({*above[1:]}) >= len(numbers) for above in self.filled[:row])
        if any(len(above) >= len(self.filled[row]) - 1 > 0 for above in self.filled[:row]):
            return True
        if len(numbers) > 5 and numbers[0] == "1" and counts_up(numbers):
            return row + 1 == len(self.texts)
        return key(self.corner(row)) not in KNOWN_NAMES | {""} and not are_years(numbers[1:])

    def may_be_header(self, row: int) -> bool:
        # The first column's name is often left out, and a title fills that column alone.
        named = any(self.texts[row][self.used[0] + (len(self.used) > 1) :])
        return named and ("date", "date") not in self.pairs(row)

    def rank(self, row: int) -> tuple[int, ...]:
        """A header has the most names, then usual ones; it follows titles, which are wordier."""
        names = set(self.texts[row][self.used[0] + (len(self.used) > 1) :]) - {""}
        keys = [key(text) for text in self.filled[row]]
        if self.body[self.used[0]] == "date" and key(self.corner(row)) in ID_NAMES[1]:
            keys = []  # a row "Series ID" describes the columns: it does not name the dates
        text = "".join(self.filled[row])
        return (
            not text.startswith("#") or len(self.filled[row][0]) == 1,
            len(names),
            sum(name in KNOWN_NAMES for name in keys),
            sum(not above for above in self.filled[:row]),
            len(self.used) == 1 and text.isidentifier(),
        )

    def describes_columns(self, row: int) -> bool:
        """Whether a row under the header holds units or the like, and no observation."""
        if len(self.used) == 1:
            return False
        kinds = {kind for kind, _ in self.pairs(row)}
        if not self.filled[row] or self._is_timeless(row):
            return True
        if not self.corner(row) and self.body[self.used[0]] != "number":
            return "number" not in kinds and "date" not in kinds
        return kinds <= {"text", "empty"} and ("text", "number") in self.pairs(row)

    def _is_timeless(self, row: int) -> bool:
        """The times run down the first column, and this row has a word there."""
        corner = self.corner(row)
        if not corner or has_digit(corner) or part_of(corner):
            return False
        timed = self.body[self.used[0]] == "date"
        return timed or year_of(self.corner(len(self.texts) // 2 + row // 2)) is not None


def _body_kinds(rows: list[list[Kind]]) -> list[Kind]:
    """Many lines of notes must not outvote the data, so rows with numbers have the first say."""
    numeric = ["number" in kinds for kinds in rows]
    body: list[Kind] = []
    for column in zip_longest(*rows, fillvalue="empty"):
        kind = commonest(compress(column, numeric))
        if kind == "empty" and any(numeric) and column.count("date") == 1:
            kind = "number"  # a period in the header that has no values yet
        body.append(commonest(column) if kind == "empty" else kind)
    return body


def _header(rows: Sequence[Row], top: _Top, best: int, first: int) -> tuple[list[int], list[str]]:
    """The header's rows and its names. Where names repeat or span, a second row completes them."""
    names = _names(rows[best])
    under = [at for at in top.used[1:] if top.body[at] == "number"]
    own = [names[at] if at < len(names) else "" for at in under]
    if len(set(own)) == len(own) and (all(own) or len(own) < 3):
        return [best], names
    for other in (best + 1, best - 1):
        if not 0 <= other < first or not top.may_be_header(other):
            continue
        upper, lower = (_names(rows[at]) for at in sorted((best, other)))
        joined, span = [], ""
        for at, (above, below) in enumerate(zip_longest(upper, lower, fillvalue="")):
            span = above or span
            joined.append(f"{span} {below}".strip() if at >= under[0] and below else below or above)
        if len({joined[at] for at in under if at < len(joined)}) == len(under):
            return [best, other], joined
    return [best], names


def _names(row: Row) -> list[str]:
    return [normalize("NFC", text_of(cell)) for cell in row]
