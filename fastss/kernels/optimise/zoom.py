"""From a knot of a grid with one parameter down to the floor of its basin."""

import math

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
    spread,
    total,
)
from fastss.kernels.optimise.loss import RESULT, evaluate
from fastss.panel import Floats

_RAMP = np.linspace(0.0, 1.0, WIDTH)
_NEAR = 9  # knots that a polynomial goes through
_TRUST = 3e-4  # the most that it may be in doubt, as a share of its rise within the basin
_CLEAR = 100.0  # from a bound, a rise of this many times the doubt settles the matter


def stencils_of(knots: Floats) -> Floats:
    """For each knot, the weights of the nearest knots' losses in a pass between its neighbours.

    The first rows give the polynomial through them. The others give the doubt: what the farthest
    knot adds to it, and in the odd lanes what the next does, as one alone may vanish by chance.
    """
    stencils = new_rows(knots.size, 2 * _NEAR)
    for j, (value, doubt) in enumerate(stencils.reshape(knots.size, 2, _NEAR, WIDTH)):
        low, high = knots.take([j - 1, j + 1], mode="clip")
        near = np.clip(j - _NEAR // 2, 0, knots.size - _NEAR) + np.arange(_NEAR)
        order, weights = np.argsort(abs(near - j), kind="stable"), np.zeros((3, _NEAR, WIDTH))
        for fewer in range(3):
            kept = order[: _NEAR - fewer]
            weights[fewer, kept] = _lagrange(knots[near[kept]], low * (1 - _RAMP) + high * _RAMP)
        value[:], doubt[:] = weights[0], np.where(np.arange(WIDTH) % 2, weights[2], weights[0])
        doubt -= weights[1]
    return stencils


def _lagrange(knots: Floats, at: Floats) -> Floats:
    same = np.eye(knots.size, dtype=bool)[:, :, None]
    factors = (at - knots[:, None]) / np.where(same, 1.0, (knots[:, None] - knots)[:, :, None])
    return np.where(same, 1.0, factors).prod(axis=1)


@helper
def interpolate(stencils: Floats, heights: Floats, j: int, trial: Floats) -> bool:
    """Guess the losses of the pass around knot j from the grid's. Says if they can be trusted.

    They can if they are precise, or else rise beyond doubt from a bound of the grid.
    """
    last = stencils.shape[0] - _NEAR
    start = 0 if j < _NEAR // 2 else last if j - _NEAR // 2 > last else j - _NEAR // 2
    rise = doubt = spread(0.0)
    for k in range(_NEAR):
        step = heights[start + k] - heights[j]
        rise += step * row(stencils, 2 * _NEAR * j + k)
        doubt += step * row(stencils, 2 * _NEAR * j + _NEAR + k)
    set_row(trial, RESULT, heights[j] + rise)
    doubt = magnitude(doubt)
    if not total(doubt) < math.inf:
        return False
    if (j == 0 or j == stencils.shape[0] - 1) and first(rise < _CLEAR * doubt) == WIDTH:
        return True
    return first(_TRUST * (-lowest(0.0 - rise) - lowest(rise)) < doubt) == WIDTH


@helper
def zoom(
    loss: int,
    z: Floats,
    n: int,
    options: Floats,
    trial: Floats,
    low: float,
    high: float,
    known: bool,
) -> tuple[float, float]:
    """The minimum in low..high of a loss with one parameter, and its value.

    Narrow the range until the loss is nearly flat from lane to lane. The quartic through the
    five lowest lanes then places the minimum to six or seven digits. `known` says that the trial
    already holds the losses of the first pass.
    """
    f = trial[RESULT]
    for _ in range(8):
        spacing = (high - low) / (WIDTH - 1)
        set_row(trial, 0, low * (1.0 - row(_RAMP, 0)) + high * row(_RAMP, 0))
        if not known:
            evaluate(loss, z, n, options, trial)
        known = False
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
