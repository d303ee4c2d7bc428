"""Local level, Theta and AR: one state a, with drift c and persistence w.

    v = y_t - a        a ← c + w a + k v

With a single source of error, k = γ and F = 1. The Kalman filter, whose state noise has the
share x of the variance, starts from p = w²(1 - x) + x and runs

    F = p + 1 - x      k = w p / F      p ← w² p - w k p + x

The loss is Σ(v²/F)/N · exp(Σ log F / N). The gains do not depend on c, so raising c by δ turns
v into v - δ r, where r ← 1 + (w - k) r. The best δ is Σ(vr/F) / Σ(r²/F), in closed form. The
recursions start from the series' mean slope, so that δ is small and little cancels.
"""

import math

import numpy as np

from fastss.kernels.jit import helper, inlined, kernel
from fastss.kernels.lanes import Lanes, Pointer, at_least, log, row, set_row, spread
from fastss.kernels.optimise.loss import RESULT
from fastss.panel import Floats, Ints

# How the drift is treated: the one option of a loss.
NO_DRIFT, FREE_DRIFT, NONNEGATIVE_DRIFT = 0.0, 1.0, 2.0

# A product of F takes one logarithm per block: one per step is slow, one per series overflows.
_BLOCK = 512


def level_ssoe_loss(z: Pointer, n: int, options: Pointer, candidates: Pointer) -> None:
    set_row(candidates, RESULT, _ssoe(z, n, row(candidates, 0), 1.0, False, NO_DRIFT))


def theta_ssoe_loss(z: Pointer, n: int, drift: Pointer, candidates: Pointer) -> None:
    set_row(candidates, RESULT, _ssoe(z, n, row(candidates, 0), 1.0, True, drift[0]))


def ar_ssoe_loss(z: Pointer, n: int, drift: Pointer, candidates: Pointer) -> None:
    set_row(candidates, RESULT, _ssoe(z, n, row(candidates, 0), row(candidates, 1), True, drift[0]))


def level_kalman_loss(z: Pointer, n: int, options: Pointer, candidates: Pointer) -> None:
    set_row(candidates, RESULT, _kalman(z, n, row(candidates, 0), 1.0, False, NO_DRIFT))


def theta_kalman_loss(z: Pointer, n: int, drift: Pointer, candidates: Pointer) -> None:
    set_row(candidates, RESULT, _kalman(z, n, row(candidates, 0), 1.0, True, drift[0]))


def ar_kalman_loss(z: Pointer, n: int, drift: Pointer, candidates: Pointer) -> None:
    x, w = row(candidates, 0), row(candidates, 1)
    set_row(candidates, RESULT, _kalman(z, n, x, w, True, drift[0]))


@inlined
def _ssoe(z: Pointer, n: int, gamma: Lanes, w: Lanes, drifts: bool, drift: float) -> Lanes:
    """The log loss. Between gaps the state drops out: v ← y_t - c - w y_{t-1} + (w - k) v."""
    c = z[n - 1] / (n - 1) if drifts else 0.0
    a, r, decay = spread(c), spread(1.0), w - gamma
    vv = vr = rr = spread(0.0)
    t = 1
    while t < n:
        while z[t] != z[t]:
            a, r, t = c + w * a, 1.0 + w * r, t + 1
        v = z[t] - a
        while True:
            vv += v * v
            if drifts:
                vr += v * r
                rr += r * r
                r = 1.0 + decay * r
            t += 1
            if t == n or z[t] != z[t]:
                break
            v = z[t] - c - w * z[t - 1] + decay * v
        a = c + w * z[t - 1] - decay * v
    return log(_least_squares(vv, vr, rr, c, drift))


