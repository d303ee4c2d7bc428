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
    Lanes,
    clip,
    first,
    load_strip,
    lowest,
    magnitude,
    row,
    store,
    where,
)
from fastss.kernels.optimise.loss import RESULT, Problem, evaluate
from fastss.panel import Floats

# The first lanes probe for derivatives. Lane 0 is their centre. Lanes _UP + i and _DOWN + i step
# either way along axis i, and lane _PAIRS + i + j steps up along axes i and j.
_UP, _DOWN, _PAIRS, _PROBES = 1, 4, 6, 10
_OFFSETS = np.array(
    [
        [0.0, 1, 0, 0, -1, 0, 0, 1, 1, 0],
        [0.0, 0, 1, 0, 0, -1, 0, 1, 0, 1],
        [0.0, 0, 0, 1, 0, 0, -1, 0, 1, 1],
    ]
)

# Each of the other lanes takes its own kind of Newton step: plain, stretched, or damped ever more
# towards a short step down the gradient.
_PLAIN = _PROBES
_STRETCH, _DAMPING = np.ones(WIDTH), np.full(WIDTH, 1e-7)
_STRETCH[_PLAIN + 1 : _PLAIN + 8] = 0.3, 0.55, 1.4, 2.0, 3.0, 5.0, 9.0
_DAMPING[_PLAIN + 8 :] = np.geomspace(0.03, 2000.0, WIDTH - _PLAIN - 8)

_GOOD_ENOUGH = 0.7  # the plain step is taken if it gains this share of what the best one does
_PROBE = 1e-4  # finite differences step by this share of a grid cell
_PATIENCE = 0.06  # give up a basin that gains less than this share of its way to the record
_SAME = 0.3  # a descent that comes within this many cells of the record would only repeat it
_MOST_ROUNDS = 60
_STRIP = 8  # the first holds only probes

Triple = tuple[float, float, float]


class Descent(NamedTuple):
    """Where a descent stands."""

    point: Floats
    cell: Floats  # the grid's spacing along each axis, where the descent began
    record_point: Floats  # the lowest point that an earlier descent has reached


class _Quadratic(NamedTuple):
    """The loss near a point. Along an axis that is closed to it, the curvature is infinite."""

    slopes: Triple  # g
    curvatures: Triple  # H_00, H_11 and H_22
    twists: Triple  # H_01, H_02 and H_12
    squared_slope: float  # |g|² over the open axes


def new_descent(dimensions: int) -> Descent:
    """Room for descents in this many parameters."""
    return Descent(*np.zeros((3, dimensions)))


@helper
def newton(problem: Problem, descent: Descent, depth: float, record: float) -> float:
    """Move the point, whose loss is `depth`, to a minimum in the unit box. Gives the new loss.

    `record` is the loss at the descent's `record_point`.
    """
    point, cell, record_point = descent
    trial, heights, d = problem.trial, problem.trial[RESULT], point.size
    probed = False
    for _ in range(_MOST_ROUNDS):
        if not probed:
            for i in range(d):
                store(trial, i * WIDTH, point[i])
            _place_probes(trial, cell)
            last_probe = _PAIRS + (d - 2) + (d - 1)
            evaluate(problem, last_probe + 1, math.inf)

        quadratic = _fit_quadratic(heights, point)
        if quadratic.squared_slope < 1e-11:  # in a corner, or flat
            break
        slope = math.sqrt(quadratic.squared_slope)
        for lane in range(_STRIP, WIDTH, _STRIP):
            steps = _solve(quadratic, slope * load_strip(_DAMPING, lane, _STRIP))
            for i in range(d):
                step = steps[i] * load_strip(_STRETCH, lane, _STRIP) * cell[i]
                store(trial, i * WIDTH + lane, clip(point[i] + step, 0.0, 1.0))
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
        store(trial, i * WIDTH, centre + reach * load_strip(_OFFSETS, i * _PROBES, _PROBES))


@helper
def _fit_quadratic(f: Floats, point: Floats) -> _Quadratic:
    """By finite differences, from the losses f of the probes. There are two axes or three."""
    g0, H00, square0 = _along(f, 0, point[0])
    g1, H11, square1 = _along(f, 1, point[1])
    g2, H22, square2, H02, H12 = 0.0, math.inf, 0.0, 0.0, 0.0
    if point.size == 3:
        g2, H22, square2 = _along(f, 2, point[2])
        H02, H12 = _twist(f, 0, 2), _twist(f, 1, 2)
    squared_slope = 1e-12 + square0 + square1 + square2
    return _Quadratic((g0, g1, g2), (H00, H11, H22), (_twist(f, 0, 1), H02, H12), squared_slope)


@helper
def _along(f: Floats, i: int, place: float) -> Triple:
    """The slope and curvature along axis i, and its part of |g|²."""
    up, down = f[_UP + i], f[_DOWN + i]
    slope = (up - down) / (2.0 * _PROBE)
    if (place == 0.0 and slope >= 0.0) or (place == 1.0 and slope <= 0.0):
        return slope, math.inf, 0.0  # pressed against a bound, so it stays
    return slope, (up + down - 2.0 * f[0]) / (_PROBE * _PROBE), slope * slope


@helper
def _twist(f: Floats, i: int, j: int) -> float:
    return (f[_PAIRS + i + j] - f[_UP + j] - f[_UP + i] + f[0]) / (_PROBE * _PROBE)


@helper
def _solve(quadratic: _Quadratic, damping: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The step -(H + λI)⁻¹g for each lane's λ, by elimination.

    A negative pivot has its sign dropped, so that the step leads downhill also on a saddle.
    """
    (g0, g1, g2), (H00, H11, H22), (H01, H02, H12), _ = quadratic
    over_pivot0 = 1.0 / (magnitude(H00) + damping)
    factor01 = H01 * over_pivot0
    factor02 = H02 * over_pivot0

    over_pivot1 = 1.0 / (magnitude(H11 - factor01 * H01) + damping)
    twist = H12 - factor01 * H02
    factor12 = twist * over_pivot1
    descent1 = factor01 * g0 - g1

    over_pivot2 = 1.0 / (magnitude(H22 - factor02 * H02 - factor12 * twist) + damping)
    descent2 = factor02 * g0 - g2 - factor12 * descent1

    step2 = descent2 * over_pivot2
    step1 = descent1 * over_pivot1 - factor12 * step2
    step0 = -g0 * over_pivot0 - factor01 * step1 - factor02 * step2
    return step0, step1, step2
