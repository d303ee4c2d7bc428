"""The losses of the models in `one_state`, for a series without gaps. No step divides.

Between gaps the state drops out of the recursion. With θ = w - k,

    v_t = y_t - c - w y_{t-1} + θ v_{t-1}        r_t = 1 + θ r_{t-1}

A single source of error has a constant θ. The Kalman filter's θ only tends to a constant, the
smaller root of ρθ² - (1 + ρw)θ + ρ, where ρ = w(1 - x). But its likelihood is exactly that of
the filter with this steady θ, whose errors share one more disturbance from the start:

    v_t = e_t + ε θ^t        var(ε) = var(e)

Integrating ε out takes (Σvθ^t)² / D from Σv², and adds log D to Σ log F, where D = 1 + Σθ^{2t}.
The steady F cancels from the loss. Since θ^t = 1 - (1 - θ) r_t, all that costs one more sum, Σv.
"""

from fastss.kernels.jit import helper
from fastss.kernels.lanes import (
    Lanes,
    Pointer,
    at_least,
    like,
    load_strip,
    log,
    never_unroll,
    row,
    sqrt,
    store,
    strip_width,
)
from fastss.kernels.optimise.loss import (
    FIRST_AT,
    RESULT_AT,
    SECOND_AT,
    SPARE_AT,
    take_logs,
)
from fastss.kernels.smoothing.drift import best_shift
from fastss.kernels.smoothing.response import TABLE_STRIP, is_tabled, sum_of_squares, tabled

_WIDE_STRIP, _STRIP = strip_width(live=3), strip_width(live=7)

# Each loss has γ or x as its first parameter, and w as its second. Its option is the drift's rule.


def level_ssoe_loss(z: Pointer, n: int, _: Pointer, trial: Pointer, count: int, __: float) -> None:
    for lane in range(0, count, _WIDE_STRIP):
        gamma = load_strip(trial, FIRST_AT + lane, _WIDE_STRIP)
        store(trial, RESULT_AT + lane, _sums(z, n, 0.0, 1.0, 1.0 - gamma)[0])
    take_logs(trial, count)


def theta_ssoe_loss(
    z: Pointer, n: int, table: Pointer, trial: Pointer, count: int, _: float
) -> None:
    """Its options are a table from `response`, which spares the grid's pass a product a step."""
    c, rule = z[n - 1] / (n - 1), table[0]
    if is_tabled(table, row(trial, 0), n - 1):
        for lane in range(0, count, TABLE_STRIP):
            theta = 1.0 - load_strip(trial, FIRST_AT + lane, TABLE_STRIP)
            v = vv = vr = rr = like(theta, 0.0)
            for t in range(1, n):
                r, rr = tabled(table, lane, t)
                v = (z[t] - c) - z[t - 1] + theta * v
                vv += v * v
                vr += v * r
            store(trial, RESULT_AT + lane, best_shift(vv, vr, rr, c, rule)[1])
    else:
        for lane in range(0, count, _STRIP):
            gamma = load_strip(trial, FIRST_AT + lane, _STRIP)
            vv, vr, rr, _v, _r = _sums(z, n, c, 1.0, 1.0 - gamma)
            store(trial, RESULT_AT + lane, best_shift(vv, vr, rr, c, rule)[1])
    take_logs(trial, count)


def ar_ssoe_loss(z: Pointer, n: int, rule: Pointer, trial: Pointer, count: int, _: float) -> None:
    c = z[n - 1] / (n - 1)
    for lane in range(0, count, _STRIP):
        gamma = load_strip(trial, FIRST_AT + lane, _STRIP)
        w = load_strip(trial, SECOND_AT + lane, _STRIP)
        vv, vr, rr, _v, _r = _sums(z, n, c, w, w - gamma)
        store(trial, RESULT_AT + lane, best_shift(vv, vr, rr, c, rule[0])[1])
    take_logs(trial, count)


