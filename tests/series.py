"""Series that many tests share."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from fastss.models.base import Request
from fastss.models.registry import model
from fastss.panel import Panel
from fastss.quantiles import checked_levels, probabilities_of


def walk(n, seed=0, drift=0.3, noise=1.0):
    rng = np.random.default_rng(seed)
    return 100 + np.cumsum(drift + rng.normal(size=n)) + noise * rng.normal(size=n)


def seasonal(n, m, seed=0):
    return walk(n, seed, noise=0.3) * (1 + 0.3 * np.cos(2 * np.pi * np.arange(n) / m + 0.4))


def with_gaps(y, *positions):
    y = y.copy()
    y[list(positions)] = np.nan
    return y


def dated(series, freq="MS", **dates):
    """A long frame of these series, each from the start of 2020."""
    frames = []
    for name, y in series.items():
        times = pd.date_range("2020", periods=len(y), freq=freq, **dates)
        frames.append(pd.DataFrame({"unique_id": name, "ds": times, "y": y}))
    return pd.concat(frames, ignore_index=True)


@st.composite
def walks(draw, shortest=10, longest=80, protect=1):
    """Noisy walks of many kinds, with up to three gaps after the first `protect` values."""
    n = draw(st.integers(shortest, longest))
    y = walk(n, draw(st.integers(0, 999)), draw(st.floats(-1, 1)), draw(st.sampled_from([0, 1, 8])))
    return with_gaps(y, *draw(st.lists(st.integers(protect, n - 1), max_size=3)))


def predict(name, series, horizon=6, season_length=1, level=None):
    """A model's own answer, before any fallback."""
    panel = series if isinstance(series, Panel) else Panel.from_series(series, range(len(series)))
    return model(name).predict(
        panel.trimmed(), Request(horizon, season_length, probabilities_of(checked_levels(level)))
    )
