"""Runs whose scores are known, made without a model."""

import numpy as np

from fastss.api.result import Result
from fastss.quantiles import checked_levels, probabilities_of
from fastss.results import Contest, Forecasts, Run, Truth


def contest(losses, labels=None, *, name="data", ids=None, horizon=2, windows=1, bands=()):
    """Each row's MASE is its row of `losses`. A row of NaN has no scale."""
    losses = np.asarray(losses, dtype=float)
    rows, models = losses.shape
    truth = Truth(
        name,
        np.repeat(np.array(ids or [f"s{i}" for i in range(rows // windows)], object), windows),
        np.full(rows, 4),
        np.zeros((rows, horizon)),
        np.where(np.isnan(losses[:, 0]), np.nan, 1.0),
        np.tile([1.0, 0.0, 1.0, 0.0], (rows, 1)),
        season_length=1,
        windows=windows,
    )
    entries = {}
    for i, label in enumerate(labels or "abcdefghijklmnopqrst"[:models]):
        mean = np.repeat(np.nan_to_num(losses[:, [i]]), horizon, axis=1)
        reach = 1.0 if label in bands else np.nan
        entries[label] = Forecasts(
            mean,
            {p: mean + np.sign(p - 0.5) * reach for p in probabilities_of([80, 90, 95])},
            seconds=0.1 * (i + 1),
        )
    return Contest(truth, entries, Forecasts(np.ones((rows, horizon))))


def run_of(*contests, baseline=None, level=None):
    labels = list(contests[0].entries)
    settings = {"data": [None], "models": {label: label for label in labels}}
    return Run(list(contests), baseline or labels[0], checked_levels(level), settings, "0")


def result_of(losses, labels=None, *, baseline=None, level=None, **shape):
    return Result(run_of(contest(losses, labels, **shape), baseline=baseline, level=level))


def noisy(series, gaps, seed=0):
    """Series differ far more than models do, so only a paired test can see the gaps."""
    random = np.random.default_rng(seed)
    return random.uniform(10, 100, (series, 1)) + random.normal(gaps, 1, (series, len(gaps)))


def apart(series, gaps):
    """Noisy losses whose means are exactly these gaps apart."""
    losses = noisy(series, gaps)
    return losses - losses.mean(axis=0) + 100 + gaps
