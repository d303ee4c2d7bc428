"""The Kalman filter of the general model. step.py has the notation."""

import math
from typing import NamedTuple

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import is_observed
from fastss.kernels.statespace.belief import Belief, belief_in, is_diffuse, moments, short_loops
from fastss.kernels.statespace.step import Tableau, step, tableau_in
from fastss.kernels.statespace.system import Fields, Matrices, at_time, covers, is_constant
from fastss.panel import Floats

_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_SETTLED = 1e-15  # a few roundings: iterating further would gain nothing
_CERTAIN = 1e-9  # how closely a value must match a prediction that has no variance


class Record(NamedTuple):
    """What the filter writes down for each value. An array of length 0 is not wanted."""

    predictions: Floats  # two rows: y's mean and its variance
    mean: Floats  # of the filtered state
    cov: Floats
    history: Floats  # [a | S | A] before the value


@kernel
def run_filter(
    matrices: Fields, y: Floats, start: int, state: Floats, scratch: Floats, outputs: Fields
) -> float:
    """Move `state`, which is [a | S | A], from time `start` through y. Returns the log-likelihood.

    A value with error e and variance Q adds -(log 2π + log Q + e²/Q)/2, and a diffuse one adds
    -(log 2π + log F A A' F')/2. The result is NaN for an infinite value, an overflow or a varying
    part that ends too soon. `scratch` is m + 1 by 3m + 3.
    """
    short_loops()
    system = Matrices(*matrices)
    record = Record(*outputs)
    if not covers(system, start + len(y)):
        return math.nan
    m = len(system.G)
    belief = belief_in(state, m)
    tableau = tableau_in(scratch, m)
    diffuse = is_diffuse(belief)
    settled = unknown = False
    loglik = deviation = log_deviation = 0.0
    for i in range(len(y)):
        t = start + i
        observed = is_observed(y[i])
        if len(record.history):
            _copy(state, record.history[i])

        if settled and observed:
            predicted = _settled_step(system, y[i], belief, tableau)
        else:
            predicted, deviation, unknown = step(system, t, y[i], belief, diffuse, tableau)
            log_deviation = math.log(deviation)
            may_settle = is_constant(system) and observed and not diffuse
            settled = may_settle and _has_settled(belief, tableau)
            _adopt(tableau, belief, settled, diffuse)
            diffuse = diffuse and is_diffuse(belief)

        if math.isinf(y[i]) or not math.isfinite(predicted + deviation):
            return math.nan
        if observed and deviation != 0.0:
            residual = 0.0 if unknown else (y[i] - predicted) / deviation
            loglik -= _LOG_ROOT_2PI + log_deviation + 0.5 * residual * residual
        elif observed and not _is_rounding(y[i] - predicted, system, t, belief):
            loglik = -math.inf

        if record.predictions.size:
            record.predictions[0, i] = predicted
            record.predictions[1, i] = math.inf if unknown else deviation * deviation
        if len(record.mean):
            moments(belief, diffuse, record.mean[i], record.cov[i])
    return loglik


@helper
def _settled_step(system: Matrices, y: float, belief: Belief, tableau: Tableau) -> float:
    """Once S has stopped changing, only a ← c + G a + K e is left. Returns y's prediction."""
    short_loops()
    m = len(system.G)
    predicted = 0.0
    for i in range(m):
        ahead = system.c[i]
        for k in range(m):
            ahead += system.G[i, k] * belief.a[k]
        tableau.a[1 + i] = ahead
        predicted += system.F[0, i] * ahead
    for i in range(m):
        belief.a[i] = tableau.a[1 + i] + tableau.K[1 + i] * (y - predicted)
    return predicted


@helper
def _has_settled(belief: Belief, tableau: Tableau) -> bool:
    """Whether the step has left S as it was, but for rounding."""
    short_loops()
    S = belief.S
    for i in range(len(S)):
        for j in range(len(S)):
            change = abs(tableau.S[1 + i, j] - S[i, j])
            if not change <= _SETTLED * (abs(S[i, j]) + abs(S[i, i])):
                return False
    return True


@helper
def _adopt(tableau: Tableau, belief: Belief, settled: bool, diffuse: bool) -> None:
    """Copy the new belief out of the tableau. A settled S keeps its bits, for the smoother."""
    short_loops()
    m = len(belief.a)
    for i in range(m):
        belief.a[i] = tableau.a[1 + i]
        for j in range(m):
            if not settled:
                belief.S[i, j] = tableau.S[1 + i, j]
            if diffuse:
                belief.A[i, j] = tableau.A[1 + i, j]


@helper
def _is_rounding(error: float, system: Matrices, t: int, belief: Belief) -> bool:
    """Whether an error is negligible beside the terms of its prediction, which may cancel."""
    F = system.F[at_time(system.F, t)]
    largest_state = largest_weight = 0.0
    for k in range(len(F)):
        largest_state = max(largest_state, abs(belief.a[k]), abs(system.c[k]))
        largest_weight = max(largest_weight, abs(F[k]))
    return abs(error) <= _CERTAIN * largest_state * largest_weight


@helper
def _copy(source: Floats, target: Floats) -> None:
    short_loops()
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]
