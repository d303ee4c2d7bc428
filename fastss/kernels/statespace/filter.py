"""The filter and the smoother of the general model. general_step.py has the notation.

F, √W and V have time as their first axis, of length 1 where they are constant.
"""

import math

from fastss.kernels.jit import helper, kernel
from fastss.kernels.statespace.step import (
    DIFFUSE_BLUR,
    clear_blur,
    compress,
    extent,
    is_diffuse,
    moments,
    net,
    short_loops,
    step,
)
from fastss.panel import Floats

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_SETTLED = 1e-15  # a few roundings: iterating further would gain nothing
_CERTAIN = 1e-9  # how closely a value must match a prediction that has no variance


@helper
def _at(part: Floats, t: int) -> int:
    return t if len(part) > 1 else 0


@helper
def _has_settled(M: Floats, belief: Floats) -> bool:
    short_loops()
    for i in range(len(belief)):
        for j in range(1, len(belief) + 1):
            change = abs(M[1 + i, j] - belief[i, j])
            if not change <= _SETTLED * (abs(belief[i, j]) + abs(belief[i, i + 1])):
                return False
    return True


@helper
def _matches(y: float, predicted: float, belief: Floats, c: Floats, F: Floats) -> bool:
    """Whether y is a prediction without variance, but for rounding. Both may be near zero."""
    state = weight = 0.0
    for k in range(len(F)):
        state, weight = max(state, abs(belief[k, 0]), abs(c[k])), max(weight, abs(F[k]))
    return abs(y - predicted) <= _CERTAIN * state * weight


@kernel
def run_filter(
    G: Floats,
    c: Floats,
    F: Floats,
    root_W: Floats,
    V: Floats,
    y: Floats,
    start: int,
    belief: Floats,
    M: Floats,
    predictions: Floats,
    mean: Floats,
    cov: Floats,
    history: Floats,
) -> float:
    """Move `belief` from time `start` through y, and return the log-likelihood.

    A value with error e and variance Q adds -(log 2π + log Q + e²/Q)/2, and a diffuse one adds
    -(log 2π + log F A A' F')/2. Once S stops changing, only a ← c + G a + K e is left to do.

    The result is NaN for an infinite value, an overflow or a varying part that ends too soon.

    Outputs of length 0 are not wanted. `predictions` takes y's mean and variance as its two
    rows, and `history` the belief before each step.
    """
    short_loops()
    m = len(G)
    constant = len(F) == len(root_W) == len(V) == 1
    for span in (len(F), len(root_W), len(V)):
        if 1 < span < start + len(y):
            return math.nan
    diffuse, settled, unknown = is_diffuse(belief), False, False
    loglik = deviation = log_deviation = 0.0
    for i in range(len(y)):
        t = start + i
        if len(history):
            for k in range(m):
                for j in range(2 * m + 1):
                    history[i, k, j] = belief[k, j]
        if settled and not math.isnan(y[i]):
            predicted = 0.0
            for k in range(m):
                total = c[k]
                for j in range(m):
                    total += G[k, j] * belief[j, 0]
                M[1 + k, 0] = total
                predicted += F[0, k] * total
            for k in range(m):
                belief[k, 0] = M[1 + k, 0] + M[1 + k, 3 * m + 2] * (y[i] - predicted)
        else:
            F_t, root_W_t, V_t = F[_at(F, t)], root_W[_at(root_W, t)], V[_at(V, t)]
            predicted, deviation, unknown = step(
                M, m + 1, belief, diffuse, t, y[i], G, c, F_t, root_W_t, V_t
            )
            log_deviation = math.log(deviation)
            settled = constant and not (diffuse or math.isnan(y[i])) and _has_settled(M, belief)
            for k in range(m):
                for j in range(1 if settled else m + 1):
                    belief[k, j] = M[1 + k, j]
                for j in range(m if diffuse else 0):
                    belief[k, m + 1 + j] = M[1 + k, 2 * m + 2 + j]
            diffuse = diffuse and is_diffuse(belief)

        if math.isinf(y[i]) or not math.isfinite(predicted + deviation):
            return math.nan
        if not math.isnan(y[i]):
            if deviation != 0.0:
                e = 0.0 if unknown else (y[i] - predicted) / deviation
                loglik -= _LOG_ROOT_2PI + log_deviation + 0.5 * e * e
            elif not _matches(y[i], predicted, belief, c, F[_at(F, t)]):
                loglik = -math.inf
        if predictions.size:
            predictions[0, i] = predicted
            predictions[1, i] = math.inf if unknown else deviation * deviation
        if len(mean):
            moments(belief, diffuse, mean[i], cov[i])
    return loglik


