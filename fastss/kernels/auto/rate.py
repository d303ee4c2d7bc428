"""The rate of intermittent demand: simple smoothers, weighted by their squared errors.

    l ← l + max(α, 1/t) (y - l)

So each starts as the mean of the values so far. Absolute errors would favour a forecast of 0.
"""

import numpy as np

from fastss.kernels.auto.bank import weigh_lanes
from fastss.kernels.jit import kernel
from fastss.kernels.lanes import WIDTH, at_least, is_observed, new_rows, row, set_row, spread, total
from fastss.panel import Floats, Ints, Panel

_ALPHAS = np.geomspace(0.01, 0.3, WIDTH)
_SHARPNESS = 0.25  # for each value: half of what a normal likelihood has


def smooth_rate(panel: Panel) -> tuple[Floats, Floats]:
    """The last rate of each series, and the one-step prediction of each value."""
    rates, fitted = np.empty(len(panel)), np.empty(panel.values.size)
    levels = new_rows(panel.lengths.max())
    _smooth(panel.values, panel.offsets, levels, np.empty(WIDTH), rates, fitted)
    return rates, fitted


@kernel
def _smooth(
    values: Floats, offsets: Ints, levels: Floats, weights: Floats, rates: Floats, fitted: Floats
) -> None:
    for series in range(rates.size):
        start = offsets[series]
        y = values[start : offsets[series + 1]]
        level, squares, seen = spread(y[0]), spread(0.0), 0
        for t in range(y.size):
            set_row(levels, t, level)
            if is_observed(y[t]):
                seen += 1
                error = y[t] - level
                squares += error * error
                level += at_least(row(_ALPHAS, 0), 1.0 / seen) * error
        shares = weigh_lanes(squares, _SHARPNESS * seen, weights)
        rates[series] = total(shares * level)
        for t in range(y.size):
            fitted[start + t] = total(shares * row(levels, t))
