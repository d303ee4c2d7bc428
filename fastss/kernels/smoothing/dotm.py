"""The dynamic optimised Theta model of Fiorucci and others (2016).

A_t + B_t s is the least-squares line through the values at s = 1..t. With w = 1 - 1/θ,

    μ_{t+1} = l_t + w g_t        g_t = (1 - α)^t A_t + (1 - (1 - α)^{t+1}) B_t / α
    l_t = l_{t-1} + α (y_t - l_{t-1})

The loss is the sum of (y - μ)² from the third value on. At a given α the errors are linear in
l_0 and w, so those have a closed form and only α is searched. The level takes a missing value
to be μ, and the line skips it. The forecasts extend both as if they were values.
"""

from typing import NamedTuple

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    Lanes,
    Pointer,
    at_least,
    clip,
    is_missing,
    is_observed,
    lane,
    lanes_of,
    like,
    load_strip,
    store,
    strip_width,
)
from fastss.kernels.optimise.loss import FIRST_AT, RESULT_AT, take_logs
from fastss.kernels.smoothing.filtered import Filtered
from fastss.panel import Floats, Ints

# The authors' bounds.
LEAST_ALPHA, MOST_ALPHA = 0.1, 0.99
_MOST_WEIGHT = 1.0 - 1e-10

_FADED = 1e-100  # powers of 1 - α stop here, since subnormal numbers are slow
_STRIP = strip_width(live=8)
_one_lane = lanes_of(1)[0]


class Line(NamedTuple):
    """The running sums of the least-squares line."""

    points: float
    mean_s: float
    mean_y: float
    ss: float  # Σ(s - mean_s)²
    sy: float  # Σ(s - mean_s) y


class Step(NamedTuple):
    """All that one step of the model depends on, apart from the values."""

    line: Line
    s: float
    alpha: float
    w: float
    fade: float  # (1 - α)^(s - 1)


Deviation = tuple[float, float, float]  # of l, mean_y and sy
Covariance = tuple[Deviation, Deviation, Deviation]


@helper
def _extend(line: Line, s: float, y: float) -> Line:
    share = 1.0 / (line.points + 1.0)
    ds = s - line.mean_s
    dy = y - line.mean_y
    lever = ds * line.points * share
    return Line(
        line.points + 1.0,
        line.mean_s + ds * share,
        line.mean_y + dy * share,
        line.ss + lever * ds,
        line.sy + lever * dy,
    )


@helper
def _trend(line: Line, fade: Lanes, alpha: Lanes) -> Lanes:
    """g_t, where `fade` is (1 - α)^t."""
    B = line.sy / line.ss if line.points > 1.0 else 0.0
    A = line.mean_y - B * line.mean_s
    return fade * A + (1.0 - fade * (1.0 - alpha)) * (1.0 / alpha) * B


