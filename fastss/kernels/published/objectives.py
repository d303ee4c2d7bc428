"""What Sbrana (2020) and the M4 benchmarks minimise, as objectives for `batch`.

The protocols know no missing values. Here one has an error of 0, so it skips the update and adds
no term. The lanes are unfused, and logarithms and exponentials are the C library's, as in R.
"""

import math

from fastss.kernels.jit import helper
from fastss.kernels.lanes import Lanes, Pointer, is_observed, like, magnitude, unfused, where
from fastss.kernels.published.batch import LANES, OBSERVED, SPARE, VALUE, row, set_row

# M4's ranges. β lies between LEAST_GAIN and α.
LEAST_GAIN, MOST_GAIN = 1e-4, 0.9999
LEAST_PHI, MOST_PHI = 0.8, 0.98

_TERM = 0.5 * math.log(2 * math.pi) + 0.5
_ARGUMENT, _RESULT = SPARE  # of a function that is applied lane by lane

Run = tuple[Pointer, int, Pointer, int]  # y, n, predictions and traced, as an objective gets them


def sbrana_ar_ssoe(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    w, gamma, c = _persistence(batch, 0), _positive(batch, 1), _positive(batch, 2)
    set_row(batch, VALUE, _ssoe((y, n, out, traced), c, w, gamma))


def sbrana_ar_kf(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    q, c, w = _positive(batch, 0), _read(batch, 1), _persistence(batch, 2)
    set_row(batch, VALUE, _kalman((y, n, out, traced), batch, c, w, q))


def sbrana_theta_ssoe(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    gamma, c = _positive(batch, 0), _positive(batch, 1)
    set_row(batch, VALUE, _ssoe((y, n, out, traced), c, like(c, 1.0), gamma))


def sbrana_theta_kf(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    q, c = _positive(batch, 0), _positive(batch, 1)
    set_row(batch, VALUE, _kalman((y, n, out, traced), batch, c, like(c, 1.0), q))


def sbrana_damped(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    alpha, beta, phi = _positive(batch, 0), _positive(batch, 1), _positive(batch, 2)
    l, b = _read(y, 0), like(alpha, 0.0)
    set_row(batch, VALUE, _trend((y, n, out, traced), alpha, beta, phi, l, b))


def m4_ses(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    alpha, l = _read(batch, 0), _read(batch, 1)
    squares = like(l, 0.0)
    for t in range(n):
        if traced:
            set_row(out, t, l)
        e = _error(y, t, l)
        l += alpha * e
        squares += e * e
    _mean_square(batch, squares, (alpha >= LEAST_GAIN) & (alpha <= MOST_GAIN))


def m4_holt(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    alpha, beta, l, b = _read(batch, 0), _read(batch, 1), _read(batch, 2), _read(batch, 3)
    squares = _trend((y, n, out, traced), alpha, beta, like(l, 1.0), l, b)
    _mean_square(batch, squares, _gains_allowed(alpha, beta))


def m4_damped(y: Pointer, n: int, batch: Pointer, out: Pointer, traced: int) -> None:
    alpha, beta, phi = _read(batch, 0), _read(batch, 1), _read(batch, 2)
    squares = _trend((y, n, out, traced), alpha, beta, phi, _read(batch, 3), _read(batch, 4))
    allowed = _gains_allowed(alpha, beta) & (phi >= LEAST_PHI) & (phi <= MOST_PHI)
    _mean_square(batch, squares, allowed)


@helper
def _ssoe(run: Run, c: Lanes, w: Lanes, gamma: Lanes) -> Lanes:
    """Σv², from a = y_1.

    v = y_t - a        a ← c + w a + γ v
    """
    y, n, predictions, traced = run
    a, squares = _read(y, 0), like(c, 0.0)
    if traced:
        set_row(predictions, 0, a)
    for t in range(1, n):
        if traced:
            set_row(predictions, t, a)
        v = _error(y, t, a)
        a = c + w * a + gamma * v
        squares += v * v
    return squares


@helper
def _kalman(run: Run, batch: Pointer, c: Lanes, w: Lanes, q: Lanes) -> Lanes:
    """Σ(½ log 2π + ½ + ½ log F) + (n/2) log(Σ(v²/F)/n), from a = y_1 and p = 10000.

    v = y_t - a    F = p + 1    k = w p / F    a ← c + w a + k v    p ← w² p - w k p + q
    """
    y, n, predictions, traced = run
    a, p = _read(y, 0), like(c, 10000.0)
    squares = terms = log_F = like(c, 0.0)
    logged_F = like(c, 1.0)
    if traced:
        set_row(predictions, 0, a)
    for t in range(1, n):
        if traced:
            set_row(predictions, t, a)
        observed = is_observed(_read(y, t))
        v = _error(y, t, a)
        F = where(observed, p + 1.0, 1.0)
        k = where(observed, w * p / F, 0.0)
        a = c + w * a + k * v
        p = w * w * p - w * k * p + q
        squares += v * v / F
        log_F = _log(batch, F, logged_F, log_F)
        logged_F = F
        terms = where(observed, terms + _TERM + 0.5 * log_F, terms)
    count = _read(batch, OBSERVED)
    return terms + 0.5 * count * _log(batch, squares / count, logged_F, log_F)


@helper
def _trend(run: Run, alpha: Lanes, beta: Lanes, phi: Lanes, l: Lanes, b: Lanes) -> Lanes:
    """Σe², from the level and slope before y_1.

    e = y_t - l - φ b        l ← l + φ b + α e        b ← φ b + β e

    Carrying the prediction f = l + φb and the growth g = φb shortens each step's chain.
    """
    y, n, predictions, traced = run
    f, g, squares = l + phi * b, phi * b, like(l, 0.0)
    g_gain = phi * beta
    f_gain = alpha + g_gain
    for t in range(n):
        if traced:
            set_row(predictions, t, f)
        e = _error(y, t, f)
        g *= phi
        f = f + g + f_gain * e
        g += g_gain * e
        squares += e * e
    return squares


@helper
def _read(rows: Pointer, index: int) -> Lanes:
    return unfused(row(rows, index))


@helper
def _positive(batch: Pointer, coordinate: int) -> Lanes:
    return magnitude(_read(batch, coordinate))


@helper
def _persistence(batch: Pointer, coordinate: int) -> Lanes:
    """1 - exp(-|z|)."""
    for lane in range(LANES):
        batch[_RESULT * LANES + lane] = 1.0 - math.exp(-abs(batch[coordinate * LANES + lane]))
    return _read(batch, _RESULT)


@helper
def _log(batch: Pointer, x: Lanes, earlier_x: Lanes, earlier_log: Lanes) -> Lanes:
    """log x. A lane keeps its earlier logarithm if x has not changed, as when F has settled."""
    set_row(batch, _ARGUMENT, where(x == earlier_x, -1.0, x))
    set_row(batch, _RESULT, earlier_log)
    for lane in range(LANES):
        if batch[_ARGUMENT * LANES + lane] != -1.0:
            batch[_RESULT * LANES + lane] = math.log(batch[_ARGUMENT * LANES + lane])
    return _read(batch, _RESULT)


@helper
def _error(y: Pointer, t: int, prediction: Lanes) -> Lanes:
    value = _read(y, t)
    return where(is_observed(value), value - prediction, 0.0)


@helper
def _gains_allowed(alpha: Lanes, beta: Lanes) -> Lanes:
    return (beta >= LEAST_GAIN) & (beta <= alpha) & (alpha <= MOST_GAIN)


@helper
def _mean_square(batch: Pointer, squares: Lanes, allowed: Lanes) -> None:
    set_row(batch, VALUE, where(allowed, squares / _read(batch, OBSERVED), math.inf))
