"""The damped trend with a single source of error, from l = y_1 and b = 0.

e = y_t - l - φ b        l ← l + φ b + α e        b ← φ b + β e
"""

import math

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import (
    Pointer,
    anywhere,
    is_missing,
    like,
    load_strip,
    store,
    strip_width,
)
from fastss.kernels.optimise.loss import FIRST_AT, RESULT_AT, SECOND_AT, THIRD_AT, take_logs
from fastss.kernels.smoothing.filtered import Filtered
from fastss.panel import Floats, Ints

_STRIP = strip_width(live=4)
_BLOCK = 32  # steps between looks at the ceiling


def damped_loss(z: Pointer, n: int, _: Pointer, trial: Pointer, count: int, ceiling: float) -> None:
    """The parameters are α, β/α and φ.

    A step takes four products if it carries the prediction f = l + φb, and u = b/β:

    e = y_t - f        f ← f + φ²β u + (α + φβ) e        u ← φ u + e
    """
    most_squares = math.exp(ceiling)
    steps = _BLOCK if ceiling < math.inf else n
    for lane in range(0, count, _STRIP):
        alpha = load_strip(trial, FIRST_AT + lane, _STRIP)
        beta = load_strip(trial, SECOND_AT + lane, _STRIP) * alpha
        phi = load_strip(trial, THIRD_AT + lane, _STRIP)
        slope_weight, error_weight = phi * phi * beta, alpha + phi * beta
        f = u = squares = like(alpha, 0.0)
        for block in range(1, n, steps):
            for t in range(block, block + steps if block + steps < n else n):
                if is_missing(z[t]):  # a product shared with the lines below would cost registers
                    u *= phi
                    f += phi * beta * u
                    continue
                e = z[t] - f
                f = f + slope_weight * u + error_weight * e
                u = phi * u + e
                squares += e * e
            if not anywhere(squares <= most_squares):
                break
        store(trial, RESULT_AT + lane, squares)
    take_logs(trial, count)


@kernel
def filter_damped(values: Floats, offsets: Ints, parameters: Floats, out: Filtered) -> None:
    """Run each series at its own α, β and φ, which are the rows of `parameters`.

    An error moves the value j steps later by ψ_j = α + β(φ + … + φ^j).
    """
    for series in range(out.squares.size):
        start, stop = offsets[series], offsets[series + 1]
        alpha, beta, phi = parameters[0, series], parameters[1, series], parameters[2, series]
        origin = values[start]
        l = b = squares = phi_sum = 0.0
        variance, terms = 1.0, -1  # the first value adds no term
        for t in range(start, stop + out.mean.shape[1]):
            prediction = l + phi * b
            y = values[t] - origin if t < stop else math.nan
            if t >= stop:
                out.mean[series, t - stop] = prediction + origin
                if out.variance.size:
                    out.variance[series, t - stop] = variance
            if is_missing(y):
                l = prediction
                b = phi * b
                phi_sum = phi * (1.0 + phi_sum)
                psi = alpha + beta * phi_sum
                variance += psi * psi
            else:
                e = y - prediction
                l = prediction + alpha * e
                b = phi * b + beta * e
                squares += e * e
                terms += 1
                phi_sum, variance = 0.0, 1.0
            if out.fitted.size and t < stop:
                out.fitted[t] = prediction + origin
                out.states[t, 0] = l + origin
                out.states[t, 1] = b
                out.gains[t, 0] = 0.0 if is_missing(y) else alpha
                out.gains[t, 1] = 0.0 if is_missing(y) else beta
        out.terms[series] = terms
        out.squares[series] = squares
