"""Users' own models that see the whole data set: a long frame goes in, forecasts come out."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fastss.models.base import Prediction, Request
from fastss.models.users.answers import Question, record
from fastss.models.users.functions import Function, answerable, blame, call_name
from fastss.models.users.labelled import (
    as_long_frame,
    has_ids,
    ids_of,
    in_order_of_ids,
    instants,
    record_frame,
)
from fastss.models.users.turns import own_turn
from fastss.panel import Floats, Ints, Panel
from fastss.quantiles import quantile_name

_SORTED = (
    "its rows seem to be sorted by id as text, but they are read in the order of train, so its "
    "scores are likely wrong: keep that order, or return a frame with the column unique_id"
)


@dataclass(frozen=True, eq=False)
class DatasetFunction(Function):
    """`function(train, horizon)` gives a matrix with a row for each series, or a long frame."""

    sees_dataset = True
    arguments = "train, horizon"

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        prediction, by_position = Prediction.blank(len(panel), request), False
        try:
            for question in self._questions(request):
                with own_turn(call_name(panel, 0, request)), warnings.catch_warnings():
                    # pandas 2 warns at each groupby of our ids, all of which are observed.
                    warnings.filterwarnings("ignore", "The default (value )?of observed=False")
                    answer = self.function(long_frame(panel), request.horizon, **question.keywords)
                by_position = not _record(answer, question, prediction, panel)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            blame(prediction, range(len(panel)), error)
        if by_position and _seems_sorted_by_id(prediction.mean[:, 0], panel):
            prediction.notes.append(_SORTED)
        _drop_partial_quantiles(prediction)
        return answerable(prediction)


def long_frame(panel: Panel) -> pd.DataFrame:
    """unique_id, ds and y. The ids are categories, so sorting or grouping keeps their order."""
    with ThreadPoolExecutor(1) as other_core:  # most of the time goes on writing new memory
        values = other_core.submit(panel.values.copy)
        codes = other_core.submit(np.repeat, np.arange(len(panel), dtype=np.int32), panel.lengths)
        ids, times = pd.CategoricalDtype(ids_of(panel)), _counts(panel, 0 if panel.clock else 1)
    columns = {
        "unique_id": pd.Categorical.from_codes(codes.result(), dtype=ids, validate=False),
        "ds": instants(panel.times(codes.result(), times)) if panel.clock else times,
        "y": values.result(),
    }
    return pd.DataFrame(columns, copy=False)


def _counts(panel: Panel, first: int) -> Ints:
    """The values of each series, numbered from `first`."""
    ramp, lengths = np.arange(first, first + panel.lengths.max()), panel.lengths.tolist()
    by_length = {length: ramp[:length] for length in set(lengths)}
    return np.concatenate([by_length[length] for length in lengths])


def _record(answer: Any, question: Question, prediction: Prediction, panel: Panel) -> bool:
    """Put the answer into the prediction, and say whether it named its series."""
    if hasattr(answer, "to_pandas"):  # polars or Arrow
        answer = answer.to_pandas()
    if (frame := as_long_frame(answer, prediction.mean.shape[1])) is not None:
        record_frame(frame, prediction, panel)
        return True
    if isinstance(answer, tuple | list) and len(answer) in (2, 3):
        record([in_order_of_ids(part, panel) for part in answer], question, prediction, None)
        return has_ids(answer[0])
    record(in_order_of_ids(answer, panel), question, prediction, None)
    return has_ids(answer)


def _seems_sorted_by_id(first_step: Floats, panel: Panel) -> bool:
    """Whether the rows lie far nearer to the series in the order of text, where M10 precedes M2."""
    last = panel.tail(1)[:, 0]

    def distance(values: Floats) -> float:
        return float(np.median(np.nan_to_num(np.abs(first_step - values))))

    if len(panel) < 10 or distance(last) < distance(last[::-1]) / 10:
        return False
    return distance(last[np.argsort([str(name) for name in panel.ids])]) < distance(last) / 3


def _drop_partial_quantiles(prediction: Prediction) -> None:
    """A frame may have quantiles of its own choice. They serve only if none is lacking."""
    lacking = [p for p, matrix in prediction.quantiles.items() if np.isnan(matrix).all()]
    if 0 < len(lacking) < len(prediction.quantiles):
        names = ", ".join(map(quantile_name, lacking))
        prediction.notes.append(f"its quantiles are not used, as it does not give {names}")
        for matrix in prediction.quantiles.values():
            matrix[:] = np.nan
