"""The arithmetic of Fisher's scoring, on vectors too short for NumPy to be quick."""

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
def secant(x0: Floats, g0: Floats, H0: Floats, x: Floats, g: Floats, H: Floats) -> None:
    """Set H to the BFGS update of H0 for the step from x0 to x, if the slope g fell over it.

    H = H0 + f f'/f's - H0 s s' H0/s' H0 s, with s = x - x0 and f = g0 - g. x0 and g0 are spent.
    """
    k = len(x)
    seen = foreseen = 0.0
    for i in range(k):
        x0[i], g0[i] = x[i] - x0[i], g0[i] - g[i]
        seen += g0[i] * x0[i]
    for i in range(k):
        for j in range(k):
            foreseen += x0[i] * H0[i, j] * x0[j]
    if seen > 0.01 * foreseen > 0.0:
        for i in range(k):
            for j in range(k):
                left = right = 0.0
                for l in range(k):
                    left += H0[i, l] * x0[l]
                    right += H0[j, l] * x0[l]
                H[i, j] = H0[i, j] + g0[i] * g0[j] / seen - left * right / foreseen


@kernel
def box_step(x: Floats, g: Floats, H: Floats, low: Floats, high: Floats, to: Floats) -> float:
    """Move `to` from x to the x + d in low..high that maximises g'd - d'Hd/2. Returns that gain.

    It goes one coordinate at a time, which gains at every move even where H is singular.
    """
    gain = 0.0
    for _ in range(_SWEEPS):
        swept = 0.0
        for i in range(len(x)):
            if H[i, i] > 0.0:
                slope = g[i]
                for j in range(len(x)):
                    slope -= H[i, j] * (to[j] - x[j])
                best = min(max(to[i] + slope / H[i, i], low[i]), high[i])
                swept += (best - to[i]) * (slope - H[i, i] * (best - to[i]) / 2)
                to[i] = best
        gain += swept
        if not swept > 1e-12 * gain:
            break
    return gain
