"""Croston's method and its two variants, for demand that is often zero.

Each positive value updates the size z and the gap g, which counts the periods since the one before.
Every value updates the chance p of a demand, with o = 1 where there is one and 0 elsewhere:

    z ← z + α (y - z)        g ← g + α (gap - g)        p ← p + α (o - p)

Each starts at its first value. A missing value is skipped, and does not lengthen a gap.
"""

from fastss.kernels.jit import kernel
from fastss.kernels.lanes import is_missing
from fastss.panel import Floats, Ints

ALPHA = 0.1


@kernel
def smooth_demand(
    values: Floats, offsets: Ints, by_chance: bool, rates: Floats, fitted: Floats
) -> None:
    """Fill `rates` with each series' demand per period: z p if `by_chance`, and else z / g.

    Unless it is empty, `fitted` gets the rate that held before each value.
    """
    for series in range(rates.size):
        start, stop = offsets[series], offsets[series + 1]
        size, gap, waited = 0.0, 1.0, 0
        chance = 1.0 if values[start] > 0.0 else 0.0
        rate = values[start]
        for t in range(start, stop):
            if fitted.size:
                fitted[t] = rate
            y = values[t]
            if is_missing(y):
                continue
            waited += 1
            occurred = 1.0 if y > 0.0 else 0.0
            chance += ALPHA * (occurred - chance)
            if occurred:
                gain = ALPHA if size > 0.0 else 1.0
                size += gain * (y - size)
                gap += gain * (waited - gap)
                waited = 0
            rate = size * chance if by_chance else size / gap
        rates[series] = rate
