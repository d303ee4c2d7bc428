"""What is known of some unknowns, in square-root form with an exact diffuse part.

A *belief* says that they equal a + S z + A δ, where the sources z are independent and standard
normal, and the sources δ are diffuse. Rotating the columns of S, or of A, changes the sources but
not the distribution. Between calls, a belief is kept as the one matrix [a | S | A].
"""

import math
from typing import Any, NamedTuple

from numba import types
from numba.extending import intrinsic

from fastss.kernels.jit import helper
from fastss.panel import Floats

# A sum that is this small beside its terms is taken for a zero that rounding has blurred. That
# matters only where the rank decides what happens: in A, and in S when V = 0.
DIFFUSE_BLUR = 1e-10
BLUR = 1e-14
_UNDERFLOW = 1e-300


class Belief(NamedTuple):
    """A row for each unknown. A has a column for each state, and S has at least as many."""

    a: Floats
    S: Floats
    A: Floats


@intrinsic
def short_loops(typing_context: Any) -> Any:
    """Tell LLVM to leave the caller's loops plain: at a few states, vectorising only costs time."""

    def mark(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("optsize")
        return context.get_dummy_value()

    return types.none(), mark


@helper
def belief_in(matrix: Floats, m: int) -> Belief:
    """Views of the three parts of [a | S | A], for a system with m states."""
    split = matrix.shape[1] - m
    return Belief(matrix[:, 0], matrix[:, 1:split], matrix[:, split:])


@helper
def is_diffuse(belief: Belief) -> bool:
    """Whether any entry of A is not zero."""
    short_loops()
    A = belief.A
    for i in range(A.shape[0]):
        for j in range(A.shape[1]):
            if A[i, j] != 0.0:
                return True
    return False


@helper
def moments(belief: Belief, diffuse: bool, mean: Floats, cov: Floats) -> None:
    """Write out the mean a and the covariance S S', which is infinite where A A' is not zero.

    Unless the belief is `diffuse`, only as many columns of S are in use as there are states.
    """
    short_loops()
    a, S, A = belief
    m = len(a)
    sources = S.shape[1] if diffuse else m
    for i in range(m):
        mean[i] = a[i]
        for k in range(i + 1):
            covariance = 0.0
            for j in range(sources):
                covariance += S[i, j] * S[k, j]
            if diffuse:
                infinite_part = net_product(A[i], A[k], DIFFUSE_BLUR)
                if infinite_part != 0.0:
                    covariance = math.copysign(math.inf, infinite_part)
            cov[i, k] = covariance
            cov[k, i] = covariance


@helper
def net(total: float, size: float, blur: float) -> float:
    """A sum whose terms have the absolute sum `size`, or zero where they cancel."""
    return 0.0 if abs(total) < blur * size else total


@helper
def net_product(x: Floats, y: Floats, blur: float) -> float:
    """The inner product x'y, or zero where its terms cancel."""
    short_loops()
    total = size = 0.0
    for k in range(len(x)):
        total += x[k] * y[k]
        size += abs(x[k] * y[k])
    return net(total, size, blur)


@helper
def extent(x: Floats) -> float:
    """The sum of the absolute values."""
    short_loops()
    total = 0.0
    for k in range(len(x)):
        total += abs(x[k])
    return total


@helper
def clear_blur(x: Floats, size: float) -> None:
    """Set x to zero if it is negligible beside the `size` of the terms that it came from."""
    short_loops()
    if extent(x) < DIFFUSE_BLUR * size:
        for k in range(len(x)):
            x[k] = 0.0


@helper
def gather(X: Floats, row: int, first: int, blur: float) -> float:
    """Reflect the columns from `first` on, so that `row` is zero in all but the first of them.

    This is Householder's reflection about the largest entry, applied to the rows below too.
    Returns the row's length, which is its one remaining entry.
    """
    short_loops()
    rows, columns = X.shape
    row = max(row, 0)  # so that no index is tested for being negative
    first = max(first, 0)
    square = largest = 0.0
    pivot = first
    for j in range(first, columns):
        square += X[row, j] * X[row, j]
        if abs(X[row, j]) > largest:
            largest = abs(X[row, j])
            pivot = j

    length = 0.0 if square < _UNDERFLOW else math.sqrt(square)
    if length != 0.0:
        sign = math.copysign(1.0, X[row, pivot])
        per_length = 1.0 / length
        per_sum = 1.0 / (length + largest)
        for i in range(row + 1, rows):
            product = size = 0.0
            for j in range(first, columns):
                product += X[i, j] * X[row, j]
                size += abs(X[i, j] * X[row, j])
            along = net(product, size, blur) * per_length
            shift = net(along + sign * X[i, pivot], abs(along), blur) * per_sum
            for j in range(first, columns):
                X[i, j] = net(X[i, j] - shift * X[row, j], abs(X[i, j]), blur)
            X[i, pivot] = X[i, first]
            X[i, first] = along
    for j in range(first, columns):
        X[row, j] = length if j == first else 0.0
    return length


@helper
def compress(X: Floats, top: int, count: int, blur: float) -> None:
    """Make `count` rows from `top` on triangular, so that they need at most `count` columns."""
    short_loops()
    used = 0
    for row in range(top, top + count):
        if gather(X, row, used, blur) != 0.0:
            used += 1
