"""A user's own data, from a file, a frame, a mapping or an array."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.columns import TypedColumn
from fastss.data.cells.numbers import read_numbers
from fastss.data.cells.table import Table
from fastss.data.cells.words import ID_NAMES, TIME_NAMES
from fastss.data.competitions.listing import PACKED
from fastss.data.dataset import Dataset
from fastss.data.formats.frames import from_frame, is_frame
from fastss.data.formats.known import open_file
from fastss.data.formats.records import Records
from fastss.data.options import ReadOptions
from fastss.data.tables.layouts.known import to_dataset
from fastss.data.tables.roles import chosen, named
from fastss.data.tables.times import read_times
from fastss.data.time.timeline import from_records, undated
from fastss.errors import InputError
from fastss.panel import Panel


def read(source: Any, **options: Any) -> Dataset:
    """The series in `source`. The options are the fields of `ReadOptions`."""
    settings = ReadOptions.from_keywords(options)
    if isinstance(source, str | os.PathLike):
        path = _path(source)
        name = Path(path.stem).stem if path.suffix.lower() in PACKED else path.stem
        opened = open_file(path, settings)
        if isinstance(opened, Records):
            return replace(from_records(opened, settings), name=name)
        return replace(to_dataset(opened, settings), name=name)
    if is_frame(source):
        return to_dataset(from_frame(source), settings)
    if isinstance(source, Mapping):
        return _read_mapping(source, settings)
    if not hasattr(source, "__len__") or isinstance(source, bytes | set):
        raise InputError(
            f"cannot read a {type(source).__name__}: "
            "pass a path, a data frame, a mapping of ids to arrays, or one array"
        )
    return _read_mapping({"y": source}, settings)


def read_frame(
    source: Any, labels: Callable[[Table], list[int]] = lambda table: [], **options: Any
) -> pd.DataFrame:
    """Any table file or frame, in the dialects that `read` takes, whatever its layout.

    Columns of numbers are float64. The id and time columns (those given as options, and those
    with the usual names), those that `labels` picks, and all others are text from a text file or
    workbook, and keep their own values from a frame or Parquet. The index holds the row numbers
    that the user sees.
    """
    settings = ReadOptions.from_keywords(options)
    if isinstance(source, str | os.PathLike):
        table = open_file(_path(source), replace(settings, layout="wide"))
    elif is_frame(source):
        table = from_frame(source)
    else:
        raise InputError(f"cannot read a {type(source).__name__}: pass a path or a data frame")
    if not isinstance(table, Table):
        raise InputError(f"{table.name} is not a table: pass a CSV, Excel or Parquet file")
    every = range(len(table.columns))
    keys = chosen(table, "id_col", settings.id_col) + chosen(table, "time_col", settings.time_col)
    keys += named(table, every, [set().union(*ID_NAMES, *TIME_NAMES)]) + labels(table)
    numeric = [at for at in every if at not in keys and table.kinds[at] in ("number", "empty")]
    columns = dict(zip(numeric, read_numbers(table, numeric, settings), strict=True))
    for at in set(every) - set(numeric):
        codes, cells = table.distinct(at)
        columns[at] = cells.take(codes).array
    frame = pd.DataFrame({at: columns[at] for at in every}, index=table.rows)
    frame.columns = [table.label(at) for at in every]
    frame.attrs = {"name": table.name, "notes": tuple(table.notes)}
    return frame


def parse_times(column: pd.Series, **options: Any) -> pd.Index:
    """A column of `read_frame` as the stamps that `read` would give it, one for each row."""
    column = column if isinstance(column, pd.Series) else pd.Series(column)
    header = "time" if column.name is None else column.name
    name = column.attrs.get("name", "data")
    table = Table(name, [header], [TypedColumn(column)], column.index, typed=True)
    codes, stamps = read_times(table, [0], ReadOptions.from_keywords(options))
    return stamps[codes]


def _path(source: str | os.PathLike[str]) -> Path:
    return Path(os.path.expanduser(source))  # noqa: PTH111 (Path's own raises for ~nobody)


def _read_mapping(series: Mapping[Any, Any], options: ReadOptions) -> Dataset:
    panel = Panel.from_series(series.values(), list(series))
    if not panel.values.size:
        raise InputError("the data hold no values: pass at least one series")
    indexes = [y.index for y in series.values() if isinstance(y, pd.Series)]
    indexes = [at for at in indexes if isinstance(at, pd.DatetimeIndex | pd.PeriodIndex)]
    if len(indexes) < len(panel) or not panel.lengths.all():
        return undated("data", panel, options)
    ids = pd.Series(np.repeat(panel.ids, panel.lengths), dtype=object)
    frame = pd.DataFrame(
        {"unique_id": ids, "ds": indexes[0].append(indexes[1:]), "y": panel.values}
    )
    return to_dataset(from_frame(frame), options)
