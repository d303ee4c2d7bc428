"""A data-set model's answer that names its series, put into the order of the panel."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fastss.models.base import Prediction
from fastss.models.users.answers import WrongAnswer
from fastss.panel import Floats, Ints, Panel
from fastss.quantiles import quantile_column

_KEYS = ("unique_id", "ds", "horizon", "cutoff", "index")


def ids_of(panel: Panel) -> pd.Index:
    return pd.Index(panel.ids, tupleize_cols=False).infer_objects()


def instants(times: pd.Index) -> pd.Index:
    """Forecasting libraries take timestamps, not periods."""
    return times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times


def as_long_frame(answer: Any, horizon: int) -> pd.DataFrame | None:
    """The answer with a column unique_id, if it has a row for each series and step."""
    if isinstance(answer, pd.Series) and answer.index.nlevels > 1:
        answer = answer.to_frame("forecast")
    if not isinstance(answer, pd.DataFrame):
        return None
    if "unique_id" in answer.index.names and "unique_id" not in answer:
        answer = answer.reset_index([name for name in answer.index.names if name in _KEYS])
    if "unique_id" not in answer:
        return None
    others = [name for name in answer if name != "unique_id"]
    telling = [name for name in others if name in _KEYS or quantile_column(str(name))]
    is_wide = len(others) == horizon > 1 and not telling and answer["unique_id"].is_unique
    return None if is_wide else answer


def has_ids(part: Any) -> bool:
    """Whether it is a mapping, a frame or a Series that says which series each row is for."""
    if isinstance(part, Mapping):
        return not all(isinstance(key, float) for key in part)  # those are probabilities
    if isinstance(part, pd.DataFrame) and "unique_id" in part:
        return True
    if not isinstance(part, pd.DataFrame | pd.Series):
        return False
    return not isinstance(part.index, pd.RangeIndex) or part.index.name == "unique_id"


def in_order_of_ids(part: Any, panel: Panel) -> Any:
    """A frame, a Series or a mapping as an array with a row for each series. The absent get NaN."""
    named = has_ids(part)
    if isinstance(part, Mapping) and named:
        part = pd.Series(list(part.values()), pd.Index(list(part), tupleize_cols=False), object)
    elif isinstance(part, Mapping):
        return {probability: in_order_of_ids(one, panel) for probability, one in part.items()}
    if isinstance(part, pd.DataFrame) and "unique_id" in part:
        part = part.set_index("unique_id")
    if not isinstance(part, pd.DataFrame | pd.Series):
        return part
    values = part.to_numpy() if part.ndim == 2 else np.array(part.tolist()).reshape(len(part), -1)
    if not named:
        if len(part) != len(panel):
            raise WrongAnswer("returned a frame without the column unique_id")
        return values
    if part.index.has_duplicates:
        raise WrongAnswer("returned two rows for one series, where it should return a matrix")
    ordered = np.full((len(panel), values.shape[1]), np.nan, np.result_type(values, np.float64))
    ordered[_rows(part.index, panel)] = values
    return ordered


def record_frame(frame: pd.DataFrame, prediction: Prediction, panel: Panel) -> None:
    horizon = prediction.mean.shape[1]
    rows = _rows(frame["unique_id"], panel)
    fitting: Any
    cells: Any
    timed = "ds" in frame or "horizon" in frame
    if not timed and np.array_equal(rows, np.repeat(np.arange(len(panel)), horizon)):
        fitting = cells = slice(None)  # the usual case, kept quick
    else:
        steps = _steps(frame, rows, panel, horizon)
        prediction.failures |= _misfits(frame, rows, steps, panel, horizon)
        fitting = steps >= 0
        cells = rows[fitting] * horizon + steps[fitting]
    forecast, quantiles = _columns(frame)
    prediction.mean.ravel()[cells] = _numbers(frame[forecast])[fitting]
    for probability in quantiles.keys() & prediction.quantiles.keys():
        values = _numbers(frame[quantiles[probability]])
        prediction.quantiles[probability].ravel()[cells] = values[fitting]


def _rows(ids: Any, panel: Panel) -> Ints:
    codes, distinct = pd.factorize(ids, use_na_sentinel=False)
    names = np.asarray(distinct, dtype=object)
    rows = ids_of(panel).get_indexer(names)
    if (rows < 0).any():
        raise WrongAnswer(f"returned the series {names[rows < 0][0]!r}, which is not in the data")
    return rows[codes]


def _steps(frame: pd.DataFrame, rows: Ints, panel: Panel, horizon: int) -> Ints:
    """Which step each forecast is for, counting from 0, or -1 if it is for none of them."""
    if "horizon" in frame:
        return pd.RangeIndex(1, horizon + 1).get_indexer(frame["horizon"])
    if "ds" not in frame:
        steps = pd.Series(rows).groupby(rows).cumcount().to_numpy()
        return np.where(steps < horizon, steps, -1)
    series, ahead = np.indices((len(panel), horizon)).reshape(2, -1)
    codes, due = pd.factorize(instants(panel.times(series, panel.lengths[series] + ahead)))
    given = due.get_indexer(instants(pd.Index(frame["ds"])))
    cells = pd.Index(series * len(due) + codes).get_indexer(rows * len(due) + given)
    return np.where((given < 0) | (cells < 0), -1, cells % horizon)


def _misfits(
    frame: pd.DataFrame, rows: Ints, steps: Ints, panel: Panel, horizon: int
) -> dict[int, str]:
    """The series that do not have exactly one forecast for each step, and why."""
    fitting = steps >= 0
    counts = np.bincount(rows[fitting] * horizon + steps[fitting], minlength=len(panel) * horizon)
    counts = counts.reshape(-1, horizon)
    faults = {
        f"returned fewer than {horizon} forecasts for this series": (counts == 0).any(axis=1),
        "returned no forecasts for this series": (counts == 0).all(axis=1),
        "returned two forecasts for one step": (counts > 1).any(axis=1),
    }
    reasons = {row: why for why, found in faults.items() for row in np.flatnonzero(found).tolist()}
    if fitting.all():
        return reasons
    why = f"returned forecasts beyond steps 1 to {horizon}"
    if "ds" in frame and "horizon" not in frame:
        stray = int(np.argmin(fitting))
        row = rows[stray : stray + 1]
        given, due = frame["ds"].iloc[stray], panel.times(row, panel.lengths[row])[0]
        why = (
            f"returned times that are not the next {horizon}, such as {given} for a series that "
            f"goes on at {due}: mend its frequency, or leave out ds"
        ).replace(" 00:00:00", "")
    return reasons | dict.fromkeys(np.unique(rows[~fitting]).tolist(), why)


def _columns(frame: pd.DataFrame) -> tuple[Any, dict[float, Any]]:
    """The column of forecasts, and that of each quantile."""
    named = {name: quantile_column(str(name)) for name in frame if name not in _KEYS}
    quantiles = {column.probability: name for name, column in named.items() if column}
    others = [name for name, column in named.items() if not column]
    if len(others) > 1:
        listed = ", ".join(map(str, others))
        raise WrongAnswer(
            f"returned several columns of forecasts ({listed}): give one, beside any of ds, "
            "horizon, q0.1, lo-95 and the like"
        )
    if not others and 0.5 not in quantiles:
        raise WrongAnswer("returned no column of forecasts")
    forecast = others[0] if others else quantiles[0.5]
    return forecast, ({0.5: forecast} if quantiles else {}) | quantiles


def _numbers(column: pd.Series) -> Floats:
    if not pd.api.types.is_numeric_dtype(column.infer_objects()):
        raise WrongAnswer(f"returned {column.dtype} in place of real numbers, in {column.name}")
    return column.to_numpy(np.float64, na_value=np.nan)
