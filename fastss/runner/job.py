"""One model on one chunk of series: the unit of work that travels to a worker."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fastss.errors import ModelError
from fastss.models.base import Model, Prediction, Request
from fastss.models.registry import model
from fastss.models.wrapper import Competitor
from fastss.panel import Ints, Panel
from fastss.results import Forecasts
from fastss.runner.pieces import Piece, Slot


@dataclass(frozen=True, eq=False)
class Job:
    slot: Slot
    competitor: Competitor
    panel: Panel
    request: Request
    rolling: bool = False  # an empty row is then an origin before its series' start

    def __call__(self, n_jobs: int = -1) -> Piece:
        """A model that sees the whole data set may use `n_jobs` cores of this machine."""
        request = self.request
        if self.competitor.sees_dataset:
            from joblib import cpu_count

            workers = n_jobs if n_jobs > 0 else max(cpu_count() + 1 + n_jobs, 1)
            request = replace(request, workers=workers)
        warm_up(self.competitor, request)
        started = time.perf_counter()
        found = self.competitor.predict(self.panel, request)
        seconds = time.perf_counter() - started
        failures = {
            row: reason
            for row, reason in sorted(found.failures.items())
            if self.panel.lengths[row] or not self.rolling
        }
        if failures and request.strict:
            row, reason = next(iter(failures.items()))
            message = f"{self.competitor.label} failed on series {self.panel.ids[row]!r}: {reason}"
            raise ModelError(message, found.trace or "")
        if failures:
            failed = np.array(list(failures), dtype=np.int64)
            self._fall_back(found, failed)
            self._keep_floor(found, failed)
        notes = tuple(dict.fromkeys(found.notes))
        forecasts = Forecasts(found.mean, found.quantiles, failures, seconds, notes)
        return Piece(self.slot, forecasts, found.trace)

    def _fall_back(self, found: Prediction, rows: Ints) -> None:
        """Failed series are scored all the same, so that failing never improves a rank."""
        for name in "naive2", "naive":
            if rows.size:
                spare = model(name).predict(self.panel.take(rows), self.request)
                for target, source in zip(found.matrices, spare.matrices, strict=True):
                    target[rows] = source
                rows = rows[list(spare.failures)]

    def _keep_floor(self, found: Prediction, failed: Ints) -> None:
        """A fallback keeps the floor that the user or the model has set."""
        self.competitor.floored(found)
        if self.competitor.floor is None and self.competitor.inner.floors_at_zero:
            rows = failed[self.panel.lengths[failed] > 0]
            rows = rows[self.panel.take(rows).lowest() >= 0]
            for matrix in found.matrices:
                matrix[rows] = np.maximum(matrix[rows], 0)


def worker_died(jobs: Iterable[Job], remark: str = "", trace: str = "") -> ModelError:
    labels = ", ".join(dict.fromkeys(job.competitor.label for job in jobs))
    return ModelError(
        f"a worker died while running {labels}{remark}: the model crashed, or memory ran out. "
        "Run it on this machine with n_jobs=1 (--jobs 1) to see which",
        trace,
    )


def warm_up(whole: Model, request: Request) -> None:
    """Compile or load the kernels that this request needs, so that no clock counts that."""
    if isinstance(whole, Competitor):
        request = replace(request, season_length=whole.season_length or request.season_length)
    elif whole.compiled:
        _rehearse(whole, min(request.season_length, 24), request.quantiles)
    for part in whole.parts():
        warm_up(part, request)


@lru_cache(maxsize=256)
def _rehearse(compiled: Model, m: int, quantiles: tuple[float, ...]) -> None:
    t = np.arange(4 * m + 20)
    y = 100 + t + 30 * (t % m == 0) + np.sin(t * t)
    compiled.predict(Panel.from_series([y], ["warm-up"]), Request(2, m, quantiles))
