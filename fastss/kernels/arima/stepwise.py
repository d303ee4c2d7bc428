"""Hyndman and Khandakar's (2008) search for the orders, in the sequence of R's `auto.arima`.

It fits a few opening forms, and then moves to the first neighbour that has a lower AICc, until
there is none. A form that the user gives is a search whose limits leave no choice.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from fastss.kernels.arima.differences import Prepared, series_of
from fastss.kernels.arima.estimate import estimate
from fastss.kernels.arima.state import CONSTANT, KINDS, Space, form_at, unknowns
from fastss.kernels.jit import helper, kernel
from fastss.panel import Floats, Ints, Mask

_MOST_FORMS = 94
_SHORT = 10  # a series of fewer values opens with the first of these forms, others with the second

# Each row is p, q, P, Q and the constant.
_OPENING = np.array([
    (1, 1, 0, 0, 1),
    (2, 2, 1, 1, 1),
    (0, 0, 0, 0, 1),
    (1, 0, 1, 0, 1),
    (0, 1, 0, 1, 1),
    (0, 0, 0, 0, 0),
])  # fmt: skip
_AROUND = [(-1, 0), (0, -1), (1, 0), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1)]
_MOVES = np.array(
    [(0, 0, *move, 0) for move in _AROUND]
    + [(*move, 0, 0, 0) for move in _AROUND]
    + [(0, 0, 0, 0, -1), (0, 0, 0, 0, 1)]
)


class Limits(NamedTuple):
    """What the search may do with each series."""

    low: Ints  # the simplest form
    high: Ints  # the largest
    approximate: Mask  # rank the forms by conditional sum of squares
    starts: Floats  # further starts of every exact fit


class Trail(NamedTuple):
    """Scratch space for the search of one series."""

    forms: Ints  # those that it has listed
    aicc: Floats  # of those that it has fitted
    centre: Ints  # the form whose neighbours it tries
    found: Floats  # the coefficients of the latest fit

    @classmethod
    def sized(cls, unknowns: int) -> Self:
        forms, centre = np.zeros((_MOST_FORMS, KINDS), np.int64), np.zeros(KINDS, np.int64)
        return cls(forms, np.zeros(_MOST_FORMS), centre, np.zeros(unknowns + 1))


@kernel
def search(
    panel: Prepared, limits: Limits, space: Space, trail: Trail, forms: Ints, coefficients: Floats
) -> None:
    """Write each series' best form and its coefficients. Where none fits, write nothing.

    After a ranking by approximation, the winner is the best form that survives an exact fit.
    """
    for i in range(len(forms)):
        series, low, high = series_of(panel, i), limits.low[i], limits.high[i]
        simplest = form_at(limits.low, i)
        listed = opening = _list_opening(low, high, series.y.size, trail)
        fitted, best = 0, math.inf
        while True:
            if fitted == listed and best < math.inf:
                listed += _list_neighbour(low, high, listed, trail)
            final = fitted == listed
            if final:
                at, best = _lowest(trail.aicc[:listed]), math.inf
                if at < 0 or not limits.approximate[i]:
                    break
            else:
                at = fitted
                fitted += 1

            form, exact = form_at(trail.forms, at), final or not limits.approximate[i]
            penalty, aicc = _penalty(series.terms, unknowns(form), unknowns(simplest)), math.inf
            if penalty < math.inf:
                rival = (best - penalty) / 2
                loss = estimate(
                    series, form, simplest, exact, rival, limits.starts, space, trail.found
                )
                aicc = 2 * loss + penalty
            trail.aicc[at] = math.nan if final else aicc
            if aicc < best:
                best = aicc
                _move_to(at, high[CONSTANT] if at < opening else form.constant, trail)
                if exact:
                    _keep(trail, at, unknowns(form), forms[i], coefficients[i])
                if final:
                    break


@helper
def _penalty(N: int, k: int, fewest: int) -> float:
    """AICc's. Where it is undefined, only the simplest form may stand, as a last resort."""
    if k + 2 < N:
        return 2 * (k + 1) * N / (N - k - 2)
    return 1e6 if k == fewest and k < N else math.inf


@helper
def _list_opening(low: Ints, high: Ints, n: int, trail: Trail) -> int:
    """List the opening forms, cut to the limits, and give their number."""
    listed = 0
    for opening in range(len(_OPENING)):
        if opening != (1 if n < _SHORT else 0):
            for kind in range(KINDS):
                trail.forms[listed, kind] = min(max(_OPENING[opening, kind], low[kind]), high[kind])
            listed += _is_new(trail.forms[: listed + 1])
    return listed


@helper
def _list_neighbour(low: Ints, high: Ints, listed: int, trail: Trail) -> bool:
    """List the centre's first neighbour that is new and within the limits, if there is one."""
    for move in range(len(_MOVES) if listed < _MOST_FORMS else 0):
        within = True
        for kind in range(KINDS):
            order = trail.centre[kind] + _MOVES[move, kind]
            trail.forms[listed, kind] = order
            within &= (low[kind] <= order) & (order <= high[kind])
        if within and _is_new(trail.forms[: listed + 1]):
            return True
    return False


@helper
def _is_new(forms: Ints) -> bool:
    """Whether the last form differs from all the others."""
    last = len(forms) - 1
    for earlier in range(last):
        differences = 0
        for kind in range(KINDS):
            differences += forms[earlier, kind] != forms[last, kind]
        if differences == 0:
            return False
    return True


@helper
def _lowest(aicc: Floats) -> int:
    """The place of the lowest that is not NaN, or -1."""
    lowest = -1
    for at in range(aicc.size):
        if not math.isnan(aicc[at]) and (lowest < 0 or aicc[at] < aicc[lowest]):
            lowest = at
    return lowest


@helper
def _move_to(at: int, constant: int, trail: Trail) -> None:
    """The search leaves its opening with the constant on, whichever form won there."""
    for kind in range(CONSTANT):
        trail.centre[kind] = trail.forms[at, kind]
    trail.centre[CONSTANT] = constant


@helper
def _keep(trail: Trail, at: int, k: int, form: Ints, coefficients: Floats) -> None:
    for kind in range(KINDS):
        form[kind] = trail.forms[at, kind]
    for j in range(k):
        coefficients[j] = trail.found[j]
