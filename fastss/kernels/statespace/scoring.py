"""The arithmetic of Fisher's scoring, on vectors too short for NumPy to be quick."""

import math

from fastss.kernels.jit import helper, kernel
from fastss.panel import Floats

_MOST_SWEEPS = 20_000
_SWEPT_ENOUGH = 1e-12  # a sweep that adds a smaller share of the gain is the last
_LEAST_BEND = 0.01  # the share of the foreseen curvature that a step must confirm


@kernel
def information(y: Floats, predictions: Floats, nudges: Floats, out: Floats) -> None:
    """Fill `out` with Fisher's information, where y_t is predicted as N(f, Q):

        I_ij = Σ_t (∂_i f ∂_j f / Q + ∂_i Q ∂_j Q / 2Q²)

    predictions[0] holds the rows f and Q, and predictions[1 + i] those with parameter i moved by
    nudges[i].
    """
    for i in range(len(nudges)):
        for j in range(i + 1):
            total = 0.0
            for t in range(len(y)):
                f = predictions[0, 0, t]
                Q = predictions[0, 1, t]
                means = (predictions[1 + i, 0, t] - f) * (predictions[1 + j, 0, t] - f)
                spreads = (predictions[1 + i, 1, t] / Q - 1) * (predictions[1 + j, 1, t] / Q - 1)
                term = means / Q + spreads / 2
                if math.isfinite(term + y[t]):  # not missing, diffuse or certain
                    total += term
            out[i, j] = total / nudges[i] / nudges[j]
            out[j, i] = out[i, j]


@kernel
def secant(move: Floats, fall: Floats, before: Floats, out: Floats) -> None:
    """Write to `out` the BFGS update of the curvature H, for a move s and a fall f in the slope.

        H + f f'/f's - H s s' H/s' H s

    `before` is H. If the slope hardly fell, `out` is left as it is.
    """
    k = len(move)
    seen = _inner(fall, move)
    foreseen = 0.0
    for i in range(k):
        for j in range(k):
            foreseen += move[i] * before[i, j] * move[j]
    if seen > _LEAST_BEND * foreseen > 0.0:
        for i in range(k):
            for j in range(k):
                added = fall[i] * fall[j] / seen
                removed = _inner(before[i], move) * _inner(before[j], move) / foreseen
                out[i, j] = before[i, j] + added - removed


@kernel
def box_step(x: Floats, g: Floats, H: Floats, low: Floats, high: Floats, target: Floats) -> float:
    """Move `target` from x to the x + d in low..high that maximises g'd - d'Hd/2.

    Returns that gain. It goes one coordinate at a time, which gains even where H is singular.
    """
    gain = 0.0
    for _ in range(_MOST_SWEEPS):
        swept = 0.0
        for i in range(len(x)):
            if H[i, i] > 0.0:
                slope = g[i]
                for j in range(len(x)):
                    slope -= H[i, j] * (target[j] - x[j])
                best = min(max(target[i] + slope / H[i, i], low[i]), high[i])
                move = best - target[i]
                swept += move * (slope - H[i, i] * move / 2)
                target[i] = best
        gain += swept
        if not swept > _SWEPT_ENOUGH * gain:
            break
    return gain


@helper
def _inner(x: Floats, y: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i] * y[i]
    return total
