"""The global minimum of a loss over the unit box, for every series of a panel.

A coarse grid finds the basins. The lowest of them are each refined, and the best wins.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    WIDTH,
    clip,
    first,
    load,
    lowest,
    magnitude,
    new_buffer,
    new_rows,
    row,
    set_row,
    spread,
    store,
    where,
)
from fastss.kernels.optimise.loss import RESULT, address_of, evaluate
from fastss.kernels.optimise.newton import SCRATCH_ROWS, newton
from fastss.kernels.optimise.zoom import interpolate, stencils_of, zoom
from fastss.panel import Floats, Ints


class Grid:
    """Every combination of the knots, laid out for lanes.

    `points[i]` is parameter i of each point. `below[i]` and `above[i]` are that of its two
    neighbours along axis i, or its own at an edge; they lie `strides[i]` points away.
    Basins whose log loss starts more than `margin` above the best so far are not refined.
    """

    def __init__(self, *knots: Sequence[float] | Floats, margin: float, starts: int) -> None:
        shape = [len(axis) for axis in knots]
        if math.prod(shape) % WIDTH:
            raise ValueError(f"a grid of {shape} does not fill whole rows of lanes")
        places = np.indices(shape).reshape(len(shape), -1)
        self.points, self.below, self.above = (
            np.array(
                [np.take(a, i + shift, mode="clip") for a, i in zip(knots, places, strict=True)],
                float,
            )
            for shift in (0, -1, 1)
        )
        self.strides = np.array([math.prod(shape[i + 1 :]) for i in range(len(shape))], np.int64)
        self.stencils = stencils_of(self.points[0]) if len(shape) == 1 else new_rows(0, 0)
        self.margin, self.starts = margin, starts


def minimise(
    loss: Callable[..., None],
    grid: Grid,
    values: Floats,
    offsets: Ints,
    options: Sequence[float] = (),
) -> Floats:
    """Row i holds parameter i of each series. Every series starts with an observation."""
    dimensions, size = grid.points.shape
    best = np.zeros((dimensions, len(offsets) - 1))
    _minimise(
        address_of(loss),
        np.asarray(options, dtype=np.float64),
        values,
        offsets,
        grid.points,
        grid.below,
        grid.above,
        grid.strides,
        grid.stencils,
        grid.margin,
        grid.starts,
        new_buffer(np.diff(offsets).max(initial=0) + WIDTH),
        new_buffer(3 * size),
        np.zeros((3, dimensions)),
        new_rows(RESULT + 1),
        new_rows(SCRATCH_ROWS),
        best,
    )
    return best


@kernel
def _minimise(
    loss: int,
    options: Floats,
    values: Floats,
    offsets: Ints,
    points: Floats,
    below: Floats,
    above: Floats,
    strides: Ints,
    stencils: Floats,
    margin: float,
    starts: int,
    z: Floats,
    heights: Floats,
    state: Floats,
    trial: Floats,
    scratch: Floats,
    best: Floats,
) -> None:
    dimensions, size = points.shape
    point, cell, holder = state[0], state[1], state[2]
    for series in range(best.shape[1]):
        n = _standardise(values, offsets[series], offsets[series + 1], z)

        # The grid's losses fill the middle third of `heights`, so that neighbours can be read
        # past either end. The first third then gets the same, but only for the basins.
        for g in range(0, size, WIDTH):
            for i in range(dimensions):
                set_row(trial, i, load(points, i * size + g))
            evaluate(loss, z, n, options, trial)
            height = row(trial, RESULT)
            store(heights, size + g, where(height == height, height, math.inf))
        for g in range(0, size, WIDTH):
            height = basin = load(heights, size + g)
            for i in range(dimensions):
                here = load(points, i * size + g)
                before = load(heights, size + g - strides[i])
                after = load(heights, size + g + strides[i])
                before = where(load(below, i * size + g) < here, before, math.inf)
                after = where(here < load(above, i * size + g), after, math.inf)
                basin = where(before <= height, math.inf, where(after < height, math.inf, basin))
            store(heights, g, basin)

        record = math.inf
        for _ in range(starts):
            start, depth = 0, math.inf
            for g in range(0, size, WIDTH):
                least = lowest(load(heights, g))
                if least < depth:
                    start, depth = g + first(load(heights, g) == least), least
            if not depth < record + margin:
                break
            heights[start] = math.inf
            if dimensions == 1:
                low, high = below[0, start], above[0, start]
                known = interpolate(stencils, heights[size:], start, trial)
                point[0], depth = zoom(loss, z, n, options, trial, low, high, known)
            else:
                for i in range(dimensions):
                    point[i], cell[i] = points[i, start], above[i, start] - below[i, start]
                depth = newton(
                    loss, z, n, options, trial, scratch, point, cell, depth, record, holder
                )
            if depth < record:
                record = depth
                for i in range(dimensions):
                    best[i, series] = holder[i] = point[i]


@helper
def _standardise(values: Floats, start: int, stop: int, z: Floats) -> int:
    """Fill z with the series free of its units and trailing gaps, and give its length."""
    while values[stop - 1] != values[stop - 1]:
        stop -= 1
    n, origin = stop - start, values[start]
    for t in range(n):
        z[t] = values[np.uint64(start + t)] - origin
    store(z, n, 0.0)
    peak = spread(1e-300)
    for t in range(0, n, WIDTH):
        peak = clip(magnitude(load(z, t)), peak, math.inf)
    unit = -1.0 / lowest(0.0 - peak)
    for t in range(0, n, WIDTH):
        store(z, t, load(z, t) * unit)
    return n
