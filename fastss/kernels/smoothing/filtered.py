"""What every filter hands back."""

from typing import NamedTuple

import numpy as np

from fastss.panel import Floats, Ints, Panel


class Filtered(NamedTuple):
    """The arrays that a filter fills, with each series at its own parameters.

    The variances and the paths are empty unless they are wanted.
    """

    # A row for each series, and a column for each step ahead:
    mean: Floats
    variance: Floats  # over σ²

    # A value for each series:
    terms: Ints  # N
    squares: Floats  # Σv²/F
    log_determinant: Floats  # Σ log F
    drift: Floats  # or the like: the one parameter that the filter finds in closed form

    # The paths, with a row for each of the panel's values:
    fitted: Floats
    states: Floats  # a column for each state
    gains: Floats  # likewise


def new_filtered(panel: Panel, horizon: int, states: int, variance: bool, paths: bool) -> Filtered:
    """Room for the results of a model with this many states."""
    series, times = len(panel), panel.values.size if paths else 0
    return Filtered(
        mean=np.empty((series, horizon)),
        variance=np.empty((series if variance else 0, horizon)),
        terms=np.zeros(series, np.int64),
        squares=np.zeros(series),
        log_determinant=np.zeros(series),
        drift=np.zeros(series),
        fitted=np.full(times, np.nan),
        states=np.full((times, states), np.nan),
        gains=np.full((times, states), np.nan),
    )
