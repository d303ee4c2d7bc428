"""What a model is: something that turns a panel into a matrix of forecasts."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastss.panel import Floats, Panel


def _unwatched(done: float) -> None:
    """Nobody is shown the progress."""


@dataclass(frozen=True)
class Request:
    horizon: int
    season_length: int = 1
    quantiles: tuple[float, ...] = ()  # probabilities, in rising order
    paths: bool = False  # also give fitted values and the like
    strict: bool = False  # the caller will stop at the first failure, so the model may too
    own_floor: bool = True  # a model may choose a floor, since the user has not spoken of one
    label: str = ""  # of the model that is asked, which seeds the draws of a user's function

    # For a model that sees the whole data set:
    workers: int = 1  # the cores that it may use
    progress: Callable[[float], None] = field(default=_unwatched, compare=False)  # from 0 to 1


@dataclass(eq=False)
class Prediction:
    """Row i belongs to series i, and means nothing if i is in `failures`.

    `quantiles` has a matrix for each requested probability, in that order. A row that is NaN in
    all of them says that the model has no quantiles there.
    """

    mean: Floats
    quantiles: dict[float, Floats] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)
    trace: str | None = None  # set if a user's code is at fault: its first traceback, or ""
    params: dict[str, Floats] = field(default_factory=dict)  # a value per series; NaN if unused
    facts: dict[str, Any] = field(default_factory=dict)  # likewise: loss, form, adjustment
    paths: dict[str, Floats] = field(default_factory=dict)  # a value per time: fitted, states, …
    notes: list[str] = field(default_factory=list)  # for the user, on the model as a whole

    @property
    def matrices(self) -> list[Floats]:
        return [self.mean, *self.quantiles.values()]

    @classmethod
    def blank(cls, rows: int, request: Request) -> "Prediction":
        mean, *quantiles = np.full((1 + len(request.quantiles), rows, request.horizon), np.nan)
        return cls(mean, dict(zip(request.quantiles, quantiles, strict=True)))


class Model(ABC):
    """A family's module subclasses this as a frozen dataclass, and writes `_predict`."""

    compiled = True  # it releases the GIL, so it runs on threads and not in processes
    trivial = False  # it is done before workers could be started
    sees_dataset = False  # it gets all series of one origin at once, in place of chunks
    floors_at_zero = False  # unless told otherwise, where a series was never negative
    revision = 1  # rises when its numbers change
    chunk_size = 2**18  # values per chunk: enough to dwarf the overhead, few enough to share out

    def fewest_values(self, request: Request) -> int:
        return 1

    def parts(self) -> tuple["Model", ...]:
        """The models that this one wraps."""
        return ()

    @abstractmethod
    def _predict(self, panel: Panel, request: Request) -> Prediction:
        """Every series starts with an observation, and has at least `fewest_values` of them."""

    def predict(self, panel: Panel, request: Request) -> Prediction:
        """Sound forecasts for each series of a trimmed panel, or the reason why there are none."""
        fewest, observed = self.fewest_values(request), panel.observed
        refused = {
            row: f"too short: needs at least {fewest} values" if observed[row] else "no values"
            for row in np.flatnonzero(observed < fewest).tolist()
        }
        with np.errstate(all="ignore"):  # whatever goes wrong is listed below
            prediction = predict_except(refused, self._predict, panel, request)
            if request.quantiles and not prediction.quantiles:
                prediction.quantiles = Prediction.blank(len(panel), request).quantiles
            prediction.failures = unsound(prediction) | prediction.failures
        return prediction


def predict_except(
    refused: dict[int, str],
    predict: Callable[[Panel, Request], Prediction],
    panel: Panel,
    request: Request,
) -> Prediction:
    """Predict the other rows, and list these as failures."""
    if not refused:
        return predict(panel, request)
    whole = Prediction.blank(len(panel), request)
    whole.failures = dict(refused)
    if (kept := np.delete(np.arange(len(panel)), list(refused))).size:
        part = predict(panel.take(kept), request)
        for target, source in zip(whole.matrices, part.matrices, strict=False):
            target[kept] = source
        whole.failures |= {int(kept[row]): reason for row, reason in part.failures.items()}
        whole.trace, whole.notes = part.trace, part.notes
    return whole


def unsound(prediction: Prediction) -> dict[int, str]:
    """The rows that no one should use, and why."""
    faults = {}
    if prediction.quantiles:
        given, unbounded = np.zeros((2, *prediction.mean.shape), bool)
        for matrix in prediction.quantiles.values():
            if not (finite := np.isfinite(matrix)).all():
                unbounded |= ~finite
                given |= ~np.isnan(matrix)
            else:
                given[:] = True
        if unbounded.any():
            faults["the interval is not finite"] = unbounded & given.any(axis=1, keepdims=True)
    faults["the forecast is not finite"] = ~np.isfinite(prediction.mean)
    return {
        row: reason
        for reason, cells in faults.items()
        if cells.any()
        for row in np.flatnonzero(cells.any(axis=1)).tolist()
    }
