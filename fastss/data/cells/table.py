"""A table from any source: named columns whose cells are not yet interpreted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import KNOWN_NAMES, Kind, are_years, commonest, key, kind_of, text_of
from fastss.errors import InputError
from fastss.panel import Ints, Mask

SAMPLE_ROWS = 100


@dataclass(eq=False)
class Table:
    name: str
    headers: list[Any]
    columns: list[pd.Series]
    rows: pd.Index  # each row's number, as the user's spreadsheet shows it
    typed: bool = False  # a frame or Parquet: its ids keep their own values
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def kinds(self) -> list[Kind]:
        sample = 25 if len(self.columns) < 200 else 3
        return [_column_kind(column, sample) for column in self.columns]

    def label(self, column: int) -> str:
        return text_of(self.headers[column]) or f"column {column + 1}"

    def labels(self, columns: Sequence[int]) -> str:
        shown = ", ".join(repr(self.label(column)) for column in columns[:6])
        return shown + (f" and {len(columns) - 6} more" if len(columns) > 6 else "")

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def cell_error(self, row: int, column: int, message: str) -> InputError:
        return self.error(f"row {self.rows[row]}, column {self.label(column)!r}: {message}")

    def keep(self, rows: Mask | slice) -> None:
        self.columns = [column.iloc[rows] for column in self.columns]
        self.rows = self.rows[rows]

    def distinct(self, column: int) -> tuple[Ints, pd.Index]:
        """A column as codes, of any width, into its distinct cells: each is looked at once."""
        try:
            codes, cells = _factorized(self.columns[column])
        except (TypeError, NotImplementedError):
            raise self.error(f"column {self.label(column)!r} must hold one value a cell") from None
        if self.typed:
            return codes, cells
        written = cells.to_numpy(dtype=object).tolist()
        texts = [normalize("NFC", text_of(cell)) for cell in written]
        cells = pd.Index(texts, dtype=object)
        if texts != written:  # tidying may have made some equal
            merged, cells = pd.factorize(cells)
            codes = merged[codes]
        return codes, cells


def check_unique(name: str, ids: Sequence[Any]) -> None:
    if len(set(ids)) < len(ids):
        repeated = Counter(ids).most_common(1)[0][0]
        raise InputError(
            f"{name}: more than one series is named {repeated!r}: rename or delete one"
        )


def find_header(sample: list[list[Any]]) -> tuple[int | None, int]:
    """The header's place among a sheet's first rows, if it has one, and where the data start."""
    kinds: list[list[Kind]] = [[kind_of(cell) for cell in row] for row in sample]
    body = [commonest(column) for column in zip_longest(*kinds, fillvalue="empty")]
    used = [at for at, kind in enumerate(body) if kind != "empty"]
    if not used:
        return None, 0
    filled = [[text_of(cell) for cell in row if text_of(cell)] for row in sample]
    known = [sum(key(cell) in KNOWN_NAMES for cell in row) for row in filled]
    pairs = [set(zip(row, body, strict=False)) for row in kinds]

    def is_record(at: int) -> bool:
        fits = all(kind == usual or kind == "empty" or usual == "text" for kind, usual in pairs[at])
        if not fits or ("number", "number") not in pairs[at]:
            return False
        if at and any(len(row) >= len(filled[at]) - 1 > 0 for row in filled[:at]):
            return True
        # The top row may be a header of numbers: id,1,2,3 or country,2019,2020,2021.
        corner = text_of(sample[at][used[0]]) if used[0] < len(sample[at]) else ""
        return not (key(corner) in KNOWN_NAMES | {""} or are_years(filled[at][1:])) or not used[1:]

    def rank(at: int) -> tuple[int, ...]:
        """A header has the most names, then usual ones; it follows titles, which are wordier."""
        # The first column's name is often left out, and a title fills that column alone.
        names = sum(bool(text_of(cell)) for cell in sample[at][used[0] + bool(used[1:]) :])
        text = "".join(filled[at])
        one_word = not used[1:] and text.isidentifier()
        return names, known[at], text[:1] != "#", sum(not row for row in filled[:at]), one_word

    first = next(filter(is_record, range(len(sample))), len(sample))
    above = [at for at in range(first) if ("date", "date") not in pairs[at] and rank(at)[0]]
    if not above:
        return None, next((at for at, row in enumerate(kinds) if {*row} - {"text", "empty"}), 0)
    header = max(above, key=rank)
    below = pairs[header + 1] if header + 1 < first < len(sample) else set()
    units = ("text", "number") in below and {kind for kind, _ in below} <= {"text", "empty"}
    return header, header + 1 + (units and len(used) > 1)


def from_sheet(
    name: str, sample: list[list[Any]], header: int | None, start: int, columns: list[pd.Series]
) -> Table:
    """The table in these columns, which hold a sheet's rows from `start` on."""
    names = [] if header is None else [normalize("NFC", text_of(cell)) for cell in sample[header]]
    names += [""] * (len(columns) - len(names))
    used = [at for at, column in enumerate(columns) if names[at] or not _all_blank(column)]
    if not used or _all_blank(*columns):
        raise InputError(f"{name} has no rows of data: check that it is the right file")
    rows = pd.RangeIndex(start + 1, start + 1 + len(columns[0]))
    table = Table(name, [names[at] for at in used], [columns[at] for at in used], rows)
    skipped = [at + 1 for at in range(start) if at != header and any(map(text_of, sample[at]))]
    if (blank := _blank_rows(table.columns)).any():
        table.keep(~blank)
    if footnotes := _footnotes(table):
        skipped += list(table.rows[-footnotes:])
        table.keep(slice(-footnotes))
    if header is None:
        table.notes.append("no header: the first row is read as data")
    if skipped:
        table.notes.append(f"skipped as titles or remarks: row {', '.join(map(str, skipped))}")
    return table


