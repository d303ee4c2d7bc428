"""From a point of a grid with several parameters down to the floor of its basin."""

import math

import numpy as np

from fastss.kernels.jit import helper
from fastss.kernels.lanes import WIDTH, clip, first, lowest, magnitude, row, set_row, where
from fastss.kernels.optimise.loss import MOST_PARAMETERS, RESULT, evaluate
from fastss.panel import Floats

# The first lanes probe for derivatives. Each of the others takes its own kind of Newton step:
# plain, stretched, or damped ever more towards a short step down the gradient.
_PLAIN = (MOST_PARAMETERS + 1) * (MOST_PARAMETERS + 2) // 2
_STRETCH, _DAMPING = np.ones(WIDTH), np.full(WIDTH, 1e-7)
_STRETCH[_PLAIN + 1 : _PLAIN + 8] = 0.3, 0.55, 1.4, 2.0, 3.0, 5.0, 9.0
_DAMPING[_PLAIN + 8 :] = np.geomspace(0.03, 2000.0, WIDTH - _PLAIN - 8)

_GOOD_ENOUGH = 0.7  # the plain step is taken if it gains this share of what the best one does
_PROBE = 1e-4  # finite differences step by this share of a grid cell
_PATIENCE = 0.06  # give up a basin that gains less than this share of its way to the record
_SAME = 0.3  # a descent that comes within this many cells of the record would only repeat it
_COLUMNS = MOST_PARAMETERS + 1  # the Hessian, with the gradient beside it
SCRATCH_ROWS = MOST_PARAMETERS * _COLUMNS

# Lane 0 is the centre. Lanes 1 + i and 1 + _BACK + i step either way along axis i, and lane
# _PAIRS + i + j steps up along axes i and j.
_BACK, _PAIRS = MOST_PARAMETERS, 2 * MOST_PARAMETERS
_LANE, _OFFSETS = np.arange(float(WIDTH)), np.zeros((MOST_PARAMETERS, WIDTH))
_OFFSETS[:, :_PLAIN] = [
    [0, 1, 0, 0, -1, 0, 0, 1, 1, 0],
    [0, 0, 1, 0, 0, -1, 0, 1, 0, 1],
    [0, 0, 0, 1, 0, 0, -1, 0, 1, 1],
]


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
    holder: Floats,
) -> float:
    """Move the point, whose loss is `depth`, to a minimum in the unit box. Gives the new loss.

    `record` is the lowest loss that another descent has reached, at the point `holder`.
    A pass tries the step -(H + λI)⁻¹g with many λ, for the gradient g and Hessian H in units of
    grid cells. It also probes for the next g and H around the plain step. So a round takes a
    second pass only where another step has done clearly better.
    """
    d, f, probed = point.size, trial[RESULT], False
    for _ in range(60):
        if not probed:
            for i in range(d):
                set_row(trial, i, point[i])
            _surround(trial, cell)
            evaluate(loss, z, n, options, trial)

        slope = 1e-12
        for i in range(d):
            g = (f[1 + i] - f[1 + _BACK + i]) / (2.0 * _PROBE)
            curve = (f[1 + i] + f[1 + _BACK + i] - 2.0 * f[0]) / (_PROBE * _PROBE)
            set_row(system, i * _COLUMNS + d, -g)
            if (point[i] == 0.0 and g >= 0.0) or (point[i] == 1.0 and g <= 0.0):
                curve = math.inf  # pressed against a bound, so it stays
            else:
                slope += g * g
            set_row(system, i * _COLUMNS + i, curve)
            for j in range(i):
                twist = (f[_PAIRS + i + j] - f[1 + i] - f[1 + j] + f[0]) / (_PROBE * _PROBE)
                set_row(system, j * _COLUMNS + i, twist)

        if slope < 1e-11:  # in a corner, or flat
            break
        _solve(system, d, math.sqrt(slope))
        for i in range(d):
            step = row(system, i * _COLUMNS + d) * row(_STRETCH, 0) * cell[i]
            set_row(trial, i, clip(point[i] + step, 0.0, 1.0))
        _surround(trial, cell)
        evaluate(loss, z, n, options, trial)

        heights = row(trial, RESULT)
        heights = where(heights < depth, heights, depth)
        gain = depth - lowest(heights)
        if gain > 0.0:
            probed = depth - f[_PLAIN] > _GOOD_ENOUGH * gain
            lane = _PLAIN if probed else first(heights == lowest(heights))
            depth = f[lane]
            for i in range(d):
                point[i] = trial[i, lane]
        if gain < 1e-8 or gain < _PATIENCE * (depth - record):
            break
        if depth > record and _beside(point, holder, cell):
            break
    return depth


@helper
def _beside(point: Floats, other: Floats, cell: Floats) -> bool:
    apart = 0.0
    for i in range(point.size):
        apart += abs(point[i] - other[i]) / cell[i]
    return apart < _SAME


@helper
def _surround(trial: Floats, cell: Floats) -> None:
    """Put the probes around the plain step, with their centre kept inside the box."""
    for i in range(cell.size):
        h, x = _PROBE * cell[i], trial[i, _PLAIN]
        centre = h if x < h else 1.0 - h if x > 1.0 - h else x
        probes = centre + h * row(_OFFSETS, i)
        set_row(trial, i, where(row(_LANE, 0) < _PLAIN, probes, row(trial, i)))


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
