"""From a start down to the nearest minimum of a loss, by Newton's steps in a trust region.

While the loss falls fast, Gauss and Newton's matrix stands in for the Hessian. That matrix is poor
on the ridges where two factors almost cancel, so near the bottom BFGS's update takes over.
"""

import math

from fastss.kernels.arima.loss import gauss_newton, try_point
from fastss.kernels.arima.state import NEIGHBOURS, Descent, Form, Series, Space, row, unknowns
from fastss.kernels.jit import helper, inlined
from fastss.kernels.lanes import lane
from fastss.panel import Floats

_FIRST_RADIUS, _WIDEST_RADIUS = 0.2, 0.5  # longer steps leap into the basin of another minimum
_FAST = 0.2  # a fall in the loss
_HOPELESS = 0.02  # a step that promises less than this share of the way to a rival is not taken


@inlined
def descend(
    series: Series, form: Form, exact: bool, tolerance: float, rival: float, space: Space
) -> float:
    """Move `descent.point` downhill, until a step promises less than `tolerance`. Give its loss.

    It stops sooner if it has no hope of getting below the loss `rival`.
    """
    k, descent = unknowns(form), space.descent
    loss, radius, promised, length = math.inf, _FIRST_RADIUS, 0.0, 0.0
    for attempt in range(50 + 10 * k):
        _aim(k, attempt > 0, descent)
        found, precision = try_point(series, form, exact, space)
        fall = loss - found
        if fall > _FAST:
            count = series.terms if exact else series.w.size
            gauss_newton(space.rows.errors, count, k, precision, descent.hessian)
        elif found < math.inf:
            _learn(k, descent)
        elif attempt == 0:
            break
        radius = _next_radius(radius, length, fall, promised)
        if fall > 0:
            loss = found
            _accept(k, space.rows.coefficients, descent)
        promised, length = _propose(k, radius, descent)
        if not promised > tolerance + _HOPELESS * max(loss - rival, 0.0):
            break
    return loss


@helper
def _aim(k: int, stepping: bool, descent: Descent) -> None:
    for i in range(k):
        descent.trial[i] = descent.point[i] + (descent.step[i] if stepping else 0.0)


@helper
def _accept(k: int, lanes: Floats, descent: Descent) -> None:
    for i in range(k):
        descent.point[i] = descent.trial[i]
        descent.coefficients[i] = lane(row(lanes, i), NEIGHBOURS)
        descent.gradient[i] = descent.trial_gradient[i]


@helper
def _next_radius(radius: float, length: float, fall: float, promised: float) -> float:
    if fall < 0.25 * promised:
        return length * (0.5 if fall > 0 else 0.3)
    if fall > 0.7 * promised:
        return min(max(radius, 2 * length), _WIDEST_RADIUS)
    return radius


@helper
def _learn(k: int, descent: Descent) -> None:
    """BFGS's update of the Hessian, with Powell's damping to keep it positive definite."""
    hessian, step, expected = descent.hessian, descent.step, descent.expected
    before, after = descent.gradient, descent.trial_gradient
    foreseen = seen = 0.0  # the curvature along the step
    for i in range(k):
        change = 0.0
        for j in range(k):
            change += hessian[max(i, j), min(i, j)] * step[j]
        expected[i] = change
        foreseen += step[i] * change
        seen += step[i] * (after[i] - before[i])
    if not foreseen > 0:
        return
    trust = 1.0 if seen > 0.2 * foreseen else 0.8 * foreseen / (foreseen - seen)
    gained, lost = 1 / (trust * seen + (1 - trust) * foreseen), 1 / foreseen
    for i in range(k):
        change = trust * (after[i] - before[i]) + (1 - trust) * expected[i]
        for j in range(i + 1):
            other = trust * (after[j] - before[j]) + (1 - trust) * expected[j]
            hessian[i, j] += change * other * gained - expected[i] * expected[j] * lost


@helper
def _propose(k: int, radius: float, descent: Descent) -> tuple[float, float]:
    """Solve (H + damping) step = -gradient, with the least damping that keeps within the radius.

    Gives the fall that the quadratic promises, and the step's length.
    """
    g, step = descent.gradient, descent.step
    steepness = 0.0
    for i in range(k):
        steepness += g[i] * g[i]
    ample = math.sqrt(steepness) / radius  # enough damping for any convex quadratic
    damping = ample * 1e-4
    for _ in range(30):
        if _solve(k, damping, descent):
            square = slope = 0.0
            for i in range(k):
                square += step[i] * step[i]
                slope += step[i] * g[i]
            if square <= radius * radius:
                return 0.5 * (damping * square - slope), math.sqrt(square)
        damping = max(3 * damping, ample / 27)
    return 0.0, 0.0


@helper
def _solve(k: int, damping: float, descent: Descent) -> bool:
    """By Cholesky's factor. False if the damped matrix is not positive definite."""
    L, step = descent.cholesky, descent.step
    for i in range(k):
        for j in range(i + 1):
            rest = descent.hessian[i, j]
            for earlier in range(j):
                rest -= L[i, earlier] * L[j, earlier]
            if j < i:
                L[i, j] = rest * L[j, j]
            elif rest + damping > 0:
                L[i, i] = 1 / math.sqrt(rest + damping)  # the diagonal is kept as its inverse
            else:
                return False
        rest = -descent.gradient[i]
        for j in range(i):
            rest -= L[i, j] * step[j]
        step[i] = rest * L[i, i]
    for i in range(k - 1, -1, -1):
        rest = step[i]
        for j in range(i + 1, k):
            rest -= L[j, i] * step[j]
        step[i] = rest * L[i, i]
    return True
