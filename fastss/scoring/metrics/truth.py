"""What a task's forecasts are held against, and which of its rows and steps are real."""

import numpy as np

from fastss.panel import Mask, Task, before_padding
from fastss.results import Truth


def truth_of(task: Task) -> Truth:
    """The test values, with the scales of MASE and RMSSE and enough history for a plot."""
    from fastss.kernels.changes import mean_changes

    train, m = task.train, task.season_length
    lags = np.full(len(train), m, dtype=np.int64)
    if task.short_at_lag_one:
        lags[train.lengths <= m] = 1
    scales = np.empty((2, len(train)))
    mean_changes(train.values, train.offsets, lags, scales[0], scales[1])
    scales[(scales == 0) | np.isinf(scales)] = np.nan  # beyond the range of a float
    return Truth(
        name=task.name,
        ids=train.ids,
        lengths=train.lengths,
        actual=task.test,
        scale=scales[0],
        history=train.tail(min(max(3 * task.horizon, 2 * m), train.lengths.max())),
        season_length=m,
        windows=task.windows,
        cutoffs=task.cutoffs,
        squared_scale=scales[1],
        rounded=task.rounded,
        padded=task.padded,
    )


def origins(truth: Truth) -> Mask:
    """The rows that are forecasts at all. A rolling origin before a series' start is none."""
    rolling = truth.windows > 1 or truth.cutoffs is not None
    return truth.lengths >= int(rolling)


def asked_steps(truth: Truth) -> Mask:
    """Rows × horizon: the steps of real origins, as far as each series' own horizon goes."""
    asked = np.broadcast_to(origins(truth)[:, None], truth.actual.shape)
    return asked & before_padding(truth.actual) if truth.padded else asked
