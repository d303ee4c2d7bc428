"""Maximum likelihood for one form of exponential smoothing.

The loss is the mean e², times the squared geometric mean of μ for a multiplicative error, so
that it orders all forms as their likelihood does. It is a sum of squares in the smoothing
parameters and the first states. A descent begins at the best of a grid of starts. In each round,
every lane nudges another unknown, which gives the Jacobian; then every lane tries another step.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from fastss.kernels.ets.admissible import is_admissible
from fastss.kernels.ets.recursion import (
    ALPHA,
    BETA,
    GAMMA,
    LANES,
    LEVEL,
    MOST_WAVES,
    PHI,
    SLOPE,
    WAVES,
    Form,
    Series,
    gains_of,
    row,
    run,
    set_row,
    spread,
)
from fastss.kernels.ets.steps import BOLD, CAUTIOUS, Box, Equations, multiply, propose
from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import first, is_observed, lane, log, lowest, new_rows, where
from fastss.kernels.seasonal import MULTIPLICATIVE, NONE
from fastss.panel import Floats, Ints

_NUDGE = 1e-7
_EXACT = 1e-24  # a smaller mean square is rounding, which must not choose between forms
_MOST_ROUNDS = 100
_FIRST_VALUES = 10  # the line through them gives l_0 and b_0 their start

# In units of -2 log likelihood:
_ENOUGH = 0.002  # a round that gains less is the last
_IN_REACH = 4.0  # a descent goes on while its goal is this near,
_PATIENCE = 4.0  # or within so many times the gain of its last round, plus that of the one before


class Data(NamedTuple):
    """A panel in units of each series' range. The last three have an entry for each series."""

    z: Floats
    adjusted: Floats  # z without its season
    offsets: Ints
    observed: Ints
    origins: Floats
    indices: Floats


class Search(NamedTuple):
    """Where to look."""

    box: Box
    starts: Floats  # strips, each with a row of lanes for each smoothing parameter
    regions: Ints  # the strips from one entry to the next give one descent its start
    admissible: bool  # whether points must also pass `is_admissible`


class Fits(NamedTuple):
    """What is found for each series."""

    points: Floats
    depths: Floats  # the log of the loss, less 2 mean log z for a multiplicative error
    mean_squares: Floats  # of e
    mean_misses: Floats  # the mean |z - μ|


class Scratch(NamedTuple):
    """The working space of a descent."""

    point: Floats  # the best so far
    errors: Floats  # at that point
    trial: Floats
    trial_errors: Floats
    seasons: Floats
    jacobian: Floats
    equations: Equations


