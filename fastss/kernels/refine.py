"""From a grid point down to the floor of its basin, 32 trials at a time."""

import math

import numpy as np

from fastss.kernels.jit import helper
from fastss.kernels.lanes import WIDTH, clip, first, lowest, magnitude, row, set_row, where
from fastss.kernels.loss import MOST_PARAMETERS, RESULT, evaluate
from fastss.panel import Floats

_RAMP = np.linspace(0.0, 1.0, WIDTH)

# Each lane takes its own kind of Newton step: stretched, plain, or damped ever more towards
# a short step down the gradient.
_STRETCH = np.concatenate([[1.0, 0.3, 0.5, 0.75, 1.3, 1.7, 2.5, 4.0, 8.0], np.ones(WIDTH - 9)])
_DAMPING = np.concatenate([np.full(9, 1e-7), np.geomspace(0.01, 3000.0, WIDTH - 9)])

_PROBE = 1e-4  # finite differences step by this share of a grid cell
_PATIENCE = 0.02  # give up a basin that gains less than this share of its way to the record
_COLUMNS = MOST_PARAMETERS + 1  # the Hessian, with the gradient beside it
SCRATCH_ROWS = MOST_PARAMETERS * _COLUMNS


@helper
def zoom(
    loss: int, z: Floats, n: int, options: Floats, trial: Floats, low: float, high: float
) -> tuple[float, float]:
    """The minimum in low..high of a loss with one parameter, and its value.

    Narrow the range until the loss is nearly flat from lane to lane. The quartic through the
    five lowest lanes then places the minimum to about seven digits.
    """
    f = trial[RESULT]
    for _ in range(8):
        spacing = (high - low) / (WIDTH - 1)
        set_row(trial, 0, low * (1.0 - row(_RAMP, 0)) + high * row(_RAMP, 0))
        evaluate(loss, z, n, options, trial)
        heights = clip(row(trial, RESULT), -math.inf, math.inf)
        depth = lowest(heights)
        j = first(heights == depth)
        c = 2 if j < 2 else WIDTH - 3 if j > WIDTH - 3 else j
        odd1, odd2 = f[c + 1] - f[c - 1], f[c + 2] - f[c - 2]
        even1, even2 = f[c + 1] + f[c - 1] - 2.0 * f[c], f[c + 2] + f[c - 2] - 2.0 * f[c]
        d1, d2 = (8.0 * odd1 - odd2) / 12.0, (16.0 * even1 - even2) / 12.0
        d3, d4 = (odd2 - 2.0 * odd1) / 2.0, even2 - 4.0 * even1
        if -1e-7 < d3 < 1e-7 or -0.03 * d2 < d3 < 0.03 * d2:
            break
        low, high = trial[0, j - (j > 0)], trial[0, j + (j < WIDTH - 1)]

    s = 1.0 * (j - c)
    for _ in range(2):
        s -= (d1 + s * (d2 + s * (d3 / 2.0 + s * d4 / 6.0))) / (d2 + s * (d3 + s * d4 / 2.0))
    floor = f[c] + s * (d1 + s * (d2 / 2.0 + s * (d3 / 6.0 + s * d4 / 24.0)))
    if floor < depth and j - 1 < c + s < j + 1 and 0 < c + s < WIDTH - 1:
        return trial[0, c] + s * spacing, floor
    return trial[0, j], depth


@helper
def newton(
    loss: int,
    z: Floats,
    n: int,
    options: Floats,
    trial: Floats,
    system: Floats,
    point: Floats,
    cell: Floats,
    depth: float,
    record: float,
) -> float:
    """Move the point, whose loss is `depth`, to a minimum in the unit box. Gives the new loss.

    `record` is the lowest loss that another basin has reached.
    Each round takes two passes. One probes around the point for the gradient g and Hessian H,
    in units of grid cells. The other tries the step -(H + λI)⁻¹g, with another λ in each lane.
    """
    d, f = point.size, trial[RESULT]
    for _ in range(60):
        # Lane 0 is the centre, kept inside the box. Lanes 1 + i and 1 + d + i step either way
        # along axis i, and each later lane steps up along a pair of axes.
        lane = 2 * d
        for i in range(d):
            h = _PROBE * cell[i]
            centre = h if point[i] < h else 1.0 - h if point[i] > 1.0 - h else point[i]
            set_row(trial, i, centre)
            trial[i, 1 + i], trial[i, 1 + d + i] = centre + h, centre - h
            for j in range(i):
                lane += 1
                trial[i, lane], trial[j, lane] = centre + h, trial[j, 1 + j]
        evaluate(loss, z, n, options, trial)

        lane, slope = 2 * d, 1e-12
        for i in range(d):
            g = (f[1 + i] - f[1 + d + i]) / (2.0 * _PROBE)
            curve = (f[1 + i] + f[1 + d + i] - 2.0 * f[0]) / (_PROBE * _PROBE)
            set_row(system, i * _COLUMNS + d, -g)
            if (point[i] == 0.0 and g >= 0.0) or (point[i] == 1.0 and g <= 0.0):
                curve = math.inf  # pressed against a bound, so it stays
            else:
                slope += g * g
            set_row(system, i * _COLUMNS + i, curve)
            for j in range(i):
                lane += 1
                twist = (f[lane] - f[1 + i] - f[1 + j] + f[0]) / (_PROBE * _PROBE)
                set_row(system, j * _COLUMNS + i, twist)

        if slope < 1e-11:  # in a corner, or flat
            break
        _solve(system, d, math.sqrt(slope))
        for i in range(d):
            step = row(system, i * _COLUMNS + d) * row(_STRETCH, 0) * cell[i]
            set_row(trial, i, clip(point[i] + step, 0.0, 1.0))
        evaluate(loss, z, n, options, trial)

        heights = row(trial, RESULT)
        heights = where(heights < depth, heights, depth)
        gain, depth = depth - lowest(heights), lowest(heights)
        if gain > 0.0:
            for i in range(d):
                point[i] = trial[i, first(heights == depth)]
        if gain < 1e-8 or gain < _PATIENCE * (depth - record):
            break
    return depth


@helper
def _solve(system: Floats, d: int, slope: float) -> None:
    """Damp the symmetric system and solve it in place, in each lane, from its upper triangle.

    A negative pivot has its sign dropped, so that the step leads downhill also on a saddle.
    """
    for i in range(d):
        pivot = 1.0 / (magnitude(row(system, i * _COLUMNS + i)) + slope * row(_DAMPING, 0))
        for j in range(i + 1, d + 1):
            factor = row(system, i * _COLUMNS + j) * pivot
            for k in range(j, d + 1 if j < d else 0):
                entry = j * _COLUMNS + k
                set_row(system, entry, row(system, entry) - factor * row(system, i * _COLUMNS + k))
            set_row(system, i * _COLUMNS + j, factor)
    for i in range(d - 2, -1, -1):
        for j in range(i + 1, d):
            known = row(system, i * _COLUMNS + j) * row(system, j * _COLUMNS + d)
            set_row(system, i * _COLUMNS + d, row(system, i * _COLUMNS + d) - known)
