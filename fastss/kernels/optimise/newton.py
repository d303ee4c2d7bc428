"""From a point of a grid with several parameters down to the floor of its basin.

A pass tries the step -(H + λI)⁻¹g with many λ, for the gradient g and Hessian H in units of grid
cells. It also probes for the next g and H around the plain step. So a round takes a second pass
only where another step has done clearly better.
"""

import math
from typing import NamedTuple

import numpy as np

from fastss.kernels.jit import helper
from fastss.kernels.lanes import (
    WIDTH,
    clip,
    first,
    lowest,
    magnitude,
    new_rows,
    row,
    set_row,
    where,
)
from fastss.kernels.optimise.loss import MOST_PARAMETERS, RESULT, Problem, evaluate
from fastss.panel import Floats

# The first lanes probe for derivatives. Lane 0 is their centre. Lanes _UP + i and _DOWN + i step
# either way along axis i, and lane _PAIRS + i + j steps up along axes i and j.
_UP, _DOWN, _PAIRS, _PROBES = 1, 4, 6, 10
_OFFSETS = np.zeros((MOST_PARAMETERS, WIDTH))
_OFFSETS[:, :_PROBES] = [
    [0, 1, 0, 0, -1, 0, 0, 1, 1, 0],
    [0, 0, 1, 0, 0, -1, 0, 1, 0, 1],
    [0, 0, 0, 1, 0, 0, -1, 0, 1, 1],
]

# Each of the other lanes takes its own kind of Newton step: plain, stretched, or damped ever more
# towards a short step down the gradient.
_PLAIN, _LANE = _PROBES, np.arange(float(WIDTH))
_STRETCH, _DAMPING = np.ones(WIDTH), np.full(WIDTH, 1e-7)
_STRETCH[_PLAIN + 1 : _PLAIN + 8] = 0.3, 0.55, 1.4, 2.0, 3.0, 5.0, 9.0
_DAMPING[_PLAIN + 8 :] = np.geomspace(0.03, 2000.0, WIDTH - _PLAIN - 8)

_GOOD_ENOUGH = 0.7  # the plain step is taken if it gains this share of what the best one does
_PROBE = 1e-4  # finite differences step by this share of a grid cell
_PATIENCE = 0.06  # give up a basin that gains less than this share of its way to the record
_SAME = 0.3  # a descent that comes within this many cells of the record would only repeat it
_MOST_ROUNDS = 60
_COLUMNS = MOST_PARAMETERS + 1  # the Hessian, with the gradient beside it


class Descent(NamedTuple):
    """Where a descent stands, and its scratch space."""

    point: Floats
    cell: Floats  # the grid's spacing along each axis, where the descent began
    record_point: Floats  # the lowest point that an earlier descent has reached
    system: Floats  # row i * _COLUMNS + j is entry (i, j) of [H | -g], in every lane


def new_descent(dimensions: int) -> Descent:
    """Room for descents in this many parameters."""
    point, cell, record_point = np.zeros((3, dimensions))
    return Descent(point, cell, record_point, new_rows(MOST_PARAMETERS * _COLUMNS))


@helper
def newton(problem: Problem, descent: Descent, depth: float, record: float) -> float:
    """Move the point, whose loss is `depth`, to a minimum in the unit box. Gives the new loss.

    `record` is the loss at the descent's `record_point`.
    """
    point, cell, record_point, system = descent
    trial, heights, d = problem.trial, problem.trial[RESULT], point.size
    probed = False
    for _ in range(_MOST_ROUNDS):
        if not probed:
            for i in range(d):
                set_row(trial, i, point[i])
            _place_probes(trial, cell)
            last_probe = _PAIRS + (d - 2) + (d - 1)
            evaluate(problem, last_probe + 1, math.inf)

        squared_slope = _fill_system(system, heights, point)
        if squared_slope < 1e-11:  # in a corner, or flat
            break
        _solve(system, d, math.sqrt(squared_slope))
        for i in range(d):
            step = row(system, i * _COLUMNS + d) * row(_STRETCH, 0) * cell[i]
            set_row(trial, i, clip(point[i] + step, 0.0, 1.0))
        _place_probes(trial, cell)
        evaluate(problem, WIDTH, math.inf)

        reached = where(row(heights, 0) < depth, row(heights, 0), depth)  # without NaN
        least = lowest(reached)
        gain = depth - least
        if gain > 0.0:
            probed = depth - heights[_PLAIN] > _GOOD_ENOUGH * gain
            taken = _PLAIN if probed else first(reached == least)
            depth = heights[taken]
            for i in range(d):
                point[i] = trial[i, taken]
        if gain < 1e-8 or gain < _PATIENCE * (depth - record):
            break

        cells_from_record = 0.0
        for i in range(d):
            cells_from_record += abs(point[i] - record_point[i]) / cell[i]
        if depth > record and cells_from_record < _SAME:
            break
    return depth


@helper
def _place_probes(trial: Floats, cell: Floats) -> None:
    """Put the probes around the plain step, with their centre kept inside the box."""
    for i in range(cell.size):
        reach = _PROBE * cell[i]
        centre = clip(trial[i, _PLAIN], reach, 1.0 - reach)
        probes = centre + reach * row(_OFFSETS, i)
        set_row(trial, i, where(row(_LANE, 0) < _PROBES, probes, row(trial, i)))


@helper
def _fill_system(system: Floats, f: Floats, point: Floats) -> float:
    """Fill in -g and the upper triangle of H, from the losses f of the probes.

    Gives |g|² over the axes along which the point is free to move.
    """
    d, squared_slope = point.size, 1e-12
    for i in range(d):
        up, down = f[_UP + i], f[_DOWN + i]
        slope = (up - down) / (2.0 * _PROBE)
        curvature = (up + down - 2.0 * f[0]) / (_PROBE * _PROBE)
        if (point[i] == 0.0 and slope >= 0.0) or (point[i] == 1.0 and slope <= 0.0):
            curvature = math.inf  # pressed against a bound, so it stays
        else:
            squared_slope += slope * slope
        set_row(system, i * _COLUMNS + d, -slope)
        set_row(system, i * _COLUMNS + i, curvature)
        for j in range(i):
            twist = (f[_PAIRS + i + j] - up - f[_UP + j] + f[0]) / (_PROBE * _PROBE)
            set_row(system, j * _COLUMNS + i, twist)
    return squared_slope


@helper
def _solve(system: Floats, d: int, slope: float) -> None:
    """Damp the system and solve it in each lane, by elimination. The steps end up in column d.

    A negative pivot has its sign dropped, so that the step leads downhill also on a saddle.
    """
    for i in range(d):
        pivot = magnitude(row(system, i * _COLUMNS + i)) + slope * row(_DAMPING, 0)
        over_pivot = 1.0 / pivot
        for j in range(i + 1, d + 1):
            factor = row(system, i * _COLUMNS + j) * over_pivot
            if j < d:
                for k in range(j, d + 1):
                    entry, above = row(system, j * _COLUMNS + k), row(system, i * _COLUMNS + k)
                    set_row(system, j * _COLUMNS + k, entry - factor * above)
            set_row(system, i * _COLUMNS + j, factor)
    for i in range(d - 2, -1, -1):
        step = row(system, i * _COLUMNS + d)
        for j in range(i + 1, d):
            step -= row(system, i * _COLUMNS + j) * row(system, j * _COLUMNS + d)
        set_row(system, i * _COLUMNS + d, step)
