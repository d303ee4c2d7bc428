"""The size of a member's past errors: lately, in the long run, and by position in the season."""

import numpy as np

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import is_observed
from fastss.panel import Floats, Ints, Panel

_CYCLES = 12  # the errors of this many of the latest cycles make the seasonal profile
_PRIOR = 4.0  # a position's mean error starts from this many values of the overall mean


def mean_errors(panel: Panel, predictions: Floats, firsts: Ints, memories: Floats) -> Floats:
    """Two rows of mean absolute errors, from each series' value number `firsts` on.

    `memories` has two rows too: the number of values over which an error fades in each.
    """
    means = np.empty((2, len(panel)))
    _mean_errors(panel.values, predictions, panel.offsets, firsts, 1 - 1 / memories, means)
    return means


@kernel
def _mean_errors(
    values: Floats, predictions: Floats, offsets: Ints, firsts: Ints, keeps: Floats, means: Floats
) -> None:
    for series in range(firsts.size):
        short_keep, long_keep = keeps[0, series], keeps[1, series]
        short_sum = short_count = long_sum = long_count = 0.0
        for t in range(offsets[series] + firsts[series], offsets[series + 1]):
            if is_observed(values[t]):
                error = abs(values[t] - predictions[t]) + 1e-100  # subnormal numbers are slow
                short_sum = short_keep * short_sum + error
                short_count = short_keep * short_count + 1.0
                long_sum = long_keep * long_sum + error
                long_count = long_keep * long_count + 1.0
        means[0, series] = short_sum / short_count
        means[1, series] = long_sum / long_count


def error_profile(
    errors: Panel, factors: Floats, periods: Ints, horizon: int
) -> tuple[Floats, Floats]:
    """How the absolute `errors` vary with the season, over their mean.

    Gives their size at the position of each step ahead, and their slope on the seasonal `factors`,
    which is 0 for noise of one size and 1 for noise in proportion to the season.
    """
    by_position, slopes = np.ones((len(errors), horizon)), np.zeros(len(errors))
    _profile(errors.values, factors, errors.offsets, periods, by_position, slopes)
    return by_position, slopes


@kernel
def _profile(
    errors: Floats,
    factors: Floats,
    offsets: Ints,
    periods: Ints,
    by_position: Floats,
    slopes: Floats,
) -> None:
    for series in range(periods.size):
        stop, period = offsets[series + 1], periods[series]
        start = max(offsets[series] + 1, stop - _CYCLES * period)
        count = summed = factor_sum = factor_squares = products = 0.0
        for t in range(start, stop):
            if is_observed(errors[t]):
                swing = factors[t] - 1.0
                count += 1.0
                summed += errors[t]
                factor_sum += swing
                factor_squares += swing * swing
                products += swing * errors[t]
        if period == 1 or not summed > 0.0:
            continue
        mean = summed / count
        covariance = products - factor_sum * mean
        variance = factor_squares - factor_sum * factor_sum / count
        slopes[series] = (covariance / mean + 0.25) / (variance + 0.5)  # shrunk towards a half
        for h in range(by_position.shape[1]):
            if h >= period:
                by_position[series, h] = by_position[series, h - period]
                continue
            own_count, own_sum = _PRIOR, _PRIOR * mean
            for t in range(stop - period + h, start - 1, -period):
                if is_observed(errors[t]):
                    own_count += 1.0
                    own_sum += errors[t]
            by_position[series, h] = own_sum / own_count / mean
