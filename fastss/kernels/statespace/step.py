"""One step of the general linear Gaussian model, in square-root form with an exact diffuse part.

    θ_t = c + G θ_{t-1} + w_t,  w_t ~ N(0, W_t)        y_t = F_t θ_t + v_t,  v_t ~ N(0, V_t)

What is known of the m states is a *belief*, the m by 2m + 1 matrix [a | S | A]. It says that
θ = a + S z + A δ, where z is standard normal and δ is diffuse. A step writes y_t and θ_t in
terms of independent sources, as the rows of a tableau M, and then only recombines its columns:

                     mean       v     z       w          δ
    y_t            [ F(c + Ga)  √V    F G S   F √W   |   F G A ]     row 0
    θ_t            [ c + Ga     0     G S     √W     |   G A   ]     rows 1..m
    z              [ 0          0     I       0      |   0     ]     for the smoother only
    δ              [ 0          0     0       0      |   I     ]

No covariance is ever subtracted or inverted, so none can turn negative, a singular one needs no
special case, and the arithmetic spans half as many orders of magnitude as the variances do.
"""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from fastss.kernels.jit import helper
from fastss.panel import Floats

# A sum that is this small beside its terms is taken for a zero that rounding has blurred. That
# matters only where the rank decides what happens: in A, and in S when V = 0.
DIFFUSE_BLUR = 1e-10
BLUR = 1e-14
_UNDERFLOW = 1e-300


@intrinsic
def short_loops(typing_context: Any) -> Any:
    """Tell LLVM to leave the caller's loops plain: at a few states, vectorising only costs time."""

    def mark(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), mark


@helper
def net(total: float, size: float, blur: float) -> float:
    """A sum whose terms have the absolute sum `size`, or zero where they cancel."""
    return 0.0 if abs(total) < blur * size else total


@helper
def gather(M: Floats, row: int, rows: int, first: int, stop: int, blur: float) -> float:
    """Reflect columns first..stop so that `row` has its whole length in the first of them.

    This is Householder's reflection about the largest entry, applied down to row `rows`.
    """
    short_loops()
    row, first = max(row, 0), max(first, 0)  # spares every index its test for a negative
    square, largest, pivot = 0.0, 0.0, first
    for j in range(first, stop):
        square += M[row, j] * M[row, j]
        if abs(M[row, j]) > largest:
            largest, pivot = abs(M[row, j]), j
    length = 0.0 if square < _UNDERFLOW else math.sqrt(square)
    if length != 0.0:
        sign = math.copysign(1.0, M[row, pivot])
        per_length, per_sum = 1.0 / length, 1.0 / (length + largest)
        for i in range(row + 1, rows):
            along, size = 0.0, 0.0
            for j in range(first, stop):
                along += M[i, j] * M[row, j]
                size += abs(M[i, j] * M[row, j])
            along = net(along, size, blur) * per_length
            shift = net(along + sign * M[i, pivot], abs(along), blur) * per_sum
            for j in range(first, stop):
                M[i, j] = net(M[i, j] - shift * M[row, j], abs(M[i, j]), blur)
            M[i, pivot] = M[i, first]
            M[i, first] = along
    for j in range(first, stop):
        M[row, j] = length if j == first else 0.0
    return length


@helper
def compress(
    M: Floats, top: int, count: int, rows: int, first: int, stop: int, blur: float
) -> None:
    """Make `count` rows from `top` on triangular, so that they need at most `count` columns."""
    short_loops()
    for row in range(top, top + count):
        if gather(M, row, rows, first, stop, blur) != 0.0:
            first += 1


@helper
def is_diffuse(belief: Floats) -> bool:
    short_loops()
    m = len(belief)
    for i in range(m):
        for j in range(m + 1, 2 * m + 1):
            if belief[i, j] != 0.0:
                return True
    return False


@helper
def extent(X: Floats, row: int, left: int, m: int) -> float:
    """The absolute sum of m entries of a row."""
    short_loops()
    total = 0.0
    for j in range(left, left + m):
        total += abs(X[row, j])
    return total


@helper
def clear_blur(X: Floats, row: int, left: int, m: int, size: float) -> None:
    """Zero m entries of a row that are as nothing beside the `size` they were computed from."""
    short_loops()
    if extent(X, row, left, m) < DIFFUSE_BLUR * size:
        for j in range(left, left + m):
            X[row, j] = 0.0


@helper
def _diffuse_product(M: Floats, row: int, weights: Floats, X: Floats, top: int, left: int) -> None:
    """Fill the δ columns of a row with `weights` times the m by m block of X at (top, left)."""
    short_loops()
    m = len(weights)
    whole = floor = 0.0  # a weight such as cos(π/2) is a blurred zero too
    for k in range(m):
        floor = max(floor, BLUR * abs(weights[k]))
    for j in range(m):
        total, size = 0.0, 0.0
        for k in range(m):
            if abs(weights[k]) > floor:
                total += weights[k] * X[top + k, left + j]
                size += abs(weights[k] * X[top + k, left + j])
        M[row, 2 * m + 2 + j] = net(total, size, DIFFUSE_BLUR)
        whole += size
    clear_blur(M, row, 2 * m + 2, m, whole)


