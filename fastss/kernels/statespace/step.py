"""One step of the general linear Gaussian model.

    θ_t = c + G θ_{t-1} + w_t,  w_t ~ N(0, W_t)        y_t = F_t θ_t + v_t,  v_t ~ N(0, V_t)

It starts from the belief θ_{t-1} = a + S z + A δ, and writes y_t and θ_t in terms of independent
sources, as the rows of a *tableau*. From there on it only recombines the columns.

                    a          S                      A
                               v     z       w        δ
    y_t        [ F(c + Ga)  |  √V    F G S   F √W  |  F G A ]     row 0
    θ_t        [ c + Ga     |  0     G S     √W    |  G A   ]     rows 1 to m
    z          [ 0          |  0     I       0     |  0     ]     for the smoother only
    δ          [ 0          |  0     0       0     |  I     ]     likewise

No covariance is ever subtracted or inverted, so none can turn negative, a singular one needs no
special case, and the arithmetic spans half as many orders of magnitude as the variances do.
"""

import math
from typing import NamedTuple

from fastss.kernels.jit import helper
from fastss.kernels.lanes import is_observed
from fastss.kernels.statespace.belief import (
    BLUR,
    DIFFUSE_BLUR,
    Belief,
    clear_blur,
    compress,
    extent,
    gather,
    net,
    net_product,
    short_loops,
)
from fastss.kernels.statespace.system import Matrices, at_time
from fastss.panel import Floats


class Tableau(NamedTuple):
    """A belief about the rows above, and the gain K: how far each moves for a unit error in y."""

    a: Floats
    S: Floats
    A: Floats
    K: Floats


class Prediction(NamedTuple):
    """Of y_t, from the earlier values. If it is diffuse, the deviation is the length of F G A."""

    mean: float
    deviation: float
    diffuse: bool


@helper
def tableau_in(scratch: Floats, m: int) -> Tableau:
    """Views of the parts of [a | S | A | K], which has 3m + 3 columns."""
    split = 2 * m + 2
    return Tableau(scratch[:, 0], scratch[:, 1:split], scratch[:, split:-1], scratch[:, -1])


@helper
def step(
    system: Matrices, t: int, y: float, belief: Belief, diffuse: bool, tableau: Tableau
) -> Prediction:
    """Take the belief about θ_{t-1} to that about θ_t, given y_t. Time counts from 0.

    Afterwards rows 1 to m of the tableau hold the new belief, in the first m columns of S. Any rows
    below them give the old z and δ in terms of the new. Unless the belief is `diffuse`, A is left
    untouched. Returns the prediction that was made for y.
    """
    short_loops()
    m = len(system.G)
    F = system.F[at_time(system.F, t)]
    V = system.V[at_time(system.V, t)]
    blur = BLUR if V == 0.0 else 0.0

    if diffuse and t == 0:
        _write_unknown_states(tableau, m)
    else:
        _write_states(system, t, belief, diffuse, blur, tableau)
    _write_sources(tableau, m, diffuse)
    variance = _write_value(F, V, blur, tableau)

    # Gather all that is uncertain in y into one source: a diffuse one, if y has any.
    deviation = 0.0
    if diffuse:
        _diffuse_product(F, tableau.A[1:], tableau.A[0])
        deviation = gather(tableau.A, 0, 0, DIFFUSE_BLUR)
    unknown = deviation != 0.0
    if not unknown:
        deviation = gather(tableau.S, 0, 0, blur) if is_observed(y) else math.sqrt(variance)
    elif is_observed(y):
        _clear_known(F, tableau.A[1:])
    prediction = Prediction(tableau.a[0], deviation, unknown)
    _observe(y, prediction, blur, tableau)

    compress(tableau.S, 1, m, blur)
    if diffuse:
        compress(tableau.A, 1, m, DIFFUSE_BLUR)
    return prediction


