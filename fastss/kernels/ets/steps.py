"""Levenberg and Marquardt's steps for a sum of squares within bounds, another in each lane.

With errors e and their Jacobian J, a step solves (JᵀJ + λ diag JᵀJ) x = -Jᵀe. The unknowns are
ordered with the first states ahead of the smoothing parameters. So the parameters' steps are
found first and cut off at their bounds, and the states then follow the steps that were taken.
"""

from typing import NamedTuple

import numpy as np

from fastss.kernels.ets.recursion import LANES, PHI, row, set_row, spread
from fastss.kernels.jit import helper
from fastss.kernels.lanes import clip
from fastss.panel import Floats, Ints

# Each kind of step has a λ for the states, a λ for the parameters, and a factor that stretches the
# parameters' step. The cautious ones are tried when the bold ones gain little.
BOLD, CAUTIOUS = range(2)
_STATE_DAMPING = np.array([[1e-8] * 8, [1e-8, 1e-8, 1e-3, 0.01, 0.1, 1.0, 10.0, 100.0]])
_DAMPING = np.array(
    [
        [1e-6, 1e-6, 1e-6, 1e-6, 1e-6, 0.03, 0.3, 3.0],
        [1e-6, 30.0, 0.01, 0.1, 1.0, 1.0, 10.0, 100.0],
    ]
)
_STRETCH = np.array(
    [
        [1.0, 0.3, 0.6, 1.6, 3.0, 1.0, 1.0, 1.0],
        [8.0, 1.0, 0.1, 3.0, 3.0, 1.0, 1.0, 1.0],
    ]
)


class Box(NamedTuple):
    """The slots that are estimated, with the states first, and the bounds of every slot."""

    free: Ints
    low: Floats
    high: Floats


class Equations(NamedTuple):
    """The normal equations in the free slots, and room to solve them."""

    gradient: Floats  # Jᵀe
    curvature: Floats  # the lower triangle of JᵀJ
    moving: Ints  # the unknowns that no bound holds back
    factors: Floats  # a triangle of rows of lanes, with the right side as its last line
    column: Floats  # the one that is being eliminated
    steps: Floats  # a row of lanes for each moving unknown


@helper
def multiply(jacobian: Floats, n: int, unknowns: int, curvature: Floats) -> None:
    """Fill in JᵀJ. `jacobian[strip, t]` holds the derivatives of e_t by LANES of the unknowns."""
    for a in range(0, unknowns, 4):  # four lines at a time, which share their loads
        ours, lane = jacobian[a // LANES], a & (LANES - 4)
        for strip in range(a // LANES + 1):
            theirs = jacobian[strip]
            first = second = third = fourth = spread(0.0)
            for t in range(n):
                others = row(theirs, t)
                first += ours[t, lane] * others
                second += ours[t, lane + 1] * others
                third += ours[t, lane + 2] * others
                fourth += ours[t, lane + 3] * others
            set_row(curvature[a], strip, first)
            set_row(curvature[a + 1], strip, second)
            set_row(curvature[a + 2], strip, third)
            set_row(curvature[a + 3], strip, fourth)


@helper
def propose(box: Box, equations: Equations, kind: int, point: Floats, trial: Floats) -> None:
    """Move each lane of the trial, which holds the point, by its own step of this kind."""
    free, low, high = box
    gradient, curvature, moving, factors, column, steps = equations
    count = 0
    for a in range(free.size):
        slot = free[a]
        held_low = point[slot] <= low[slot] and gradient[a] > 0.0
        held_high = point[slot] >= high[slot] and gradient[a] < 0.0
        if curvature[a, a] > 0.0 and not (held_low or held_high):
            moving[count] = a
            count += 1

    for i in range(count):
        a = moving[i]
        for j in range(i):
            set_row(factors, _at(i, j), curvature[a, moving[j]])
        damping = row(_DAMPING, kind) if free[a] <= PHI else row(_STATE_DAMPING, kind)
        set_row(factors, _at(i, i), curvature[a, a] * (1.0 + damping))
        set_row(factors, _at(count, i), -gradient[a])
    _factorise(factors, count, column)

    for i in range(count - 1, -1, -1):
        slot = free[moving[i]]
        step = row(factors, _at(count, i))
        if slot <= PHI:
            step *= row(_STRETCH, kind)
        for j in range(count - 1, i, -1):
            step -= row(factors, _at(j, i)) * row(steps, j)
        moved = clip(point[slot] + step, low[slot], high[slot])
        set_row(trial, slot, moved)
        set_row(steps, i, moved - point[slot])


@helper
def _at(i: int, j: int) -> int:
    """The place of line i and column j in a lower triangle."""
    return (i * (i + 1) >> 1) + j


@helper
def _factorise(factors: Floats, count: int, column: Floats) -> None:
    """Turn the matrix L D Lᵀ into L, and the right side r in line `count` into (L D)⁻¹ r."""
    for p in range(count):
        inverse = 1.0 / row(factors, _at(p, p))
        for i in range(p + 1, count + 1):
            line = _at(i, 0)
            entry = row(factors, line + p)
            factor = entry * inverse
            set_row(column, i, entry)
            set_row(factors, line + p, factor)
            for j in range(p + 1, i + 1):
                set_row(factors, line + j, row(factors, line + j) - factor * row(column, j))
