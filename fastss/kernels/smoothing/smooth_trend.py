"""Dina's growth model: a level l whose rate b is a random walk, seen through noise.

b ← b + w        l ← l + b        y_t = l + e        var(w) = x σ², var(e) = (1 - x) σ²

The start is exactly diffuse: the first two observations fix the level and the rate, and add no
term to the loss. P is the covariance of (l, b), over σ².
"""

import math

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import Lanes, Pointer, log, row, set_row, spread
from fastss.kernels.optimise.loss import RESULT
from fastss.panel import Floats, Ints

_BLOCK = 128  # steps per logarithm; F is at most 6 between gaps

# The helpers serve both Lanes and plain numbers.
State = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]  # l, b, P_ll, P_lb, P_bb


@helper
def _start(rise: Lanes, gap: int, x: Lanes) -> State:
    """After the second observation, which lies `rise` above the first and `gap` steps on."""
    wander = (gap - 1.0) * (2.0 * gap - 1.0) / (6.0 * gap)  # Σ_{j<gap} (j/gap)²
    return rise, rise / gap, 1.0 - x, (1.0 - x) / gap, 2.0 * (1.0 - x) / (gap * gap) + wander * x


@helper
def _advance(l: Lanes, b: Lanes, P_ll: Lanes, P_lb: Lanes, P_bb: Lanes, x: Lanes) -> State:
    P_bb += x
    return l + b, b, P_ll + 2.0 * P_lb + P_bb, P_lb + P_bb, P_bb


def smooth_trend_loss(z: Pointer, n: int, options: Pointer, candidates: Pointer) -> None:
    x, second = row(candidates, 0), 1
    while z[second] != z[second]:
        second += 1
    l, b, P_ll, P_lb, P_bb = _start(spread(z[second]), second, x)
    vv = log_F = spread(0.0)
    terms = 0
    for block in range(second + 1, n, _BLOCK):
        product = spread(1.0)
        for t in range(block, block + _BLOCK if block + _BLOCK < n else n):
            l, b, P_ll, P_lb, P_bb = _advance(l, b, P_ll, P_lb, P_bb, x)
            if z[t] == z[t]:
                v, F = z[t] - l, P_ll + (1.0 - x)
                weight = 1.0 / F
                k_l, k_b = P_ll * weight, P_lb * weight
                l, b = l + k_l * v, b + k_b * v
                P_ll, P_lb, P_bb = k_l * (1.0 - x), k_b * (1.0 - x), P_bb - k_b * P_lb
                vv, product, terms = vv + v * weight * v, product * F, terms + 1
        log_F += log(product)
    set_row(candidates, RESULT, log(vv) + log_F * (1.0 / terms))


@kernel
def filter_smooth_trend(
    values: Floats,
    offsets: Ints,
    shares: Floats,
    mean: Floats,
    variance: Floats,
    estimates: Floats,
    paths: Floats,
) -> None:
    """Run each series at its own x.

    Fills the forecasts, their variances over σ², and `estimates` with Σv²/F and Σ log F. Unless
    it is empty, `paths` gets the fitted values, l, b and the two gains, from the second
    observation on.
    """
    for series in range(shares.size):
        start, stop, x = offsets[series], offsets[series + 1], shares[series]
        origin, second = values[start], start + 1
        while values[second] != values[second]:
            second += 1
        l, b, P_ll, P_lb, P_bb = _start(values[second] - origin, second - start, x)
        if paths.size:
            paths[0, start] = origin
            paths[0, second], paths[1, second], paths[2, second] = l + origin, l + origin, b
        vv = log_F = 0.0
        for t in range(second + 1, stop + mean.shape[1]):
            l, b, P_ll, P_lb, P_bb = _advance(l, b, P_ll, P_lb, P_bb, x)
            v, F = values[t] - origin - l if t < stop else math.nan, P_ll + (1.0 - x)
            predicted, k_l, k_b = l + origin, 0.0, 0.0
            if v == v:
                k_l, k_b = P_ll / F, P_lb / F
                l, b = l + k_l * v, b + k_b * v
                P_ll, P_lb, P_bb = k_l * (1.0 - x), k_b * (1.0 - x), P_bb - k_b * P_lb
                vv, log_F = vv + v * v / F, log_F + math.log(F)
            if t >= stop:
                mean[series, t - stop], variance[series, t - stop] = predicted, F
            elif paths.size:
                paths[0, t], paths[1, t], paths[2, t] = predicted, l + origin, b
                paths[3, t], paths[4, t] = k_l, k_b
        estimates[0, series], estimates[1, series] = vv, log_F
