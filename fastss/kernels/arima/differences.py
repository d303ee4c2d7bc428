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
def prepare(panel: Prepared, most_differences: int, differences: Floats, tested: Floats) -> None:
    """Difference each series, and fill in the rest of the panel. The last two are scratch space.

    The panel comes with the series in `y`, none beyond ±1, their filled copies in `w`, and their
    numbers of observations in `terms`. KPSS raises `d`, up to 2 or to d + D = `most_differences`.
    """
    for i in range(panel.lengths.size):
        start, left, D = panel.offsets[i], panel.lengths[i], panel.D[i]
        y, w = panel.y[start : start + left], panel.w[start : start + left]
        for t in range(left):
            differences[t] = y[t]
        for seasonal in (True, False):
            if not seasonal:
                panel.d[i] += _differences_needed(
                    differences[:left], min(most_differences - D, 2), tested
                )
            lag, count = (panel.m, D) if seasonal else (1, panel.d[i])
            for _ in range(count):
                _difference(differences[:left], lag)
                _difference(w[:left], lag)
                left -= lag
        panel.terms[i] -= y.size - left
        _standardise(panel, i, y, w[:left], differences[:left])


@helper
def _difference(x: Floats, lag: int) -> None:
    """In place. The last `lag` values are left over."""
    for t in range(x.size - lag):
        x[t] = x[t + lag] - x[t]


@helper
def _differences_needed(x: Floats, most: int, tested: Floats) -> int:
    """Until KPSS is content. As in R, the test sees the series with its gaps closed up."""
    n = d = 0
    for value in x:
        if is_observed(value):
            tested[n] = value
            n += 1
    while d < most and _wanders(tested[: n - d]):
        _difference(tested[: n - d], 1)
        d += 1
    return d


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
    """Whether KPSS's test rejects a stationary level."""
    n, mean, variance = moments(x)
    if not variance > FLAT:
        return False
    lags = int(3 * math.sqrt(n) / 13)
    long_run = n * variance
    for lag in range(1, lags + 1):
        products = 0.0
        for t in range(n - lag):
            products += (x[t] - mean) * (x[t + lag] - mean)
        long_run += 2 * (1 - lag / (lags + 1)) * products
    running = squares = 0.0
    for value in x:
        running += value - mean
        squares += running * running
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
