"""The damped trend with a single source of error, from l = y_1 and b = 0.

e = y_t - l - φ b        l ← l + φ b + α e        b ← φ b + β e
"""

import math

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import Pointer, log, row, set_row, spread
from fastss.kernels.optimise.loss import RESULT
from fastss.panel import Floats, Ints


def damped_loss(z: Pointer, n: int, options: Pointer, candidates: Pointer) -> None:
    """Candidates are α, β/α and φ. Carrying f = l + φb and g = φb shortens each step's chain."""
    alpha, phi = row(candidates, 0), row(candidates, 2)
    g_gain = alpha * row(candidates, 1) * phi
    f_gain = alpha + g_gain
    f = g = ee = spread(0.0)
    for t in range(1, n):
        g *= phi
        if z[t] != z[t]:
            f += g
            continue
        e = z[t] - f
        f = f + g + f_gain * e
        g += g_gain * e
        ee += e * e
    set_row(candidates, RESULT, log(ee))


@kernel
def filter_damped(
    values: Floats,
    offsets: Ints,
    parameters: Floats,
    mean: Floats,
    variance: Floats,
    squares: Floats,
    paths: Floats,
) -> None:
    """Run each series at its own α, β and φ.

    Fills the forecasts, their variances over σ², and Σe². Unless it is empty, `paths` gets the
    fitted values, the levels and the slopes.
    """
    for series in range(squares.size):
        start, stop = offsets[series], offsets[series + 1]
        alpha, beta, phi = parameters[0, series], parameters[1, series], parameters[2, series]
        origin = values[start]
        l = b = ee = reach = 0.0
        psi_squares = 1.0
        for t in range(start, stop + mean.shape[1]):
            f = l + phi * b
            e = values[t] - origin - f if t < stop else math.nan
            if t >= stop:
                mean[series, t - stop], variance[series, t - stop] = f + origin, psi_squares
            if e != e:
                l, b, reach = f, phi * b, phi * (1.0 + reach)  # reach is φ + … + φ^j
                psi_squares += (alpha + beta * reach) * (alpha + beta * reach)
            else:
                l, b, ee = f + alpha * e, phi * b + beta * e, ee + e * e
                reach, psi_squares = 0.0, 1.0
            if paths.size and t < stop:
                paths[0, t], paths[1, t], paths[2, t] = f + origin, l + origin, b
        squares[series] = ee
