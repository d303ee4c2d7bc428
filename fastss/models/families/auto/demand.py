"""Intermittent demand, in which `auto`'s tables have no say: they would learn to forecast 0."""

import numpy as np

from fastss.kernels.auto.bank import Track
from fastss.kernels.auto.rate import smooth_rate
from fastss.kernels.auto.recall import recall
from fastss.models.families.auto.history import History
from fastss.models.families.intermittent import empirical_quantiles, without_gaps
from fastss.panel import Floats

_MEDIAN_SHARE = 0.2  # it tempers the pull of one large order
_MEDIAN_OF = 15
_RECENT = 60  # the quantiles are those of this many values


def demand_track(history: History) -> Track:
    """The smoothed rate, drawn a little towards the latest values' median, with any season."""
    panel, ones = history.adjusted.panel, np.ones_like(history.leads)
    rates, fitted = smooth_rate(panel)
    median = recall(panel, _MEDIAN_OF, ones, ones, history.horizon)
    ahead = (1 - _MEDIAN_SHARE) * rates[:, None] + _MEDIAN_SHARE * median.ahead
    near = (1 - _MEDIAN_SHARE) * fitted + _MEDIAN_SHARE * median.near
    return history.adjusted.restore(Track(ahead, near, near))


def demand_quantiles(
    history: History, mean: Floats, probabilities: tuple[float, ...]
) -> dict[float, Floats]:
    """The empirical quantiles of the intermittent series, whose forecasts are among `mean`."""
    rows = np.flatnonzero(history.intermittent)
    recent = without_gaps(history.raw.take(rows)).tail(_RECENT)
    return empirical_quantiles(recent, mean[rows], probabilities)
