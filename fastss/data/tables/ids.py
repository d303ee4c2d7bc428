"""Which columns name the series, and the names that they give."""

from collections import Counter
from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from fastss.data.cells.columns import Coded
from fastss.data.cells.kinds import text_of
from fastss.data.cells.table import Table, blank_cells, check_unique, filled_down, paired
from fastss.data.cells.words import ID_NAMES, TIME_NAMES, VALUE_NAMES
from fastss.data.options import flag
from fastss.data.tables.roles import holds_values, named
from fastss.panel import Ints


def id_columns(table: Table, free: list[int], times: list[int]) -> list[int]:
    """The id column of a table that has a row for each value, if there is one."""
    found = named(table, free, ID_NAMES)
    if not found:
        texts = [at for at in free if table.kinds[at] == "text"]
        texts = [at for at in texts if not named(table, [at], VALUE_NAMES + TIME_NAMES)]
        found = [at for at in texts if not _is_remark(table, at, times)]
        if len(found) > 1 and times:
            found = _one_for_all(table, found, times) or found
    if len(found) > 1:
        found = [at for at in found if _count(table, [at]) > 1] or found[:1]
    if len(found) > 1:
        raise table.error(
            f"the ids may be in {table.labels(found)}: pass {flag('id_col')} as one of them, "
            "or as several joined by commas"
        )
    return found


def naming_columns(table: Table, labels: list[int], beside: int | None = None) -> list[int]:
    """As few of these columns as tell the rows apart, `beside` one that dates them."""
    usual = named(table, labels, ID_NAMES)
    texts = [at for at in labels if table.kinds[at] == "text"]
    ranked = [at for at in dict.fromkeys(usual + texts + labels) if table.kinds[at] != "empty"]
    ranked = ranked or usual or labels[:1]
    dating = [] if beside is None else [beside]
    for column in ranked:
        # A rank or a weight tells the rows apart by accident.
        is_name = column in usual + texts or not texts
        complete = beside is not None or not blank_cells(table.distinct(column)[1]).any()
        if is_name and complete and _count(table, [*dating, column]) == len(table.rows):
            return [column]
    kept: list[int] = []
    for column in ranked:
        if _count(table, [*dating, *kept, column]) > _count(table, dating + kept):
            kept.append(column)
    return sorted(kept) or ranked[:1]


def read_ids(
    table: Table,
    columns: list[int],
    only_id: Any = None,
    outer_filled_down: bool = False,
    beside_times: bool = False,
) -> tuple[Ints, list[Any]]:
    """Each row's series, and their ids. Without columns all rows are the series `only_id`.

    Several columns give ids such as 3/soap. In a report, a label may be written only once for the
    rows that a later column, or a time beside it, tells apart.
    """
    if not columns:
        return np.zeros(len(table.rows), dtype=np.int64), [only_id]
    parts: list[Coded] = []
    for column in columns:
        codes, cells = table.distinct(column)
        is_outer = beside_times or column != columns[-1]
        if outer_filled_down and is_outer:
            codes, cells = filled_down((codes, cells))
        may_be_blank = outer_filled_down and len(columns) > 1  # as beside a subtotal
        empty = np.asarray(cells.isna() if table.typed else cells == "")
        if empty.any() and not may_be_blank:
            row = int((codes == empty.argmax()).argmax())
            raise table.cell_error(row, column, "the id is empty: fill it in, or delete the row")
        parts.append((codes, cells))
    codes, cells = parts[0]
    for part in parts[1:]:
        codes, pairs = paired((codes, cells), part)
        joined = ["/".join(str(cell) for cell in pair if text_of(cell)) for pair in pairs]
        check_unique(table.name, joined)
        cells = pd.Index(joined, dtype=object)
    return codes, cells.to_numpy(dtype=object).tolist()


def note_lookalikes(ids: list[str], notes: list[str]) -> None:
    """One mistyped cell would split a series in two."""
    plain = [normalize("NFKC", name).casefold().rstrip(".") for name in ids]
    if len(set(plain)) < len(ids):
        twin = Counter(plain).most_common(1)[0][0]
        first, second, *_ = (name for name, its in zip(ids, plain, strict=True) if its == twin)
        notes.append(f"the ids {first!r} and {second!r} look alike, but are read as two series")


def _count(table: Table, columns: Sequence[int]) -> int:
    """How many different rows these columns have. An empty cell repeats the one above."""
    codes, count = np.zeros(len(table.rows), np.int64), 1
    for column in columns:
        own, cells = filled_down(table.distinct(column))
        codes, distinct = pd.factorize(codes * len(cells) + own)
        count = len(distinct)
    return count


def _one_for_all(table: Table, texts: list[int], times: list[int]) -> list[int]:
    """Of a name, its code and its region, the name: it has each time once, in the fewest series."""
    complete = [at for at in texts if not blank_cells(table.distinct(at)[1]).any()]
    enough = [at for at in complete if _count(table, [*times, at]) == len(table.rows)]
    return sorted(enough, key=lambda at: _count(table, [at]))[:1]


def _is_remark(table: Table, column: int, times: list[int]) -> bool:
    """Whether a column of text names no series.

    Where no time is repeated it names some only if each name fills one run of rows, beside one
    column of numbers.
    """
    if not times:
        return False
    moments = len(table.distinct(times[0])[1]) if len(times) == 1 else _count(table, times)
    if moments < len(table.rows):
        return False
    numbers = [at for at, kind in enumerate(table.kinds) if kind == "number" and at not in times]
    if len(numbers) > 1 or holds_values(table, column):
        return True
    codes, cells = table.distinct(column)
    runs = 1 + int(np.count_nonzero(np.diff(codes)))
    return runs > len(cells) or 2 * runs > len(codes) or not all(map(text_of, cells))
