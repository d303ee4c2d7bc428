"""Maximum likelihood for one form of exponential smoothing, by Levenberg and Marquardt.

The loss is a sum of squares in up to 31 unknowns: the smoothing parameters and the first
states. Each round takes two passes over the series. In one, each lane nudges another unknown,
which gives the Jacobian J. In the other, each lane tries the step -(JᵀJ + λ diag JᵀJ)⁻¹ Jᵀe at
another λ or length.
"""

import math
from typing import NamedTuple

import numpy as np

from fastss.kernels.ets.recursion import (
    GAMMA,
    LEVEL,
    MULTIPLICATIVE,
    PHI,
    SLOPE,
    SLOTS,
    Recursion,
    rescale_index,
    run,
    standardise,
)
from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import WIDTH, Lanes, clip, first, log, lowest, row, set_row, spread, where
from fastss.panel import Floats, Ints

_STRETCH = np.concatenate([np.tile([1.0, 0.25, 0.5, 0.75, 1.4, 2.0, 3.5], 2), np.ones(WIDTH - 14)])
_DAMPING = np.concatenate([np.repeat([1e-6, 0.02], 7), np.geomspace(1e-3, 1e3, WIDTH - 14)])

_NUDGE = 1e-7
_NUDGED = np.sign(np.arange(float(WIDTH)))  # every lane but the first
_EXACT = 1e-24  # a smaller mean square is rounding, which must not choose between forms
_ENOUGH = 0.005  # a round that gains less, in -2 log likelihood, is the last
_FIRST_PHI = 0.95
_FIRST_VALUES = 10  # the line through them gives l_0 and b_0 their start


class Search(NamedTuple):
    """The slots that are estimated, the bounds of every slot, the starts, and scratch space."""

    free: Ints
    low: Floats
    high: Floats
    regions: Floats  # each has rows of α, β/α and γ/(1 - α), whose best lane starts a descent
    point: Floats
    moving: Ints
    system: Floats  # JᵀJ and -Jᵀe, as a triangle of rows of lanes
    products: Floats


@kernel
def fit_ets(
    form: Recursion,
    search: Search,
    values: Floats,
    adjusted: Floats,
    offsets: Ints,
    rows: Ints,
    indices: Floats,
    z: Floats,
    points: Floats,
    losses: Floats,
) -> None:
    """Fill in the best point of these rows, and the log of its loss."""
    index, point = z[z.size - indices.shape[1] :], search.point
    for series in rows:
        start, stop = offsets[series], offsets[series + 1]
        n = stop - start
        unit, origin = standardise(form, values[start:stop], z)
        rescale_index(form, indices[series], unit, index)
        record = math.inf
        for starts in search.regions:
            _first_states(form, adjusted[start:stop], unit, origin, point)
            for i in range(SLOTS):
                guess = row(starts, i) if i <= GAMMA else spread(point[i])
                set_row(form.trial, i, clip(guess, search.low[i], search.high[i]))
            depth = _descend(form, search, z, n, origin, index, point)
            if depth < record:
                record = depth
                for i in range(SLOTS):
                    points[series, i] = point[i]

        logs_of_z, terms = 0.0, 0
        for t in range(n if form.error == MULTIPLICATIVE else 0):
            if z[t] == z[t]:
                logs_of_z, terms = logs_of_z + math.log(z[t]), terms + 1
        losses[series] = record + 2.0 * (math.log(unit) + (logs_of_z / terms if terms else 0.0))


@helper
def _descend(
    form: Recursion, search: Search, z: Floats, n: int, origin: float, index: Floats, point: Floats
) -> float:
    """From the trial's best lane down to a minimum. Fills in the point, and gives its log loss."""
    depth = math.inf
    for _ in range(100):
        squares, logs = run(form, z, n, origin, index)
        heights = log(squares + _EXACT) - 2.0 * logs
        heights = where(heights < depth, heights, depth)
        gain, depth = depth - lowest(heights), lowest(heights)
        if gain > 0.0:
            for i in range(SLOTS):
                point[i] = form.trial[i, first(heights == depth)]
        if not gain * n > _ENOUGH:
            break
        _propose(form, search, z, n, origin, index, point)
    return depth


