"""How much each series changes over a lag, in one pass over the panel."""

import math

from fastss.kernels.jit import kernel
from fastss.panel import Floats, Ints

ROUNDING = 1e-13  # of a series' largest value: a change no larger is an accident of arithmetic


@kernel
def mean_changes(
    values: Floats, offsets: Ints, lags: Ints, absolute: Floats, squared: Floats
) -> None:
    """Each series' means of |y_t - y_{t-m}| and (y_t - y_{t-m})², over the observed pairs.

    Both are NaN where there is no pair, and where no change is more than rounding.
    """
    for row in range(lags.size):
        y = values[offsets[row] : offsets[row + 1]]
        earlier, later = y, y[lags[row] :]
        pairs = 0
        total = squares = largest_change = largest_value = 0.0
        for t in range(later.size):
            change = abs(later[t] - earlier[t])
            if math.isnan(change):
                continue
            pairs += 1
            total += change
            squares += change * change
            largest_change = max(largest_change, change)
            largest_value = max(largest_value, abs(later[t]))
        moves = largest_change > ROUNDING * largest_value
        absolute[row] = total / pairs if moves else math.nan
        squared[row] = squares / pairs if moves else math.nan
