"""Turn a user's series into a task, by holding out their last values."""

import numpy as np

from fastss.data.dataset import Dataset
from fastss.errors import InputError
from fastss.panel import Panel, Task


def hold_out(
    data: Dataset, horizon: int, season_length: int, windows: int | None, step: int | None
) -> Task:
    """The last origin lies `horizon` before each series' end, and each earlier one `step` before.

    Each origin gets its own copy of the values up to it, so nothing later can reach a model.
    Where series have horizons of their own, the test values past a shorter one are NaN.
    """
    panel, count = data.panel, windows or 1
    rows = np.repeat(np.arange(len(panel)), count)
    horizons = np.full(len(rows), horizon) if data.horizons is None else data.horizons[rows]
    later_origins = np.tile(np.arange(count)[::-1], len(panel))
    origins = data.last_origins(horizon)[rows] - (step or horizons) * later_origins
    train = panel.take(rows, stop=np.maximum(origins, 0)).trimmed()
    if not train.lengths[::count].any():
        raise InputError(
            f"holding out {horizon + (step or horizon) * (count - 1)} values leaves nothing to "
            f"fit, as the longest series has {panel.lengths.max()}: lower the horizon"
            + (" or the windows" if count > 1 else "")
        )
    cutoffs = data.timeline.stamps(rows, origins - 1) if windows else None
    test = panel.window(rows, origins, horizon)
    if data.horizons is not None:
        test[np.arange(horizon) >= horizons[:, None]] = np.nan
    padded = data.horizons is not None
    return Task(data.name, train, test, season_length, count, cutoffs, padded=padded)


class _Counted:
    """Times 1..n, for series that have no dates."""

    def stamps(self, rows: np.ndarray, positions: np.ndarray) -> object:
        import pandas as pd

        return pd.Index(positions + 1)


def rejoined(task: Task, with_test: bool) -> Dataset:
    """A competition's series as a data set, to be cut anew."""
    train = panel = task.train
    if with_test:
        values = np.insert(
            train.values, np.repeat(train.offsets[1:], task.horizon), task.test.ravel()
        )
        panel = Panel(values, train.offsets + task.horizon * np.arange(len(train) + 1), train.ids)
    return Dataset(task.name, panel, _Counted(), task.season_length, task.horizon)
