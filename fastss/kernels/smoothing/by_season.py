"""One level for each position of the season, started at that position's first observation.

e = y_t - a_{t-m}        a_t = c + a_{t-m} + γ e        r_t = 1 + (1 - γ) r_{t-m}

The positions share c and γ and nothing else, so each is run from end to end in turn. `drift` says
what r is for.
"""

import math

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import (
    Pointer,
    is_missing,
    like,
    load_strip,
    store,
    strip_width,
)
from fastss.kernels.optimise.loss import FIRST_AT, RESULT_AT, take_logs
from fastss.kernels.smoothing.drift import best_shift
from fastss.kernels.smoothing.filtered import Filtered
from fastss.panel import Floats, Ints

_STRIP = strip_width(live=7)


def by_season_loss(
    z: Pointer, n: int, options: Pointer, trial: Pointer, count: int, _: float
) -> None:
    """The parameter is γ. The options are the drift's rule and m."""
    drift_rule, m = options[0], int(options[1])
    for lane in range(0, count, _STRIP):
        gamma = load_strip(trial, FIRST_AT + lane, _STRIP)
        ee = er = rr = like(gamma, 0.0)
        for position in range(m):
            start = position
            while start < n and is_missing(z[start]):
                start += m
            a = like(gamma, z[start] if start < n else 0.0)
            r = like(gamma, 0.0)
            for t in range(start + m, n, m):
                if is_missing(z[t]):
                    r += 1.0
                    continue
                e = z[t] - a
                ee += e * e
                er += e * r
                rr += r * r
                a += gamma * e
                r = 1.0 + (1.0 - gamma) * r
        store(trial, RESULT_AT + lane, best_shift(ee, er, rr, 0.0, drift_rule)[1])
    take_logs(trial, count)


@kernel
def filter_by_season(
    values: Floats, offsets: Ints, m: int, drifts: bool, gains: Floats, out: Filtered
) -> None:
    """Run each series at its own γ. With a drift, a first pass finds it for the second."""
    for series in range(gains.size):
        start, stop, gamma = offsets[series], offsets[series + 1], gains[series]
        c = drift_variance = 0.0
        for _ in range(2 if drifts else 1):
            ee = er = rr = 0.0
            terms = 0
            for position in range(start, start + m):
                a, r, F = math.nan, 0.0, 1.0
                for t in range(position, stop + out.mean.shape[1], m):
                    y = values[t] if t < stop else math.nan
                    prediction, k = a, 0.0
                    if t >= stop:
                        out.mean[series, t - stop] = a
                        if out.variance.size:
                            out.variance[series, t - stop] = F + r * r * drift_variance
                    if is_missing(a):  # the position has not started
                        a = prediction = y
                        k = 0.0 if is_missing(y) else 1.0
                    elif is_missing(y):
                        a += c
                        r += 1.0
                        F += gamma * gamma
                    else:
                        e, k = y - a, gamma
                        ee += e * e
                        er += e * r
                        rr += r * r
                        terms += 1
                        a = c + a + gamma * e
                        r = 1.0 + (1.0 - gamma) * r
                        F = 1.0
                    if out.fitted.size and t < stop:
                        out.fitted[t] = prediction
                        out.states[t, 0] = a
                        out.gains[t, 0] = k
            out.drift[series] = c
            out.squares[series] = ee
            out.terms[series] = terms
            c = er / rr
            drift_variance = 1.0 / rr
