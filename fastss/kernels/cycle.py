"""A seasonal pattern that is shrunk towards none, and may change from one cycle to the next.

d is the series over its centred moving average, less 1; or their difference, unless the series
is positive. Each position of the cycle has a state s, and a Kalman filter of its own:

    d = s + e,  var(e) = σ²        s ← s + u,  var(u) = Qσ²        s starts from N(0, Sσ²)

Each lane holds another S and Q, and lane 0 has no pattern at all. The pattern is the mean of the
lanes' smoothed states, weighted by their tempered likelihoods.
"""

import math

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import WIDTH, first, log, lowest, new_rows, row, set_row, spread, total
from fastss.panel import Floats, Ints, Mask

_S = np.append(0.0, np.repeat([0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 100.0, 1000.0], 4)[:-1])
_Q = np.resize([2.0, 0.02, 0.1, 0.5], WIDTH) * np.minimum(_S**0.5, _S**0.25)

_EVIDENCE = 2.0  # the log likelihood that a pattern must gain over none
_TEMPER = 0.4  # the errors are neither normal nor independent, so the likelihood is too sure
_BLOCK = 32  # steps per logarithm


def find_cycle(
    values: Floats, offsets: Ints, period: int, fewest: int, horizon: int
) -> tuple[Floats, Floats, Mask]:
    """The pattern at each value and each step ahead, and whether each series' pattern multiplies.

    A series without a pattern, or shorter than `fewest`, gets an additive one of zeros.
    """
    series, longest = len(offsets) - 1, np.diff(offsets).max()
    past, ahead = np.zeros_like(values), np.zeros((series, horizon))
    multiplies = np.zeros(series, np.bool_)
    if period > 1 and longest >= fewest:
        states, variances = new_rows(2, longest + period)
        work = np.empty((2, max(longest, WIDTH)))
        _find(values, offsets, period, fewest, work, states, variances, past, ahead, multiplies)
    return past, ahead, multiplies


@kernel
def _find(
    values: Floats,
    offsets: Ints,
    p: int,
    fewest: int,
    work: Floats,
    states: Floats,
    variances: Floats,
    past: Floats,
    ahead: Floats,
    multiplies: Mask,
) -> None:
    filled, d = work[0], work[1]
    for series in range(multiplies.size):
        start, n = offsets[series], offsets[series + 1] - offsets[series]
        if n < fewest or n < p + 4:
            continue
        ratios = _detrend(values[start : start + n], p, filled, d)
        if not _weigh(d, n, p, states, variances, filled):
            continue
        multiplies[series], weights = ratios, row(filled, 0)
        for t in range(n - 1, -1, -1):  # row t + p holds the filtered state of time t
            s, P = row(states, t + p), row(variances, t + p)
            if t + p < n:
                s += (row(states, t + 2 * p) - s) * (1.0 - row(_Q, 0) / (P + 1e-300))
                set_row(states, t + p, s)
            past[start + t] = total(s * weights) + ratios
        for h in range(ahead.shape[1]):
            ahead[series, h] = past[start + n - p + h % p]


@helper
def _detrend(y: Floats, p: int, filled: Floats, d: Floats) -> bool:
    """Fill in d, and say if it holds ratios. The average goes on to each end at half its slope."""
    n, half, window, ratios = y.size, p // 2, 0.0, True
    for t in range(n):  # a gap would bias the average towards the other positions
        filled[t] = y[t] - y[0] if y[t] == y[t] else filled[t - p if t >= p else t - 1]
        window += filled[t] - (filled[t - 2 * half - 1] if t > 2 * half else 0.0)
        ratios &= not y[t] <= 0.0
        if t >= 2 * half:
            ends = 0.0 if p % 2 else 0.5 * (filled[t] + filled[t - 2 * half])
            d[t - half] = (window - ends) / p + y[0]
    reach = half if half < n - 2 * half else n - 2 * half - 1
    for end, outward in (half, -1), (n - half - 1, 1):
        slope = 0.5 * (d[end] - d[end - outward * reach]) / reach
        for k in range(1, half + 1):
            trend = d[end] + k * slope
            d[end + outward * k] = 0.5 * d[end] if ratios and trend < 0.5 * d[end] else trend
    for t in range(n):
        d[t] = y[t] / d[t] - 1.0 if ratios else y[t] - d[t]
    return ratios


@helper
def _weigh(d: Floats, n: int, p: int, states: Floats, variances: Floats, weights: Floats) -> bool:
    """Filter, and fill in the lanes' weights. Says if there is evidence enough of a pattern.

    Errors with autocorrelation ρ are worth (1 - ρ²)/(1 + ρ²) as many independent ones.
    """
    for t in range(p):
        set_row(states, t, 0.0)
        set_row(variances, t, row(_S, 0))
    vv = lagged = before = log_F = spread(0.0)
    terms = 0
    for block in range(0, n, _BLOCK):
        product = spread(1.0)
        for t in range(block, block + _BLOCK if block + _BLOCK < n else n):
            s, P = row(states, t), row(variances, t)
            if d[t] == d[t]:
                v, F = d[t] - s, P + 1.0
                P /= F
                s += P * v
                scaled = v * (1.0 - P)
                vv, lagged, before = vv + v * scaled, lagged + before * scaled, v
                product *= F
                terms += 1
            set_row(states, t + p, s)
            set_row(variances, t + p, P + row(_Q, 0))
        log_F += log(product)
    deviance = 0.5 * (terms * log(vv) + log_F)
    if first(deviance == deviance) > 0:  # the squares overflowed
        return False
    least = lowest(deviance)
    set_row(weights, 0, lagged / vv)
    rho = weights[first(deviance == least)]
    worth = (1.0 - rho * rho) / (1.0 + rho * rho)
    set_row(weights, 0, deviance - least)
    if not weights[0] * worth > _EVIDENCE:
        return False
    for lane in range(WIDTH):
        weights[lane] = math.exp(-_TEMPER * weights[lane])
    set_row(weights, 0, row(weights, 0) / total(row(weights, 0)))
    return True
