"""The Kalman filter on the levels of a series. It passes over gaps, and so it forecasts too.

The state's element j is what the past has added to y_{t+j}, in the model whose autoregressive
polynomial includes the differences. Whatever happens at a step, the state's error moves as

    error_j ← error_{j+1} + feedback_j error_0 + ma_j ε

At an observation the feedback is minus the gain, and at a gap it is the autoregression. The first
d + mD differences are unknown: their share of the covariance is infinite, and has a matrix of its
own, as in Durbin and Koopman's exact diffuse filter. Only upper triangles are kept.
"""

import math

from fastss.kernels.arima.innovations import SETTLED, TERMS_PER_LOG, constant_of
from fastss.kernels.arima.state import LANES, Form, Kalman, Rows, Series, ramp, row, set_row, spread
from fastss.kernels.jit import helper
from fastss.kernels.lanes import Lanes, anywhere, is_missing, lane, log, sqrt
from fastss.panel import Floats

_UNKNOWN = 1e-6  # a diffuse variance above this is more than rounding


@helper
def filter_levels(
    series: Series,
    form: Form,
    rows: Rows,
    kalman: Kalman,
    errors: Floats,
    means: Floats,
    variances: Floats,
) -> tuple[Lanes, Lanes]:
    """Σv²/F and Σ log F, with each v/√F in `errors`. Call `stationary_start` first.

    `means` and `variances` get the last lane's predictions for as many times as they hold, which
    may pass the end of the series. The sums are NaN if the gaps leave a difference unknown.
    """
    y, m, mean, feedback = series.y, series.m, kalman.mean, kalman.feedback
    p, q, unknown = form.p + m * form.P, form.q + m * form.Q, series.d + m * series.D
    size = max(p + unknown, q + 1)
    leading = 0  # the observations that each settle one difference, and change no covariance
    while leading < min(unknown, y.size) and not is_missing(y[leading]):
        leading += 1
    unknown -= leading
    _start(series, p, q, size, unknown, rows, kalman)

    c = constant_of(series, form, rows) if series.d + series.D < 2 else spread(0.0)
    squares, log_determinant, product = spread(0.0), spread(0.0), spread(1.0)
    terms = 0
    active = size  # the covariance is zero beyond so many rows
    calm = 0  # steps in a row with F = 1. After a gap, F can rise again a season later
    for t in range(max(y.size, means.size)):
        level = c * ramp(t, m, series.d, series.D)
        observed = t < y.size and not is_missing(y[t])
        v = y[t] - level - row(mean, 0) if observed else spread(0.0)
        value, F = row(mean, 0) + v, row(kalman.covariance, 0)
        diffuse = t < leading or (unknown > 0 and kalman.diffuse[LANES - 1] > _UNKNOWN)
        if t < means.size:
            means[t] = lane(level + (value if diffuse else row(mean, 0)), LANES - 1)
        if t < variances.size:
            variances[t] = lane(F, LANES - 1)

        if observed:
            known = rows.ar if t < leading else kalman.diffuse if diffuse else kalman.covariance
            precision = 1.0 / row(known, 0)
            for j in range(size):
                set_row(feedback, j, -row(known, j + 1) * precision)
        else:
            active = size
            for j in range(size):
                set_row(feedback, j, -row(kalman.full_ar, j + 1))
        for j in range(size):
            moved = row(mean, j + 1) - row(kalman.full_ar, j + 1) * value
            set_row(mean, j, moved - row(feedback, j) * v)

        if observed and not diffuse:
            error = v / sqrt(F)
            set_row(errors, terms, error)
            squares += error * error
            product *= F
            terms += 1
            if terms % TERMS_PER_LOG == 0:
                log_determinant += log(product)
                product = spread(1.0)

        calm = calm + 1 if observed and not diffuse and not anywhere(F > SETTLED) else 0
        settled = unknown == 0 and calm >= size
        if t >= leading and not settled and t + 1 < max(y.size, variances.size):
            for noise in range(1, -1 if unknown else 0, -1):
                matrix = kalman.covariance if noise else kalman.diffuse
                _advance(matrix, size + 1, active, noise, rows.ma, kalman)
            if observed and diffuse:
                unknown -= 1
            elif observed and unknown == 0:
                active = max(active - 1, q + 1)
    if terms != series.terms:
        return spread(math.nan), spread(math.nan)
    return squares, log_determinant + log(product)


@helper
def _start(
    series: Series, p: int, q: int, size: int, unknown: int, rows: Rows, kalman: Kalman
) -> None:
    """The stationary state, and `unknown` differences that each enter it through `ar`."""
    ar, ma, f, full_ar, stride = rows.ar, rows.ma, rows.forward, kalman.full_ar, size + 1
    for j in range(max(p, q) + 1, size + 2):
        set_row(ar, j, 0.0)
        set_row(ma, j, 0.0)
        set_row(f, j, 0.0)
    for j in range(stride):
        set_row(full_ar, j, row(ar, j))
        set_row(kalman.mean, j, 0.0)
        set_row(kalman.covariance, j * stride + size, 0.0)
    for difference in range(series.d + series.D):
        lag = 1 if difference < series.d else series.m
        for j in range(size, lag - 1, -1):
            set_row(full_ar, j, row(full_ar, j) - row(full_ar, j - lag))

    for i in range(size - 1, -1, -1):
        past = row(f, i + 1) - row(ar, i + 1) * row(f, 0)
        for j in range(i, size):
            later = row(kalman.covariance, (i + 1) * stride + j + 1) + row(ma, i) * row(ma, j)
            entry = later - row(ar, i + 1) * row(f, j + 1) - past * row(ar, j + 1)
            set_row(kalman.covariance, i * stride + j, entry)

    for i in range(stride if unknown else 0):
        for j in range(i, stride):
            entry = row(ar, i) * row(ar, j)
            if i > 0:
                entry += row(kalman.diffuse, (i - 1) * stride + j - 1)
            if i >= unknown:
                entry -= row(ar, i - unknown) * row(ar, j - unknown)
            set_row(kalman.diffuse, i * stride + j, entry if j < size else spread(0.0))


@helper
def _advance(
    matrix: Floats, stride: int, active: int, noise: int, ma: Floats, kalman: Kalman
) -> None:
    """Move a covariance matrix one step on, with a shock of variance `noise`."""
    top, feedback = kalman.top, kalman.feedback
    for j in range(active + 1):
        set_row(top, j, row(matrix, j))
    for i in range(active):
        own, shock = row(feedback, i), noise * row(ma, i)
        cross = row(top, i + 1) + own * row(top, 0)
        for j in range(i, active):
            entry = row(matrix, (i + 1) * stride + j + 1) + shock * row(ma, j)
            entry = entry + own * row(top, j + 1) + cross * row(feedback, j)
            set_row(matrix, i * stride + j, entry)
