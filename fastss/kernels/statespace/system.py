"""The matrices of the general model: checking, factoring and simulating them.

step.py has the notation.
"""

import math
from typing import NamedTuple

from fastss.kernels.jit import helper, kernel
from fastss.panel import Floats

_ROUNDING = 1e-15
_SLACK = 1e-9  # how far from symmetric and non-negative a covariance may be, as a correlation

# The fields of a named tuple, in a plain one. Kernels take these from Python and name them inside:
# Numba needs a microsecond more to pass a named tuple, which tells on a short series.
Fields = tuple[Floats, ...]


class Matrices(NamedTuple):
    """F, √W and V have time as their first axis, of length 1 where they are constant."""

    G: Floats
    c: Floats
    F: Floats
    root_W: Floats
    V: Floats


@helper
def at_time(part: Floats, t: int) -> int:
    """The row of F, √W or V that holds at time t."""
    return t if len(part) > 1 else 0


@helper
def is_constant(system: Matrices) -> bool:
    """Whether no part varies over time."""
    return len(system.F) == len(system.root_W) == len(system.V) == 1


@helper
def covers(system: Matrices, times: int) -> bool:
    """Whether every part that varies is given for this many times."""
    return not (
        1 < len(system.F) < times or 1 < len(system.root_W) < times or 1 < len(system.V) < times
    )


@kernel
def is_sound(matrices: Fields, prior: Floats) -> bool:
    """Whether G, c, F, V and the prior's mean are finite, and V is not negative.

    NumPy would take longer to say so than a short series takes to filter.
    """
    G, c, F, _, V = matrices
    sound = True
    for i in range(len(G)):
        sound &= math.isfinite(c[i]) and math.isfinite(prior[i, 0])
        for k in range(len(G)):
            sound &= math.isfinite(G[i, k])
        for t in range(len(F)):
            sound &= math.isfinite(F[t, i])
    for t in range(len(V)):
        sound &= 0.0 <= V[t] < math.inf
    return sound


@kernel
def factor(cov: Floats, root: Floats) -> int:
    """Fill the zeros of root[t] so that root root' = cov[t]. Returns the first invalid t, or -1."""
    for t in range(len(cov)):
        _cholesky(cov[t], root[t])
        if not _is_root(cov[t], root[t]):
            return t
    return -1


@helper
def _cholesky(C: Floats, R: Floats) -> None:
    """Cholesky's method, taking next the variable with the most of its variance unexplained.

    So it stops cleanly at the rank of a singular matrix, whatever the units.
    """
    m = len(C)
    for column in range(m):
        pivot = -1
        largest_share = m * _ROUNDING
        for i in range(m):
            rest = _unexplained(C, R, i, i, column)
            if C[i, i] > 0.0 and rest > largest_share * C[i, i]:
                pivot = i
                largest_share = rest / C[i, i]
        if pivot < 0:
            return
        deviation = math.sqrt(_unexplained(C, R, pivot, pivot, column))
        for i in range(m):
            rest = _unexplained(C, R, i, pivot, column)
            if abs(rest) > _ROUNDING * abs(C[i, pivot]):
                R[i, column] = rest / deviation


@helper
def _is_root(C: Floats, R: Floats) -> bool:
    """Whether R R' = C. It cannot be, unless C is finite, symmetric and positive semi-definite."""
    m = len(C)
    for i in range(m):
        for j in range(m):
            tolerance = _SLACK * math.sqrt(C[i, i]) * math.sqrt(C[j, j])
            if not abs(_unexplained(C, R, i, j, m)) <= tolerance < math.inf:
                return False
    return True


@helper
def _unexplained(C: Floats, R: Floats, i: int, j: int, columns: int) -> float:
    """Entry (i, j) of C - R R', from the first columns of R."""
    rest = C[i, j]
    for k in range(columns):
        rest -= R[i, k] * R[j, k]
    return rest


@kernel
def propagate(G: Floats, shocks: Floats, states: Floats) -> None:
    """Fill in θ_t = G θ_{t-1} + shock, from θ_0 in the first row of `states`."""
    for t in range(len(shocks)):
        for i in range(len(G)):
            state = shocks[t, i]
            for k in range(len(G)):
                state += G[i, k] * states[t, k]
            states[t + 1, i] = state