@inlined
def _kalman(z: Pointer, n: int, x: Lanes, w: Lanes, drifts: bool, drift: float) -> Lanes:
    """As `_ssoe`, with F in place of p: w - k = ρ/F and F ← 1 + ρw - ρ²/F, where ρ = w(1 - x)."""
    c = z[n - 1] / (n - 1) if drifts else 0.0
    a, r, rho = spread(c), spread(1.0), w * (1.0 - x)
    F = F_first = 1.0 + rho * w
    vv = vr = rr = log_F = spread(0.0)
    t, terms = 1, 0
    while t < n:
        while z[t] != z[t]:
            a, r, F, t = c + w * a, 1.0 + w * r, 1.0 + w * (w * F - rho), t + 1
        v, product, start = z[t] - a, spread(1.0), t
        stop = t + _BLOCK if t + _BLOCK < n else n
        while True:
            weight = 1.0 / F
            decay, product = rho * weight, product * F
            F = F_first - rho * decay
            vv += v * weight * v
            if drifts:
                vr += v * weight * r
                rr += r * weight * r
                r = 1.0 + decay * r
            t += 1
            if t == stop or z[t] != z[t]:
                break
            v = z[t] - c - w * z[t - 1] + decay * v
        a, log_F, terms = c + w * z[t - 1] - decay * v, log_F + log(product), terms + t - start
    return log(_least_squares(vv, vr, rr, c, drift)) + log_F * (1.0 / terms)


@helper
def _least_squares(vv: Lanes, vr: Lanes, rr: Lanes, c: float, drift: float) -> Lanes:
    """Σv²/F at the best drift that is allowed."""
    if drift == NO_DRIFT:
        return vv
    delta = at_least(vr / rr, -c if drift == NONNEGATIVE_DRIFT else -math.inf)
    return at_least(vv - delta * (2.0 * vr - delta * rr), 0.0)


@kernel
def filter_one_state(
    values: Floats,
    offsets: Ints,
    kalman: bool,
    drift: float,
    gains: Floats,
    persistences: Floats,
    mean: Floats,
    variance: Floats,
    estimates: Floats,
    paths: Floats,
) -> None:
    """Run each series at its own γ (or x) and w.

    Fills the forecasts, their variances over σ², and `estimates` with c, Σv²/F and Σ log F.
    Unless it is empty, `paths` gets the fitted values, the states and the gains.
    """
    for series in range(gains.size):
        start, stop = offsets[series], offsets[series + 1]
        origin, last = values[start], stop - 1
        while values[last] != values[last]:
            last -= 1
        gain, w = gains[series], persistences[series]
        rho = w * (1.0 - gain)
        c = (values[last] - origin) / (last - start) if drift else 0.0

        # Paths need a second pass, from the drift that the first has found.
        for _ in range(2 if paths.size else 1):
            a, r, k, weight = c, 1.0, gain, 1.0
            F = F_first = 1.0 + rho * w if kalman else 1.0
            vv = vr = rr = log_F = 0.0
            product, settled = 1.0, not kalman
            if paths.size:
                paths[0, start], paths[1, start], paths[2, start] = origin, a + origin, w
            for t in range(start + 1, stop if paths.size else last + 1):
                v, predicted = values[np.uint64(t)] - origin - a, a
                if v != v:
                    a, r, settled = c + w * a, 1.0 + w * r, not kalman
                    F = 1.0 + w * (w * F - rho) if kalman else 1.0
                else:
                    product *= F
                    if product > 1e150:
                        log_F, product = log_F + math.log(product), 1.0
                    if not settled:
                        weight, F_before = 1.0 / F, F
                        k, F = w - rho * weight, F_first - rho * rho * weight
                        settled = F_before == F
                    vv += v * weight * v
                    vr += v * weight * r
                    rr += r * weight * r
                    a = (w - k) * a + (c + k * (values[np.uint64(t)] - origin))
                    r = 1.0 + (w - k) * r
                if t == last:
                    a_last, r_last, F_last = a, r, F
                if paths.size:
                    paths[0, t], paths[1, t] = predicted + origin, a + origin
                    paths[2, t] = k if v == v else 0.0
            delta = vr / rr if drift else 0.0
            if drift == NONNEGATIVE_DRIFT and delta < -c:
                delta = -c
            c += delta

        vv -= delta * (2.0 * vr - delta * rr)
        estimates[0, series] = c + (1.0 - w) * origin
        estimates[1, series] = 0.0 if vv < 0.0 else vv
        estimates[2, series] = log_F + math.log(product)

        a, r, F = a_last + delta * r_last, r_last, F_last
        drift_variance = 1.0 / rr if drift else 0.0
        noise = 1.0 - rho * w if kalman else 1.0 + gain * gain - w * w
        for h in range(last + 1 - stop, mean.shape[1]):  # from before any trailing gap
            if h >= 0:
                mean[series, h], variance[series, h] = a + origin, F + r * r * drift_variance
            a, r, F = c + w * a, 1.0 + w * r, w * w * F + noise
