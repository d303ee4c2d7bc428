"""The coarse grid from which a search starts."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastss.kernels.lanes import WIDTH, new_rows
from fastss.kernels.optimise.interpolation import stencils_of
from fastss.panel import Floats, Ints


class Layout(NamedTuple):
    """A grid as kernels read it."""

    points: Floats  # row i holds parameter i of each point
    below: Floats  # the same of the point before it along axis i, or its own at an edge
    above: Floats  # and of the point after it
    strides: Ints  # how many points away those two lie
    stencils: Floats  # of a grid with one parameter
    margin: float
    starts: int


class Grid:
    """Every combination of the knots, which lie in [0, 1] and rise along each axis.

    At most `starts` of its basins are refined, and none whose log loss starts more than `margin`
    above the best so far.
    """

    def __init__(self, *knots: Sequence[float] | Floats, margin: float, starts: int) -> None:
        self.knots, self.margin, self.starts = knots, margin, starts
        self.shape = [len(axis) for axis in knots]
        if math.prod(self.shape) % WIDTH:
            raise ValueError(f"a grid of {self.shape} does not fill whole rows of lanes")

    @cached_property
    def layout(self) -> Layout:
        """Built at the first search, so that importing a model costs nothing."""
        axes = len(self.shape)
        points, below, above = self._shifted(0), self._shifted(-1), self._shifted(1)
        strides = np.array([math.prod(self.shape[i + 1 :]) for i in range(axes)], np.int64)
        stencils = stencils_of(points[0]) if axes == 1 else new_rows(0, 0)
        return Layout(points, below, above, strides, stencils, float(self.margin), self.starts)

    def _shifted(self, shift: int) -> Floats:
        places = np.indices(self.shape).reshape(len(self.shape), -1) + shift
        axes = zip(self.knots, places, strict=True)
        return np.array([np.take(knots, place, mode="clip") for knots, place in axes], float)
