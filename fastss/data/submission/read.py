"""A table of forecasts that were made elsewhere, in either of its layouts.

long:  unique_id, horizon or ds, MODEL, ... and perhaps cutoff, MODEL-lo-95, MODEL-q0.1
       or, as a run gives it, with the columns model and forecast in place of MODEL
rows:  id, F1, F2, ... (or h1, h2, ...), with a column `method` if there are several models
"""

import logging
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import text_of
from fastss.data.cells.table import Table
from fastss.data.cells.words import ID_NAMES, TIME_NAMES, key
from fastss.data.read import parse_times, read_frame
from fastss.data.submission.headings import NO_MODEL, respelled
from fastss.data.tables.roles import named
from fastss.errors import InputError
from fastss.panel import Floats
from fastss.quantiles import (
    QuantileColumn,
    checked_levels,
    checked_quantiles,
    quantile_column,
    quantile_name,
    tails,
)

Columns = dict[float | None, Floats]  # by probability; None has the forecasts themselves

_STEP_NAMES = ({"horizon", "h", "step"},)
_METHOD_NAMES = ({"method", "model"},)
_STEP = re.compile(r"[fh]?(\d+)", re.IGNORECASE)
_log = logging.getLogger("fastss")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Forecast i of each model is for the series `ids[i]`, at the step or time `when[i]`."""

    ids: pd.Categorical  # of text
    when: pd.Index
    dated: bool
    models: dict[str, Columns]
    cutoffs: pd.Index | None = None  # the time of each forecast's last training value
    actual: Floats | None = None  # the table's own column y, which is checked and never scored


@dataclass(frozen=True, eq=False)
class Submission:
    name: str
    sheets: list[Sheet]
    levels: tuple[float, ...]
    quantiles: tuple[float, ...]


def read_submission(source: Any, level: Any, quantiles: Any, **time_options: Any) -> Submission:
    """`level` and `quantiles` choose among those of the table. By default all are taken."""
    name = Path(source).name if isinstance(source, str | os.PathLike) else "forecasts"
    levels, probabilities = checked_levels(level), checked_quantiles(quantiles)
    frame = read_frame(source, _label_columns)
    # The bounds of a run's lone level are lo and hi, and its frame of forecasts knows which it is.
    lone = getattr(source, "attrs", {}).get("level", levels[0] if len(levels) == 1 else None)
    try:
        frame = _with_our_headings(frame, lone)
        if (ids := _pop(frame, ID_NAMES)) is None:
            raise InputError("no column names the series: call it unique_id or id")
        spread = {heading: found for heading in frame if (found := quantile_column(heading))}
        levels, probabilities = _chosen(list(spread.values()), levels, probabilities)
        cutoffs = _cutoffs(frame, time_options)
        steps, times = _pop(frame, _STEP_NAMES), _pop(frame, TIME_NAMES)
        if steps is not None or times is not None:
            dated = steps is None
            when = parse_times(times, **time_options) if dated else pd.Index(_numbers(steps))
            actual = _numbers(frame["y"]) if "y" in frame and frame["y"].dtype.kind == "f" else None
            methods = _methods(frame)
            sheet = Sheet(_texts(ids), when, dated, _models(frame, spread), cutoffs, actual)
            sheets = [sheet] if methods is None else _by_method(sheet, methods)
        else:
            sheets = _rows(frame, _texts(ids), re.sub(r"(\.[a-z]\w*)+$", "", name) or name)
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None
    return Submission(name, sheets, levels, probabilities)


def _label_columns(table: Table) -> list[int]:
    """The column that names each row's model, even by a number such as M4's 118 or 036.

    In a long table, numbers under `model` may instead be the forecasts of a model of that name.
    """
    every = range(len(table.columns))
    found = named(table, every, _METHOD_NAMES)
    if not found or not named(table, every, (*_STEP_NAMES, *TIME_NAMES)):
        return found
    if "forecast" not in table.keys:
        return []
    whole = not any("." in text_of(cell) for cell in table.distinct(found[0])[1][:1000])
    return found if whole or "dataset" in table.keys else []


def _with_our_headings(frame: pd.DataFrame, level: float | None) -> pd.DataFrame:
    ours = {key(name): name for name in NO_MODEL}  # Y is the column y
    names = respelled([ours.get(key(name), name) for name in frame], level)
    frame = frame.set_axis(names, axis=1).loc[:, [name is not None for name in names]]
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"two columns are named {twice!r}: rename or delete one")
    return frame


def _methods(frame: pd.DataFrame) -> pd.Series | None:
    """Takes out the column that names each row's model, if a long table has one."""
    name = next((name for name in frame if key(name) in _METHOD_NAMES[0]), None)
    if name is None or frame[name].dtype.kind == "f":
        return None
    if "failure" in frame:  # of a stored run
        _pass_over([frame.pop("failure").name])
    return frame.pop(name)


