"""Whether a form with a trend and a season forgets its distant past.

Within the usual bounds every other form does. Those two parts together do if the roots of

    φ (1 - α - γ) + (c + γ - 1) x + c (x² + … + x^(m-1)) + (α + β - φ) x^m + x^(m+1),

where c = α + β - α φ, lie inside the unit circle. This is the condition that R's `ets` applies.
"""

from fastss.kernels.ets.recursion import Gains
from fastss.kernels.jit import helper
from fastss.kernels.lanes import Lanes, magnitude


@helper
def is_admissible(gains: Gains, m: int) -> Lanes:
    """Schur and Cohn's test, in each lane.

    Each step subtracts k times the reversed polynomial, which cancels the constant term, and
    divides by x. The roots are inside if every |k| is below 1. The middle coefficients stay
    equal, so a step updates five numbers.
    """
    alpha, beta, gamma, phi = gains
    middle = alpha + beta - alpha * phi
    constant = phi * (1.0 - alpha - gamma)
    linear = middle + gamma - 1.0
    second = alpha + beta - phi  # of the second highest power; that of the highest is kept at 1
    inside = magnitude(constant) < 1.0
    for _ in range(m - 1):  # down to a quadratic
        k = constant
        unit = 1.0 / (1.0 - k * k)
        constant = (linear - k * second) * unit
        second = (second - k * linear) * unit
        middle = (middle - k * middle) * unit
        linear = middle
        inside &= magnitude(constant) < 1.0
    return inside & (magnitude(second) < 1.0 + constant)