@helper
def _write_unknown_states(tableau: Tableau, m: int) -> None:
    """θ_t = δ. A diffuse start is on the first state, not on the one before it."""
    short_loops()
    for i in range(m):
        tableau.a[1 + i] = 0.0
        for j in range(2 * m + 1):
            tableau.S[1 + i, j] = 0.0
        for j in range(m):
            tableau.A[1 + i, j] = 1.0 if j == i else 0.0


@helper
def _write_states(
    system: Matrices, t: int, belief: Belief, diffuse: bool, blur: float, tableau: Tableau
) -> None:
    """The rows of θ_t."""
    short_loops()
    G = system.G
    root_W = system.root_W[at_time(system.root_W, t)]
    m = len(G)
    for i in range(m):
        tableau.a[1 + i] = system.c[i] + net_product(G[i], belief.a, 0.0)
        tableau.S[1 + i, 0] = 0.0
        for j in range(m):
            tableau.S[1 + i, 1 + j] = net_product(G[i], belief.S[:, j], blur)
            tableau.S[1 + i, 1 + m + j] = root_W[i, j]
        if diffuse:
            _diffuse_product(G[i], belief.A, tableau.A[1 + i])


@helper
def _write_sources(tableau: Tableau, m: int, diffuse: bool) -> None:
    """The rows of z and δ, as far as the tableau has them."""
    short_loops()
    for i in range(len(tableau.a) - m - 1):
        row = m + 1 + i
        tableau.a[row] = 0.0
        for j in range(2 * m + 1):
            tableau.S[row, j] = 1.0 if i < m and j == 1 + i else 0.0
        if diffuse:
            for j in range(m):
                tableau.A[row, j] = 1.0 if j == i - m else 0.0


@helper
def _write_value(F: Floats, V: float, blur: float, tableau: Tableau) -> float:
    """The row of y_t, but for its diffuse part. Returns its variance."""
    short_loops()
    a, S, _, _ = tableau
    a[0] = net_product(F, a[1:], blur)
    S[0, 0] = math.sqrt(V)
    variance = V
    for j in range(1, S.shape[1]):
        S[0, j] = net_product(F, S[1:, j], blur)
        variance += S[0, j] * S[0, j]
    return variance


@helper
def _observe(y: float, prediction: Prediction, blur: float, tableau: Tableau) -> None:
    """Seeing y fixes the source that it was gathered into. Put that value into every other row."""
    short_loops()
    a, S, A, K = tableau
    informative = is_observed(y) and prediction.deviation != 0.0
    error = y - prediction.mean
    for i in range(1, len(a)):
        if not informative:
            K[i] = 0.0
        elif prediction.diffuse:
            K[i] = A[i, 0] / prediction.deviation
            a[i] += K[i] * error
            A[i, 0] = 0.0
            for j in range(S.shape[1]):
                S[i, j] = net(S[i, j] - K[i] * S[0, j], abs(S[i, j]), blur)
        else:
            K[i] = S[i, 0] / prediction.deviation
            a[i] += K[i] * error
            S[i, 0] = 0.0


@helper
def _diffuse_product(weights: Floats, A: Floats, out: Floats) -> None:
    """Fill `out` with `weights` times the first rows of A, with zeros where terms cancel."""
    short_loops()
    m = len(weights)
    least_weight = 0.0  # one such as cos(π/2) is a blurred zero too
    for k in range(m):
        least_weight = max(least_weight, BLUR * abs(weights[k]))
    whole_size = 0.0
    for j in range(m):
        total = size = 0.0
        for k in range(m):
            if abs(weights[k]) > least_weight:
                total += weights[k] * A[k, j]
                size += abs(weights[k] * A[k, j])
        out[j] = net(total, size, DIFFUSE_BLUR)
        whole_size += size
    clear_blur(out, whole_size)


@helper
def _clear_known(F: Floats, A: Floats) -> None:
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
                others += abs(F[k]) * extent(A[k])
        size = abs(A[i, 0])
        if others < size * abs(F[i]):
            size = others / abs(F[i])
        clear_blur(A[i, 1:], size)
