"""Guessing a finer pass from the losses of a grid with one parameter, where they are smooth."""

import math

import numpy as np

from fastss.kernels.jit import helper
from fastss.kernels.lanes import (
    WIDTH,
    anywhere,
    highest,
    load_strip,
    lowest,
    magnitude,
    new_rows,
    row,
    set_row,
    store,
    strip_width,
    total,
)
from fastss.kernels.optimise.loss import RESULT, RESULT_AT, SPARE, SPARE_AT
from fastss.panel import Floats

RAMP = np.linspace(0.0, 1.0, WIDTH)  # where each lane of a pass lies between its two ends

_NEAR = 9  # knots that a polynomial goes through
_TRUST = 3e-4  # the most that it may be in doubt, as a share of its rise within the basin
_CLEAR = 100.0  # from a bound, a rise of this many times the doubt settles the matter
_STRIP = strip_width(live=3)


def stencils_of(knots: Floats) -> Floats:
    """For each knot, the weights of the nearest knots' losses in a pass between its neighbours.

    The first _NEAR rows give the polynomial through them. The others give the doubt: what the
    farthest knot adds to it. In the odd lanes it is what the next does, as one alone may vanish
    by chance.
    """
    stencils, odd_lane = new_rows(knots.size, 2 * _NEAR), np.arange(WIDTH) % 2 == 1
    for j, stencil in enumerate(stencils):
        low, high = knots.take([j - 1, j + 1], mode="clip")
        candidates = low * (1 - RAMP) + high * RAMP
        near = np.clip(j - _NEAR // 2, 0, knots.size - _NEAR) + np.arange(_NEAR)
        nearest_first = np.argsort(abs(near - j), kind="stable")
        through_all, less_one, less_two = weights = np.zeros((3, _NEAR, WIDTH))
        for dropped in range(3):
            kept = nearest_first[: _NEAR - dropped]
            weights[dropped, kept] = _lagrange(knots[near[kept]], candidates)
        stencil[:_NEAR] = through_all
        stencil[_NEAR:] = np.where(odd_lane, less_two, through_all) - less_one
    return stencils


def _lagrange(knots: Floats, at: Floats) -> Floats:
    """Row i is the polynomial that is 1 at knot i and 0 at the others."""
    same = np.eye(knots.size, dtype=bool)[:, :, None]
    factors = (at - knots[:, None]) / np.where(same, 1.0, (knots[:, None] - knots)[:, :, None])
    return np.where(same, 1.0, factors).prod(axis=1)


@helper
def interpolate(stencils: Floats, heights: Floats, j: int, trial: Floats) -> bool:
    """Guess the losses of the pass around knot j from the grid's. Says if they can be trusted.

    They can if they are precise, or else rise beyond doubt from a bound of the grid.
    """
    knots = stencils.shape[0]
    nearest = j - _NEAR // 2
    if nearest < 0:
        nearest = 0
    if nearest > knots - _NEAR:
        nearest = knots - _NEAR

    set_row(trial, RESULT, 0.0)
    for lane in range(0, WIDTH, _STRIP):
        rise_here = doubt_here = load_strip(trial, RESULT_AT + lane, _STRIP)
        for k in range(_NEAR):
            step = heights[nearest + k] - heights[j]
            weights_at = (2 * _NEAR * j + k) * WIDTH + lane
            rise_here += step * load_strip(stencils, weights_at, _STRIP)
            doubt_here += step * load_strip(stencils, weights_at + _NEAR * WIDTH, _STRIP)
        store(trial, RESULT_AT + lane, rise_here)
        store(trial, SPARE_AT + lane, magnitude(doubt_here))
    rise, doubt = row(trial, RESULT), row(trial, SPARE)
    set_row(trial, RESULT, heights[j] + rise)

    if not total(doubt) < math.inf:
        return False
    at_bound = j == 0 or j == knots - 1
    if at_bound and not anywhere(rise < _CLEAR * doubt):
        return True
    return not anywhere(_TRUST * (highest(rise) - lowest(rise)) < doubt)