def new_scratch(longest: int, m: int) -> Scratch:
    """Room for series of up to `longest` values, with seasons of up to m."""
    rows = partial(new_rows, width=LANES)
    strips = -(-(WAVES + min(m - 1, MOST_WAVES)) // LANES)
    slots = strips * LANES
    equations = Equations(
        gradient=np.empty(slots),
        curvature=np.empty((slots, slots)),
        moving=np.empty(slots, np.int64),
        factors=rows((slots + 1) * (slots + 2) // 2),
        column=rows(slots + 1),
        steps=rows(slots),
    )
    return Scratch(
        point=np.empty(slots),
        errors=np.empty(longest),
        trial=rows(slots),
        trial_errors=rows(longest),
        seasons=rows(m),
        jacobian=rows(strips, longest),
        equations=equations,
    )


@kernel
def fit_ets(
    form: Form, search: Search, data: Data, rows: Ints, goals: Floats, scratch: Scratch, fits: Fits
) -> None:
    """Fit the form to these rows, and fill in `fits`, whose depths must be infinite at first.

    A row's goal is the depth at which this form would be chosen. A descent that will clearly not
    reach it is given up.
    """
    for i in rows:
        start, stop = data.offsets[i], data.offsets[i + 1]
        series = Series(data.z[start:stop], data.origins[i], data.indices[i])
        n = data.observed[i]
        level, slope = _first_states(form, series, data.adjusted[start:stop])
        for region in range(search.regions.size - 1):
            best = _Height(math.inf, 0.0, 0.0)
            for strip in range(search.regions[region], search.regions[region + 1]):
                _load_starts(form, search.starts[strip], level, slope, scratch.trial)
                best = _keep_best(form, search, series, n, best, scratch)
            best = _descend(form, search, series, n, best, goals[i], scratch)
            if best.depth < fits.depths[i]:
                fits.depths[i] = best.depth
                fits.mean_squares[i] = best.mean_square
                fits.mean_misses[i] = _total_miss(form, series.z, scratch.errors) / n
                for slot in range(fits.points.shape[1]):
                    fits.points[i, slot] = scratch.point[slot]


class _Height(NamedTuple):
    """The loss at one point."""

    depth: float
    mean_square: float
    logs: float  # Σ log(z/μ)


@helper
def _first_states(form: Form, series: Series, adjusted: Floats) -> tuple[float, float]:
    """A start for l_0 and b_0, from the least-squares line through the first adjusted values."""
    count = sum_t = sum_z = sum_tt = sum_tz = 0.0
    for t in range(adjusted.size):
        if is_observed(adjusted[t]):
            z = adjusted[t] - series.origin
            count += 1.0
            sum_t += t
            sum_z += z
            sum_tt += t * t
            sum_tz += t * z
            if count == _FIRST_VALUES:
                break
    slope = 0.0
    if form.trend != NONE:
        slope = (count * sum_tz - sum_t * sum_z) / (count * sum_tt - sum_t * sum_t)
    level = (sum_z - slope * sum_t) / count - slope
    multiplies = MULTIPLICATIVE in (form.error, form.trend, form.season)
    if multiplies and level + series.origin <= 0.0:
        level, slope = adjusted[0] - series.origin, 0.0
    return level, 1.0 + slope / level if form.trend == MULTIPLICATIVE else slope


@helper
def _total_miss(form: Form, z: Floats, errors: Floats) -> float:
    """Σ|z - μ|, from the errors e."""
    miss = 0.0
    for t in range(z.size):
        if is_observed(z[t]):
            mu = z[t] / (1.0 + errors[t])
            miss += abs(z[t] - mu if form.error == MULTIPLICATIVE else errors[t])
    return miss


@helper
def _load_starts(form: Form, starts: Floats, level: float, slope: float, trial: Floats) -> None:
    for slot in range(LEVEL):
        set_row(trial, slot, row(starts, slot))
    set_row(trial, LEVEL, level)
    set_row(trial, SLOPE, slope)
    for wave in range(form.waves.shape[0]):
        set_row(trial, WAVES + wave, 0.0)


@helper
def _load_point(form: Form, scratch: Scratch) -> None:
    """Put the point in every lane of the trial."""
    for slot in range(WAVES + form.waves.shape[0]):
        set_row(scratch.trial, slot, scratch.point[slot])


@helper
def _descend(
    form: Form, search: Search, series: Series, n: int, best: _Height, goal: float, scratch: Scratch
) -> _Height:
    """Move the point down to a minimum, and give the loss there."""
    earlier_gain = math.inf
    for _ in range(_MOST_ROUNDS if best.depth < math.inf else 0):
        _linearise(form, search.box.free, series, n, best.logs, scratch)
        before, gain = best.depth, 0.0
        for kind in range(BOLD, CAUTIOUS + 1):
            _load_point(form, scratch)
            propose(search.box, scratch.equations, kind, scratch.point, scratch.trial)
            best = _keep_best(form, search, series, n, best, scratch)
            gain = n * (before - best.depth)
            if gain > _ENOUGH:
                break
        reach = _IN_REACH + _PATIENCE * gain + earlier_gain
        if gain <= _ENOUGH or n * (best.depth - goal) > reach:
            break
        earlier_gain = gain
    return best


@helper
def _keep_best(
    form: Form, search: Search, series: Series, n: int, best: _Height, scratch: Scratch
) -> _Height:
    """Run the trial. If a lane does better than `best`, make it the point, and give its loss."""
    trial = scratch.trial
    squares, logs = run(form, series, trial, scratch.seasons, scratch.trial_errors)
    depths = log(squares * (1.0 / n) + _EXACT) - logs * (2.0 / n)
    better = depths < best.depth
    if search.admissible:
        gains = gains_of(row(trial, ALPHA), row(trial, BETA), row(trial, GAMMA), row(trial, PHI))
        better &= is_admissible(gains, series.indices.size)
    depth = lowest(where(better, depths, best.depth))
    if depth == best.depth:
        return best
    winner = np.uint64(first(better & (depths == depth)))
    for slot in range(WAVES + form.waves.shape[0]):
        scratch.point[slot] = trial[slot, winner]
    for t in range(series.z.size):
        scratch.errors[t] = scratch.trial_errors[t, winner]
    return _Height(depth, lane(squares, winner) / n, lane(logs, winner))


@helper
def _linearise(
    form: Form, free: Ints, series: Series, n: int, logs: float, scratch: Scratch
) -> None:
    """Fill in the normal equations at the point, by finite differences.

    Scaling each e by its lane's geometric mean of μ makes the loss a plain sum of squares.
    """
    for first_unknown in range(0, free.size, LANES):
        strip = first_unknown // LANES
        _load_point(form, scratch)
        for a in range(first_unknown, free.size):
            if a < first_unknown + LANES:
                scratch.trial[free[a], a - first_unknown] += _NUDGE
        _, nudged_logs = run(form, series, scratch.trial, scratch.seasons, scratch.trial_errors)
        scale = 1.0 + (logs - nudged_logs) / n
        gradient, derivatives = spread(0.0), scratch.jacobian[strip]
        for t in range(series.z.size):
            error = scratch.errors[t]
            derivative = (row(scratch.trial_errors, t) * scale - error) * (1.0 / _NUDGE)
            set_row(derivatives, t, derivative)
            gradient += derivative * error
        set_row(scratch.equations.gradient, strip, gradient)
    multiply(scratch.jacobian, series.z.size, free.size, scratch.equations.curvature)
