"""The plain differences that a series needs, and its standard units."""

import math
from typing import NamedTuple

from fastss.kernels.arima.state import Series, ramp
from fastss.kernels.jit import helper, inlined, kernel
from fastss.kernels.lanes import is_observed
from fastss.panel import Floats, Ints, Mask

_KPSS_AT_5_PERCENT = 0.463
_ROUNDING = 1e-13  # values of at most 1 that lie this close together are equal
FLAT = _ROUNDING**2  # their variance


class Prepared(NamedTuple):
    """A panel for the likelihood. A series is origin + centre × ramp + unit × y."""

    y: Floats
    w: Floats
    offsets: Ints
    m: int
    lengths: Ints  # up to the last observation
    d: Ints
    D: Ints
    terms: Ints
    origin: Floats
    centre: Floats
    unit: Floats
    flat: Mask  # the differences are all the same


@helper
def series_of(panel: Prepared, i: int) -> Series:
    start, stop = panel.offsets[i], panel.offsets[i] + panel.lengths[i]
    d, D = panel.d[i], panel.D[i]
    y, w = panel.y[start:stop], panel.w[start : stop - d - panel.m * D]
    return Series(y, w, panel.m, d, D, panel.terms[i], -panel.centre[i] / panel.unit[i])


@kernel
def prepare(panel: Prepared, most_differences: int, differences: Floats) -> None:
    """Difference each series, beyond its `d` while KPSS asks for it, and fill in the panel's rest.

    The panel comes with the series in `y`, none beyond ±1, their filled copies in `w`, and their
    numbers of observations in `terms`. KPSS adds none past d = 2 or d + D = `most_differences`.
    """
    for i in range(panel.lengths.size):
        start, left = panel.offsets[i], panel.lengths[i]
        y, w = panel.y[start : start + left], panel.w[start : start + left]
        for t in range(left):
            differences[t] = y[t]
        D, taken = panel.D[i], 0
        while taken < D + panel.d[i] or (
            taken < min(D + 2, most_differences) and _wanders(differences[:left])
        ):
            lag = panel.m if taken < D else 1
            left -= lag
            for t in range(left):
                differences[t] = differences[t + lag] - differences[t]
                w[t] = w[t + lag] - w[t]
            taken += 1
        panel.d[i] = taken - D
        panel.terms[i] -= y.size - left
        _standardise(panel, i, y, w[:left], differences[:left])


@helper
def moments(x: Floats) -> tuple[int, float, float]:
    """The number, the mean and the variance of the observed values."""
    count, first, total, squares = 0, 0.0, 0.0, 0.0
    for value in x:
        if is_observed(value):
            first = first if count else value  # sums about it keep their digits
            total += value - first
            squares += (value - first) * (value - first)
            count += 1
    shift = total / count
    return count, first + shift, squares / count - shift * shift


@helper
def _wanders(x: Floats) -> bool:
    """Whether KPSS's test rejects a stationary level for the observed values."""
    n, mean, variance = moments(x)
    if not variance > FLAT:
        return False
    lags = int(3 * math.sqrt(n) / 13)
    running = squares = 0.0
    long_run = n * variance
    for t in range(x.size):
        if is_observed(x[t]):
            running += x[t] - mean
            squares += running * running
            lag, earlier = 0, t - 1
            while lag < lags and earlier >= 0:
                if is_observed(x[earlier]):
                    lag += 1
                    long_run += 2 * (1 - lag / (lags + 1)) * (x[t] - mean) * (x[earlier] - mean)
                earlier -= 1
    return squares > _KPSS_AT_5_PERCENT * n * long_run


@inlined
def _standardise(panel: Prepared, i: int, y: Floats, w: Floats, differences: Floats) -> None:
    """`differences` are w with its gaps. They give the units, unless most of them are missing."""
    d, D = panel.d[i], panel.D[i]
    count, mean, variance = moments(differences)
    if 2 * count < panel.terms[i]:
        _, mean, variance = moments(w)
    flat = not variance > FLAT
    origin = y[0] if d + D > 0 else 0.0
    centre = mean if d + D < 2 and abs(mean) > _ROUNDING else 0.0
    unit = 1.0 if flat else math.sqrt(variance)
    for t in range(y.size):
        y[t] = (y[t] - origin - centre * ramp(t, panel.m, d, D)) / unit
    for t in range(w.size):
        w[t] = (w[t] - centre) / unit
    panel.origin[i], panel.centre[i], panel.unit[i], panel.flat[i] = origin, centre, unit, flat
