"""The dynamic optimised Theta model of Fiorucci and others (2016).

A_t + B_t s is the least-squares line through the values at s = 1..t. With w = 1 - 1/θ,

    μ_{t+1} = l_t + w g_t        g_t = (1 - α)^t A_t + (1 - (1 - α)^{t+1}) B_t / α
    l_t = l_{t-1} + α (y_t - l_{t-1})

The loss is the sum of (y - μ)² from the third value on. At a given α the errors are linear in
l_0 and w, so those have a closed form and only α is searched. The level takes a missing value
to be μ, and the line skips it. The forecasts extend both as if they were values.
"""

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import Lanes, Pointer, at_least, clip, log, row, set_row, spread
from fastss.kernels.optimise.loss import RESULT
from fastss.panel import Floats, Ints

# The authors' bounds.
LEAST_ALPHA, MOST_ALPHA = 0.1, 0.99
_MOST_WEIGHT = 1.0 - 1e-10

_FADED = 1e-100  # powers of 1 - α stop here, since subnormal numbers are slow

Line = tuple[float, float, float, float, float]  # count, mean s, mean y, Σ(s - s̄)², Σ(s - s̄) y


@helper
def _extend(line: Line, s: float, y: float) -> Line:
    count, mean_s, mean_y, ss, sy = line
    ds, dy, share = s - mean_s, y - mean_y, 1.0 / (count + 1.0)
    lever = ds * count * share
    return count + 1.0, mean_s + ds * share, mean_y + dy * share, ss + lever * ds, sy + lever * dy


@helper
def _trend(line: Line, fade: Lanes, rho: Lanes, memory: Lanes) -> Lanes:
    """g, from fade = ρ^t, ρ = 1 - α and memory = 1/α."""
    count, mean_s, mean_y, ss, sy = line
    B = sy / ss if count > 1.0 else 0.0
    return fade * (mean_y - B * mean_s) + (1.0 - fade * rho) * memory * B


@helper
def _profile(z: Pointer, n: int, origin: float, alpha: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The least sum of squares at each α, with its l_1 - origin and w.

    The level is l + l_1 r + w q, so the error is u - l_1 r - w x, with u = y - l and x = q + g.
    """
    rho, memory = 1.0 - alpha, 1.0 / alpha
    l = q = uu = ur = ux = rr = rx = xx = spread(0.0)
    r, fade, line = spread(1.0), rho, (1.0, 1.0, 0.0, 0.0, 0.0)
    for t in range(1, n):
        y, g = z[t] - origin, _trend(line, fade, rho, memory)
        fade = at_least(fade * rho, _FADED)
        if y != y:
            q += alpha * g
            continue
        u, x = y - l, q + g
        if line[0] >= 2.0:
            uu, ur, ux = uu + u * u, ur + u * r, ux + u * x
            rr, rx, xx = rr + r * r, rx + r * x, xx + x * x
        l, q, r = l + alpha * u, q * rho, at_least(r * rho, _FADED)
        line = _extend(line, t + 1.0, y)
    uu, ux, xx = uu - ur * ur / rr, ux - ur * rx / rr, xx - rx * rx / rr
    w = clip(ux / xx, 0.0, _MOST_WEIGHT)
    return at_least(uu - w * (2.0 * ux - w * xx), 0.0), (ur - w * rx) / rr, w


def dotm_loss(z: Pointer, n: int, options: Pointer, candidates: Pointer) -> None:
    alpha = LEAST_ALPHA + (MOST_ALPHA - LEAST_ALPHA) * row(candidates, 0)
    set_row(candidates, RESULT, log(_profile(z, n, 0.0, alpha)[0]))


@kernel
def filter_dotm(
    values: Floats,
    offsets: Ints,
    alphas: Floats,
    intervals: bool,
    scratch: Floats,
    mean: Floats,
    variance: Floats,
    estimates: Floats,
    paths: Floats,
) -> None:
    """Run each series at its own α.

    Fills the forecasts, their variances over σ² if asked, and `estimates` with w and Σe². Unless
    it is empty, `paths` gets the fitted values and the levels.
    """
    for series in range(alphas.size):
        start, n = offsets[series], offsets[series + 1] - offsets[series]
        y, alpha = values[start:], alphas[series]
        rho, memory, origin, known = 1.0 - alpha, 1.0 / alpha, y[0], n
        while y[known - 1] != y[known - 1]:
            known -= 1
        _, levels, weights = _profile(y, known, origin, spread(alpha))
        set_row(scratch, 0, levels)
        set_row(scratch, 1, weights)
        l, w = scratch[0, 0], scratch[1, 0]

        ee, fade, line = 0.0, rho, (1.0, 1.0, 0.0, 0.0, 0.0)
        if paths.size:
            paths[0, start], paths[1, start] = origin, l + origin
        for t in range(1, n + mean.shape[1]):
            mu = l + w * _trend(line, fade, rho, memory)
            z = y[t] - origin if t < known else mu
            if t >= known and intervals:
                _add_error(line, fade, alpha, w, t, n, variance[series])
            if z == z:
                mu = mu if line[0] >= 2.0 else z
                ee, line = ee + (z - mu) * (z - mu), _extend(line, t + 1.0, z)
            l += alpha * ((z if z == z else mu) - l)
            fade = fade * rho if fade > _FADED else fade
            if t >= n:
                mean[series, t - n] = mu + origin
            elif paths.size:
                paths[0, start + t], paths[1, start + t] = mu + origin, l + origin
        estimates[0, series], estimates[1, series] = w, ee


@helper
def _add_error(
    line: Line, fade: float, alpha: float, w: float, when: int, n: int, variance: Floats
) -> None:
    """Add the squared response of each later value to an error of 1. The model is linear."""
    l, z, line = 0.0, 1.0, (line[0], line[1], 0.0, line[3], 0.0)
    for t in range(when, n + variance.size):
        if t >= n:
            variance[t - n] += z * z
        l, line = l + alpha * (z - l), _extend(line, t + 1.0, z)
        fade = fade * (1.0 - alpha) if fade > _FADED else fade
        z = l + w * _trend(line, fade, 1.0 - alpha, 1.0 / alpha)
