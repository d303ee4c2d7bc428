"""The global minimum of a loss over the unit box, for every series of a panel.

A coarse grid finds the basins. The lowest of them are each refined, and the best wins.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    WIDTH,
    anywhere,
    at_least,
    clip,
    first,
    highest,
    is_missing,
    like,
    load,
    load_strip,
    lowest,
    magnitude,
    new_buffers,
    new_rows,
    row,
    set_row,
    store,
    strip_width,
    where,
)
from fastss.kernels.optimise.grid import Grid, Layout
from fastss.kernels.optimise.interpolation import interpolate
from fastss.kernels.optimise.loss import RESULT, TRIAL_ROWS, Loss, Problem, address_of, evaluate
from fastss.kernels.optimise.newton import Descent, new_descent, newton
from fastss.kernels.optimise.zoom import zoom
from fastss.panel import Floats, Ints, Panel

_STRIP = strip_width(live=4)


class _Scratch(NamedTuple):
    z: Floats  # the series in hand, standardised
    trial: Floats
    heights: Floats  # the grid's log losses, in the middle third: neighbours are read past its ends
    basins: Floats  # the same at each basin that is still to be refined, and infinity elsewhere
    descent: Descent


class _Losses(NamedTuple):
    with_gaps: int  # by address
    without_gaps: int
    options: Floats


def minimise(
    loss: Loss, grid: Grid, panel: Panel, options: ArrayLike = (), quick: Loss | None = None
) -> Floats:
    """Row i holds parameter i of each series. Every series starts with an observation.

    `quick` is the same loss in a form that serves only series without gaps.
    """
    any_missing = panel.observed.sum() < panel.values.size
    without_gaps = address_of(quick or loss)
    with_gaps = address_of(loss) if any_missing else without_gaps  # compiled only if needed
    losses = _Losses(with_gaps, without_gaps, np.asarray(options, dtype=np.float64))
    dimensions, size = grid.layout.points.shape
    z, heights, basins = new_buffers(panel.lengths.max(initial=0) + WIDTH, 3 * size, size)
    scratch = _Scratch(z, new_rows(TRIAL_ROWS), heights, basins, new_descent(dimensions))
    best = np.zeros((dimensions, len(panel)))
    _minimise(losses, panel.values, panel.offsets, panel.observed, grid.layout, scratch, best)
    return best


@kernel
def _minimise(
    losses: _Losses,
    values: Floats,
    offsets: Ints,
    observed: Ints,
    grid: Layout,
    scratch: _Scratch,
    best: Floats,
) -> None:
    dimensions, size = grid.points.shape
    z, trial, heights, basins, descent = scratch
    for series in range(best.shape[1]):
        n = _standardise(values[offsets[series] : offsets[series + 1]], z)
        loss = losses.with_gaps if observed[series] < n else losses.without_gaps
        problem = Problem(loss, z, n, losses.options, trial)
        ceiling = _survey(problem, grid, heights)
        _find_basins(grid, heights, ceiling, basins)

        record = math.inf
        for _ in range(grid.starts):
            start, depth = _lowest_basin(basins, record + grid.margin)
            if start < 0:
                break
            basins[start] = math.inf
            if dimensions == 1:
                guessed = interpolate(grid.stencils, heights[size:], start, trial)
                low, high = grid.below[0, start], grid.above[0, start]
                descent.point[0], depth = zoom(problem, low, high, guessed)
            else:
                for i in range(dimensions):
                    descent.point[i] = grid.points[i, start]
                    descent.cell[i] = grid.above[i, start] - grid.below[i, start]
                depth = newton(problem, descent, depth, record)
            if depth < record:
                record = depth
                for i in range(dimensions):
                    best[i, series] = descent.record_point[i] = descent.point[i]


@helper
def _standardise(y: Floats, z: Floats) -> int:
    """Fill z with the series free of its units and trailing gaps, and give its length."""
    n, origin = y.size, y[0]
    while is_missing(y[n - 1]):
        n -= 1
    for t in range(n):
        z[t] = y[t] - origin
    store(z, n, 0.0)
    peak = at_least(magnitude(load_strip(z, n, _STRIP)), 1e-300)
    for t in range(0, n, _STRIP):
        peak = clip(magnitude(load_strip(z, t, _STRIP)), peak, math.inf)
    unit = 1.0 / highest(peak)
    for t in range(0, n, _STRIP):
        store(z, t, load_strip(z, t, _STRIP) * unit)
    return n


@helper
def _survey(problem: Problem, grid: Layout, heights: Floats) -> float:
    """Fill in the grid's log losses, and give a ceiling above which none will be refined.

    Those above it may come out lower than they are. The survey runs from the last point back,
    since most series fit best at high gains.
    """
    dimensions, size = grid.points.shape
    ceiling = math.inf
    for at in range(size - WIDTH, -1, -WIDTH):
        for i in range(dimensions):
            set_row(problem.trial, i, load(grid.points, i * size + at))
        evaluate(problem, WIDTH, ceiling)
        found = row(problem.trial, RESULT)
        found = where(is_missing(found), math.inf, found)
        store(heights, size + at, found)
        if dimensions > 1 and lowest(found) + grid.margin < ceiling:  # interpolation needs them all
            ceiling = lowest(found) + grid.margin
    return ceiling


@helper
def _find_basins(grid: Layout, heights: Floats, ceiling: float, basins: Floats) -> None:
    """A basin has no lower neighbour along any axis. Of equal neighbours, the first counts."""
    dimensions, size = grid.points.shape
    for at in range(0, size, _STRIP):
        height = basin = load_strip(heights, size + at, _STRIP)
        if not anywhere(height <= ceiling):
            store(basins, at, like(height, math.inf))
            continue
        for i in range(dimensions):
            here = load_strip(grid.points, i * size + at, _STRIP)
            has_before = load_strip(grid.below, i * size + at, _STRIP) < here
            has_after = load_strip(grid.above, i * size + at, _STRIP) > here
            before = load_strip(heights, size + at - grid.strides[i], _STRIP)
            after = load_strip(heights, size + at + grid.strides[i], _STRIP)
            beaten = (has_before & (before <= height)) | (has_after & (after < height))
            basin = where(beaten, math.inf, basin)
        store(basins, at, basin)


@helper
def _lowest_basin(basins: Floats, limit: float) -> tuple[int, float]:
    """The place and the log loss of the lowest basin. The place is -1 if none is below `limit`."""
    start, depth = -1, limit
    for at in range(0, basins.size, WIDTH):
        heights = load(basins, at)
        if first(heights < depth) < WIDTH:
            depth = lowest(heights)
            start = at + first(heights == depth)
    return start, depth