def _by_method(sheet: Sheet, methods: pd.Series) -> list[Sheet]:
    columns, *others = sheet.models.values()
    if others:
        raise InputError(
            f"column {methods.name!r} names the models, so only one of "
            f"{', '.join(map(repr, sheet.models))} can hold their forecasts: delete the others"
        )
    labels, sheets = _texts(methods), []
    for label in labels.unique():
        mine = np.flatnonzero(labels == label)
        models = {label: {probability: column[mine] for probability, column in columns.items()}}
        cutoffs = None if sheet.cutoffs is None else sheet.cutoffs[mine]
        actual = None if sheet.actual is None else sheet.actual[mine]
        sheets.append(
            Sheet(sheet.ids[mine], sheet.when[mine], sheet.dated, models, cutoffs, actual)
        )
    return sheets


def _rows(frame: pd.DataFrame, ids: pd.Categorical, label: str) -> list[Sheet]:
    methods = _pop(frame, _METHOD_NAMES)
    steps = {name: int(step[1]) for name in frame if (step := _STEP.fullmatch(name))}
    if not steps:
        raise InputError(
            "nothing tells which step a forecast is for: "
            "add a column horizon or ds, or use the layout id,F1,F2,..."
        )
    _pass_over([name for name in frame if name not in steps])
    values = np.column_stack([_numbers(frame[name]) for name in steps])
    labels = _texts(pd.Series(label, frame.index) if methods is None else methods)
    sheets = []
    for method in labels.unique():
        mine = np.flatnonzero(labels == method)
        rows, columns = np.nonzero(~np.isnan(values[mine]))  # shorter horizons are padded
        when = pd.Index(np.array(list(steps.values()), dtype=np.float64)[columns])
        forecasts: dict[str, Columns] = {method: {None: values[mine[rows], columns]}}
        sheets.append(Sheet(ids[mine[rows]], when, False, forecasts))
    return sheets


def _models(frame: pd.DataFrame, spread: dict[str, QuantileColumn]) -> dict[str, Columns]:
    """A model that has only quantiles has their median as its forecast."""
    _pass_over([name for name in frame if name in NO_MODEL])
    labels = [name for name in frame if name not in NO_MODEL and name not in spread]
    models: dict[str, Columns] = {label: {None: _numbers(frame[label])} for label in labels}
    for heading, column in spread.items():
        if column.probability == 0.5 and (column.model or not models):
            models.setdefault(column.model or "forecast", {None: _numbers(frame[heading])})
    if not models:
        raise InputError("no column holds forecasts: add one for each model, named after it")
    for heading, column in spread.items():
        if column.model is None and len(models) > 1:
            raise InputError(f"say whose column {heading!r} is: call it MODEL-{heading}")
        label = column.model or next(iter(models))
        if label not in models:
            raise InputError(f"column {heading!r} needs a model's column {label!r}: add it")
        if column.level is not None:
            start, side, level = heading.rpartition("lo-" if column.probability < 0.5 else "hi-")
            if (other := f"{start}{'hi-' if side == 'lo-' else 'lo-'}{level}") not in frame:
                raise InputError(f"column {heading!r} needs a model's column {other!r}: add it")
        models[label][column.probability] = _numbers(frame[heading])
    for columns in models.values():
        if len(columns) > 1:
            columns.setdefault(0.5, columns[None])
    return models


def _chosen(
    columns: list[QuantileColumn], levels: tuple[float, ...], quantiles: tuple[float, ...]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """A pair of bounds serves as two quantiles, and the other way round."""
    offered = {column.probability for column in columns} | ({0.5} if columns else set())
    if level := next((level for level in levels if not offered >= set(tails(level))), None):
        raise InputError(
            f"no columns are named like MODEL-lo-{level:g}: add them, or drop level (--level)"
        )
    if lacking := [probability for probability in quantiles if probability not in offered]:
        raise InputError(
            f"no column is named like MODEL-{quantile_name(lacking[0])}: "
            "add it, or drop that from quantiles (--quantiles)"
        )
    return (
        levels or checked_levels([c.level for c in columns if c.level is not None]),
        quantiles or checked_quantiles([c.probability for c in columns if c.level is None]),
    )


def _cutoffs(frame: pd.DataFrame, time_options: dict[str, Any]) -> pd.Index | None:
    if "cutoff" not in frame:
        return None
    try:
        cutoffs = parse_times(frame["cutoff"], **time_options)
    except InputError:
        return None  # it holds no times, and is passed over like any other column
    del frame["cutoff"]
    return cutoffs


def _pop(frame: pd.DataFrame, groups: tuple[set[str], ...]) -> pd.Series | None:
    found = (name for group in groups for name in frame if key(name) in group)
    return None if (name := next(found, None)) is None else frame.pop(name)


def _pass_over(columns: list[str]) -> None:
    if columns:
        _log.info(f"not read as forecasts: {', '.join(map(repr, columns))}")


def _texts(column: pd.Series) -> pd.Categorical:
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    texts = pd.Categorical([text_of(cell) for cell in cells])[codes]
    if "" in texts.categories:
        row = column.index[np.argmax(texts == "")]
        raise InputError(f"row {row}, column {column.name!r} is empty: fill it in")
    return texts


def _numbers(column: pd.Series) -> Floats:
    if column.dtype.kind != "f":
        raise InputError(f"column {column.name!r} must hold numbers: correct or delete it")
    return column.to_numpy(np.float64)
