"""The response r to the drift under a constant gain: r_t = 1 + θ r_{t-1}, from r_0 = 0.

It does not depend on the data. So Σr² needs no pass over the series, and at the gains of a fixed
grid one table of r serves every series.
"""

from collections.abc import Sequence

import numpy as np

from fastss.kernels.jit import helper
from fastss.kernels.lanes import (
    WIDTH,
    Lanes,
    Pointer,
    anywhere,
    like,
    load_strip,
    new_rows,
    row,
    strip_width,
)
from fastss.panel import Floats

TABLE_STRIP = strip_width(live=4)

# A table has a row of options, a row of gains, and then two blocks: r_t, and Σr² up to t.
# In a block each strip has all its steps together, in the order in which they are read.
_STEPS = 1024
_GAINS, _RESPONSES, _SQUARES = 1, 2, 2 + _STEPS


@helper
def sum_of_squares(theta: Lanes, steps: int) -> Lanes:
    """Σr² over one step or more, by doubling their number a: r_{a+j} = r_a + θ^a r_j."""
    r = r_sum = rr = like(theta, 1.0)
    shift = 0
    while steps >> shift > 1:
        shift += 1
    while shift > 0:
        a = steps >> shift
        q = 1.0 - (1.0 - theta) * r  # θ^a, but never subnormal
        rr += a * r * r + q * ((r + r) * r_sum + q * rr)
        r_sum += a * r + q * r_sum
        r += q * r
        shift -= 1
        if steps >> shift > 2 * a:
            r = 1.0 + theta * r
            r_sum += r
            rr += r * r
    return rr


def new_table(options: Sequence[float], gains: Floats) -> Floats:
    """A loss's options, followed by the responses at a row of gains γ = 1 - θ."""
    responses = np.zeros((_STEPS, WIDTH))
    responses[1:] = np.vander(1.0 - gains, _STEPS - 1, increasing=True).T.cumsum(axis=0)
    blocks = np.array([responses, np.cumsum(responses**2, axis=0)])

    table = new_rows(_SQUARES + _STEPS)
    table[0, : len(options)] = options
    table[_GAINS] = gains
    by_strip = blocks.reshape(2, _STEPS, -1, TABLE_STRIP).swapaxes(1, 2)
    table[_RESPONSES:] = by_strip.reshape(-1, WIDTH)
    return table.ravel()


@helper
def is_tabled(table: Pointer, gains: Lanes, steps: int) -> bool:
    """Whether the table holds this row of gains, for that many steps."""
    return steps < _STEPS and not anywhere(~(gains == row(table, _GAINS)))


@helper
def tabled(table: Pointer, lane: int, t: int) -> tuple[Lanes, Lanes]:
    """r_t and Σr² up to t, for the strip that starts at this lane."""
    place = lane * _STEPS + t * TABLE_STRIP
    r = load_strip(table, _RESPONSES * WIDTH + place, TABLE_STRIP)
    rr = load_strip(table, _SQUARES * WIDTH + place, TABLE_STRIP)
    return r, rr
