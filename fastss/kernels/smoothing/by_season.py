"""One level for each position of the season, started at that position's first observation.

e = y_t - a_{t-m}        a_t = c + a_{t-m} + γ e

The positions share c and γ and nothing else, so each is run from end to end in turn. The drift
comes in closed form, as in `one_state`.
"""

import math

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import Pointer, at_least, log, row, set_row, spread
from fastss.kernels.optimise.loss import RESULT
from fastss.panel import Floats, Ints


def by_season_loss(z: Pointer, n: int, options: Pointer, candidates: Pointer) -> None:
    drift, m, gamma = options[0], int(options[1]), row(candidates, 0)
    ee = er = rr = spread(0.0)
    for first in range(m):
        while first < n and z[first] != z[first]:
            first += m
        a, r = spread(z[first] if first < n else 0.0), spread(0.0)
        for t in range(first + m, n, m):
            if z[t] != z[t]:
                r += 1.0
                continue
            e = z[t] - a
            ee += e * e
            er += e * r
            rr += r * r
            a, r = a + gamma * e, 1.0 + (1.0 - gamma) * r
    set_row(candidates, RESULT, log(at_least(ee - er * er / rr, 0.0) if drift else ee))


@kernel
def filter_by_season(
    values: Floats,
    offsets: Ints,
    m: int,
    drift: bool,
    gains: Floats,
    mean: Floats,
    variance: Floats,
    estimates: Floats,
    paths: Floats,
) -> None:
    """Run each series at its own γ.

    Fills the forecasts, their variances over σ², and `estimates` with c, Σe² and the number of
    terms. Unless it is empty, `paths` gets the fitted values, the states and the gains.
    """
    for series in range(gains.size):
        start, stop, gamma = offsets[series], offsets[series + 1], gains[series]
        c = drift_variance = 0.0
        for _ in range(2 if drift else 1):  # the first pass finds the drift
            ee = er = rr = terms = 0.0
            for position in range(start, start + m):
                a, r, F = math.nan, 0.0, 1.0
                for t in range(position, stop + mean.shape[1], m):
                    y, predicted, k = values[t] if t < stop else math.nan, a, 0.0
                    if t >= stop:
                        mean[series, t - stop] = a
                        variance[series, t - stop] = F + r * r * drift_variance
                    if a != a:
                        a, predicted, k = y, y, 1.0 if y == y else 0.0
                    elif y != y:
                        a, r, F = c + a, 1.0 + r, F + gamma * gamma
                    else:
                        e, k = y - a, gamma
                        ee, er, rr, terms = ee + e * e, er + e * r, rr + r * r, terms + 1.0
                        a, r, F = c + a + gamma * e, 1.0 + (1.0 - gamma) * r, 1.0
                    if paths.size and t < stop:
                        paths[0, t], paths[1, t], paths[2, t] = predicted, a, k
            estimates[0, series], estimates[1, series], estimates[2, series] = c, ee, terms
            c, drift_variance = er / rr, 1.0 / rr
