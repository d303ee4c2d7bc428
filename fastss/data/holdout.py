"""Turn a user's series into a task, by holding out the values after one or more origins."""

from typing import Any

import numpy as np

from fastss.data.dataset import Dataset
from fastss.errors import InputError
from fastss.limits import check_size
from fastss.panel import Ints, Panel, Task, before_padding


def hold_out(
    data: Dataset, horizon: int, season_length: int, windows: int | None, step: int | None
) -> Task:
    """The last origin lies `horizon` before each series' end, and the others `step` apart."""
    count, last = windows or 1, data.last_origins(horizon)
    steps = step or (np.full(len(last), horizon) if data.horizons is None else data.horizons)
    first = last - steps * (count - 1)
    if not _begun(data.panel, first).any():
        raise InputError(
            f"holding out {horizon + (step or horizon) * (count - 1):,} values leaves nothing to "
            f"fit, as the longest series has {data.panel.lengths.max():,}: lower the horizon"
            + (" or the windows" if count > 1 else "")
        )
    check_size("the test values", len(last) * count * horizon, "lower the horizon or the windows")
    _check_copies(count * np.maximum(first + last, 0).sum(dtype=np.float64) / 2)
    origins = first[:, None] + np.multiply.outer(steps, np.arange(count))
    return _task(data, origins, horizon, season_length, rolling=bool(windows))


def hold_out_after(data: Dataset, horizon: int, season_length: int, cutoffs: Any) -> Task:
    """An origin at each cutoff, which is the last training time of all series."""
    from fastss.data.cutoffs import cutoff_times, values_until

    times, count = cutoff_times(data, cutoffs), len(data.panel)
    check_size("the test values", count * len(times) * horizon, "lower the horizon or the cutoffs")
    rows, which = np.indices((count, len(times))).reshape(2, -1)
    origins = values_until(data, rows, times[which]).reshape(count, -1)
    _check_copies(origins.sum(dtype=np.float64))
    task = _task(data, origins, horizon, season_length, rolling=True)
    tested = (task.train.lengths > 0) & ~np.isnan(task.test).all(axis=1)
    for k, time in enumerate(times.astype(str)):
        when = time.removesuffix(" 00:00:00").removesuffix(" 23:59:59.999999")
        if not tested[k :: len(times)].any():
            side = "after" if task.train.lengths[k :: len(times)].any() else "up to"
            raise InputError(f"{data.name} has no values {side} the cutoff {when}: move it")
        if k and np.array_equal(origins[:, k], origins[:, k - 1]):
            raise InputError(f"the cutoff {when} gives the same origin as the one before: drop it")
    return task


def _task(data: Dataset, origins: Ints, horizon: int, season_length: int, rolling: bool) -> Task:
    """`origins` is series × origins, and counts the values before each.

    Each origin gets its own copy of the values up to it, so nothing later can reach a model.
    Where series have horizons of their own, the test values past a shorter one are NaN.
    """
    panel, count = data.panel.with_times(data.timeline.stamps), origins.shape[1]
    rows, origins = np.repeat(np.arange(len(panel)), count), origins.ravel()
    train = panel.take(rows, stop=np.maximum(origins, 0)).trimmed()
    cutoffs = data.timeline.stamps(rows, origins - 1) if rolling else None
    test = panel.window(rows, origins, horizon)
    if data.horizons is not None:
        test[np.arange(horizon) >= data.horizons[rows, None]] = np.nan
    padded = data.horizons is not None
    return Task(data.name, train, test, season_length, count, cutoffs, padded=padded)


def _begun(panel: Panel, origins: Ints) -> Any:
    """Whether each series has an observation before its origin."""
    return origins > panel.lengths - panel.trimmed().lengths


def _check_copies(values: float) -> None:
    check_size("the training parts of all origins", values, "take fewer origins, or fewer series")


class _Counted:
    """Times 1..n, for series that have no dates."""

    def stamps(self, rows: Ints, positions: Ints) -> object:
        import pandas as pd

        return pd.Index(positions + 1)


def rejoined(task: Task, with_test: bool) -> Dataset:
    """A competition's series as a data set, to be cut anew."""
    train = task.train
    if not with_test:
        return Dataset(task.name, train, _Counted(), task.season_length, task.horizon)
    own = before_padding(task.test) if task.padded else np.ones(task.test.shape, dtype=bool)
    horizons = own.sum(axis=1)
    values = np.insert(train.values, np.repeat(train.offsets[1:], horizons), task.test[own])
    panel = Panel(values, train.offsets + np.append(0, np.cumsum(horizons)), train.ids)
    return Dataset(
        task.name,
        panel,
        _Counted(),
        task.season_length,
        task.horizon,
        horizons=horizons if task.padded else None,
    )
