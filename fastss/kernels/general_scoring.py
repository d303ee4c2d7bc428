"""The two inner loops of Fisher's scoring for the general model."""

import math

from fastss.kernels.jit import kernel
from fastss.panel import Floats

_SWEEPS = 20_000


@kernel
def information(y: Floats, predictions: Floats, h: Floats, out: Floats) -> None:
    """I_ij = Σ_t (∂_i f ∂_j f / Q + ∂_i Q ∂_j Q / 2Q²), where y_t is predicted as N(f, Q).

    predictions[0] holds the rows f and Q, and predictions[1 + i] those with parameter i moved
    by h[i].
    """
    for i in range(len(h)):
        for j in range(i + 1):
            total = 0.0
            for t in range(len(y)):
                f, Q = predictions[0, 0, t], predictions[0, 1, t]
                means = (predictions[1 + i, 0, t] - f) * (predictions[1 + j, 0, t] - f)
                spreads = (predictions[1 + i, 1, t] / Q - 1) * (predictions[1 + j, 1, t] / Q - 1)
                term = means / Q + spreads / 2
                if math.isfinite(term + y[t]):  # not missing, diffuse or certain
                    total += term
            out[i, j] = out[j, i] = total / h[i] / h[j]


@kernel
def box_step(g: Floats, H: Floats, low: Floats, high: Floats, d: Floats) -> float:
    """From zeros, find the d within low..high that maximises g'd - d'Hd/2, and return that gain.

    It goes one coordinate at a time, which gains at every move even where H is singular.
    """
    gain = 0.0
    for _ in range(_SWEEPS):
        swept = 0.0
        for i in range(len(g)):
            if H[i, i] > 0.0:
                slope = g[i]
                for j in range(len(g)):
                    slope -= H[i, j] * d[j]
                best = min(max(d[i] + slope / H[i, i], low[i]), high[i])
                swept += (best - d[i]) * (slope - H[i, i] * (best - d[i]) / 2)
                d[i] = best
        gain += swept
        if not swept > 1e-12 * gain:
            break
    return gain
