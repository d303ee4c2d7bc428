"""A table of forecasts that were made elsewhere, in either of its layouts.

long:  unique_id, horizon or ds, MODEL, ... and perhaps MODEL-lo-95, MODEL-hi-95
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

from fastss.data.cells.kinds import ID_NAMES, TIME_NAMES, key, text_of
from fastss.data.read import parse_times, read_frame
from fastss.errors import InputError, percentage
from fastss.panel import Floats

_STEP_NAMES = ({"horizon", "h", "step"},)
_METHOD_NAMES = ({"method", "model"},)
_STEP = re.compile(r"[fh]?(\d+)", re.IGNORECASE)
_BOUND = re.compile(r"(.+)-(lo|hi)-(\d+(?:\.\d+)?)")
_LOOSE_BOUND = re.compile(r"(.+)[-_ .](lo|hi)[-_ .](\d+(?:\.\d+)?)", re.IGNORECASE)
_WEEK = re.compile(r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d")
_NO_MODEL = {"y", "cutoff", "dataset", "column 1"}  # the last is the row numbers of pandas and R
_log = logging.getLogger("fastss")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Forecast i of each model is for the series `ids[i]`, at the step or time `when[i]`."""

    ids: pd.Categorical  # of text
    when: pd.Index
    dated: bool
    models: dict[str, list[Floats]]  # the forecasts, then the lower and upper bounds if given


@dataclass(frozen=True, eq=False)
class Submission:
    name: str
    sheets: list[Sheet]
    level: float | None


def read_submission(source: Any, level: float | None, **time_options: Any) -> Submission:
    """`level` chooses among the table's intervals. By default it is the only one that it has."""
    name = Path(source).name if isinstance(source, str | os.PathLike) else "forecasts"
    frame = read_frame(source)
    frame.columns = _respelled(list(frame.columns))
    try:
        if frame.columns.has_duplicates:
            twice = frame.columns[frame.columns.duplicated()][0]
            raise InputError(f"two columns are named {twice!r}: rename or delete one")
        if (ids := _pop(frame, ID_NAMES)) is None:
            raise InputError("no column names the series: call it unique_id or id")
        level = _level(frame, level)
        steps, times = _pop(frame, _STEP_NAMES), _pop(frame, TIME_NAMES)
        if steps is not None:
            sheets = [Sheet(_texts(ids), pd.Index(_numbers(steps)), False, _models(frame, level))]
        elif times is not None:
            when = parse_times(_week_starts(times), **time_options)
            sheets = [Sheet(_texts(ids), when, True, _models(frame, level))]
        else:
            sheets = _rows(frame, _texts(ids), re.sub(r"(\.[a-z]\w*)+$", "", name) or name)
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None
    return Submission(name, sheets, level)


def _respelled(names: list[str]) -> list[str]:
    """Y is the column y, and Theta Lo 95 a bound of the model theta."""
    known = {key(name): name for name in names} | {key(name): name for name in _NO_MODEL}

    def spelling(name: str) -> str:
        if (bound := _LOOSE_BOUND.fullmatch(name)) and key(bound[1]) in known:
            model = bound[1] if bound[1] in names else known[key(bound[1])]
            return f"{model}-{bound[2].lower()}-{bound[3]}"
        return known[key(name)] if known[key(name)] in _NO_MODEL else name

    return list(map(spelling, names))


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
        sheets.append(Sheet(ids[mine[rows]], when, False, {method: [values[mine[rows], columns]]}))
    return sheets


def _models(frame: pd.DataFrame, level: float | None) -> dict[str, list[Floats]]:
    _pass_over([name for name in frame if name in _NO_MODEL])
    labels = [name for name in frame if name not in _NO_MODEL and not _BOUND.fullmatch(name)]
    if not labels:
        raise InputError("no column holds forecasts: add one for each model, named after it")
    models = {label: [_numbers(frame[label])] for label in labels}
    for bound in filter(None, map(_BOUND.fullmatch, frame)):
        needed = [bound[1], *(f"{bound[1]}-{side}-{bound[3]}" for side in ("lo", "hi"))]
        if absent := [name for name in needed if name not in frame or name in _NO_MODEL]:
            raise InputError(f"column {bound[0]!r} needs a model's column {absent[0]!r}: add it")
        if float(bound[3]) == level:
            models[bound[1]][1:] = [_numbers(frame[name]) for name in needed[1:]]
    return models


def _level(frame: pd.DataFrame, wanted: float | None) -> float | None:
    levels = sorted({float(bound[3]) for bound in filter(None, map(_BOUND.fullmatch, frame))})
    if wanted is not None and percentage(wanted) not in levels:
        raise InputError(
            f"no columns are named like MODEL-lo-{wanted:g}: add them, or drop level (--level)"
        )
    if wanted is None and len(levels) > 1:
        listed = " and ".join(f"{level:g}" for level in levels)
        raise InputError(f"there are intervals at {listed}: choose with level (--level)")
    return percentage(wanted or levels[0]) if levels else None


def _pop(frame: pd.DataFrame, groups: tuple[set[str], ...]) -> pd.Series | None:
    found = (name for group in groups for name in frame if key(name) in group)
    return None if (name := next(found, None)) is None else frame.pop(name)


def _week_starts(times: pd.Series) -> pd.Series:
    """Pandas writes a weekly period as its first and last day."""
    if isinstance(times.iloc[0], str) and _WEEK.fullmatch(times.iloc[0]):
        return times.str.replace(_WEEK.pattern, r"\1", regex=True)
    return times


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
