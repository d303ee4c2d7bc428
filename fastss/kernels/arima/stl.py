"""STL, the seasonal decomposition by loess of Cleveland, Cleveland, McRae and Terpenning (1990).

It has the settings of R's `stl(y, s.window=11)`: locally constant seasons, a locally linear trend,
two passes and no robustness weights. As there, loess is evaluated once in a tenth of its window,
and interpolated between.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from fastss.kernels.arima.differences import FLAT, moments
from fastss.kernels.jit import helper, inlined, kernel
from fastss.kernels.lanes import is_observed
from fastss.panel import Floats, Ints

_PASSES = 2


class Stl(NamedTuple):
    """The windows of a decomposition, its results, and its scratch space."""

    m: int
    season_window: int  # in seasons, since each position is smoothed by itself
    trend_window: int
    season: Floats
    trend: Floats
    cycle: Floats  # the smoothed positions, with a season more at either end
    rough: Floats  # the input of a smoother
    smooth: Floats  # its output

    @classmethod
    def sized(cls, longest: int, m: int, season_window: int = 11) -> Self:
        trend_window = math.ceil(1.5 * m / (1 - 1.5 / season_window)) | 1
        return cls(m, season_window, trend_window, *np.empty((5, 2 * longest + 2)))


@kernel
def fill_and_measure(
    values: Floats,
    offsets: Ints,
    lengths: Ints,
    rounds: Ints,
    stl: Stl,
    filled: Floats,
    strengths: Floats,
) -> None:
    """Fill the gaps in the first `lengths[i]` values of each series, and measure its season.

    Lines bridge the gaps. Each of the series' `rounds` decomposes it, and draws the lines again
    under the season that it found. After any round, the strength is 1 - var(remainder) /
    var(season + remainder) over the observed values. Rounds need more than two seasons.
    """
    for i in range(lengths.size):
        start, stop = offsets[i], offsets[i] + lengths[i]
        y = values[start:stop]
        for t in range(y.size):
            stl.season[t] = 0.0
        for done in range(rounds[i] + 1):
            _bridge(y, stl.season, filled[start:stop])
            if done < rounds[i]:
                _decompose(filled[start:stop], stl)
        strengths[i] = _strength(y, stl) if rounds[i] else 0.0


@helper
def _bridge(y: Floats, season: Floats, filled: Floats) -> None:
    before = 0
    for t in range(y.size):
        if is_observed(y[t]):
            filled[t] = y[t]
            low, high = y[before] - season[before], y[t] - season[t]
            for gap in range(before + 1, t):
                filled[gap] = season[gap] + low + (high - low) * (gap - before) / (t - before)
            before = t


@helper
def _strength(y: Floats, stl: Stl) -> float:
    """Zero if the trend leaves only rounding."""
    for t in range(y.size):
        stl.rough[t] = y[t] - stl.trend[t]
        stl.smooth[t] = stl.rough[t] - stl.season[t]
    _, _, detrended = moments(stl.rough[: y.size])
    _, _, remainder = moments(stl.smooth[: y.size])
    return 1 - remainder / detrended if detrended > FLAT else 0.0


@inlined
def _decompose(y: Floats, stl: Stl) -> None:
    """Fill `stl.season` and `stl.trend`."""
    m, season_window, trend_window, season, trend, cycle, rough, smooth = stl
    n = y.size
    for t in range(n):
        trend[t] = 0.0
    for _ in range(_PASSES):
        for position in range(m):
            count = (n - position + m - 1) // m
            for i in range(count):
                rough[i] = y[position + i * m] - trend[position + i * m]
            _loess(rough[:count], season_window, 0.0, smooth)
            for i in range(count):
                cycle[position + (i + 1) * m] = smooth[i]
            for i in (-1, count):
                cycle[position + (i + 1) * m] = _local_fit(rough[:count], i, season_window, 0.0)

        _moving_average(cycle[: n + 2 * m], m, rough)
        _moving_average(rough[: n + m + 1], m, smooth)
        for t in range(n):
            rough[t] = (smooth[t] + smooth[t + 1] + smooth[t + 2]) / 3
        _loess(rough[:n], m | 1, 1.0, smooth)
        for t in range(n):
            season[t] = cycle[m + t] - smooth[t]
            rough[t] = y[t] - season[t]
        _loess(rough[:n], trend_window, 1.0, trend)


@helper
def _moving_average(x: Floats, window: int, means: Floats) -> None:
    total = 0.0
    for t in range(x.size):
        total += x[t]
        if t >= window - 1:
            means[t - window + 1] = total / window
            total -= x[t - window + 1]


@helper
def _loess(x: Floats, window: int, degree: float, smooth: Floats) -> None:
    jump, before = (window + 9) // 10, 0
    for knot in range(0, x.size - 1 + jump, jump):
        at = min(knot, x.size - 1)
        smooth[at] = _local_fit(x, at, window, degree)
        for t in range(before + 1, at):
            share = (t - before) / (at - before)
            smooth[t] = smooth[before] + share * (smooth[at] - smooth[before])
        before = at


@helper
def _local_fit(x: Floats, at: int, window: int, degree: float) -> float:
    """The value at `at` of a constant or a line, fitted to its neighbours by tricube weights."""
    left = max(min(at - window // 2, x.size - window), 0)
    right = min(left + window, x.size) - 1
    shrink = 1 / (max(at - left, right - at) + max(window - x.size, 0) // 2)
    mass = centre = square = mean = product = 0.0
    for t in range(left, right + 1):
        offset = float(t - at)
        distance = abs(offset) * shrink
        closeness = 1 - distance * distance * distance
        weight = closeness * closeness * closeness
        mass += weight
        centre += weight * offset
        square += weight * offset * offset
        mean += weight * x[t]
        product += weight * offset * x[t]
    centre /= mass
    mean /= mass
    variance = square / mass - centre * centre
    if degree and variance > 1e-6 * (x.size - 1) * (x.size - 1):
        return mean - centre * (product / mass - centre * mean) / variance
    return mean