@helper
def _clear_known(M: Floats, F: Floats) -> None:
    """Zero what rounding leaves of A in the states that a diffuse value has just made known.

    A state whose weight in F is vast also keeps very little of its A, but rightly: that little
    balances the other states in F A = 0.
    """
    short_loops()
    m = len(F)
    for i in range(m):
        others = 0.0
        for k in range(m):
            if k != i:
                others += abs(F[k]) * extent(M, 1 + k, 2 * m + 2, m)
        size = abs(M[1 + i, 2 * m + 2])
        if others < size * abs(F[i]):
            size = others / abs(F[i])
        clear_blur(M, 1 + i, 2 * m + 3, m - 1, size)


@helper
def step(
    M: Floats,
    rows: int,
    belief: Floats,
    diffuse: bool,
    t: int,
    y: float,
    G: Floats,
    c: Floats,
    F: Floats,
    root_W: Floats,
    V: float,
) -> tuple[float, float, bool]:
    """Take the belief about θ_{t-1} to that about θ_t, given y_t. Time counts from 0.

    Afterwards rows 1..m of M hold the new a in column 0, S from column 1 and A from column
    2m + 2, and the last column holds the gain. Rows below them give the old z and δ in terms of
    the new. Returns the prediction of y, its standard deviation, and whether it is diffuse: the
    deviation is then the length of F A.
    """
    short_loops()
    m = len(G)
    split, gain = 2 * m + 2, 3 * m + 2
    stop = gain if diffuse else split
    blur = BLUR if V == 0.0 else 0.0

    for i in range(m):
        M[1 + i, 1] = 0.0
        for j in range(m + 1):
            total, size = 0.0, 0.0
            for k in range(m):
                total += G[i, k] * belief[k, j]
                size += abs(G[i, k] * belief[k, j])
            if j == 0:
                M[1 + i, 0] = c[i] + total
            else:
                M[1 + i, 1 + j] = net(total, size, blur)
                M[1 + i, m + 1 + j] = root_W[i, j - 1]
        if diffuse:
            _diffuse_product(M, 1 + i, G[i], belief, 0, m + 1)
        if diffuse and t == 0:  # the diffuse start is on the first state, not on the one before
            for j in range(stop):
                M[1 + i, j] = 1.0 if j == split + i else 0.0
    for i in range(rows - m - 1):
        for j in range(stop):
            M[m + 1 + i, j] = 1.0 if j == (2 + i if i < m else split + i - m) else 0.0

    Q = V
    for j in range(split):
        total, size = 0.0, 0.0
        for k in range(m):
            total += F[k] * M[1 + k, j]
            size += abs(F[k] * M[1 + k, j])
        M[0, j] = net(total, size, blur)
        if j > 1:
            Q += M[0, j] * M[0, j]
    M[0, 1] = math.sqrt(V)
    predicted, deviation, unknown = M[0, 0], 0.0, False
    if diffuse:
        _diffuse_product(M, 0, F, M, 1, split)
        deviation = gather(M, 0, rows, split, stop, DIFFUSE_BLUR)
        unknown = deviation != 0.0
        if unknown and not math.isnan(y):
            _clear_known(M, F)
    if not unknown:
        deviation = math.sqrt(Q) if math.isnan(y) else gather(M, 0, rows, 1, split, blur)

    # Seeing y fixes the one source that it has been gathered into.
    pivot = split if unknown else 1
    for i in range(1, rows):
        M[i, gain] = 0.0
        if deviation != 0.0 and not math.isnan(y):
            K = M[i, gain] = M[i, pivot] / deviation
            M[i, 0] += K * (y - predicted)
            M[i, pivot] = 0.0
            if unknown:
                for j in range(1, split):
                    M[i, j] = net(M[i, j] - K * M[0, j], abs(M[i, j]), blur)

    compress(M, 1, m, rows, 1, split, blur)
    if diffuse:
        compress(M, 1, m, rows, split, stop, DIFFUSE_BLUR)
    return predicted, deviation, unknown


@helper
def moments(belief: Floats, diffuse: bool, mean: Floats, cov: Floats) -> None:
    """Write out a and S S', which is infinite wherever A A' is not zero. S may be wide."""
    short_loops()
    m, width = belief.shape
    for i in range(m):
        mean[i] = belief[i, 0]
        for k in range(i + 1):
            total, size = 0.0, 0.0
            if diffuse:
                for j in range(width - m, width):
                    total += belief[i, j] * belief[k, j]
                    size += abs(belief[i, j] * belief[k, j])
            if net(total, size, DIFFUSE_BLUR) != 0.0:
                total = math.copysign(math.inf, total)
            else:
                total = 0.0
                for j in range(1, width - m if diffuse else m + 1):
                    total += belief[i, j] * belief[k, j]
            cov[i, k] = cov[k, i] = total