@helper
def _first_states(form: Recursion, y: Floats, unit: float, origin: float, point: Floats) -> None:
    count = st = sz = stt = stz = 0.0
    for t in range(y.size):
        if y[t] == y[t] and count < _FIRST_VALUES:
            z = y[t] / unit - origin
            count, st, sz, stt, stz = count + 1.0, st + t, sz + z, stt + t * t, stz + t * z
    b = (count * stz - st * sz) / (count * stt - st * st) if form.trend else 0.0
    l = (sz - b * st) / count - b
    if l + origin <= 0.0 and (form.error == MULTIPLICATIVE or not origin):
        l, b = y[0] / unit - origin, 0.0
    for i in range(SLOTS):
        point[i] = _FIRST_PHI if i == PHI else 0.0
    point[LEVEL], point[SLOPE] = l, 1.0 + b / l if form.trend == MULTIPLICATIVE else b


@helper
def _propose(
    form: Recursion, search: Search, z: Floats, n: int, origin: float, index: Floats, point: Floats
) -> None:
    """Fill the trial with a step from the point in each lane."""
    free, low, high, _, _, moving, system, products = search
    trial = form.trial
    for i in range(SLOTS):
        set_row(trial, i, point[i])
    for a in range(free.size):
        trial[free[a], a + 1] += _NUDGE
    _products(form, z, n, origin, run(form, z, n, origin, index)[1], free.size + 1, products)

    k = 0
    for a in range(free.size):
        i, slope = free[a], products[0, a + 1]
        set_row(trial, i, point[i])
        pressed = (point[i] <= low[i] and slope > 0.0) or (point[i] >= high[i] and slope < 0.0)
        if products[a + 1, a + 1] > 0.0 and not pressed:
            moving[k] = a + 1
            k += 1
    for a in range(k + 1):
        for b in range(a + 1 if a < k else k):
            entry = products[moving[a], moving[b]] if a < k else -products[0, moving[b]]
            set_row(system, _at(a, b), entry + (entry if a == b else 0.0) * row(_DAMPING, 0))
    _solve(system, k)
    for a in range(k):
        i, step = free[moving[a] - 1], _NUDGE * row(system, _at(k, a)) * row(_STRETCH, 0)
        set_row(trial, i, clip(point[i] + step, low[i], high[i]))


@helper
def _products(
    form: Recursion, z: Floats, n: int, origin: float, logs: Lanes, k: int, products: Floats
) -> None:
    """The first k rows of XᵀX, where X has the errors in lane 0 and their changes in the rest.

    Scaling each e by its lane's geometric mean of μ makes the loss a plain sum of squares.
    """
    x, terms = form.mu, 0
    set_row(products, 0, logs)
    scale = 1.0 + (products[0, 0] - logs)
    for t in range(n):
        if z[t] == z[t]:
            mu, centre = row(x, t), x[t, 0]
            e, e_centre = (z[t] - origin) - mu, (z[t] - origin) - centre
            if form.error == MULTIPLICATIVE:
                e, e_centre = e / (mu + origin) * scale, e_centre / (centre + origin)
            set_row(x, terms, e - e_centre * row(_NUDGED, 0))
            terms += 1
    for a in range(0, k, 2):  # two rows at a time, to share the loads
        one = two = spread(0.0)
        for t in range(terms):
            one += x[t, a] * row(x, t)
            two += x[t, a + 1] * row(x, t)
        set_row(products, a, one)
        set_row(products, a + 1, two)


@helper
def _at(i: int, j: int) -> int:
    return i * (i + 1) // 2 + j


@helper
def _solve(system: Floats, k: int) -> None:
    """Solve each lane's system by L D Lᵀ. Row k holds the right side, and then the solution."""
    for i in range(k + 1):
        for j in range(i):  # row i of L D
            entry = row(system, _at(i, j))
            for p in range(j):
                entry -= row(system, _at(i, p)) * row(system, _at(j, p))
            set_row(system, _at(i, j), entry)
        pivot = row(system, _at(i, i))
        for j in range(i):  # row i of L
            entry = row(system, _at(i, j))
            factor = entry * row(system, _at(j, j))
            pivot -= factor * entry
            set_row(system, _at(i, j), factor)
        set_row(system, _at(i, i), 1.0 / pivot)
    for i in range(k - 1, 0, -1):
        known = row(system, _at(k, i))
        for j in range(i):
            set_row(system, _at(k, j), row(system, _at(k, j)) - row(system, _at(i, j)) * known)
