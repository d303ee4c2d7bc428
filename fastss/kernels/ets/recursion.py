"""The exponential smoothing family of Hyndman, Koehler, Snyder and Grose (2002).

    q = l + φ b        μ = q + s        u = y_t - μ
    l ← q + α u        b ← φ b + β u        s ← s + γ u

s is the state of this position in the season. A multiplicative season has μ = q s, and divides
u by s in the updates of l and b, and by q in that of s. A multiplicative trend has q = l b, and
divides b's update by l. The error e is u, or u/μ if it is multiplicative. The loss is the mean
e², times the squared geometric mean of μ for a multiplicative error, so that it orders all
forms as their likelihood does. A missing value has u = 0.
"""

import math
from typing import NamedTuple

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import WIDTH, Lanes, log, row, set_row, spread, where
from fastss.panel import Floats, Ints

NONE, ADDITIVE, MULTIPLICATIVE = 0, 1, 2

# A point holds α, β/α, γ/(1 - α), φ, l_0 and b_0, and then the weight of each wave that is added
# to the classical indices to give the first seasonal states. One lane is left for the centre.
ALPHA, BETA, GAMMA, PHI, LEVEL, SLOPE, WAVES = range(7)
SLOTS = WIDTH - 1

_BLOCK = 32  # steps per logarithm


class Recursion(NamedTuple):
    """One form, and the rows of lanes that it works in."""

    error: int
    trend: int
    season: int
    waves: Floats  # a row of m values for each
    trial: Floats  # row i holds slot i of each lane's point
    s: Floats
    mu: Floats


@helper
def standardise(form: Recursion, y: Floats, z: Floats) -> tuple[float, float]:
    """Fill z with y in units of its range, and give the unit and the origin of l and μ.

    Where trend and season add, the origin is z_1, so that a large level costs no precision.
    """
    unit = 0.0
    for t in range(y.size):
        unit = abs(y[t] - y[0]) if abs(y[t] - y[0]) > unit else unit
    unit = unit if unit else abs(y[0]) if y[0] else 1.0
    for t in range(y.size):
        z[t] = y[t] / unit
    return unit, 0.0 if form.trend == MULTIPLICATIVE or form.season == MULTIPLICATIVE else z[0]


@helper
def run(form: Recursion, z: Floats, n: int, origin: float, index: Floats) -> tuple[Lanes, Lanes]:
    """Fill in μ for each lane's point. Gives the mean e², and the mean log(y/μ) where e = u/μ."""
    error, trend, season, waves, trial, seasons, means = form
    alpha, phi, l, b = row(trial, ALPHA), row(trial, PHI), row(trial, LEVEL), row(trial, SLOPE)
    beta, gamma = alpha * row(trial, BETA), (1.0 - alpha) * row(trial, GAMMA)
    m = index.size
    for j in range(m):
        s = spread(index[j])
        for k in range(waves.shape[0]):
            s += waves[k, j] * row(trial, WAVES + k)
        set_row(seasons, j, s)

    ee = logs = spread(0.0)
    j = terms = 0
    for block in range(0, n, _BLOCK):
        product = spread(1.0)
        for t in range(block, block + _BLOCK if block + _BLOCK < n else n):
            b *= phi
            q, s = l * b if trend == MULTIPLICATIVE else l + b, row(seasons, j)
            mu = q * s if season == MULTIPLICATIVE else q + s if season else q
            set_row(means, t, mu)
            if z[t] == z[t]:
                e = u = (z[t] - origin) - mu
                if error == MULTIPLICATIVE:
                    e = u / (mu + origin)
                    product *= where(e <= -1.0, math.nan, 1.0 + e)  # μ must stay positive
                if season == MULTIPLICATIVE:
                    ratio = e if error == MULTIPLICATIVE else u / mu
                    set_row(seasons, j, s + gamma * s * ratio)
                    u = q * ratio
                elif season:
                    set_row(seasons, j, s + gamma * u)
                b += beta * (u / l if trend == MULTIPLICATIVE else u)
                q += alpha * u
                ee += e * e
                terms += 1
            l, j = q, j + 1 if j + 1 < m else 0
        if error == MULTIPLICATIVE:
            logs += log(product)
    return ee * (1.0 / terms), logs * (1.0 / terms)


@kernel
def forecast_ets(
    form: Recursion,
    values: Floats,
    offsets: Ints,
    rows: Ints,
    indices: Floats,
    points: Floats,
    inflation: Floats,
    z: Floats,
    mean: Floats,
    variance: Floats,
    sigma2: Floats,
    fitted: Floats,
) -> None:
    """Run these rows at their points, and fill the forecasts and the mean e².

    `variance` and `fitted` are filled unless they are empty. The variance of e is taken to be
    its mean square times `inflation`.
    """
    horizon, index = mean.shape[1], z[z.size - indices.shape[1] :]
    for series in rows:
        start, n = offsets[series], offsets[series + 1] - offsets[series]
        unit, origin = standardise(form, values[start : start + n], z)
        rescale_index(form, indices[series], unit, index)
        for t in range(n, n + horizon):
            z[t] = math.nan
        for i in range(SLOTS):
            set_row(form.trial, i, points[series, i])
        set_row(form.trial, 0, run(form, z, n + horizon, origin, index)[0])
        square = form.trial[0, 0]
        sigma2[series] = square if form.error == MULTIPLICATIVE else square * unit * unit
        for t in range(n if fitted.size else 0):
            fitted[start + t] = (form.mu[t, 0] + origin) * unit
        for h in range(horizon):
            mean[series, h] = (form.mu[n + h, 0] + origin) * unit
        if variance.size:
            noise = square * inflation[series]
            _variances(form, z, n + horizon, origin, index.size, points[series], noise)
            for h in range(horizon):
                variance[series, h] = z[n + h] * unit * unit


@helper
def rescale_index(form: Recursion, given: Floats, unit: float, index: Floats) -> None:
    for j in range(index.size):
        index[j] = given[j] / unit if form.season == ADDITIVE else given[j]


@helper
def _variances(
    form: Recursion, z: Floats, stop: int, origin: float, m: int, point: Floats, noise: float
) -> None:
    """Put the variance of each value in place of the gap that ends z.

    It is Σ ψ² var(u) over the errors since the last observation, where ψ is the value's response
    to that u. This is exact unless the trend or the season multiplies, and then of first order.
    """
    alpha, phi = point[ALPHA], point[PHI]
    beta, gamma = alpha * point[BETA], (1.0 - alpha) * point[GAMMA]
    known = stop
    while z[known - 1] != z[known - 1]:
        known -= 1
        z[known] = 0.0
    for t in range(known, stop):
        mu, s = form.mu[t, 0] + origin, form.s[t % m, 0]
        shock = noise * (mu * mu + z[t]) if form.error == MULTIPLICATIVE else noise
        z[t] += shock
        reach, j = 0.0, t % m  # reach is φ + … + φ^(later - t)
        for later in range(t + 1, stop):
            reach, j = phi * (1.0 + reach), j + 1 if j + 1 < m else 0
            psi, then, s_then = alpha + beta * reach, form.mu[later, 0] + origin, form.s[j, 0]
            if form.trend == MULTIPLICATIVE:
                psi *= (then - s_then) / (mu - s) if form.season == ADDITIVE else then / mu
            elif form.season == MULTIPLICATIVE:
                psi *= s_then / s
            if form.season and j == t % m:
                psi += gamma * (then / mu if form.season == MULTIPLICATIVE else 1.0)
            z[later] += psi * psi * shock
