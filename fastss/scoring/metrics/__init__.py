"""The error measures. NaN marks what cannot be scored, and does so for every model alike."""

import numpy as np

from fastss.errors import one_of
from fastss.panel import Floats, Mask, Task
from fastss.results import Forecasts, Truth

POINT_METRICS = ("smape", "mase")
INTERVAL_METRICS = ("msis", "coverage")

_BLOCK = 4096  # rows at a time, so that the temporary arrays stay in the cache


def truth_of(task: Task) -> Truth:
    train, m = task.train, task.season_length
    scale = train.mean_change(m, power=1)
    scale[(scale == 0) | np.isinf(scale)] = np.nan
    history = train.tail(min(max(3 * task.horizon, 2 * m), train.lengths.max()))
    return Truth(
        task.name,
        train.ids,
        train.lengths,
        task.test,
        scale,
        history,
        m,
        task.windows,
        task.cutoffs,
    )


def scorable(truth: Truth, metric: str) -> Mask:
    """The rows that have training values and every actual value, and a scale if that is needed."""
    # One value gives a forecast but no interval, not even the fallback's.
    rows = truth.lengths > (metric in INTERVAL_METRICS)
    rows[np.flatnonzero(np.isnan(truth.actual)) // truth.actual.shape[1]] = False
    return rows & ~np.isnan(truth.scale) if metric in ("mase", "msis") else rows


def errors(truth: Truth, forecasts: Forecasts, metric: str, level: float | None = None) -> Floats:
    """Series × horizon. With rolling origins, each is the mean over the series' scorable ones."""
    one_of("metric", metric, POINT_METRICS + (INTERVAL_METRICS if level else ()))
    cells, rows = np.empty_like(truth.actual, float), scorable(truth, metric)
    with np.errstate(invalid="ignore", divide="ignore"):
        for start in range(0, len(cells), _BLOCK):
            block = slice(start, start + _BLOCK)
            cells[block] = _cells(truth, forecasts, block, metric, level or 0)
        if truth.windows == 1:
            cells[~rows] = np.nan
            return cells
        cells[~rows] = 0.0
        sums = cells.reshape(-1, truth.windows, cells.shape[1]).sum(axis=1)
        return sums / rows.reshape(-1, truth.windows).sum(axis=1, keepdims=True)


def per_series(
    truth: Truth, forecasts: Forecasts, metric: str, level: float | None = None
) -> Floats:
    return errors(truth, forecasts, metric, level).mean(axis=1)


def scored_series(truth: Truth, metric: str) -> Mask:
    return scorable(truth, metric).reshape(-1, truth.windows).sum(axis=1) > 0


def _cells(truth: Truth, forecasts: Forecasts, rows: slice, metric: str, level: float) -> Floats:
    y, f, scale = truth.actual[rows], forecasts.mean[rows], truth.scale[rows, None]
    if metric == "smape":
        size = np.abs(y) + np.abs(f)
        size[size == 0] = 1.0  # 0/0 counts as 0
        return 200 * np.abs(y - f) / size
    if metric == "mase":
        return np.abs(y - f) / scale
    if not forecasts.quantiles:
        return np.full_like(y, np.nan)
    lo, hi = (bound[rows] for bound in forecasts.bounds(level))
    if metric == "coverage":
        return np.where(np.isnan(hi - lo), np.nan, (lo <= y) & (y <= hi))
    outside = np.maximum(lo - y, 0) + np.maximum(y - hi, 0)
    return (hi - lo + 200 / (100 - level) * outside) / scale
