"""The two kinds of column: text from a file, and values that have a type already."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fastss.data.cells.kinds import is_typed_number, text_of
from fastss.panel import Floats, Ints, Mask

Coded = tuple[Ints, pd.Index]  # a code of any width for each row, and the distinct cells


@dataclass(frozen=True, eq=False, slots=True)
class TextColumn:
    """The text stays in Arrow: a Python string for each cell would cost more than all the rest."""

    cells: pa.ChunkedArray  # of strings, plain or with a dictionary
    holds_only_numbers = False

    def __len__(self) -> int:
        return len(self.cells)

    def pick(self, rows: Iterable[int]) -> list[Any]:
        return [self.cells[row].as_py() for row in rows]

    def keep(self, rows: Mask | slice) -> "TextColumn":
        return TextColumn(self.cells[rows] if isinstance(rows, slice) else self.cells.filter(rows))

    def distinct(self) -> Coded:
        coded = self.cells.dictionary_encode().combine_chunks()
        return _used(coded.indices.to_numpy(), pd.Index(coded.dictionary.tolist(), dtype=object))

    def blank(self) -> Mask:
        masks = []
        for chunk in self.cells.chunks:
            coded = pa.types.is_dictionary(chunk.type)
            blank = pc.equal(pc.utf8_trim_whitespace(chunk.dictionary if coded else chunk), "")
            if blank.true_count:
                masks.append(np.asarray(blank.take(chunk.indices) if coded else blank))
            else:
                masks.append(np.zeros(len(chunk), dtype=bool))
        return np.concatenate(masks)

    def numbers_and_text(self) -> tuple[Floats | None, pa.ChunkedArray | None]:
        return None, self.cells


@dataclass(frozen=True, eq=False, slots=True)
class TypedColumn:
    """A column of a frame or a workbook."""

    cells: pd.Series

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def holds_only_numbers(self) -> bool:
        return self.cells.dtype.kind in "iuf"

    def pick(self, rows: Iterable[int]) -> list[Any]:
        return self.cells.array.take(np.fromiter(rows, np.intp)).tolist()

    def keep(self, rows: Mask | slice) -> "TypedColumn":
        return TypedColumn(self.cells.iloc[rows])

    def distinct(self) -> Coded:
        cells = self.cells
        if isinstance(cells.dtype, pd.CategoricalDtype):
            if not cells.hasnans:
                return _used(cells.array.codes, cells.cat.categories)
            cells = cells.astype(object)
        return pd.factorize(cells, use_na_sentinel=False)

    def blank(self) -> Mask:
        return np.array([not text_of(cell) for cell in self.cells.tolist()], dtype=bool)

    def numbers_and_text(self) -> tuple[Floats | None, pa.ChunkedArray | None]:
        """The cells that are numbers already, and the text of the others."""
        if self.cells.dtype.kind in "iufb":
            return self.cells.to_numpy(dtype=np.float64, na_value=np.nan), None
        if self.cells.dtype != object and pd.api.types.is_string_dtype(self.cells.dtype):
            text = pa.array(self.cells.array)
            return None, text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])
        cells = self.cells.to_numpy(dtype=object)
        is_number = np.array([is_typed_number(cell) for cell in cells], dtype=bool)
        is_text = ~is_number & ~pd.isna(cells)
        texts = [str(cell) if used else None for cell, used in zip(cells, is_text, strict=True)]
        numbers = np.where(is_number, cells, np.nan).astype(np.float64)
        return numbers, pa.chunked_array([texts], pa.string())


Column = TextColumn | TypedColumn


def _used(codes: Ints, cells: pd.Index) -> Coded:
    """Without the cells that no row holds."""
    used = np.zeros(len(cells), dtype=bool)
    used[codes] = True
    return (codes, cells) if used.all() else ((np.cumsum(used) - 1)[codes], cells[used])
