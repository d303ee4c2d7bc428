"""Nash's Nelder-Mead simplex search, step for step as R's `optim` runs it.

Published tables came from this search, which is local and stops early. Its path is sensitive to
rounding, so the order of the arithmetic here is part of the method.

A search does not call its objective. It names the point that it wants next, and `advance` takes
the value there. So many searches can run side by side, and have their points evaluated at once.
"""

import math
from typing import Any

import numpy as np

from fastss.kernels.jit import helper
from fastss.panel import Floats

MOST_COORDINATES = 5

_BIG = 1e35  # what a value that is not finite counts as
_EPSILON = 2.0**-26

# What the wanted point is.
_START, _VERTEX, _REFLECTION, _SECOND_TRY = range(4)

Simplex = Any  # a record of this type:
SIMPLEX = np.dtype(
    [
        ("wanted", np.float64, MOST_COORDINATES),
        ("stage", np.int64),
        ("vertices", np.float64, (MOST_COORDINATES + 1, MOST_COORDINATES)),
        ("values", np.float64, MOST_COORDINATES + 1),
        ("vertex", np.int64),  # the last that was evaluated, since they all moved
        ("lowest", np.int64),
        ("highest", np.int64),
        ("centroid", np.float64, MOST_COORDINATES),  # of all but the highest
        ("reflected", np.bool_),  # the reflection has replaced the highest vertex
        ("evaluations", np.int64),
        ("size", np.float64),
        ("tolerance", np.float64),
    ],
    align=True,
)


@helper
def begin(simplex: Simplex, start: Floats) -> None:
    """Lay the simplex out from the start, which is the first point wanted."""
    d, step = start.size, 0.0
    for i in range(d):
        if step < 0.1 * abs(start[i]):
            step = 0.1 * abs(start[i])
    if step == 0.0:
        step = 0.1
    for i in range(d):
        simplex.wanted[i] = start[i]
        for j in range(d + 1):
            simplex.vertices[j, i] = start[i] + step if j == i + 1 else start[i]
    simplex.stage = _START
    simplex.size = 10.0 * step * d
    simplex.lowest = 0


@helper
def advance(simplex: Simplex, d: int, value: float, cap: int) -> bool:
    """Take the value at the wanted point, and say whether another is wanted.

    If not, the answer is the vertex `lowest`. It stops after about `cap` evaluations.
    """
    if not math.isfinite(value):
        value = _BIG
    if simplex.stage == _REFLECTION:
        _expand_or_contract(simplex, d, value)
        return True

    if simplex.stage == _VERTEX:
        simplex.values[simplex.vertex] = value
        simplex.evaluations += 1
    else:
        if simplex.stage == _START:
            simplex.values[0] = value
            simplex.tolerance = _EPSILON * (abs(value) + _EPSILON)
            simplex.evaluations = 1
            simplex.vertex = -1
        else:
            simplex.evaluations += 2
            if value < simplex.values[simplex.highest]:
                _accept(simplex, d, value)
            elif not simplex.reflected and not _shrink(simplex, d):
                return False
        if simplex.evaluations > cap:
            return False

    vertex = simplex.vertex + 1
    if vertex == simplex.lowest:
        vertex += 1
    if vertex > d:
        simplex.vertex = d
        return _reflect(simplex, d)
    simplex.stage = _VERTEX
    simplex.vertex = vertex
    for i in range(d):
        simplex.wanted[i] = simplex.vertices[vertex, i]
    return True


@helper
def _reflect(simplex: Simplex, d: int) -> bool:
    """Want the highest vertex mirrored in the others' centroid, unless the search has converged."""
    values, vertices = simplex.values, simplex.vertices
    lowest = highest = simplex.lowest
    for j in range(d + 1):
        lowest = j if values[j] < values[lowest] else lowest
        highest = j if values[j] > values[highest] else highest
    simplex.lowest = lowest
    simplex.highest = highest
    if values[highest] <= values[lowest] + simplex.tolerance:
        return False

    for i in range(d):
        others = -vertices[highest, i]
        for j in range(d + 1):
            others += vertices[j, i]
        simplex.centroid[i] = others / d
        simplex.wanted[i] = 2.0 * simplex.centroid[i] - vertices[highest, i]
    simplex.stage = _REFLECTION
    return True


@helper
def _expand_or_contract(simplex: Simplex, d: int, reflection: float) -> None:
    """Go twice as far if the reflection is the best point yet, and else halfway back."""
    expand = reflection < simplex.values[simplex.lowest]
    simplex.reflected = reflection < simplex.values[simplex.highest]
    if simplex.reflected:
        _accept(simplex, d, reflection)
    for i in range(d):
        farther = 2.0 * simplex.wanted[i] - simplex.centroid[i]
        nearer = 0.5 * simplex.vertices[simplex.highest, i] + 0.5 * simplex.centroid[i]
        simplex.wanted[i] = farther if expand else nearer
    simplex.stage = _SECOND_TRY


@helper
def _accept(simplex: Simplex, d: int, value: float) -> None:
    """Put the wanted point in the place of the highest vertex."""
    simplex.values[simplex.highest] = value
    for i in range(d):
        simplex.vertices[simplex.highest, i] = simplex.wanted[i]


@helper
def _shrink(simplex: Simplex, d: int) -> bool:
    """Move every vertex halfway to the lowest. Says whether the simplex is the smaller for it."""
    vertices, size_before, size = simplex.vertices, simplex.size, 0.0
    for j in range(d + 1):
        for i in range(d):
            anchor = vertices[simplex.lowest, i]
            vertices[j, i] = 0.5 * (vertices[j, i] - anchor) + anchor
            size += abs(vertices[j, i] - anchor)
    simplex.size = size
    simplex.vertex = -1
    return size < size_before
