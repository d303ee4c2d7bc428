"""A seasonal pattern that is shrunk towards none, and may change from one cycle to the next.

d is the series over its centred moving average, less 1; or their difference, if the series has
a negative value or is marked `additive`. Each position of the cycle has a state s, and a Kalman
filter of its own:

    d = s + e,  var(e) = σ²        s ← s + u,  var(u) = Qσ²        s starts from N(0, Sσ²)

Each lane holds another S and Q, and lane 0 has no pattern at all. The pattern is the mean of the
lanes' smoothed states, weighted by their tempered likelihoods.
"""

import math
from typing import NamedTuple

import numpy as np

from fastss.kernels.auto.repair import fill_gaps, near_shifts
from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    WIDTH,
    anywhere,
    first,
    is_missing,
    is_observed,
    lane,
    log,
    lowest,
    new_rows,
    row,
    set_row,
    spread,
    total,
)
from fastss.panel import Floats, Ints, Mask, Panel

_S = np.append(0.0, np.repeat([0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1000.0], 4)[:-1])
_Q = np.resize([2.0, 0.02, 0.1, 0.5], WIDTH) * np.minimum(_S**0.5, _S**0.25)

_EVIDENCE = 2.0  # the log likelihood that a pattern must gain over none
_TEMPER = 0.4  # the errors are neither normal nor independent, so the likelihood is too sure
_BLOCK = 32  # steps per logarithm


class Cycle(NamedTuple):
    """A series without a pattern has one of zeros. A pattern that multiplies does so by 1 + it."""

    past: Floats  # the pattern at each value
    ahead: Floats  # and at each step of each series
    multiplies: Mask
    trend: Floats  # the moving average at each value


def detrend(panel: Panel, period: int, fewest: Ints, additive: Mask) -> tuple[Floats, Floats, Mask]:
    """The moving average, d, and whether each series' d holds ratios.

    d is NaN where a value is missing, and throughout a series that is shorter than `fewest`.
    """
    ratios = (panel.lowest() >= 0) & ~additive
    filled = fill_gaps(panel, np.full(len(panel), period))
    trend = np.full_like(filled, np.nan)
    _average(filled, panel.offsets, period, np.maximum(fewest, period + 4), ratios, trend)
    deviations = panel.values - trend
    np.divide(deviations, trend, out=deviations, where=np.repeat(ratios, panel.lengths))
    deviations[np.isinf(deviations)] = np.nan
    return trend, deviations, ratios


def find_cycle(panel: Panel, period: int, fewest: Ints, additive: Mask, horizon: int) -> Cycle:
    """The pattern of each series that has at least `fewest` values, and evidence enough of one."""
    trend, deviations, ratios = detrend(panel, period, fewest, additive)
    # Across a level shift the moving average is wrong, and would pass for a season.
    filled = panel.with_values(fill_gaps(panel, np.full(len(panel), period)))
    deviations[near_shifts(filled, period)] = np.nan
    past, ahead = np.zeros_like(trend), np.zeros((len(panel), horizon))
    states, variances = new_rows(2, panel.lengths.max() + period)
    _find(deviations, panel.offsets, period, states, variances, np.empty(WIDTH), past, ahead)
    return Cycle(past, ahead, ratios, trend)


@kernel
def _average(
    values: Floats, offsets: Ints, period: int, fewest: Ints, positive: Mask, trends: Floats
) -> None:
    """The centred moving average, which goes on to each end at half its slope."""
    half = period // 2
    for series in range(positive.size):
        start, stop = offsets[series], offsets[series + 1]
        y, trend, n = values[start:stop], trends[start:stop], stop - start
        if n < fewest[series]:
            continue
        window, unchanged = 0.0, 0
        for t in range(n):
            window += y[t] - y[0]
            if t > 2 * half:
                window -= y[t - 2 * half - 1] - y[0]
            unchanged = unchanged + 1 if t and y[t] == y[t - 1] else 0
            if unchanged >= 2 * half:  # rounding must not turn a run of zeros into a level
                trend[t - half] = y[t]
            elif t >= 2 * half:
                ends = 0.0 if period % 2 else 0.5 * (y[t] + y[t - 2 * half]) - y[0]
                trend[t - half] = (window - ends) / period + y[0]
        reach = min(half, n - 2 * half - 1)
        for end, outward in (half, -1), (n - half - 1, 1):
            slope = 0.5 * (trend[end] - trend[end - outward * reach]) / reach
            least = 0.5 * trend[end] if positive[series] else -math.inf
            for k in range(1, half + 1):
                trend[end + outward * k] = max(trend[end] + k * slope, least)


@kernel
def _find(
    deviations: Floats,
    offsets: Ints,
    period: int,
    states: Floats,
    variances: Floats,
    weights: Floats,
    past: Floats,
    ahead: Floats,
) -> None:
    """Row t + period of `states` and `variances` belongs to time t."""
    for series in range(ahead.shape[0]):
        start, stop = offsets[series], offsets[series + 1]
        n = stop - start
        if n < period or not _weigh(deviations[start:stop], period, states, variances, weights):
            continue
        for t in range(n - 1, -1, -1):
            s = row(states, t + period)
            if t + period < n:
                smoothing_gain = 1.0 - row(_Q, 0) / (row(variances, t + period) + 1e-300)
                s += smoothing_gain * (row(states, t + 2 * period) - s)
                set_row(states, t + period, s)
            past[start + t] = total(s * row(weights, 0))
        for h in range(ahead.shape[1]):
            ahead[series, h] = past[stop - period + h % period]


@helper
def _weigh(d: Floats, period: int, states: Floats, variances: Floats, weights: Floats) -> bool:
    """Filter, and fill in the lanes' weights. Says if there is evidence enough of a pattern.

    Errors with autocorrelation ρ are worth (1 - ρ²)/(1 + ρ²) as many independent ones.
    """
    for t in range(period):
        set_row(states, t, 0.0)
        set_row(variances, t, row(_S, 0))
    squares = lag_products = previous_error = log_F = spread(0.0)
    terms = 0
    for block in range(0, d.size, _BLOCK):
        product = spread(1.0)
        for t in range(block, min(block + _BLOCK, d.size)):
            s, P = row(states, t), row(variances, t)
            if is_observed(d[t]):
                error = d[t] - s
                F = P + 1.0
                P /= F
                s += P * error
                scaled = error * (1.0 - P)
                squares += error * scaled
                lag_products += previous_error * scaled
                previous_error = error
                product *= F
                terms += 1
            set_row(states, t + period, s)
            set_row(variances, t + period, P + row(_Q, 0))
        log_F += log(product)
    deviance = 0.5 * (terms * log(squares) + log_F)
    if anywhere(is_missing(deviance)):  # the squares overflowed
        return False
    least = lowest(deviance)
    rho = lane(lag_products / squares, first(deviance == least))
    worth = (1.0 - rho * rho) / (1.0 + rho * rho)
    if not (lane(deviance, 0) - least) * worth > _EVIDENCE:
        return False
    for candidate in range(WIDTH):
        weights[candidate] = math.exp(-_TEMPER * (lane(deviance, candidate) - least))
    set_row(weights, 0, row(weights, 0) / total(row(weights, 0)))
    return True