@helper
def _profile(y: Pointer, n: int, alpha: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The least sum of squares at each α, with its l_1 - y_1 and w.

    The level is l + l_1 r + w q, so the error is u - l_1 r - w x, with u = y - l and x = q + g.
    """
    rho = 1.0 - alpha
    l = q = uu = ur = ux = rr = rx = xx = like(alpha, 0.0)
    r, fade, line = like(alpha, 1.0), rho, Line(1.0, 1.0, 0.0, 0.0, 0.0)
    for t in range(1, n):
        z = y[t] - y[0]
        g = _trend(line, fade, alpha)
        fade = at_least(fade * rho, _FADED)
        if is_missing(z):
            q += alpha * g
            continue
        u = z - l
        x = q + g
        if line.points >= 2.0:
            uu += u * u
            ur += u * r
            ux += u * x
            rr += r * r
            rx += r * x
            xx += x * x
        l += alpha * u
        q *= rho
        r = at_least(r * rho, _FADED)
        line = _extend(line, t + 1.0, z)

    # Regress l_1 out, and then w.
    uu -= ur * ur / rr
    ux -= ur * rx / rr
    xx -= rx * rx / rr
    w = clip(ux / xx, 0.0, _MOST_WEIGHT)
    return at_least(uu - w * (2.0 * ux - w * xx), 0.0), (ur - w * rx) / rr, w


def dotm_loss(z: Pointer, n: int, _: Pointer, trial: Pointer, count: int, __: float) -> None:
    """The parameter is α's place between its bounds."""
    for at in range(0, count, _STRIP):
        alpha = LEAST_ALPHA + (MOST_ALPHA - LEAST_ALPHA) * load_strip(trial, FIRST_AT + at, _STRIP)
        store(trial, RESULT_AT + at, _profile(z, n, alpha)[0])
    take_logs(trial, count)


@kernel
def filter_dotm(values: Floats, offsets: Ints, alphas: Floats, out: Filtered) -> None:
    """Run each series at its own α. `out.drift` gets w, and there are no gains."""
    for series in range(alphas.size):
        start, alpha = offsets[series], alphas[series]
        y = values[start : offsets[series + 1]]
        origin, n, known = y[0], y.size, y.size
        while is_missing(y[known - 1]):
            known -= 1
        _, first_level, weight = _profile(y, known, _one_lane(alpha))
        l, w = lane(first_level, 0), lane(weight, 0)
        if out.fitted.size:
            out.fitted[start] = origin
            out.states[start, 0] = l + origin

        squares, fade, line = 0.0, 1.0 - alpha, Line(1.0, 1.0, 0.0, 0.0, 0.0)
        P = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        for t in range(1, n + out.mean.shape[1]):
            mu = l + w * _trend(line, fade, alpha)
            z = y[t] - origin if t < known else mu
            if t >= known and out.variance.size:
                variance, P = _propagate(P, Step(line, t + 1.0, alpha, w, fade))
                if t >= n:
                    out.variance[series, t - n] = variance
            if is_observed(z):
                if line.points < 2.0:  # a value that starts the line is its own prediction
                    mu = z
                squares += (z - mu) * (z - mu)
                line = _extend(line, t + 1.0, z)
                l += alpha * (z - l)
            else:
                l += alpha * (mu - l)
            if fade > _FADED:
                fade *= 1.0 - alpha
            if t >= n:
                out.mean[series, t - n] = mu + origin
            elif out.fitted.size:
                out.fitted[start + t] = mu + origin
                out.states[start + t, 0] = l + origin
        out.drift[series] = w
        out.squares[series] = squares


@helper
def _propagate(P: Covariance, step: Step) -> tuple[float, Covariance]:
    """The variance of an unseen value over σ², and the covariance of the states after it.

    The model is linear in its states x: the value is h'x + e, and then x ← Mx + be. So the
    variance is h'Ph + 1, and P ← MPM' + bb'.
    """
    Ph = _value(P[0], step), _value(P[1], step), _value(P[2], step)
    MP = _next(P[0], 0.0, step), _next(P[1], 0.0, step), _next(P[2], 0.0, step)
    b = _next((0.0, 0.0, 0.0), 1.0, step)
    return _value(Ph, step) + 1.0, (
        _next((MP[0][0], MP[1][0], MP[2][0]), b[0], step),
        _next((MP[0][1], MP[1][1], MP[2][1]), b[1], step),
        _next((MP[0][2], MP[1][2], MP[2][2]), b[2], step),
    )


@helper
def _value(x: Deviation, step: Step) -> float:
    """h'x."""
    l, mean_y, sy = x
    line = Line(step.line.points, step.line.mean_s, mean_y, step.line.ss, sy)
    return l + step.w * _trend(line, step.fade, step.alpha)


@helper
def _next(x: Deviation, e: float, step: Step) -> Deviation:
    """Mx + be."""
    l, mean_y, sy = x
    z = _value(x, step) + e
    line = _extend(Line(step.line.points, step.line.mean_s, mean_y, step.line.ss, sy), step.s, z)
    return l + step.alpha * (z - l), line.mean_y, line.sy
