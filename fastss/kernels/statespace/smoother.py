"""The smoother of the general model. step.py has the notation.

It walks back with a belief, given all of y, about the sources z and δ of the filtered belief at t.
Putting that into the filtered belief gives the smoothed state. Redoing the step to t writes the
sources at t - 1 in terms of those at t, and of left-over ones that no later value depends on. So
the same substitution gives the belief about the sources at t - 1, and nothing is inverted.
"""

from typing import NamedTuple

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import is_observed
from fastss.kernels.statespace.belief import (
    DIFFUSE_BLUR,
    Belief,
    belief_in,
    clear_blur,
    compress,
    extent,
    is_diffuse,
    moments,
    net_product,
    short_loops,
)
from fastss.kernels.statespace.step import Tableau, step, tableau_in
from fastss.kernels.statespace.system import Fields, Matrices, is_constant
from fastss.panel import Floats


class Scratch(NamedTuple):
    """The smoother's working space. All but the tableau are beliefs, as [a | S | A]."""

    tableau: Floats
    sources: Floats  # about z and δ at t
    earlier: Floats  # about those at t - 1, before the columns of S are compressed
    state: Floats  # about θ_t


def new_scratch(m: int) -> Fields:
    """Room for a system with m states. It serves one run."""
    tableau = np.zeros((3 * m + 1, 3 * m + 3))
    sources = np.zeros((2 * m, 3 * m + 1))
    earlier = np.zeros((2 * m, 4 * m + 2))
    state = np.zeros((m, 3 * m + 1))
    return tableau, sources, earlier, state


@kernel
def run_smoother(
    matrices: Fields, y: Floats, filtered: Fields, space: Fields, mean: Floats, cov: Floats
) -> None:
    """Fill in the mean and covariance of each state, given all of y.

    `filtered` holds the filter's predictions of y, and its n + 1 beliefs from the prior on.
    """
    short_loops()
    system = Matrices(*matrices)
    predicted, history = filtered
    scratch = Scratch(*space)
    m = len(system.G)
    state = belief_in(scratch.state, m)
    sources = belief_in(scratch.sources, m)
    earlier = belief_in(scratch.earlier, m)
    for i in range(m):  # at the end, nothing more is known of z and δ
        sources.S[i, i] = 1.0
        sources.A[m + i, i] = 1.0

    tableau = tableau_in(scratch.tableau, m)
    diffuse = is_diffuse(belief_in(history[len(y)], m))
    repeatable = False
    for t in range(len(y) - 1, -1, -1):
        _substitute(belief_in(history[t + 1], m), sources, diffuse, state)
        moments(state, diffuse, mean[t], cov[t])

        observed = is_observed(y[t])
        if repeatable and observed and _same_spread(history, t):
            error = y[t] - predicted[t]
            for i in range(m + 1, 2 * m + 1):
                tableau.a[i] = tableau.K[i] * error
        else:
            belief = belief_in(history[t], m)
            diffuse = is_diffuse(belief)
            rows = 3 * m + 1 if diffuse else 2 * m + 1
            tableau = tableau_in(scratch.tableau[:rows], m)
            step(system, t, y[t], belief, diffuse, tableau)
            repeatable = is_constant(system) and observed and not diffuse
        _step_back(tableau, diffuse, sources, earlier)


@helper
def _step_back(tableau: Tableau, diffuse: bool, sources: Belief, earlier: Belief) -> None:
    """Turn the belief about the sources at t into that about the sources at t - 1."""
    short_loops()
    m = tableau.A.shape[1]
    count = 2 * m if diffuse else m
    old = Belief(tableau.a[m + 1 :], tableau.S[m + 1 :], tableau.A[m + 1 :])
    _substitute(old, sources, diffuse, earlier)
    for i in range(count):
        for j in range(m + 1):  # the left-over sources
            earlier.S[i, count + j] = old.S[i, m + j]
    compress(earlier.S[:count, : count + m + 1], 0, count, 0.0)

    for i in range(count):
        sources.a[i] = earlier.a[i]
        for j in range(count):
            sources.S[i, j] = earlier.S[i, j]
        if diffuse:
            for j in range(m):
                sources.A[i, j] = earlier.A[i, j]


@helper
def _substitute(belief: Belief, sources: Belief, diffuse: bool, out: Belief) -> None:
    """Write a + S z + A δ to `out`, with z and δ replaced by the belief about them."""
    short_loops()
    a, S, A = belief
    m = A.shape[1]
    for i in range(len(a)):
        mean = a[i]
        for k in range(m):
            mean += S[i, k] * sources.a[k]
        out.a[i] = mean
        for j in range(2 * m if diffuse else m):
            total = 0.0
            for k in range(m):
                total += S[i, k] * sources.S[k, j]
            out.S[i, j] = total

        if diffuse:
            out.a[i] += net_product(A[i], sources.a[m:], 0.0)
            for j in range(2 * m):
                out.S[i, j] += net_product(A[i], sources.S[m:, j], 0.0)
            for j in range(m):
                out.A[i, j] = net_product(A[i], sources.A[m:, j], DIFFUSE_BLUR)
            clear_blur(out.A[i], extent(A[i]))


@helper
def _same_spread(history: Floats, t: int) -> bool:
    """Whether S and A are unchanged from t to t + 1."""
    short_loops()
    for i in range(history.shape[1]):
        for j in range(1, history.shape[2]):
            if history[t, i, j] != history[t + 1, i, j]:
                return False
    return True
