"""The median of the latest values at the same position of a cycle.

With one value this is the seasonal naive forecast, and with a period of 1 a running median.
"""

import numpy as np

from fastss.kernels.auto.bank import Track
from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import is_missing, is_observed
from fastss.panel import Floats, Ints, Panel


def recall(panel: Panel, count: int, periods: Ints, leads: Ints, horizon: int) -> Track:
    """The median of `count` values. A position that has none yet takes the prediction before it."""
    track = Track(np.empty((len(panel), horizon)), *np.empty((2, panel.values.size)))
    medians = np.empty(panel.lengths.max() + periods.max())
    _recall(panel.values, panel.offsets, periods, leads, np.empty((2, count)), medians, track)
    return track


@kernel
def _recall(
    values: Floats,
    offsets: Ints,
    periods: Ints,
    leads: Ints,
    window: Floats,
    medians: Floats,
    track: Track,
) -> None:
    """medians[t] is the prediction for time t, from the cycles before it."""
    arrivals, ordered, count = window[0], window[1], window.shape[1]
    for series in range(periods.size):
        start, stop = offsets[series], offsets[series + 1]
        y, n, period = values[start:stop], stop - start, periods[series]
        for position in range(period):
            median, held, oldest = np.nan, 0, 0
            for t in range(position, n + period, period):
                medians[t] = median
                if t < n and is_observed(y[t]):
                    place = held
                    if held == count:
                        place = 0
                        while ordered[place] != arrivals[oldest]:
                            place += 1
                    held = min(held + 1, count)
                    _replace(ordered, held, place, y[t])
                    arrivals[oldest] = y[t]
                    oldest = oldest + 1 if oldest + 1 < count else 0
                    median = 0.5 * (ordered[(held - 1) // 2] + ordered[held // 2])

        latest = y[0]
        for t in range(n + period):
            if is_missing(medians[t]):
                medians[t] = latest
            if t < n and is_observed(y[t]):
                latest = y[t]
        unseen = (leads[series] - 1) // period * period  # what the longer lead cannot know yet
        for t in range(n):
            track.near[start + t] = medians[t]
            track.far[start + t] = medians[max(t - unseen, 0)]
        for h in range(track.ahead.shape[1]):
            track.ahead[series, h] = medians[n + h % period]


@helper
def _replace(ordered: Floats, size: int, place: int, value: float) -> None:
    """Drop ordered[place], and put the value where it keeps the first `size` in order."""
    while place > 0 and ordered[place - 1] > value:
        ordered[place] = ordered[place - 1]
        place -= 1
    while place + 1 < size and ordered[place + 1] < value:
        ordered[place] = ordered[place + 1]
        place += 1
    ordered[place] = value
