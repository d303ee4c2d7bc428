"""The exponential smoothing family of Hyndman, Koehler, Snyder and Grose (2002).

With level l, slope b, and the state s of this position in the season,

    q = l + φ b        μ = q + s          u = y_t - μ
    l ← q + α u        b ← φ b + β u      s ← s + γ u

A multiplicative season has μ = q s, and divides u by s in the updates of l and b, and by q in
that of s. A multiplicative trend has q = l b, and divides b's update by l. The error e is u, or
u/μ if it is multiplicative. A missing value has u = 0.

The code carries q and d = φ b in place of l and b, which halves the wait between steps:

    q ← q + φ d + (α + φ β) u        d ← φ d + φ β u
"""

import math
from typing import NamedTuple

from fastss.kernels.jit import helper
from fastss.kernels.lanes import Lanes, at_most, is_missing, lanes_of, log, where
from fastss.kernels.seasonal import ADDITIVE, MULTIPLICATIVE, NONE
from fastss.panel import Floats

# Eight lanes keep every state in the registers of AVX2 and NEON.
LANES = 8
spread, row, set_row = lanes_of(LANES)

# The slots of a point: α, β/α, γ/(1 - α), φ, l_0, b_0, and then the weight of each wave that is
# added to the given indices to make the first seasonal states.
ALPHA, BETA, GAMMA, PHI, LEVEL, SLOPE, WAVES = range(7)
MOST_WAVES = 25

_BLOCK = 32  # steps whose factors are multiplied before a logarithm is taken


class Form(NamedTuple):
    """Whether each part is absent, additive or multiplicative."""

    error: int
    trend: int
    season: int
    waves: Floats  # a row of m values for each


class Series(NamedTuple):
    """One series, in units of its range."""

    z: Floats
    origin: float  # q is measured from here, so that a large level costs no precision
    indices: Floats  # the first seasonal states, before the waves are added


class Gains(NamedTuple):
    """The smoothing parameters, as plain numbers or as lanes."""

    alpha: Lanes
    beta: Lanes
    gamma: Lanes
    phi: Lanes


@helper
def gains_of(alpha: Lanes, beta_share: Lanes, gamma_share: Lanes, phi: Lanes) -> Gains:
    """The gains that the first four slots of a point stand for."""
    return Gains(alpha, alpha * beta_share, (1.0 - alpha) * gamma_share, phi)


@helper
def begin(form: Form, gains: Gains, level: Lanes, slope: Lanes) -> tuple[Lanes, Lanes]:
    """q and d for the first value."""
    if form.trend == MULTIPLICATIVE:
        return level * slope, slope
    d = gains.phi * slope
    return level + d, d


@helper
def observe(
    form: Form, gains: Gains, z: float, origin: float, q: Lanes, s: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Compare the value z with its forecast. Gives e, the u that moves q and d, and the new s."""
    if form.season == MULTIPLICATIVE:
        u = z / s - q
        relative = u / q
        error = relative if form.error == MULTIPLICATIVE else u * s
        return error, u, s + gains.gamma * s * relative
    u = (z - origin - s) - q
    error = u / (q + (s + origin)) if form.error == MULTIPLICATIVE else u
    return error, u, s + gains.gamma * u


@helper
def advance(form: Form, gains: Gains, q: Lanes, d: Lanes, u: Lanes) -> tuple[Lanes, Lanes]:
    """q and d for the next value."""
    alpha, beta, _, phi = gains
    if form.trend == MULTIPLICATIVE:
        d += beta * u * d / q
        return (q + alpha * u) * d, d
    damped = phi * d
    return (q + damped) + (alpha + phi * beta) * u, damped + (phi * beta) * u


@helper
def run(
    form: Form, series: Series, trial: Floats, seasons: Floats, errors: Floats
) -> tuple[Lanes, Lanes]:
    """Run the recursion at each lane's point, and write e_t to row t of `errors`.

    Row i of `trial` holds slot i of the points, and `seasons` has a row for each seasonal state.
    Gives Σe², and Σ log(z/μ) for a multiplicative error, which is NaN unless μ stays positive.
    """
    # Without a season the loop is so short that testing the form in it would take a fifth of its
    # time. So those forms get copies of it in which their kinds are constants.
    if form.season == NONE and form.trend != MULTIPLICATIVE:
        if form.error == MULTIPLICATIVE:
            known = Form(MULTIPLICATIVE, ADDITIVE, NONE, form.waves)
            return _run(known, series, trial, seasons, errors)
        return _run(Form(ADDITIVE, ADDITIVE, NONE, form.waves), series, trial, seasons, errors)
    return _run(form, series, trial, seasons, errors)


@helper
def _run(
    form: Form, series: Series, trial: Floats, seasons: Floats, errors: Floats
) -> tuple[Lanes, Lanes]:
    z, origin, indices = series
    gains = gains_of(row(trial, ALPHA), row(trial, BETA), row(trial, GAMMA), row(trial, PHI))
    q, d = begin(form, gains, row(trial, LEVEL), row(trial, SLOPE))
    for j in range(indices.size):
        s = spread(indices[j])
        for k in range(form.waves.shape[0]):
            s += form.waves[k, j] * row(trial, WAVES + k)
        set_row(seasons, j, s)

    squares = logs = least_error = spread(0.0)
    position = 0
    for block in range(0, z.size, _BLOCK):
        product = spread(1.0)
        values = z[block : block + _BLOCK]
        for t in range(values.size):
            error = u = spread(0.0)
            if not is_missing(values[t]):
                s = spread(0.0) if form.season == NONE else row(seasons, position)
                error, u, s = observe(form, gains, values[t], origin, q, s)
                if form.season != NONE:
                    set_row(seasons, position, s)
                squares += error * error
                if form.error == MULTIPLICATIVE:
                    product += product * error
                    least_error = at_most(least_error, error)
            set_row(errors, block + t, error)
            q, d = advance(form, gains, q, d, u)
            position = position + 1 if position + 1 < indices.size else 0
        if form.error == MULTIPLICATIVE:
            logs += log(product)
    return squares, where(least_error > -1.0, logs, math.nan)
