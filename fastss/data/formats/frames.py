"""Data frames of pandas, polars and Arrow, as a table."""

from typing import Any

import pandas as pd
import pyarrow as pa

from fastss.data.cells.columns import Column, TypedColumn
from fastss.data.cells.periods import are_years
from fastss.data.cells.table import Table
from fastss.errors import InputError


def is_frame(source: Any) -> bool:
    return isinstance(source, pd.Series) or _is_lazy(source) or hasattr(source, "columns")


def from_frame(source: Any, name: str = "data") -> Table:
    frame = _as_pandas(source)
    if frame.empty:
        raise InputError(f"{name} has no rows of data: pass a table with at least one value")
    headers = list(frame.columns)
    columns: list[Column] = [TypedColumn(column) for _, column in frame.items()]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        if index.name in headers:
            continue
        # An unnamed index of numbers only counts the rows, unless it holds years.
        if index.name is not None or index.dtype.kind not in "iu" or frame.index.nlevels > 1:
            headers.insert(0, "" if index.name is None else index.name)
        elif len(index) < 700 and are_years(list(map(str, index))):
            headers.insert(0, "")
        else:
            continue
        columns.insert(0, TypedColumn(pd.Series(index)))
    return Table(name, headers, columns, pd.RangeIndex(1, len(frame) + 1), typed=True)


def _is_lazy(source: Any) -> bool:
    return hasattr(type(source), "collect_schema") and hasattr(type(source), "collect")


def _as_pandas(source: Any) -> pd.DataFrame:
    if isinstance(source, pd.Series):
        return source.to_frame("y" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return source
    if _is_lazy(source):
        source = source.collect()
    if hasattr(source, "to_arrow"):
        source = source.to_arrow()
    if not isinstance(source, pa.Table):
        raise InputError(f"cannot read a {type(source).__name__}: pass a pandas or polars frame")
    return from_arrow(source)


def from_arrow(table: pa.Table) -> pd.DataFrame:
    """Text stays in Arrow: a Python string for each row would cost more than all the rest."""
    for at, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):  # older pyarrow refuses polars' unsigned codes
            signed = pa.dictionary(pa.int32(), field.type.value_type, field.type.ordered)
            table = table.set_column(at, field.name, table.column(at).cast(signed))
    text = {kind: pd.ArrowDtype(kind) for kind in (pa.string(), pa.large_string())}
    return table.to_pandas(date_as_object=False, types_mapper=text.get)
