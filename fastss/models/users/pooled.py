"""Users' own models that see the whole data set: a long frame goes in, forecasts come out."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fastss.models.base import Prediction, Request
from fastss.models.users.answers import Question, WrongAnswer, record
from fastss.models.users.functions import Function, answerable, blame, call_name
from fastss.models.users.turns import own_turn
from fastss.panel import Floats, Ints, Panel
from fastss.quantiles import quantile_column, quantile_name

_KEYS = ("unique_id", "ds", "horizon", "cutoff", "index")


@dataclass(frozen=True, eq=False)
class DatasetFunction(Function):
    """`function(train, horizon)` gives a matrix with a row for each series, or a long frame."""

    sees_dataset = True
    arguments = "train, horizon"

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        prediction = Prediction.blank(len(panel), request)
        try:
            for question in self._questions(request):
                with own_turn(call_name(panel, 0, request)), warnings.catch_warnings():
                    # pandas 2 warns at each groupby of our ids, all of which are observed.
                    warnings.filterwarnings("ignore", "The default (value )?of observed=False")
                    answer = self.function(long_frame(panel), request.horizon, **question.keywords)
                if hasattr(answer, "to_pandas"):  # polars or Arrow
                    answer = answer.to_pandas()
                if isinstance(answer, pd.DataFrame):
                    _record_frame(answer, prediction, panel)
                else:
                    record(answer, question, prediction, None)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            blame(prediction, range(len(panel)), error)
        _drop_partial_quantiles(prediction)
        return answerable(prediction)


def long_frame(panel: Panel) -> pd.DataFrame:
    """unique_id, ds and y. The ids are categories, so sorting or grouping keeps their order."""
    rows = np.repeat(np.arange(len(panel), dtype=np.int32), panel.lengths)
    columns = {
        "unique_id": pd.Categorical.from_codes(rows, _ids(panel), validate=False),
        "ds": _instants(panel.times(rows, _counts(panel, 0))) if panel.clock else _counts(panel, 1),
        "y": panel.values.copy(),
    }
    return pd.DataFrame(columns, copy=False)


def _counts(panel: Panel, first: int) -> Ints:
    """The values of each series, numbered from `first`."""
    ramp = np.arange(first, first + panel.lengths.max())
    return np.concatenate([ramp[:length] for length in panel.lengths.tolist()])


def _ids(panel: Panel) -> pd.Index:
    return pd.Index(panel.ids, tupleize_cols=False).infer_objects()


def _instants(times: pd.Index) -> pd.Index:
    """Forecasting libraries take timestamps, not periods."""
    return times.to_timestamp() if isinstance(times, pd.PeriodIndex) else times


def _record_frame(frame: pd.DataFrame, prediction: Prediction, panel: Panel) -> None:
    horizon = prediction.mean.shape[1]
    if "unique_id" in frame.index.names:
        frame = frame.reset_index()
    elif "unique_id" not in frame:
        return record(_in_order_of_ids(frame, panel), Question(), prediction, None)
    rows = _rows(frame["unique_id"], panel)
    steps = _steps(frame, rows, panel, horizon)
    prediction.failures |= _misfits(frame, rows, steps, panel, horizon)
    fitting = steps >= 0
    cells = rows[fitting] * horizon + steps[fitting]
    forecast, quantiles = _columns(frame)
    prediction.mean.flat[cells] = _numbers(frame[forecast])[fitting]
    for probability in quantiles.keys() & prediction.quantiles.keys():
        values = _numbers(frame[quantiles[probability]])
        prediction.quantiles[probability].flat[cells] = values[fitting]


def _in_order_of_ids(matrix: pd.DataFrame, panel: Panel) -> Any:
    """A frame with a row for each series. Its index counts, unless it only numbers the rows."""
    if isinstance(matrix.index, pd.RangeIndex):
        if len(matrix) != len(panel):
            raise WrongAnswer("returned a frame without the column unique_id")
        return matrix.to_numpy()
    _rows(matrix.index, panel)
    return matrix.reindex(_ids(panel)).to_numpy()


def _rows(ids: Any, panel: Panel) -> Ints:
    codes, distinct = pd.factorize(ids, use_na_sentinel=False)
    names = np.asarray(distinct, dtype=object)
    rows = _ids(panel).get_indexer(names)
    if (rows < 0).any():
        raise WrongAnswer(f"returned the series {names[rows < 0][0]!r}, which is not in the data")
    return rows[codes]


def _steps(frame: pd.DataFrame, rows: Ints, panel: Panel, horizon: int) -> Ints:
    """Which step each forecast is for, counting from 0, or -1 if it is for none of them."""
    if "horizon" in frame:
        return pd.RangeIndex(1, horizon + 1).get_indexer(frame["horizon"])
    if "ds" not in frame:
        if np.array_equal(rows, np.repeat(np.arange(len(panel)), horizon)):  # as is usual
            return np.tile(np.arange(horizon), len(panel))
        steps = pd.Series(rows).groupby(rows).cumcount().to_numpy()
        return np.where(steps < horizon, steps, -1)
    series, ahead = np.indices((len(panel), horizon)).reshape(2, -1)
    codes, due = pd.factorize(_instants(panel.times(series, panel.lengths[series] + ahead)))
    given = due.get_indexer(_instants(pd.Index(frame["ds"])))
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
        raise WrongAnswer(f"returned several columns of forecasts ({listed}): a model gives one")
    if not others and 0.5 not in quantiles:
        raise WrongAnswer("returned no column of forecasts")
    forecast = others[0] if others else quantiles[0.5]
    return forecast, ({0.5: forecast} if quantiles else {}) | quantiles


def _numbers(column: pd.Series) -> Floats:
    if not pd.api.types.is_numeric_dtype(column.infer_objects()):
        raise WrongAnswer(f"returned {column.dtype} in place of real numbers, in {column.name}")
    return column.to_numpy(np.float64, na_value=np.nan)


def _drop_partial_quantiles(prediction: Prediction) -> None:
    """A frame may have quantiles of its own choice. They serve only if none is lacking."""
    lacking = [p for p, matrix in prediction.quantiles.items() if np.isnan(matrix).all()]
    if 0 < len(lacking) < len(prediction.quantiles):
        names = ", ".join(map(quantile_name, lacking))
        prediction.notes.append(f"its quantiles are not used, as it does not give {names}")
        for matrix in prediction.quantiles.values():
            matrix[:] = np.nan