def level_kalman_loss(
    z: Pointer, n: int, _: Pointer, trial: Pointer, count: int, __: float
) -> None:
    for lane in range(0, count, _STRIP):
        x = load_strip(trial, FIRST_AT + lane, _STRIP)
        vv, _vr, _rr, D = _kalman_sums(z, n, 0.0, 1.0, x)
        store(trial, RESULT_AT + lane, vv)
        store(trial, SPARE_AT + lane, D)
    _take_kalman_logs(trial, count, n)


def theta_kalman_loss(
    z: Pointer, n: int, rule: Pointer, trial: Pointer, count: int, _: float
) -> None:
    c = z[n - 1] / (n - 1)
    for lane in range(0, count, _STRIP):
        x = load_strip(trial, FIRST_AT + lane, _STRIP)
        vv, vr, rr, D = _kalman_sums(z, n, c, 1.0, x)
        store(trial, RESULT_AT + lane, best_shift(vv, vr, rr, c, rule[0])[1])
        store(trial, SPARE_AT + lane, D)
    _take_kalman_logs(trial, count, n)


def ar_kalman_loss(z: Pointer, n: int, rule: Pointer, trial: Pointer, count: int, _: float) -> None:
    c = z[n - 1] / (n - 1)
    for lane in range(0, count, _STRIP):
        x = load_strip(trial, FIRST_AT + lane, _STRIP)
        w = load_strip(trial, SECOND_AT + lane, _STRIP)
        vv, vr, rr, D = _kalman_sums(z, n, c, w, x)
        store(trial, RESULT_AT + lane, best_shift(vv, vr, rr, c, rule[0])[1])
        store(trial, SPARE_AT + lane, D)
    _take_kalman_logs(trial, count, n)


@helper
def _sums(z: Pointer, n: int, c: float, w: Lanes, theta: Lanes) -> tuple[Lanes, ...]:
    """Σv², Σvr, Σr², Σv and the last r. The compiler drops those that a caller does not use."""
    v = r = vv = vr = v_sum = like(theta, 0.0)
    for t in range(1, n):
        never_unroll()
        v = (z[t] - c) - w * z[t - 1] + theta * v
        r = 1.0 + theta * r
        vv += v * v
        vr += v * r
        v_sum += v
    return vv, vr, sum_of_squares(theta, n - 1), v_sum, r


@helper
def _kalman_sums(z: Pointer, n: int, c: float, w: Lanes, x: Lanes) -> tuple[Lanes, ...]:
    """Σv², Σvr and Σr² with ε integrated out, and D. Below, q_t is θ^t."""
    rho = w * (1.0 - x)
    middle = 1.0 + rho * w
    shortfall = x + (1.0 - x) * (1.0 - w) * (1.0 - w)  # middle - 2ρ, with nothing to cancel
    theta = 2.0 * rho / (middle + sqrt(shortfall * (middle + 2.0 * rho)))
    vv, vr, rr, v_sum, r = _sums(z, n, c, w, theta)

    last_q = 1.0 - (1.0 - theta) * r
    geometric = r * (1.0 + last_q) / (1.0 + theta)  # Σθ^{2(t-1)}
    vq = v_sum - (1.0 - theta) * vr
    rq = 0.5 * theta * (r * r + geometric)
    D = 1.0 + theta * theta * geometric
    over_D = 1.0 / D
    return at_least(vv - vq * over_D * vq, 0.0), vr - vq * over_D * rq, rr - rq * over_D * rq, D


@helper
def _take_kalman_logs(trial: Pointer, count: int, n: int) -> None:
    """Turn Σv² in row RESULT and D in row SPARE into the log loss."""
    for lane in range(0, count, _STRIP):
        vv = load_strip(trial, RESULT_AT + lane, _STRIP)
        D = load_strip(trial, SPARE_AT + lane, _STRIP)
        store(trial, RESULT_AT + lane, log(vv) + log(D) * (1.0 / (n - 1)))
