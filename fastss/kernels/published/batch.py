"""The simplex search on a panel, with another series in each lane.

    def my_objective(y, n, batch, predictions, traced) -> None

Row t of `y` holds value t of each lane's series, for t < n. A shorter series is followed by NaN.
Row i of `batch` holds coordinate i of each lane's point, and row `OBSERVED` how many values its
series has. The objective writes its value to row `VALUE`, and may use the `SPARE` rows. If
`traced`, it also writes its prediction of y_t to row t of `predictions`.

No lane affects another, so each series gets the bits that it would get alone.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import types

from fastss.kernels.jit import callback, helper, kernel
from fastss.kernels.lanes import lanes_of, new_rows, strip_width
from fastss.kernels.optimise.address import POINTER, call_at
from fastss.kernels.optimise.simplex import MOST_COORDINATES, SIMPLEX, Simplex, advance, begin
from fastss.panel import Floats, Ints, Panel

Objective = Callable[..., None]

LANES = strip_width(live=4)
_, row, set_row = lanes_of(LANES)
OBSERVED, VALUE, *SPARE = range(MOST_COORDINATES, MOST_COORDINATES + 4)

_SIGNATURE = types.void(POINTER, types.int64, POINTER, POINTER, types.int64)
_IDLE = -1


class _Work(NamedTuple):
    """The series, and the lanes that they pass through."""

    objective: int
    values: Floats
    offsets: Ints
    queue: Ints  # the longest series first, so that those in the lanes are of like length
    y: Floats
    batch: Floats
    series_in: Ints  # each lane, or _IDLE
    length_in: Ints  # each lane: from there on its column of y is NaN


def minimise(objective: Objective, panel: Panel, starts: Floats, cap: int) -> Floats:
    """Row i is where the search ends for series i. It stops after about `cap` evaluations."""
    points = np.array(starts, dtype=np.float64, order="C")
    _minimise(_new_work(objective, panel, 0), np.zeros(LANES, SIMPLEX), cap, points)
    return points


def trace(
    objective: Objective, panel: Panel, points: Floats, horizon: int
) -> tuple[Floats, Floats, Floats]:
    """The value, the fitted values and the forecasts, with each series at its own point."""
    work = _new_work(objective, panel, horizon)
    loss, fitted = np.empty(len(panel)), np.empty_like(panel.values)
    mean = np.empty((len(panel), horizon))
    _trace(work, points, new_rows(len(work.y), width=LANES), loss, fitted, mean)
    return loss, fitted, mean


def _new_work(objective: Objective, panel: Panel, horizon: int) -> _Work:
    y = new_rows(panel.lengths.max() + horizon, width=LANES)
    y[:] = np.nan
    return _Work(
        objective=callback(objective, _SIGNATURE).address,
        values=panel.values,
        offsets=panel.offsets,
        queue=np.argsort(-panel.lengths, kind="stable"),
        y=y,
        batch=new_rows(SPARE[-1] + 1, width=LANES),
        series_in=np.full(LANES, _IDLE, np.int64),
        length_in=np.zeros(LANES, np.int64),
    )


@kernel
def _minimise(work: _Work, simplexes: Simplex, cap: int, points: Floats) -> None:
    """Each round evaluates the point that each lane wants. A finished lane takes a new series."""
    d, taken = points.shape[1], 0
    while True:
        longest = 0
        for lane in range(LANES):
            simplex, series = simplexes[lane], work.series_in[lane]
            if series != _IDLE and not advance(simplex, d, work.batch[VALUE, lane], cap):
                for i in range(d):
                    points[series, i] = simplex.vertices[simplex.lowest, i]
                work.series_in[lane] = _IDLE
            if work.series_in[lane] == _IDLE:
                if taken == work.queue.size:
                    continue
                _take(work, lane, work.queue[taken])
                begin(simplex, points[work.queue[taken]])
                taken += 1
            for i in range(d):
                work.batch[i, lane] = simplex.wanted[i]
            if longest < work.length_in[lane]:
                longest = work.length_in[lane]
        if longest == 0:
            return
        call_at(work.objective, (work.y, longest, work.batch, work.y, 0))


@kernel
def _trace(
    work: _Work, points: Floats, predictions: Floats, loss: Floats, fitted: Floats, mean: Floats
) -> None:
    """A forecast is the prediction of a missing value past the end."""
    horizon = mean.shape[1]
    for taken in range(0, loss.size, LANES):
        group = work.queue[taken : taken + LANES]
        for lane in range(group.size):
            _take(work, lane, group[lane])
            for i in range(points.shape[1]):
                work.batch[i, lane] = points[group[lane], i]
        call_at(work.objective, (work.y, work.length_in[0] + horizon, work.batch, predictions, 1))
        for lane in range(group.size):
            series, n = group[lane], work.length_in[lane]
            loss[series] = work.batch[VALUE, lane]
            for t in range(n):
                fitted[work.offsets[series] + t] = predictions[t, lane]
            for h in range(horizon):
                mean[series, h] = predictions[n + h, lane]


@helper
def _take(work: _Work, lane: int, series: int) -> None:
    """Put the series into the lane, in place of one that was at least as long."""
    values, observed = work.values[work.offsets[series] : work.offsets[series + 1]], 0
    for t in range(values.size):
        work.y[t, lane] = values[t]
        observed += not math.isnan(values[t])
    for t in range(values.size, work.length_in[lane]):
        work.y[t, lane] = math.nan
    work.batch[OBSERVED, lane] = observed
    work.series_in[lane] = series
    work.length_in[lane] = values.size
