"""The past of a series at any origin, in a form that is alike for all series.

z is the series, or its logarithm if it is positive as far back as we look. Ages count back from
the origin, so the last value has age 0. The seasonal pattern s sums the mean changes at each
position of the cycle, of which older cycles count less. With F the ratio of the variance between
positions to that within them, the adjusted series is

    x_age = z_age - z_0 - max(0, 1 - 1/F) s_age

and its unit is the mean size of its latest changes. A missing x takes the value of the next one.
"""

import numpy as np
from numpy.typing import NDArray

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import is_missing
from fastss.panel import Floats, Ints

Singles = NDArray[np.float32]

# fmt: off
FACTS = (
    "logged",    # whether z is a logarithm
    "unit",
    "evidence",  # F
    "drift",     # the mean change of x, in units
    "scale",     # that of MASE
    "size",      # the mean size of the latest values
    "zeros",     # their share of zeros
    "gaps",      # and of gaps
    "jump",      # the largest of the latest changes, in units
    "highest",   # z less the last z, as far back as we look
    "lowest",
)
# fmt: on
_LOGGED, _UNIT, _EVIDENCE, _DRIFT, _SCALE, _SIZE, _ZEROS, _GAPS, _JUMP, _HIGHEST, _LOWEST = range(
    len(FACTS)
)

_MEMORY = 0.85  # the weight of a cycle, over that of the next
_LEAST_UNIT = 1e-12  # of a series that peaks at 1


def cut_windows(
    values: Floats, logs: Floats, ends: Ints, known: Ints, period: int, lags: int, ages: Ints
) -> tuple[Singles, Floats, dict[str, Floats]]:
    """Describe the `known` values before each of `ends`. The last of them must not be missing.

    Returns three things, each with a row for each window:

    - In its unit: the last `lags` changes of x; the mean of x in each span between two `ages`;
      and the mean size of its changes in each span. Before the series starts, x is constant.
    - The pattern s by age, for one cycle.
    - The `FACTS`, by name.
    """
    count, reach = ends.size, ages[-1]
    shapes = np.empty((count, lags + 2 * (ages.size - 1)), np.float32)
    patterns, facts = np.zeros((count, period)), np.zeros((count, len(FACTS)))
    x, sums = np.empty(reach + 1), np.empty((3, period))
    _cut(values, logs, ends, np.minimum(known, reach), lags, ages, x, sums, shapes, patterns, facts)
    return shapes, patterns, dict(zip(FACTS, facts.T, strict=True))


@kernel
def _cut(
    values: Floats,
    logs: Floats,
    ends: Ints,
    known: Ints,
    lags: int,
    ages: Ints,
    x: Floats,
    sums: Floats,
    shapes: Singles,
    patterns: Floats,
    all_facts: Floats,
) -> None:
    for window in range(ends.size):
        end, n, pattern, facts = ends[window], known[window], patterns[window], all_facts[window]
        _survey(values[end - n : end], pattern.size, lags, facts)
        z = logs if facts[_LOGGED] else values
        highest = lowest = 0.0
        for age in range(n):
            x[age] = z[end - 1 - age] - z[end - 1]
            highest = x[age] if x[age] > highest else highest
            lowest = x[age] if x[age] < lowest else lowest
        facts[_HIGHEST], facts[_LOWEST] = highest, lowest
        if pattern.size > 1:
            facts[_EVIDENCE] = _find_pattern(x[:n], sums, pattern)
        _adjust(x, n, pattern, facts[_EVIDENCE])
        _describe(x, n, lags, ages, shapes[window], facts)


@helper
def _survey(y: Floats, period: int, lags: int, facts: Floats) -> None:
    """The facts that concern the values themselves."""
    lag = period if y.size > period + 2 else 1
    positive, changes, pairs = True, 0.0, 0
    for t in range(y.size):
        positive &= not y[t] <= 0.0
        if t >= lag and not is_missing(y[t] - y[t - lag]):
            changes += abs(y[t] - y[t - lag])
            pairs += 1
    latest = lags if lags < y.size else y.size
    sizes, zeros, gaps = 0.0, 0, 0
    for t in range(y.size - latest, y.size):
        if is_missing(y[t]):
            gaps += 1
        else:
            sizes += abs(y[t])
            zeros += y[t] == 0.0
    facts[_LOGGED] = positive
    facts[_SCALE] = changes / pairs if pairs else 0.0
    facts[_SIZE] = sizes / (latest - gaps)
    facts[_ZEROS] = zeros / (latest - gaps)
    facts[_GAPS] = gaps / latest


@helper
def _find_pattern(x: Floats, sums: Floats, pattern: Floats) -> float:
    """Fill in s and return F, which is 0 if too few changes are observed."""
    period, totals, weights, squared_weights = pattern.size, sums[0], sums[1], sums[2]
    for position in range(period):
        totals[position] = weights[position] = squared_weights[position] = 0.0
    weight, position, squares, seen = 1.0, 0, 0.0, 0
    for age in range(x.size - 1):
        change = x[age] - x[age + 1]
        if not is_missing(change):
            totals[position] += weight * change
            weights[position] += weight
            squared_weights[position] += weight * weight
            squares += weight * change * change
            seen += 1
        position += 1
        if position == period:
            position = 0
            weight *= _MEMORY

    drift = explained = all_weight = spent_weight = 0.0
    for position in range(period):
        if weights[position] == 0.0 or seen < period + 2:
            return 0.0
        drift += totals[position] / weights[position] / period
        explained += totals[position] * totals[position] / weights[position]
        all_weight += weights[position]
        spent_weight += squared_weights[position] / weights[position]
    between = 0.0
    for position in range(period):
        seasonal_change = totals[position] / weights[position] - drift
        between += weights[position] * seasonal_change * seasonal_change
        if position + 1 < period:
            pattern[position + 1] = pattern[position] - seasonal_change
    within = abs(squares - explained) / (all_weight - spent_weight + _LEAST_UNIT)
    return between / (within * spent_weight * (1 - 1 / period) + _LEAST_UNIT * _LEAST_UNIT)


@helper
def _adjust(x: Floats, n: int, pattern: Floats, evidence: float) -> None:
    share = 1.0 - 1.0 / evidence if evidence > 1.0 else 0.0
    position = 0
    for age in range(n):
        x[age] = x[age - 1] if is_missing(x[age]) else x[age] - share * pattern[position]
        position = position + 1 if position + 1 < pattern.size else 0
    for age in range(n, x.size):
        x[age] = x[n - 1]


@helper
def _describe(x: Floats, n: int, lags: int, ages: Ints, shape: Singles, facts: Floats) -> None:
    sizes = largest = 0.0
    for age in range(lags):
        size = abs(x[age] - x[age + 1])
        sizes += size
        largest = size if size > largest else largest
    unit = sizes / (lags if lags < n else n - 1) + _LEAST_UNIT
    for age in range(lags):
        shape[age] = (x[age] - x[age + 1]) / unit
    spans = ages.size - 1
    for span in range(spans):
        levels = sizes = 0.0
        for age in range(ages[span], ages[span + 1]):
            levels += x[age]
            sizes += abs(x[age - 1] - x[age])
        length = ages[span + 1] - ages[span]
        shape[lags + span] = levels / (length * unit)
        shape[lags + spans + span] = sizes / (length * unit)
    facts[_UNIT] = unit
    facts[_DRIFT] = -x[n - 1] / ((n - 1) * unit)
    facts[_JUMP] = largest / unit