@helper
def _substitute(
    X: Floats, top: int, rows: int, A: int, B: Floats, diffuse: bool, out: Floats
) -> None:
    """Put the belief B about (z, δ) into rows of X that read: mean + (…) z + (…) δ.

    Their δ part starts at column A. B's own diffuse part goes to the last m columns of `out`.
    """
    short_loops()
    m, top = len(B) // 2, max(top, 0)
    for i in range(rows):
        for j in range(2 * m + 1 if diffuse else m + 1):
            total = X[top + i, 0] if j == 0 else 0.0
            for k in range(m):
                total += X[top + i, 1 + k] * B[k, j]
            out[i, j] = total
    for i in range(rows if diffuse else 0):
        for j in range(-m, 2 * m + 1):
            total, size = 0.0, 0.0
            for k in range(m):
                total += X[top + i, A + k] * B[m + k, j]
                size += abs(X[top + i, A + k] * B[m + k, j])
            out[i, j] = net(total, size, DIFFUSE_BLUR) if j < 0 else out[i, j] + total
        clear_blur(out, i, -m, m, extent(X, top + i, A, m))


@helper
def _same_spread(history: Floats, t: int) -> bool:
    """Whether S and A are unchanged from t to t + 1."""
    short_loops()
    for i in range(history.shape[1]):
        for j in range(1, history.shape[2]):
            if history[t, i, j] != history[t + 1, i, j]:
                return False
    return True


@kernel
def run_smoother(
    G: Floats,
    c: Floats,
    F: Floats,
    root_W: Floats,
    V: Floats,
    y: Floats,
    predicted: Floats,
    history: Floats,
    M: Floats,
    B: Floats,
    earlier: Floats,
    state: Floats,
    mean: Floats,
    cov: Floats,
) -> None:
    """Walk back through the n + 1 filtered beliefs in `history`.

    B is the belief, given all of y, about the sources (z, δ) of the filtered belief at t. Redoing
    the step to t writes the sources at t - 1 in terms of these, and of left-over ones that no
    later value depends on. Substituting B there gives B at t - 1, and nothing is inverted.

    The scratch arrays start as zeros: B is 2m by 3m + 1, `earlier` 2m by 4m + 2 and `state`
    m by 3m + 1.
    """
    short_loops()
    m = len(G)
    for i in range(2 * m):
        B[i, 1 + i if i < m else m + 1 + i] = 1.0
    constant = len(F) == len(root_W) == len(V) == 1
    diffuse, repeatable = is_diffuse(history[len(y)]), False
    for t in range(len(y) - 1, -1, -1):
        _substitute(history[t + 1], 0, m, m + 1, B, diffuse, state)
        moments(state, diffuse, mean[t], cov[t])

        if repeatable and not math.isnan(y[t]) and _same_spread(history, t):
            for i in range(m + 1, 2 * m + 1):
                M[i, 0] = M[i, 3 * m + 2] * (y[t] - predicted[t])
        else:
            diffuse = is_diffuse(history[t])
            F_t, root_W_t, V_t = F[_at(F, t)], root_W[_at(root_W, t)], V[_at(V, t)]
            rows = 3 * m + 1 if diffuse else 2 * m + 1
            step(M, rows, history[t], diffuse, t, y[t], G, c, F_t, root_W_t, V_t)
            repeatable = constant and not (diffuse or math.isnan(y[t]))

        count = 2 * m if diffuse else m
        _substitute(M, m + 1, count, 2 * m + 2, B, diffuse, earlier)
        for i in range(count):
            for j in range(m + 1):
                earlier[i, count + 1 + j] = M[m + 1 + i, m + 1 + j]
        compress(earlier, 0, count, count, 1, count + m + 2, 0.0)
        for i in range(count):
            for j in range(m - count, count + 1):
                B[i, j] = earlier[i, j]
