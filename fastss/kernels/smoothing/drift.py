"""The drift in closed form.

The gains do not depend on the drift c, so raising c by δ turns each error v into v - δ r, where
the response r follows a recursion of its own. The best δ is Σ(vr/F) / Σ(r²/F). A recursion that
starts from the series' mean slope has a small δ, so that little cancels.
"""

import math

from fastss.kernels.jit import helper
from fastss.kernels.lanes import Lanes, at_least, like

# How the drift is treated. They are floats, as the options of a loss are.
NO_DRIFT, FREE_DRIFT, NONNEGATIVE_DRIFT = 0.0, 1.0, 2.0


@helper
def best_shift(vv: Lanes, vr: Lanes, rr: Lanes, c: float, rule: float) -> tuple[Lanes, Lanes]:
    """The best δ that the rule allows, and Σv²/F at the drift c + δ."""
    if rule == NO_DRIFT:
        return like(vv, 0.0), vv
    delta = at_least(vr / rr, -c if rule == NONNEGATIVE_DRIFT else -math.inf)
    return delta, at_least(vv - delta * (2.0 * vr - delta * rr), 0.0)
