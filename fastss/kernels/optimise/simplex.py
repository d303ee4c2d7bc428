"""Nash's Nelder-Mead simplex search, step for step as R's `optim` runs it.

Published tables came from this search, which is local and stops early. Its path is sensitive to
rounding, so the order of the arithmetic here is part of the method.

    def my_objective(y, n, z, out) -> None

An objective gets the series `y[0..n-1]` and the point `z`. It writes its prediction of y_t to
`out[t]` and its value to `out[n]`. It is called by address, as the losses of `loss.py` are.
"""

import math
from collections.abc import Callable

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.optimise.loss import address_of, evaluate
from fastss.panel import Floats, Ints, Panel

Objective = Callable[..., None]

_BIG = 1e35  # what a value that is not finite counts as
_EPSILON = 2.0**-26


def minimise(objective: Objective, panel: Panel, starts: Floats, cap: int) -> Floats:
    """Row i is where the search ends for series i. It stops after about `cap` evaluations."""
    points = np.array(starts, dtype=np.float64, order="C")
    d = points.shape[1]
    scratch = np.empty((d + 4, d)), np.empty(d + 1), np.empty(panel.lengths.max() + 1)
    _minimise(address_of(objective), panel.values, panel.offsets, cap, points, *scratch)
    return points


def trace(
    objective: Objective, panel: Panel, points: Floats, horizon: int
) -> tuple[Floats, Floats, Floats]:
    """The value, the fitted values and the forecasts, with each series at its own point."""
    loss, fitted = np.empty(len(panel)), np.empty_like(panel.values)
    mean = np.empty((len(panel), horizon))
    y, out = np.zeros((2, panel.lengths.max() + horizon + 1))
    _trace(address_of(objective), panel.values, panel.offsets, points, y, out, loss, fitted, mean)
    return loss, fitted, mean


@kernel
def _minimise(
    objective: int,
    values: Floats,
    offsets: Ints,
    cap: int,
    points: Floats,
    vertices: Floats,
    f: Floats,
    out: Floats,
) -> None:
    for series in range(points.shape[0]):
        y = values[offsets[series] : offsets[series + 1]]
        _search(objective, y, cap, points[series], vertices, f, out)


@helper
def _search(
    objective: int, y: Floats, cap: int, z: Floats, P: Floats, f: Floats, out: Floats
) -> None:
    """Move z from the start to the answer.

    Rows 0..d of P are the vertices, with values f; L is the lowest and H the highest. The last
    three rows are the centroid C, the reflection R and the trial K that follows it.
    """
    d = z.size
    C, R, K = P[d + 1], P[d + 2], P[d + 3]
    step = 0.0
    for i in range(d):
        step = max(step, 0.1 * abs(z[i]))
    step = step or 0.1
    for j in range(d + 1):
        for i in range(d):
            P[j, i] = z[i] + step if j == i + 1 else z[i]
    f[0] = _value(objective, y, z, out)
    size, tolerance = 10.0 * step * d, _EPSILON * (abs(f[0]) + _EPSILON)
    L, count, moved = 0, 1, True

    while count <= cap:
        for j in range(d + 1):
            if moved and j != L:
                f[j] = _value(objective, y, P[j], out)
                count += 1
        H, moved = L, False
        for j in range(d + 1):
            L = j if f[j] < f[L] else L
            H = j if f[j] > f[H] else H
        if f[H] <= f[L] + tolerance:
            break

        for i in range(d):
            total = -P[H, i]
            for j in range(d + 1):
                total += P[j, i]
            C[i] = total / d
            R[i] = 2.0 * C[i] - P[H, i]
        f_R = _value(objective, y, R, out)
        expand, taken = f_R < f[L], f_R < f[H]
        if taken:
            f[H] = f_R
            _copy(R, P[H])
        for i in range(d):
            K[i] = 2.0 * R[i] - C[i] if expand else 0.5 * P[H, i] + 0.5 * C[i]
        f_K = _value(objective, y, K, out)
        count += 2
        if f_K < f[H]:
            f[H] = f_K
            _copy(K, P[H])
        elif not taken:
            before, size, moved = size, 0.0, True
            for j in range(d + 1):
                for i in range(d):
                    P[j, i] = 0.5 * (P[j, i] - P[L, i]) + P[L, i]
                    size += abs(P[j, i] - P[L, i])
            if not size < before:
                break
    _copy(P[L], z)


@helper
def _value(objective: int, y: Floats, z: Floats, out: Floats) -> float:
    evaluate(objective, y, y.size, z, out)
    return out[y.size] if math.isfinite(out[y.size]) else _BIG


@helper
def _copy(source: Floats, target: Floats) -> None:
    for i in range(source.size):
        target[i] = source[i]


@kernel
def _trace(
    objective: int,
    values: Floats,
    offsets: Ints,
    points: Floats,
    y: Floats,
    out: Floats,
    loss: Floats,
    fitted: Floats,
    mean: Floats,
) -> None:
    """A forecast is the prediction of a missing value past the end."""
    horizon = mean.shape[1]
    for series in range(loss.size):
        start, n = offsets[series], offsets[series + 1] - offsets[series]
        for t in range(n + horizon):
            y[t] = values[start + t] if t < n else math.nan
        evaluate(objective, y, n + horizon, points[series], out)
        for t in range(n):
            fitted[start + t] = out[t]
        for h in range(horizon):
            mean[series, h] = out[n + h]
        loss[series] = out[n + horizon]