def _factorized(column: pd.Series) -> tuple[Ints, pd.Index]:
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return pd.factorize(column, use_na_sentinel=False)
    codes, cells = column.array.codes, column.cat.categories
    used = np.zeros(len(cells) + 1, dtype=bool)
    used[codes] = True  # the code of a missing cell is -1
    if used[-1]:
        return pd.factorize(column.astype(object), use_na_sentinel=False)
    return (codes, cells) if used[:-1].all() else ((np.cumsum(used) - 1)[codes], cells[used[:-1]])


def _footnotes(table: Table) -> int:
    """How many rows at the end are lone remarks, set off from the data by an empty row."""
    count = 0
    for back in range(1, min(len(table.rows), 20)):
        cells = (column.iloc[-back] for column in table.columns)
        if kind_of(next(cells)) != "text" or any(map(text_of, cells)):
            break
        if table.rows[-back] - table.rows[-back - 1] > 1:
            count = back
    return count if len(table.columns) > 1 else 0


def _blank_rows(columns: Sequence[pd.Series]) -> Mask:
    blank = np.ones(len(columns[0]), dtype=bool)
    for column in columns:
        cells = column if blank.all() else column.iloc[blank]
        if isinstance(cells.dtype, pd.CategoricalDtype):
            found = np.asarray(cells.cat.categories.str.strip() == "")
            found = found[cells.array.codes] if found.any() else np.zeros(len(cells), dtype=bool)
        else:
            texts = cells.map(text_of) if cells.dtype == object else cells.str.strip()
            found = (texts == "").to_numpy(dtype=bool, na_value=True)
        blank[blank] = found
        if not blank.any():
            break
    return blank


def _all_blank(*columns: pd.Series) -> bool:
    top = (text_of(cell) for column in columns for cell in column.iloc[:3])
    return not any(top) and bool(_blank_rows(columns).all())


def _column_kind(column: pd.Series, sample: int) -> Kind:
    if column.dtype.kind in "iuf":
        return "number"
    kind = commonest(map(kind_of, column.array[:: len(column) // sample + 1].tolist()))
    if kind == "empty":
        kind = commonest(map(kind_of, column.drop_duplicates().iloc[:SAMPLE_ROWS].tolist()))
    return kind
