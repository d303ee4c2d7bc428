"""The growth model of Jørgensen and Waagepetersen: a level l whose rate b is a random walk.

b ← b + w        l ← l + b        y_t = l + e        var(w) = x σ², var(e) = (1 - x) σ²

The start is exactly diffuse: the first two observations fix the level and the rate, and add no
term to the loss. P is the covariance of (l, b), over σ². The helpers serve both Lanes and plain
numbers.
"""

import math

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    Lanes,
    Pointer,
    is_missing,
    is_observed,
    like,
    load_strip,
    log,
    store,
    strip_width,
)
from fastss.kernels.optimise.loss import FIRST_AT, RESULT_AT
from fastss.kernels.smoothing.filtered import Filtered
from fastss.panel import Floats, Ints

_BLOCK = 128  # steps per logarithm of ΠF; F is at most 6 between gaps
_STRIP = strip_width(live=4)  # it keeps more, but a narrower strip would wait for its divisions

State = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]  # l, b, P_ll, P_lb, P_bb


@helper
def _start(rise: Lanes, gap: int, x: Lanes) -> State:
    """After the second observation, which lies `rise` above the first and `gap` steps on."""
    wander = (gap - 1.0) * (2.0 * gap - 1.0) / (6.0 * gap)  # Σ_{j<gap} (j/gap)²
    noise = 1.0 - x
    return rise, rise / gap, noise, noise / gap, 2.0 * noise / (gap * gap) + wander * x


@helper
def _advance(state: State, x: Lanes) -> State:
    l, b, P_ll, P_lb, P_bb = state
    P_bb += x
    P_ll = P_ll + 2.0 * P_lb + P_bb
    P_lb += P_bb
    return l + b, b, P_ll, P_lb, P_bb


@helper
def _update(state: State, v: Lanes, over_F: Lanes, x: Lanes) -> State:
    l, b, P_ll, P_lb, P_bb = state
    level_gain = P_ll * over_F
    rate_gain = P_lb * over_F
    l += level_gain * v
    b += rate_gain * v
    P_bb -= rate_gain * P_lb
    P_ll = level_gain * (1.0 - x)
    P_lb = rate_gain * (1.0 - x)
    return l, b, P_ll, P_lb, P_bb


def smooth_trend_loss(
    z: Pointer, n: int, _: Pointer, trial: Pointer, count: int, __: float
) -> None:
    """The parameter is x."""
    second = 1
    while is_missing(z[second]):
        second += 1
    for lane in range(0, count, _STRIP):
        x = load_strip(trial, FIRST_AT + lane, _STRIP)
        state = _start(like(x, z[second]), second, x)
        squares = log_F = like(x, 0.0)
        terms = 0
        for block in range(second + 1, n, _BLOCK):
            product = like(x, 1.0)
            for t in range(block, block + _BLOCK if block + _BLOCK < n else n):
                state = _advance(state, x)
                if is_observed(z[t]):
                    l, _b, P_ll, _P_lb, _P_bb = state
                    v = z[t] - l
                    F = P_ll + (1.0 - x)
                    over_F = 1.0 / F
                    state = _update(state, v, over_F, x)
                    squares += v * over_F * v
                    product *= F
                    terms += 1
            log_F += log(product)
        store(trial, RESULT_AT + lane, log(squares) + log_F * (1.0 / terms))


@kernel
def filter_smooth_trend(values: Floats, offsets: Ints, shares: Floats, out: Filtered) -> None:
    """Run each series at its own x. The states start at the second observation."""
    for series in range(shares.size):
        start, stop, x = offsets[series], offsets[series + 1], shares[series]
        origin, second = values[start], start + 1
        while is_missing(values[second]):
            second += 1
        state = _start(values[second] - origin, second - start, x)
        if out.fitted.size:
            out.fitted[start] = origin
            out.fitted[second] = out.states[second, 0] = state[0] + origin
            out.states[second, 1] = state[1]

        for t in range(second + 1, stop + out.mean.shape[1]):
            state = _advance(state, x)
            l, _b, P_ll, P_lb, _P_bb = state
            F = P_ll + (1.0 - x)
            if t >= stop:
                out.mean[series, t - stop] = l + origin
                if out.variance.size:
                    out.variance[series, t - stop] = F
                continue
            over_F = 0.0  # a missing value has no gain
            if is_observed(values[t]):
                v = values[t] - origin - l
                over_F = 1.0 / F
                state = _update(state, v, over_F, x)
                out.squares[series] += v * over_F * v
                out.log_determinant[series] += math.log(F)
                out.terms[series] += 1
            if out.fitted.size:
                out.fitted[t] = l + origin
                out.states[t, 0] = state[0] + origin
                out.states[t, 1] = state[1]
                out.gains[t, 0] = P_ll * over_F
                out.gains[t, 1] = P_lb * over_F
