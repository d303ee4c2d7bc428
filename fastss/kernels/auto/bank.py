"""A bank of 32 smoothers with fixed gains, weighted by how well each has forecast the series.

Each has a level l, a damped slope b, a season s, a shorter season d, and a disturbance r that
fades. With e = y - (l + φb + s + d), and c = e cut off at a few times its own recent size,

    l ← l + φb + αc      b ← φb + βc      s ← s + γ(1 - α)c      d ← d + δ(1 - α)c

and r is what these updates leave of e. The forecast is l + (φ + … + φ^h) b + s + d + ρ^h r.
The first steps follow the smoothers that did best one step ahead, and the later ones those that
did best at a longer lead.
"""

import math
from typing import NamedTuple

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    WIDTH,
    Lanes,
    at_least,
    clip,
    is_observed,
    lane,
    lowest,
    magnitude,
    new_rows,
    row,
    set_row,
    spread,
    total,
)
from fastss.panel import Floats, Ints, Panel

_ALPHA, _BETA, _PHI, _GAMMA, _DELTA, _RHO = range(6)  # the rows of a bank's gains
_NEAR, _FAR = range(2)  # the rows of the weights

_CUTOFF = 3.0  # in mean absolute errors
_MEMORY = 100  # errors fade over this many steps, and six cycles more
_TINY = 1e-100  # keeps what fades clear of subnormal numbers, which are slow


class Track(NamedTuple):
    """A member's forecasts, and its record within the series."""

    ahead: Floats  # series by steps
    near: Floats  # the prediction of each value, made one step before it
    far: Floats  # the same, made `lead` steps before it


class _Buffers(NamedTuple):
    """Rows of lanes, which each series overwrites."""

    season: Floats  # by position
    short_season: Floats
    near: Floats  # by time: each smoother's predictions
    far: Floats
    weights: Floats


def run_bank(
    panel: Panel, gains: Floats, periods: Ints, short_period: int, leads: Ints, horizon: int
) -> Track:
    """`gains` has rows of α, β, φ, γ, δ and ρ. Each series has its own period and lead.

    A period of 1 means no season. The shorter season counts where it is shorter than the period.
    """
    track = Track(np.empty((len(panel), horizon)), *np.empty((2, panel.values.size)))
    season, short_season = new_rows(2, periods.max())
    near, far = new_rows(2, panel.lengths.max() + leads.max())
    buffers = _Buffers(season, short_season, near, far, new_rows(2))
    _run(panel.values, panel.offsets, gains, periods, short_period, leads, buffers, track)
    return track


@kernel
def _run(
    values: Floats,
    offsets: Ints,
    gains: Floats,
    periods: Ints,
    short_period: int,
    leads: Ints,
    buffers: _Buffers,
    track: Track,
) -> None:
    alpha, phi, rho = row(gains, _ALPHA), row(gains, _PHI), row(gains, _RHO)
    season, short_season, near, far, weights = buffers
    for series in range(periods.size):
        start, stop = offsets[series], offsets[series + 1]
        y, n, period, lead = values[start:stop], stop - start, periods[series], leads[series]
        short = short_period if 1 < short_period < period else 1
        delta = row(gains, _DELTA) if short > 1 else spread(0.0)
        gamma = spread(0.0)
        level, slope = _start(y, period, row(gains, _BETA), season)
        for position in range(short):
            set_row(short_season, position, 0.0)
        # At the longer lead, the slope counts φ + … + φ^lead times, and the disturbance ρ^lead.
        far_slopes, far_fade = spread(0.0), spread(1.0)
        for t in range(lead):
            far_slopes = phi * (1.0 + far_slopes)
            far_fade = at_least(far_fade * rho, _TINY)
            set_row(far, t, y[0])

        disturbance = near_loss = far_loss = size = spread(0.0)
        keep = 1.0 - 1.0 / (_MEMORY + 6 * period)
        seen = 0  # the errors so far, whose recent mean is `size`
        stale = 0  # the steps since the last observation; after a gap no error is cut off
        for t in range(n):
            position, short_position = t % period, t % short
            if position == 0 and period > 1:  # the first cycles are averaged
                gamma = at_least(row(gains, _GAMMA), period / (t + period))
            s, d = row(season, position), row(short_season, short_position)
            slope = phi * slope + _TINY
            level += slope
            disturbance = rho * disturbance + _TINY
            expected = level + s + d
            set_row(near, t, expected + disturbance)
            stale += 1
            if is_observed(y[t]):
                error = y[t] - expected
                if t >= period:
                    near_loss = keep * near_loss + magnitude(error - disturbance)
                    if t >= lead:
                        far_loss = keep * far_loss + magnitude(y[t] - row(far, t))
                    seen += 1
                    size += (magnitude(error) - size) * max(1.0 / max(seen, 1), 0.1)
                cut = clip(error, -_CUTOFF * size, _CUTOFF * size) if stale == 1 else error
                rest = (1.0 - alpha) * cut
                level += alpha * cut
                slope += row(gains, _BETA) * cut / stale
                set_row(season, position, s + gamma * rest)
                set_row(short_season, short_position, d + delta * rest)
                disturbance = error - alpha * cut - (gamma + delta) * rest
                stale = 0
            pattern = row(season, (t + lead) % period) + row(short_season, (t + lead) % short)
            set_row(far, t + lead, level + far_slopes * slope + pattern + far_fade * disturbance)

        evidence = min(seen, _MEMORY)
        near_weights = weigh_lanes(near_loss, 0.5 * evidence, weights[_NEAR])
        far_weights = weigh_lanes(far_loss, 0.25 * evidence, weights[_FAR])
        for t in range(n):
            track.near[start + t] = total(near_weights * row(near, t))
            track.far[start + t] = total(far_weights * row(far, t))
        for h in range(track.ahead.shape[1]):
            slope = phi * slope + _TINY
            level += slope
            disturbance = rho * disturbance + _TINY
            pattern = row(season, (n + h) % period) + row(short_season, (n + h) % short)
            far_share = min(math.log(stale + h + 1.0) / math.log(lead + 1.0), 1.0)
            mixed = near_weights + far_share * (far_weights - near_weights)
            track.ahead[series, h] = total(mixed * (level + pattern + disturbance))


@helper
def _start(y: Floats, period: int, beta: Lanes, season: Floats) -> tuple[Lanes, Lanes]:
    """Fill in the first season, and give the level and slope before it. With β = 0 there is none.

    The slope is the mean change from one cycle to the next, in the first dozen such pairs or more.
    """
    rise, pairs = 0.0, 0
    for t in range(period, min(y.size, 2 * period + 12)):
        if is_observed(y[t] - y[t - period]):
            rise += y[t] - y[t - period]
            pairs += 1
    has_slope = clip(beta * 1e9, 0.0, 1.0)
    slope = has_slope * (rise / (max(pairs, 1) * period))
    summed, count = spread(0.0), 0
    for t in range(period):
        if is_observed(y[t]):
            summed += y[t] - slope * (t + 1.0)
            count += 1
    level = summed / count
    for t in range(period):
        deviation = y[t] - slope * (t + 1.0) - level
        set_row(season, t, deviation if is_observed(y[t]) else spread(0.0))
    return level, slope


@helper
def weigh_lanes(losses: Lanes, sharpness: float, weights: Floats) -> Lanes:
    """Weights that add up to 1, in proportion to the losses to the power of -sharpness."""
    least = lowest(losses) + _TINY
    for candidate in range(WIDTH):
        weights[candidate] = (least / (lane(losses, candidate) + _TINY)) ** sharpness
    return row(weights, 0) / total(row(weights, 0))
