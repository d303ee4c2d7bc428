"""A table for readers, before it is set for a terminal, a page, LaTeX or Markdown."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fastss.panel import Floats, Mask
from fastss.quantiles import level_suffix
from fastss.scoring.metrics.builtin import heading_of, is_builtin

_BLOCKS = ("metric", "dataset", "group")
_RIVALS = (*_BLOCKS, "horizon")  # rows compete where they share these
_AVERAGES = ("mean", "median", "mean_rank")
_GAPS = ("difference", "diff", "lo", "hi")  # between scores, and as small as those of WQL
_KEYS = (*_BLOCKS, "unique_id", "ds", "model", "measure", "horizon")
_PLAIN = {"smape_pooled": "sMAPE, pooled", "unique_id": "id"}
_FORMAL = {
    "dataset": "Data set",
    "unique_id": "Series",
    "ds": "Time",
    "lo": "Lower",
    "hi": "Upper",
    "p_value": "p (Holm)",
    "in_confidence_set": "In best set",
}
_CAPITALISED = (
    *_KEYS,
    *_AVERAGES,
    *("series", "fallbacks", "seconds", "difference", "mean_ratio", "median_ratio", "reason"),
)


class Cell(NamedTuple):
    text: str
    number: bool = False
    best: bool = False
    mark: str = ""  # * or †


@dataclass(frozen=True)
class Grid:
    """Rows of cells under one heading each.

    Attributes:
        keys: How many of the first columns say what a row is. A wide table repeats them.
        groups: A heading above each column, or none. Neighbours with the same one share it.
        blocks: How many of the keys name a block of rows, such as a data set.
        note: What the marks mean.
    """

    heads: Sequence[Cell]
    rows: Sequence[Sequence[Cell]]
    keys: int = 1
    groups: Sequence[str] = ()
    blocks: int = 0
    caption: str = ""
    note: str = ""


def grid_of(
    frame: pd.DataFrame,
    caption: str = "",
    formal: bool = True,
    own: Collection[str] = (),
    levels: Sequence[float] = (),
) -> Grid:
    """One of our data frames, with the best among rivals marked.

    `own` names a user's metrics, and `levels` are those that the coverages aim at.
    """
    columns = [_cells(frame, name, own, levels) for name in frame.columns]
    heads = [
        Cell(
            cell(name) if _is_a_model(frame, name) else heading(name, formal),
            _is_numeric(column) or name == "Holm p",
        )
        for name, column in frame.items()
    ]
    is_key = [name in _KEYS and not _is_a_model(frame, name) for name in frame.columns]
    keys = 1 if all(is_key) else is_key.index(False)
    blocks = sum(name in _BLOCKS for name in frame.columns[: max(keys - 1, 0)])
    rows = list(zip(*columns, strict=True))
    return Grid(heads, rows, max(keys, 1), blocks=blocks, caption=caption)


def costs_last(frame: pd.DataFrame) -> pd.DataFrame:
    """Readers want all the scores together. Programs rely on the frame's own order."""
    return frame[sorted(frame.columns, key=lambda name: name in ("fallbacks", "seconds"))]


def heading(column: Any, formal: bool = False) -> str:
    """A column's name for readers. Formal ones are for print. A user's names stay as they are."""
    if name := heading_of(str(column)):
        return name.capitalize() if formal and name.islower() else name
    if formal and column in _FORMAL:
        return _FORMAL[column]
    if formal and column in _CAPITALISED:
        return column.replace("_", " ").capitalize()
    return _PLAIN.get(column, cell(column))


def cell(value: Any, decimals: int = 3) -> str:
    """As text on one line. A number that would round to zero, or is vast, gets an exponent."""
    if pd.isna(value):
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float):
        extreme = 0 < abs(value) < 0.5 * 10**-decimals or abs(value) >= 1e12
        return f"{value:.3e}" if extreme else f"{value:.{decimals}f}"
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", str(value))


def figures(values: Iterable[float]) -> list[str]:
    """Scores that are read together: three decimals, or more where three digits need them."""
    values = [float(value) for value in values]
    sizes = [abs(value) for value in values if value and math.isfinite(value)]
    decimals = 2 - math.floor(math.log10(min(sizes, default=1.0)))
    decimals = min(max(decimals, 3), 5)
    return [f"{value:.3e}" if 0 < abs(value) < 1e-3 else cell(value, decimals) for value in values]


def lowest(values: Floats) -> Mask:
    """A value without a rival is not marked."""
    given = ~np.isnan(values)
    return values == values[given].min() if given.sum() > 1 else np.zeros_like(given)


def p_text(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else cell(p_value)


def is_time(column: pd.Series) -> bool:
    return column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype)


def _is_a_model(frame: pd.DataFrame, name: Any) -> bool:
    """In a table of forecasts, the columns after the id and the time have the users' labels."""
    return "ds" in frame and name not in ("unique_id", "ds")


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _cells(
    frame: pd.DataFrame, name: Any, own: Collection[str], levels: Sequence[float]
) -> list[Cell]:
    column = frame[name]
    number = _is_numeric(column)
    if _is_a_model(frame, name):
        return [Cell(cell(value), number) for value in column]
    if number and (is_builtin(str(name)) or name in (*_AVERAGES, *own)):
        alike = column.groupby(frame.get("metric", np.zeros(len(frame))), sort=False)
        marked = zip(alike.transform(figures), _best(frame, name, levels), strict=True)
        return [Cell(text, True, bool(best)) for text, best in marked]
    if name in _GAPS and number and frame.filter(_GAPS).abs().max(axis=None) < 0.1:
        return [Cell(text, True) for text in figures(column)]
    if name not in _TEXTS or number == (name == "metric"):
        texts = map(cell, column.astype(str) if is_time(column) else column)
    else:
        texts = map(_TEXTS[name], column)
    return [Cell(text, number or name == "Holm p") for text in texts]


def _best(frame: pd.DataFrame, name: str, levels: Sequence[float]) -> Any:
    shown = frame.get("metric", pd.Series(name, frame.index)).astype(str)
    rivals = [frame[key] for key in _RIVALS if key in frame] or [shown]
    aims = {f"coverage{level_suffix(level, levels)}": level / 100 for level in levels}
    is_coverage = shown.str.fullmatch(r"coverage(-[\d.]+)?")
    losses = frame[name].mask(is_coverage, (frame[name] - shown.map(aims)).abs())
    group = losses.groupby(rivals, sort=False)
    return (losses == group.transform("min")) & (group.transform("count") > 1)


_TEXTS: dict[str, Any] = {
    "metric": heading,
    "p_value": p_text,
    "seconds": lambda seconds: cell(round(seconds, 3)),
    "series": "{:,}".format,
}
