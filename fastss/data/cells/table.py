"""A table from any source: named columns whose cells are not yet interpreted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from fastss.data.cells.columns import Coded, Column
from fastss.data.cells.kinds import Kind, commonest, kind_of, text_of
from fastss.data.cells.words import key
from fastss.errors import InputError
from fastss.panel import Ints, Mask

_MANY_COLUMNS = 200  # of so many, a first cell that is a number settles a column's kind


@dataclass(eq=False)
class Table:
    name: str
    headers: list[Any]
    columns: list[Column]
    rows: pd.Index  # each row's number, as the user's spreadsheet shows it
    typed: bool = False  # a frame or Parquet: its ids keep their own values
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    _coded: dict[int, Coded] = field(default_factory=dict, init=False)

    @cached_property
    def names(self) -> list[str]:
        """The headers as text."""
        return list(map(text_of, self.headers))

    @cached_property
    def keys(self) -> list[str]:
        """The headers as they are compared with the usual names."""
        return list(map(key, self.headers))

    @cached_property
    def kinds(self) -> list[Kind]:
        """What most cells of each column look like."""
        return [self._kind(column) for column in range(len(self.columns))]

    def top(self, column: int, count: int = 50) -> list[str]:
        """The text of a column's first cells."""
        return list(map(text_of, self.columns[column].pick(range(min(count, len(self.rows))))))

    def cell(self, row: int, column: int) -> Any:
        return self.columns[column].pick([row])[0]

    def distinct(self, column: int) -> Coded:
        """A column as codes into its distinct cells, so that each is looked at once."""
        if column not in self._coded:
            try:
                coded = self.columns[column].distinct()
            except (TypeError, NotImplementedError):
                label = self.label(column)
                raise self.error(f"column {label!r} must hold one value a cell") from None
            self._coded[column] = coded if self.typed else _tidied(coded)
        return self._coded[column]

    def keep(self, rows: Mask | slice) -> None:
        self.columns = [column.keep(rows) for column in self.columns]
        self.rows = self.rows[rows]
        self._coded.clear()

    def skip(self, rows: Mask, reason: str) -> None:
        """Leave these rows out, and say so."""
        if rows.all():
            raise self.error(f"no row is left after those {reason}: check the file")
        if rows.any():
            self.notes.append(f"skipped {reason}: row {some(self.rows[rows])}")
            count = len(rows) - int(rows.sum())
            self.keep(~rows if rows[:count].any() else slice(count))

    def release(self) -> None:
        """Free the cells, which are the larger part of the memory, once they have been read."""
        self.columns = []
        self._coded.clear()

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def labels(self, columns: Sequence[int]) -> str:
        return some([repr(self.label(column)) for column in columns])

    def error(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def cell_error(self, row: int, column: int, message: str) -> InputError:
        return self.error(f"row {self.rows[row]}, column {self.label(column)!r}: {message}")

    def _kind(self, column: int) -> Kind:
        cells = self.columns[column]
        if cells.holds_only_numbers:
            return "number"
        many = len(self.columns) > _MANY_COLUMNS
        if many and kind_of(self.cell(0, column)) == "number":
            return "number"
        stride = len(cells) // (3 if many else 25) + 1
        kind = commonest(map(kind_of, cells.pick(range(len(cells) - 1, -1, -stride))))
        if kind == "empty":
            kind = commonest(map(kind_of, self.distinct(column)[1][:100]))
        return kind


def some(items: Sequence[Any], most: int = 6) -> str:
    """The first few items, for a message."""
    shown = ", ".join(map(str, items[:most]))
    return shown + (f" and {len(items) - most} more" if len(items) > most else "")


def check_unique(name: str, ids: Sequence[Any]) -> None:
    if len(set(ids)) < len(ids):
        repeated = Counter(ids).most_common(1)[0][0]
        raise InputError(
            f"{name}: more than one series is named {repeated!r}: rename or delete one"
        )


def filled_down(coded: Coded) -> Coded:
    """A label that is written once, or merged, stands for the empty cells under it."""
    codes, cells = coded
    blank = blank_cells(cells)
    if not blank.any() or blank[codes[0]]:
        return coded
    written = np.maximum.accumulate(np.where(blank[codes], 0, np.arange(len(codes))))
    return (np.cumsum(~blank) - 1)[codes[written]], cells[~blank]


def paired(first: Coded, second: Coded) -> tuple[Ints, list[tuple[Any, Any]]]:
    """Two coded columns as codes into their distinct pairs of cells."""
    codes, pairs = pd.factorize(first[0].astype(np.int64) * len(second[1]) + second[0])
    left, right = np.divmod(pairs, len(second[1]))
    return codes, list(zip(first[1][left], second[1][right], strict=True))


def blank_cells(cells: pd.Index) -> Mask:
    if cells.dtype.kind not in "OU":
        return np.asarray(cells.isna())
    return np.asarray(cells.isna()) | (cells.to_numpy(dtype=object, na_value=None) == "")


def _tidied(coded: Coded) -> Coded:
    codes, cells = coded
    written = cells.to_numpy(dtype=object).tolist()
    texts = [normalize("NFC", text_of(cell)) for cell in written]
    if texts == written:
        return codes, pd.Index(texts, dtype=object)
    merged, cells = pd.factorize(pd.Index(texts, dtype=object))  # tidying may make some equal
    return merged[codes], cells
