"""What a model is: something that turns a panel into a matrix of forecasts."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fastss.panel import Floats, Panel


@dataclass(frozen=True)
class Request:
    horizon: int
    season_length: int = 1
    level: float | None = None  # of the intervals, in percent
    paths: bool = False  # also give fitted values and the like
    strict: bool = False  # the caller will stop at the first failure, so the model may too


@dataclass(eq=False)
class Prediction:
    """Row i belongs to series i, and means nothing if i is in `failures`.

    A row of bounds that is all NaN says that the model has no interval there.
    """

    mean: Floats
    lo: Floats | None = None
    hi: Floats | None = None
    failures: dict[int, str] = field(default_factory=dict)
    trace: str | None = None  # set if a user's code is at fault: its first traceback, or ""
    params: dict[str, Floats] = field(default_factory=dict)  # a value per series; NaN if unused
    facts: dict[str, Any] = field(default_factory=dict)  # likewise: loss, form, adjustment
    paths: dict[str, Floats] = field(default_factory=dict)  # a value per time: fitted, states, …

    @property
    def matrices(self) -> list[Floats]:
        return [matrix for matrix in (self.mean, self.lo, self.hi) if matrix is not None]

    @classmethod
    def blank(cls, rows: int, request: Request) -> "Prediction":
        shape = rows, request.horizon
        bounds = (None, None) if request.level is None else np.full((2, *shape), np.nan)
        return cls(np.full(shape, np.nan), bounds[0], bounds[1])


class Model(ABC):
    """A family's module subclasses this as a frozen dataclass, and writes `_predict`."""

    compiled = True  # it releases the GIL, so it runs on threads and not in processes
    trivial = False  # it is done before workers could be started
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
            if request.level is not None and prediction.lo is None:
                prediction.lo, prediction.hi = np.full((2, *prediction.mean.shape), np.nan)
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
        whole.trace = part.trace
    return whole


def unsound(prediction: Prediction) -> dict[int, str]:
    """The rows that no one should use, and why."""
    faults = {}
    lo, hi = prediction.lo, prediction.hi
    if lo is not None and hi is not None:
        given = ~(np.isnan(lo) & np.isnan(hi)).all(axis=1, keepdims=True)
        faults["a lower bound is above its upper bound"] = lo > hi
        faults["the interval is not finite"] = given & ~np.isfinite(hi - lo)
    faults["the forecast is not finite"] = ~np.isfinite(prediction.mean)
    return {
        row: reason
        for reason, cells in faults.items()
        if cells.any()
        for row in np.flatnonzero(cells.any(axis=1)).tolist()
    }


def student_bounds(
    mean: Floats, variance: Floats, freedom: Any, level: float | None
) -> tuple[Floats, Floats] | tuple[None, None]:
    """Bounds from each forecast's variance and each series' degrees of freedom."""
    if level is None:
        return None, None
    from scipy.special import stdtrit

    distinct, which = np.unique(freedom, return_inverse=True)
    reach = stdtrit(distinct, 0.5 + level / 200)[which, None] * np.sqrt(variance)
    return mean - reach, mean + reach
