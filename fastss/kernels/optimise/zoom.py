"""From a knot of a grid with one parameter down to the floor of its basin."""

import math

from fastss.kernels.jit import helper
from fastss.kernels.lanes import WIDTH, clip, first, lowest, row, set_row
from fastss.kernels.optimise.interpolation import RAMP
from fastss.kernels.optimise.loss import RESULT, Problem, evaluate
from fastss.panel import Floats

_MOST_PASSES = 8


@helper
def zoom(problem: Problem, low: float, high: float, guessed: bool) -> tuple[float, float]:
    """The minimum in low..high of a loss with one parameter, and its value.

    Narrow the range until the loss is nearly a parabola from lane to lane. The quartic through
    the five lowest lanes then places the minimum to six or seven digits. `guessed` says that the
    trial already holds the losses of the first pass.
    """
    candidates, heights = problem.trial[0], problem.trial[RESULT]
    for passes in range(_MOST_PASSES):
        spacing = (high - low) / (WIDTH - 1)
        set_row(candidates, 0, low * (1.0 - row(RAMP, 0)) + high * row(RAMP, 0))
        if passes > 0 or not guessed:
            evaluate(problem, WIDTH, math.inf)
        comparable = clip(row(heights, 0), -math.inf, math.inf)  # without NaN
        depth = lowest(comparable)
        best = first(comparable == depth)
        centre = 2 if best < 2 else WIDTH - 3 if best > WIDTH - 3 else best
        d1, d2, d3, d4 = _derivatives(heights, centre)
        if abs(d3) < 1e-7 or abs(d3) < 0.03 * d2:
            break
        low = candidates[best - 1 if best > 0 else best]
        high = candidates[best + 1 if best < WIDTH - 1 else best]

    s = 1.0 * (best - centre)  # in lanes from the centre
    for _ in range(2):
        slope = d1 + s * (d2 + s * (d3 / 2.0 + s * d4 / 6.0))
        curvature = d2 + s * (d3 + s * d4 / 2.0)
        s -= slope / curvature
    floor = heights[centre] + s * (d1 + s * (d2 / 2.0 + s * (d3 / 6.0 + s * d4 / 24.0)))
    if floor < depth and best - 1 < centre + s < best + 1 and 0 < centre + s < WIDTH - 1:
        return candidates[centre] + s * spacing, floor
    return candidates[best], depth


@helper
def _derivatives(f: Floats, c: int) -> tuple[float, float, float, float]:
    """The first four derivatives at c of the quartic through f[c - 2..c + 2]."""
    near_odd = f[c + 1] - f[c - 1]
    far_odd = f[c + 2] - f[c - 2]
    near_even = f[c + 1] + f[c - 1] - 2.0 * f[c]
    far_even = f[c + 2] + f[c - 2] - 2.0 * f[c]
    return (
        (8.0 * near_odd - far_odd) / 12.0,
        (16.0 * near_even - far_even) / 12.0,
        (far_odd - 2.0 * near_odd) / 2.0,
        far_even - 4.0 * near_even,
    )
