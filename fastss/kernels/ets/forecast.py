"""Forecasts of exponential smoothing and their variances, in time linear in the horizon."""

from typing import NamedTuple

from fastss.kernels.ets.recursion import (
    ALPHA,
    BETA,
    GAMMA,
    LEVEL,
    PHI,
    SLOPE,
    WAVES,
    Form,
    Gains,
    advance,
    begin,
    gains_of,
    observe,
)
from fastss.kernels.ets.search import Data
from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import at_least, at_most, is_missing, is_observed
from fastss.kernels.seasonal import MULTIPLICATIVE
from fastss.panel import Floats, Ints

# What is kept for each position in the season: its state, that state's variance, and its
# covariances with the level and the slope.
_STATE, _VARIANCE, _WITH_LEVEL, _WITH_SLOPE = range(4)
SEASON_COLUMNS = 4


class Forecasts(NamedTuple):
    """The outputs, in the units of z."""

    mean: Floats
    variance: Floats
    fitted: Floats


@kernel
def forecast_ets(
    form: Form,
    data: Data,
    rows: Ints,
    points: Floats,
    noise: Floats,
    seasons: Floats,
    out: Forecasts,
) -> None:
    """Run these rows at their points, where e has the variance `noise`, and fill in `out`.

    `seasons` is scratch space, with a line for each position in the season.
    """
    m = data.indices.shape[1]
    for i in rows:
        start, stop = data.offsets[i], data.offsets[i + 1]
        z, fitted = data.z[start:stop], out.fitted[start:stop]
        point, origin = points[i], data.origins[i]
        gains = gains_of(point[ALPHA], point[BETA], point[GAMMA], point[PHI])
        for j in range(m):
            seasons[j, _STATE] = data.indices[i, j]
            for k in range(form.waves.shape[0]):
                seasons[j, _STATE] += form.waves[k, j] * point[WAVES + k]

        known = z.size  # up to the last observation
        while is_missing(z[known - 1]):
            known -= 1
        q, d = begin(form, gains, point[LEVEL], point[SLOPE])
        for t in range(known):
            s, u = seasons[t % m, _STATE], 0.0
            fitted[t] = _combine(form, q, s) + origin
            if is_observed(z[t]):
                _, u, s = observe(form, gains, z[t], origin, q, s)
                seasons[t % m, _STATE] = s
            q, d = advance(form, gains, q, d, u)

        ahead = Forecasts(out.mean[i], out.variance[i], fitted)
        _project(form, gains, (q, d, origin), seasons[:m], known, noise[i], ahead)


@helper
def _combine(form: Form, q: float, s: float) -> float:
    return q * s if form.season == MULTIPLICATIVE else q + s


@helper
def _project(
    form: Form,
    gains: Gains,
    trend: tuple[float, float, float],
    seasons: Floats,
    known: int,
    noise: float,
    out: Forecasts,
) -> None:
    """Fill in one series' forecasts and variances from time `known` on. `trend` is q, d, origin.

    Each unseen u adds to the covariance of the level, the slope and one seasonal state, and that
    is carried forward. A state that multiplies is measured relative to its forecast, which makes
    the variance one of first order. Otherwise it is exact.

    A multiplicative error has var u = noise (μ² + var μ), which would grow exponentially. So
    var μ counts there for no more than the largest μ² so far.
    """
    alpha, beta, gamma, phi = gains
    q, d, origin = trend
    m, n = len(seasons), out.fitted.size
    season_reach, season_damping = 0.0, 1.0  # φ + … + φ^m, and φ^m
    for j in range(m):
        season_damping *= phi
        season_reach += season_damping
        for column in range(_VARIANCE, SEASON_COLUMNS):
            seasons[j, column] = 0.0

    level_variance = slope_variance = covariance = largest_square = 0.0
    for t in range(known, n + out.mean.size):
        season = seasons[t % m]
        mu = _combine(form, q, season[_STATE]) + origin
        by_level = q if form.trend == MULTIPLICATIVE else 1.0  # μ's response to the level
        by_season = 1.0
        if form.season == MULTIPLICATIVE:
            by_level *= season[_STATE]
            by_season = mu

        # One step on for the trend, and a whole season on for this position.
        slope_variance *= phi * phi
        covariance *= phi
        level_variance += 2.0 * covariance + slope_variance
        covariance += slope_variance
        season[_WITH_LEVEL] += season_reach * season[_WITH_SLOPE]
        season[_WITH_SLOPE] *= season_damping

        mu_variance = by_level * by_level * level_variance
        mu_variance += 2.0 * by_level * by_season * season[_WITH_LEVEL]
        mu_variance += by_season * by_season * season[_VARIANCE]
        u_variance = noise
        if form.error == MULTIPLICATIVE:
            largest_square = at_least(largest_square, mu * mu)
            u_variance *= mu * mu + at_most(mu_variance, largest_square)
        if t < n:
            out.fitted[t] = mu
        else:
            out.mean[t - n] = mu
            out.variance[t - n] = mu_variance + u_variance

        to_level, to_slope = alpha / by_level, beta / by_level
        to_season = gamma / by_season
        level_variance += to_level * to_level * u_variance
        slope_variance += to_slope * to_slope * u_variance
        covariance += to_level * to_slope * u_variance
        season[_VARIANCE] += to_season * to_season * u_variance
        season[_WITH_LEVEL] += to_season * to_level * u_variance
        season[_WITH_SLOPE] += to_season * to_slope * u_variance
        q, d = advance(form, gains, q, d, 0.0)
