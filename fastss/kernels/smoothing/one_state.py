"""Local level, Theta and AR: one state a, with drift c and persistence w.

    v = y_t - a        a ← c + w a + k v        r ← 1 + (w - k) r

With a single source of error, k = γ and F = 1. The Kalman filter, whose state noise has the
share x of the variance, starts from p = w²(1 - x) + x and runs

    F = p + 1 - x      k = w p / F      p ← w² p - w k p + x

The code carries F in place of p. With ρ = w(1 - x), w - k = ρ/F and F ← 1 + ρw - ρ²/F.

The loss is Σ(v²/F)/N · exp(Σ log F / N), and `drift` says what r is for. The loss here serves
series with gaps; `steady_state` has quicker ones for the others.
"""

import math

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    Lanes,
    Pointer,
    anywhere,
    is_missing,
    lane,
    lanes_of,
    like,
    load_strip,
    log,
    store,
    strip_width,
)
from fastss.kernels.optimise.loss import FIRST_AT, RESULT_AT, SECOND_AT
from fastss.kernels.smoothing.drift import best_shift
from fastss.kernels.smoothing.filtered import Filtered
from fastss.panel import Floats, Ints

_BLOCK = 512  # steps per logarithm of ΠF: one per step is slow, and one per series overflows
_STRIP = strip_width(live=8)
_one_lane = lanes_of(1)[0]

Rule = tuple[bool, Lanes, Lanes]  # whether it is the Kalman filter; γ or x; w


def one_state_loss(
    z: Pointer, n: int, options: Pointer, trial: Pointer, count: int, _: float
) -> None:
    """The parameters are γ or x, and w. The options: the drift's rule, Kalman, autoregressive."""
    drift_rule, kalman, autoregressive = options[0], options[1] > 0.0, options[2] > 0.0
    c = z[n - 1] / (n - 1) if drift_rule else 0.0
    for at in range(0, count, _STRIP):
        gain = load_strip(trial, FIRST_AT + at, _STRIP)
        w = load_strip(trial, SECOND_AT + at, _STRIP) if autoregressive else like(gain, 1.0)
        terms, sums, _end = _run(z, n, c, (kalman, gain, w))
        vv, vr, rr, log_F = sums
        squares = best_shift(vv, vr, rr, c, drift_rule)[1]
        store(trial, RESULT_AT + at, log(squares) + log_F * (1.0 / terms))


@helper
def _run(y: Pointer, n: int, c: float, rule: Rule) -> tuple[int, Lanes, Lanes]:
    """Filter y - y_1. Gives N; Σv²/F, Σvr/F, Σr²/F and Σ log F; and the final a, r and F."""
    kalman, gain, w = rule
    rho, one = w * (1.0 - gain), like(w, 1.0)
    a, r, k, over_F = like(w, c), one, gain, one
    F = first_F = 1.0 + rho * w if kalman else one
    vv = vr = rr = log_F = like(w, 0.0)
    terms, settled = n - 1, not kalman
    for block in range(1, n, _BLOCK):
        product = one
        for t in range(block, block + _BLOCK if block + _BLOCK < n else n):
            z = y[t] - y[0]
            if is_missing(z):
                a = c + w * a
                r = 1.0 + w * r
                terms -= 1
                if kalman:
                    F = 1.0 + w * (w * F - rho)
                    settled = False
                continue
            product *= F
            if not settled:  # once F repeats itself, it needs no more divisions
                over_F = 1.0 / F
                k = w - rho * over_F
                next_F = first_F - rho * rho * over_F
                settled = not anywhere(~(next_F == F))
                F = next_F
            v = z - a
            vv += v * over_F * v
            vr += v * over_F * r
            rr += r * over_F * r
            a = (c + k * z) + (w - k) * a
            r = 1.0 + (w - k) * r
        if kalman:
            log_F += log(product)
    return terms, (vv, vr, rr, log_F), (a, r, F)


@kernel
def filter_one_state(
    values: Floats,
    offsets: Ints,
    kalman: bool,
    drift_rule: float,
    gains: Floats,
    persistences: Floats,
    out: Filtered,
) -> None:
    """Run each series at its own γ (or x) and w, and at the best drift."""
    for series in range(gains.size):
        start, gain, w = offsets[series], gains[series], persistences[series]
        y = values[start : offsets[series + 1]]
        origin, known = y[0], y.size
        while is_missing(y[known - 1]):
            known -= 1

        slope = (y[known - 1] - origin) / (known - 1) if drift_rule else 0.0
        terms, sums, end = _run(y, known, slope, (kalman, _one_lane(gain), _one_lane(w)))
        vv, vr, rr, log_F = sums
        shift, squares = best_shift(vv, vr, rr, slope, drift_rule)
        c = slope + lane(shift, 0)
        out.terms[series] = terms
        out.squares[series] = lane(squares, 0)
        out.log_determinant[series] = lane(log_F, 0)
        out.drift[series] = c + (1.0 - w) * origin
        if out.fitted.size:
            _trace(y, c, (kalman, gain, w), out, start)

        r, F = lane(end[1], 0), lane(end[2], 0)
        a = lane(end[0], 0) + lane(shift, 0) * r
        drift_variance = 1.0 / lane(rr, 0) if drift_rule else 0.0
        added_variance = 1.0 - w * (1.0 - gain) * w if kalman else 1.0 + gain * gain - w * w
        for h in range(known - y.size, out.mean.shape[1]):  # from before any trailing gap
            if h >= 0:
                out.mean[series, h] = a + origin
                if out.variance.size:
                    out.variance[series, h] = F + r * r * drift_variance
            a = c + w * a
            r = 1.0 + w * r
            F = w * w * F + added_variance


@helper
def _trace(y: Floats, c: float, rule: Rule, out: Filtered, start: int) -> None:
    """Fill in the paths from row `start` on. The first value is its own prediction."""
    kalman, gain, w = rule
    origin, rho = y[0], w * (1.0 - gain)
    a, F = 0.0, math.inf  # a diffuse start
    for t in range(y.size):
        out.fitted[start + t] = a + origin
        if is_missing(y[t]):
            k = 0.0
            a = c + w * a
            F = 1.0 + w * (w * F - rho)
        else:
            k = w - rho / F if kalman or t == 0 else gain
            a = c + w * a + k * (y[t] - origin - a)
            F = 1.0 + rho * w - rho * rho / F
        out.states[start + t, 0] = a + origin
        out.gains[start + t, 0] = k
