"""Classical seasonal adjustment, and M4's test of whether it is needed.

Lanes run along time here. Sums skip the terms that touch a missing value.
"""

import math

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import WIDTH, load, new_buffer, spread, store, total, where
from fastss.panel import Floats, Ints

# What may be asked for. Each series ends up with one of the first three, or with REFUSED.
NONE, ADDITIVE, MULTIPLICATIVE = 0, 1, 2
AUTO = 3  # where the test says so; multiplicative if the data and the indices are well above 0
M4 = 4  # where the test says so; multiplicative if the data are above 0
REFUSED = -1  # too few values, or values that a multiplicative season cannot describe


def adjust(values: Floats, offsets: Ints, m: int, mode: int) -> tuple[Floats, Floats, Ints]:
    """The adjusted values, each series' m indices, and the kind of adjustment it got."""
    series = len(offsets) - 1
    adjusted, indices, kinds = (
        np.empty_like(values),
        np.zeros((series, m)),
        np.zeros(series, np.int64),
    )
    y, work = (new_buffer(np.diff(offsets).max(initial=0) + 2 * (m + WIDTH)) for _ in range(2))
    _adjust(values, offsets, mode, y, work, new_buffer(m + 1), adjusted, indices, kinds)
    return adjusted, indices, kinds


@kernel
def _adjust(
    values: Floats,
    offsets: Ints,
    mode: int,
    y: Floats,
    work: Floats,
    sums: Floats,
    adjusted: Floats,
    indices: Floats,
    kinds: Ints,
) -> None:
    m = indices.shape[1]
    for series in range(kinds.size):
        start, index = offsets[series], indices[series]
        n, nonpositive = offsets[series + 1] - start, 0
        for t in range(n):
            y[t] = values[np.uint64(start + t)]
            nonpositive += y[t] <= 0.0
        for t in range(n, n + m + WIDTH, WIDTH):
            store(y, t, math.nan)

        if mode >= AUTO:
            kind = ADDITIVE if nonpositive else MULTIPLICATIVE
            if n < 3 * m or not _is_seasonal(y, n, m, work, sums):
                kind = NONE
        else:
            kind = REFUSED if n < 2 * m or (mode == MULTIPLICATIVE and nonpositive) else mode
        while kind > NONE:
            least = _indices(y, n, kind, work, sums, index)
            if least != least:  # gaps hide some position of the season altogether
                kind = NONE if mode >= AUTO else REFUSED
            elif mode == AUTO and kind == MULTIPLICATIVE and least < 0.01:
                kind = ADDITIVE
            else:
                break
        kinds[series] = kind

        if kind > NONE:
            for j in range(m):
                for t in range(j, n, m):
                    work[t] = index[j]
            for t in range(0, n, WIDTH):
                store(y, t, _remove(load(y, t), load(work, t), kind))
        for t in range(n):
            adjusted[np.uint64(start + t)] = y[t]


@kernel
def put_back(ahead: Floats, lengths: Ints, indices: Floats, kinds: Ints) -> None:
    """Give each row, which starts after `lengths` values of its series, its season again."""
    m = indices.shape[1]
    for series in range(kinds.size):
        position, kind = lengths[series] % m, kinds[series]
        for h in range(ahead.shape[1] if kind > NONE else 0):
            f, index = ahead[series, h], indices[series, position]
            ahead[series, h] = f * index if kind == MULTIPLICATIVE else f + index
            position = position + 1 if position + 1 < m else 0


@helper
def _remove(y: float, part: float, kind: int) -> float:
    return y / part if kind == MULTIPLICATIVE else y - part


@helper
def _is_seasonal(y: Floats, n: int, m: int, d: Floats, covariance: Floats) -> bool:
    """|r_m| > 1.645 √((1 + 2 Σ_{k<m} r_k²) / n), where n counts the observations."""
    summed = present = spread(0.0)
    for t in range(0, n, WIDTH):
        x = load(y, t) - y[0]  # so that a constant series has deviations of exactly 0
        summed += where(x == x, x, 0.0)
        present += where(x == x, 1.0, 0.0)
    count = total(present)
    mean = total(summed) / count
    for t in range(0, n + m + WIDTH, WIDTH):
        x = load(y, t) - y[0]
        store(d, t, where(x == x, x - mean, 0.0))
    for k in range(m + 1):
        products = spread(0.0)
        for t in range(0, n, WIDTH):
            products += load(d, t) * load(d, t + k)
        covariance[k] = total(products)
    unit, width = 1.0 / covariance[0], 1.0
    for k in range(1, m):
        width += 2.0 * (covariance[k] * unit) * (covariance[k] * unit)
    r = covariance[m] * unit
    return r * r > 1.645 * 1.645 * width / count


@helper
def _indices(y: Floats, n: int, kind: int, detrended: Floats, sums: Floats, index: Floats) -> float:
    """Fill in the normalised indices, and give the least of them."""
    m = index.size
    half = m // 2
    end_weight = 1.0 if m % 2 else 0.5
    # detrended[t] belongs to time t + half. Past the end it is NaN, as y is.
    for t in range(0, n, WIDTH):
        window = end_weight * (load(y, t) + load(y, t + 2 * half))
        for k in range(1, 2 * half):
            window += load(y, t + k)
        store(detrended, t, _remove(load(y, t + half), window * (1.0 / m), kind))
    for j in range(0, m, WIDTH):
        summed = present = spread(0.0)
        for t in range(j, n - 2 * half, m):
            x = load(detrended, t)
            summed += where(x == x, x, 0.0)
            present += where(x == x, 1.0, 0.0)
        store(sums, j, summed / present)
    mean, least = 0.0, math.inf
    for j in range(m):
        mean += sums[j]
    for j in range(m):
        value = _remove(sums[j], mean / m, kind)
        index[j + half if j + half < m else j + half - m] = value
        least = least if least < value else value
    return least
