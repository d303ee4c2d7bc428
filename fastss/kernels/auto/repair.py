"""Stand-ins for missing values and for spikes, and the places of level shifts."""

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import is_missing, is_observed
from fastss.panel import Floats, Ints, Mask, Panel

_SPIKE = 4.0  # a spike stands out by more than this many typical changes; at an end, twice that
_SHIFT = 6.0  # and a level shift by this many
_NEARBY = 24  # the typical change is the mean over this many steps on each side
_ECHOES = 5  # the cycles in which to look for the same spike


def fill_gaps(panel: Panel, periods: Ints) -> Floats:
    """The values without gaps. Each series has its own period, which may be 1.

    A gap repeats the changes of the cycle before, tilted so as to meet the next observation. So a
    line with a season is filled exactly. No stand-in leaves the range of the observations.
    """
    if (panel.observed == panel.lengths).all():
        return panel.values
    filled = panel.values.copy()
    _fill(filled, panel.offsets, periods)
    lowest, highest = panel.lowest(), panel.highest()
    return np.clip(filled, np.repeat(lowest, panel.lengths), np.repeat(highest, panel.lengths))


@kernel
def _fill(values: Floats, offsets: Ints, periods: Ints) -> None:
    for series in range(periods.size):
        y, period = values[offsets[series] : offsets[series + 1]], periods[series]
        last_seen = 0
        for t in range(1, y.size):
            expected = y[t - 1]
            if t > period:
                expected += y[t - period] - y[t - period - 1]
            if is_missing(y[t]):
                y[t] = expected
                continue
            tilt = (y[t] - expected) / (t - last_seen)
            for gap in range(last_seen + 1, t):
                y[gap] += tilt * (gap - last_seen)
            last_seen = t


def remove_spikes(panel: Panel, filled: Floats, periods: tuple[int, ...]) -> Floats:
    """The values, with each spike replaced by what its neighbours suggest. Gaps stay.

    A spike is one or two values far from the median of their neighbours, so a level shift is none.
    Nor is a peak that comes back with one of the `periods`. `filled` is the values without gaps.
    """
    clean = panel.values.copy()
    sums = np.empty((2, panel.lengths.max() + 1))
    _remove(filled, panel.offsets, np.array(periods), sums, np.empty(_ECHOES), clean)
    return clean


@kernel
def _remove(
    filled: Floats, offsets: Ints, periods: Ints, sums: Floats, echoes: Floats, clean: Floats
) -> None:
    changes, surprises = sums[0], sums[1]
    m = periods[0]
    for series in range(offsets.size - 1):
        start = offsets[series]
        y = filled[start : offsets[series + 1]]
        n = y.size
        seasonal = m > 1 and n >= 3 * m
        _sum_changes(y, 0, changes)
        _sum_changes(y, m if seasonal else 0, surprises)
        for t in range(n):
            typical = _typical(changes, t, n)
            if seasonal:
                typical = min(typical, _typical(surprises, t, n))
            limit = _SPIKE * typical * (2.0 if t == 0 or t == n - 1 else 1.0)
            reach = min(t, n - 1 - t, 2)
            side = 0 if reach else (1 if t == 0 else -1)
            excess = _excess(y, t, reach, side)
            if not abs(excess) > limit:
                continue
            echo = 0.0
            for period in periods:
                if period > 1:
                    found = _echo(y, t, reach, side, period, echoes)
                    echo = found if abs(excess - found) < abs(excess - echo) else echo
            if abs(excess - echo) > max(limit, abs(echo)) and is_observed(clean[start + t]):
                clean[start + t] = y[t] - excess + echo


def near_shifts(panel: Panel, period: int) -> Mask:
    """The values whose moving average a level shift spoils, in a panel without gaps.

    A shift is a large change that lasts, and that the cycles before and after do not share. It
    reaches half a period each way, or to an end where the average's last slope would feel it.
    """
    near = np.zeros(panel.values.size, bool)
    _mark_shifts(panel.values, panel.offsets, period, np.empty(panel.lengths.max() + 1), near)
    return near


@kernel
def _mark_shifts(values: Floats, offsets: Ints, period: int, changes: Floats, near: Mask) -> None:
    half = period // 2
    for series in range(offsets.size - 1):
        start = offsets[series]
        y = values[start : offsets[series + 1]]
        n = y.size
        _sum_changes(y, 0, changes)
        for t in range(1, n):
            jump = y[t] - y[t - 1]
            if not abs(jump) > _SHIFT * _typical(changes, t, n):
                continue
            shared = False
            for other in t - period, t + period:
                shared |= 0 < other < n and (y[other] - y[other - 1]) / jump > 0.3
            reach = min(period, t, n - t)
            lasting = 0.0
            for k in range(reach):
                lasting += (y[t + k] - y[t - 1 - k]) / reach
            if lasting / jump > 0.6 and not shared:
                first = t - half if t > 3 * half else 0
                stop = t + half if t < n - 3 * half else n
                for other in range(first, stop):
                    near[start + other] = True


@helper
def _sum_changes(y: Floats, period: int, sums: Floats) -> None:
    """sums[t + 1] adds up the sizes of the changes to time t, each less that of another cycle."""
    sums[0] = sums[1] = 0.0
    for t in range(1, y.size):
        change = y[t] - y[t - 1]
        if period:
            other = t - period if t > period else t + period
            change -= y[other] - y[other - 1]
        sums[t + 1] = sums[t] + abs(change)


@helper
def _typical(sums: Floats, t: int, n: int) -> float:
    """The mean change near time t, but for the two that lead to and from it."""
    first, stop = max(t - _NEARBY, 1), min(t + _NEARBY + 2, n)
    own_first, own_stop = max(t, 1), min(t + 2, n)
    others = (sums[own_first] - sums[first]) + (sums[stop] - sums[own_stop])
    return others / ((own_first - first) + (stop - own_stop))


@helper
def _excess(y: Floats, t: int, reach: int, side: int) -> float:
    """y[t] less the median of five values around it; if `reach` < 2, of three around t + side."""
    if reach < 2:
        return y[t] - _middle(y[t + side - 1], y[t + side], y[t + side + 1])
    low = max(min(y[t - 2], y[t - 1]), min(y[t + 1], y[t + 2]))
    high = min(max(y[t - 2], y[t - 1]), max(y[t + 1], y[t + 2]))
    return y[t] - _middle(low, y[t], high)


@helper
def _middle(a: float, b: float, c: float) -> float:
    return max(min(a, b), min(max(a, b), c))


@helper
def _echo(y: Floats, t: int, reach: int, side: int, period: int, echoes: Floats) -> float:
    """The median excess at this position of the nearest cycles; of two, the one nearer to 0."""
    margin = max(reach, 1)
    earlier, later = (t + side - margin) // period, (y.size - 1 - t - side - margin) // period
    count = min(earlier + later + 1, _ECHOES)
    if count < 2:
        return 0.0
    first = t - period * min(earlier, max(_ECHOES // 2, count - 1 - later))
    for cycle in range(count):
        excess, place = _excess(y, first + cycle * period, reach, side), cycle
        while place and echoes[place - 1] > excess:
            echoes[place] = echoes[place - 1]
            place -= 1
        echoes[place] = excess
    return _middle(echoes[(count - 1) // 2], 0.0, echoes[count // 2])
