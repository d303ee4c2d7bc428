"""What Sbrana (2020) and the M4 benchmarks minimise, as objectives for `simplex.py`.

The protocols know no missing values. Here one skips the update and adds no term.
"""

import math

from fastss.kernels.jit import helper
from fastss.kernels.lanes import Pointer

# M4's ranges. β lies between LEAST_GAIN and α.
LEAST_GAIN, MOST_GAIN = 1e-4, 0.9999
LEAST_PHI, MOST_PHI = 0.8, 0.98

_TERM = 0.5 * math.log(2 * math.pi) + 0.5


def sbrana_ar_ssoe(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    out[n] = _ssoe(y, n, abs(z[2]), 1.0 - math.exp(-abs(z[0])), abs(z[1]), out)


def sbrana_ar_kf(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    out[n] = _kalman(y, n, z[1], 1.0 - math.exp(-abs(z[2])), abs(z[0]), out)


def sbrana_theta_ssoe(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    out[n] = _ssoe(y, n, abs(z[1]), 1.0, abs(z[0]), out)


def sbrana_theta_kf(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    out[n] = _kalman(y, n, abs(z[1]), 1.0, abs(z[0]), out)


def sbrana_damped(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    out[n] = _trend(y, n, abs(z[0]), abs(z[1]), abs(z[2]), y[0], 0.0, out)[0]


def m4_ses(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    allowed = LEAST_GAIN <= z[0] <= MOST_GAIN
    out[n] = _mean_square(y, n, z[0], 0.0, 0.0, z[1], 0.0, out) if allowed else math.inf


def m4_holt(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    allowed = LEAST_GAIN <= z[1] <= z[0] <= MOST_GAIN
    out[n] = _mean_square(y, n, z[0], z[1], 1.0, z[2], z[3], out) if allowed else math.inf


def m4_damped(y: Pointer, n: int, z: Pointer, out: Pointer) -> None:
    allowed = LEAST_GAIN <= z[1] <= z[0] <= MOST_GAIN and LEAST_PHI <= z[2] <= MOST_PHI
    out[n] = _mean_square(y, n, z[0], z[1], z[2], z[3], z[4], out) if allowed else math.inf


@helper
def _ssoe(y: Pointer, n: int, c: float, w: float, gamma: float, out: Pointer) -> float:
    """Σv², from a = y_1.

    v = y_t - a        a ← c + w a + γ v
    """
    a = out[0] = y[0]
    squares = 0.0
    for t in range(1, n):
        out[t] = a
        if y[t] != y[t]:
            a = c + w * a
            continue
        v = y[t] - a
        a = c + w * a + gamma * v
        squares += v * v
    return squares


@helper
def _kalman(y: Pointer, n: int, c: float, w: float, q: float, out: Pointer) -> float:
    """Σ(½ log 2π + ½ + ½ log F) + (n/2) log(Σ(v²/F)/n), from a = y_1 and p = 10000.

    v = y_t - a    F = p + 1    k = w p / F    a ← c + w a + k v    p ← w² p - w k p + q
    """
    a = out[0] = y[0]
    p, squares, terms, observed = 10000.0, 0.0, 0.0, 1
    for t in range(1, n):
        out[t] = a
        if y[t] != y[t]:
            a, p = c + w * a, w * w * p + q
            continue
        v, F = y[t] - a, p + 1.0
        k = w * p / F
        a, p = c + w * a + k * v, w * w * p - w * k * p + q
        squares += v * v / F
        terms = terms + _TERM + 0.5 * math.log(F)
        observed += 1
    return terms + 0.5 * observed * math.log(squares / observed)


@helper
def _trend(
    y: Pointer, n: int, alpha: float, beta: float, phi: float, l: float, b: float, out: Pointer
) -> tuple[float, int]:
    """Σe² and its number of terms, from the level and slope before y_1.

    e = y_t - l - φ b        l ← l + φ b + α e        b ← φ b + β e

    Carrying f = l + φb and g = φb shortens each step's chain.
    """
    f, g, g_gain = l + phi * b, phi * b, phi * beta
    f_gain, squares, terms = alpha + g_gain, 0.0, 0
    for t in range(n):
        out[t], e = f, y[t] - f
        g *= phi
        f += g
        if y[t] == y[t]:
            f, g = f + f_gain * e, g + g_gain * e
            squares, terms = squares + e * e, terms + 1
    return squares, terms


@helper
def _mean_square(
    y: Pointer, n: int, alpha: float, beta: float, phi: float, l: float, b: float, out: Pointer
) -> float:
    squares, terms = _trend(y, n, alpha, beta, phi, l, b, out)
    return squares / terms
