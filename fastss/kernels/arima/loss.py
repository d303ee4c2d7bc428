"""Minus the log-likelihood at a point, bar a constant, with its gradient and curvature.

    exact:        (N log(Σv²/F / N) + Σ log F) / 2
    conditional:  N log(mean v²) / 2, over the values from p + mP on

The last lane holds the point, and each other lane nudges one coordinate. So one pass gives the
loss, seven of its slopes, and the slopes J of all the innovations. J'J N/Σv² is Gauss and Newton's
stand-in for the Hessian.

The conditional loss takes the coefficients as they are. The exact one takes free coordinates u of
the reflection coefficients: an autoregressive κ is tanh u, which keeps it stationary, and a moving
average's is u folded back at ±1, since its optimum often lies on that edge.
"""

import math

import numpy as np

from fastss.kernels.arima.innovations import innovations
from fastss.kernels.arima.kalman import filter_levels
from fastss.kernels.arima.polynomials import from_reflections, stationary_start
from fastss.kernels.arima.state import (
    CONSTANT,
    KINDS,
    LANES,
    NEIGHBOURS,
    Form,
    Series,
    Space,
    has_gaps,
    is_autoregressive,
    row,
    set_row,
    spread,
    unknowns,
)
from fastss.kernels.jit import helper, inlined
from fastss.kernels.lanes import anywhere, is_missing, lane, log, where
from fastss.panel import Floats

_NUDGE = 1e-6
_NUDGED = np.append(np.arange(NEIGHBOURS), np.nan)  # which coordinate of a pass each lane nudges
_FARTHEST = 9.0  # tanh of this is 1 - 3e-8: nearer to a unit root, rounding swamps the slopes


@helper
def _place(form: Form, point: Floats, exact: bool, first_nudged: int, coefficients: Floats) -> None:
    """Write the coefficients at the point, and at its neighbours, to the lanes."""
    first = 0
    for kind in range(KINDS):
        reflections = exact and kind != CONSTANT
        for i in range(first, first + form[kind]):
            value, slope = point[i], 1.0
            if reflections and is_autoregressive(kind):
                value = math.tanh(min(max(value, -_FARTHEST), _FARTHEST))
                slope = 1 - value * value
            elif reflections:
                while abs(value) > 1:
                    value = math.copysign(2.0, value) - value
                    slope = -slope
            nudged = row(_NUDGED, 0) == i - first_nudged
            set_row(coefficients, i, where(nudged, value + slope * _NUDGE, value))
        if reflections:
            from_reflections(coefficients, first, form[kind])
        first += form[kind]


@inlined
def try_point(series: Series, form: Form, exact: bool, space: Space) -> tuple[float, float]:
    """The loss at `descent.trial`, or infinity, and N/Σv². Fills `descent.trial_gradient`."""
    rows, kalman, descent = space
    k, N, nothing = unknowns(form), series.terms, series.y[:0]
    count = N if exact else series.w.size  # of the errors
    summed = count if exact else count - form.p - series.m * form.P
    loss = precision = math.inf
    for first in range(0, max(k, 1), NEIGHBOURS):
        _place(form, descent.trial, exact, first, rows.coefficients)
        if exact and not stationary_start(form, series.m, rows):
            loss = math.inf
            break
        errors = rows.errors[first // NEIGHBOURS * count * LANES :]
        if exact and has_gaps(series):
            sums = filter_levels(series, form, rows, kalman, errors, nothing, nothing)
        else:
            sums = innovations(series, form, exact, rows, errors)
        squares, log_determinant = sums
        losses = 0.5 * (N * log(squares / summed) + log_determinant)
        if anywhere(is_missing(losses)):
            loss = math.inf
            break
        loss, precision = lane(losses, NEIGHBOURS), N / lane(squares, NEIGHBOURS)
        for i in range(min(NEIGHBOURS, k - first)):
            descent.trial_gradient[first + i] = (lane(losses, i) - loss) / _NUDGE
    return loss, precision


@helper
def gauss_newton(errors: Floats, count: int, k: int, precision: float, matrix: Floats) -> None:
    """The lower triangle of precision × J'J, from the `count` errors of each of the last passes."""
    weight = precision / (_NUDGE * _NUDGE)
    passes = (k + NEIGHBOURS - 1) // NEIGHBOURS
    for t in range(passes * count):
        set_row(errors, t, row(errors, t) - errors[np.uint64(t * LANES + NEIGHBOURS)])
    for late in range(passes):
        for early in range(late + 1):
            top, left = late * NEIGHBOURS, early * NEIGHBOURS
            for column in range(0, min(NEIGHBOURS, k - left), 4):
                one = two = three = four = spread(0.0)
                for t in range(count):
                    slopes = row(errors, late * count + t)
                    at = np.uint64((early * count + t) * LANES + column)
                    one += slopes * errors[at]
                    two += slopes * errors[at + np.uint64(1)]
                    three += slopes * errors[at + np.uint64(2)]
                    four += slopes * errors[at + np.uint64(3)]
                for i in range(min(NEIGHBOURS, k - top)):
                    matrix[top + i, left + column] = weight * lane(one, i)
                    matrix[top + i, left + column + 1] = weight * lane(two, i)
                    matrix[top + i, left + column + 2] = weight * lane(three, i)
                    matrix[top + i, left + column + 3] = weight * lane(four, i)
