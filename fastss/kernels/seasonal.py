"""Classical seasonal adjustment, and M4's test of whether it is needed.

Lanes run along time here. Sums skip the terms that touch a missing value.
"""

import math
from typing import NamedTuple

import numpy as np

from fastss.kernels.jit import helper, kernel
from fastss.kernels.lanes import (
    Lanes,
    is_missing,
    is_observed,
    lanes_of,
    load_strip,
    new_buffers,
    store,
    total,
    where,
)
from fastss.panel import Floats, Ints

# What may be asked for. Each series ends up with one of the first three, or with REFUSED.
NONE, ADDITIVE, MULTIPLICATIVE = 0, 1, 2
AUTO = 3  # where the test says so; multiplicative if the data and the indices are well above 0
M4 = 4  # where the test says so; multiplicative if the data are above 0
REFUSED = -1  # too few values, or values that a multiplicative season cannot describe

_LEAST_INDEX = 0.01  # of a multiplicative season that AUTO chooses

# Lanes along a series, and along one season. The order of a sum must not follow the processor.
_TIMES, _POSITIONS = 16, 4
_spread = lanes_of(_TIMES)[0]
_spread_over_positions = lanes_of(_POSITIONS)[0]


class _Scratch(NamedTuple):
    y: Floats  # the series in hand, followed by NaN
    deviations: Floats  # from its mean, with 0 for NaN
    detrended: Floats  # starts at the middle of the first moving average
    means: Floats  # of `detrended`, by position
    pattern: Floats  # the m indices


def adjust(values: Floats, offsets: Ints, m: int, mode: int) -> tuple[Floats, Floats, Ints]:
    """The adjusted values, each series' m indices, and the kind of adjustment it got."""
    series, room = len(offsets) - 1, np.diff(offsets).max(initial=0) + m + 2 * _TIMES
    adjusted = np.empty(values.size + _POSITIONS)  # the last lanes may run over
    indices, kinds = np.zeros((series, m)), np.zeros(series, np.int64)
    scratch = _Scratch(*new_buffers(room, room, room, m, m))
    _adjust(values, offsets, mode, scratch, adjusted, indices, kinds)
    return adjusted[: values.size], indices, kinds


@kernel
def _adjust(
    values: Floats,
    offsets: Ints,
    mode: int,
    scratch: _Scratch,
    adjusted: Floats,
    indices: Floats,
    kinds: Ints,
) -> None:
    m, y = indices.shape[1], scratch.y
    for series in range(kinds.size):
        start, stop = offsets[series], offsets[series + 1]
        source, target, n = values[start:stop], adjusted[start:stop], stop - start
        nonpositive = 0
        for t in range(n):
            y[t] = target[t] = source[t]
            nonpositive += source[t] <= 0.0
        for t in range(n, n + m + _TIMES, _TIMES):
            store(y, t, _spread(math.nan))

        if mode >= AUTO:
            kind = ADDITIVE if nonpositive else MULTIPLICATIVE
            if n < 3 * m or not _is_seasonal(y, n, m, scratch.deviations):
                kind = NONE
        else:
            kind = REFUSED if n < 2 * m or (mode == MULTIPLICATIVE and nonpositive) else mode
        while kind > NONE:
            least_index = _find_indices(scratch, n, m, kind)
            if is_missing(least_index):  # gaps hide some position of the season altogether
                kind = NONE if mode >= AUTO else REFUSED
            elif mode == AUTO and kind == MULTIPLICATIVE and least_index < _LEAST_INDEX:
                kind = ADDITIVE
            else:
                break
        kinds[series] = kind
        if kind <= NONE:
            continue

        for position in range(m):
            indices[series, position] = scratch.pattern[position]
        t = position = 0
        while t < n:  # lanes that run past a season are overwritten by the next
            index = load_strip(scratch.pattern, position, _POSITIONS)
            store(target, t, _remove(load_strip(y, t, _POSITIONS), index, kind))
            if position + _POSITIONS < m:
                t += _POSITIONS
                position += _POSITIONS
            else:
                t += m - position
                position = 0


@kernel
def put_back(ahead: Floats, lengths: Ints, indices: Floats, kinds: Ints) -> None:
    """Give each row, which starts after `lengths` values of its series, its season again."""
    m = indices.shape[1]
    for series in range(kinds.size):
        if kinds[series] <= NONE:
            continue
        position = lengths[series] % m
        for h in range(ahead.shape[1]):
            if kinds[series] == MULTIPLICATIVE:
                ahead[series, h] *= indices[series, position]
            else:
                ahead[series, h] += indices[series, position]
            position = position + 1 if position + 1 < m else 0


@helper
def _remove(y: Lanes, part: Lanes, kind: int) -> Lanes:
    return y / part if kind == MULTIPLICATIVE else y - part


@helper
def _is_seasonal(y: Floats, n: int, m: int, deviations: Floats) -> bool:
    """|r_m| > 1.645 √((1 + 2 Σ_{k<m} r_k²) / n), where n counts the observations."""
    origin = y[0]  # so that a constant series has deviations of exactly 0
    sums = counts = _spread(0.0)
    for t in range(0, n, _TIMES):
        x = load_strip(y, t, _TIMES) - origin
        sums += where(is_observed(x), x, 0.0)
        counts += where(is_observed(x), 1.0, 0.0)
    count = total(counts)
    mean = total(sums) / count
    for t in range(0, n + m + _TIMES, _TIMES):
        x = load_strip(y, t, _TIMES) - origin
        store(deviations, t, where(is_observed(x), x - mean, 0.0))

    unit = 1.0 / _lag_products(deviations, n, 0)
    r_m = _lag_products(deviations, n, m) * unit
    most_widening = r_m * r_m * count / (1.645 * 1.645)
    widening = 1.0
    for k in range(1, m):
        if not widening < most_widening:  # it only grows
            break
        r_k = _lag_products(deviations, n, k) * unit
        widening += 2.0 * r_k * r_k
    return widening < most_widening


@helper
def _lag_products(x: Floats, n: int, lag: int) -> float:
    """Σ x_t x_{t + lag}, where zeros follow x."""
    products = _spread(0.0)
    for t in range(0, n, _TIMES):
        products += load_strip(x, t, _TIMES) * load_strip(x, t + lag, _TIMES)
    return total(products)


@helper
def _find_indices(scratch: _Scratch, n: int, m: int, kind: int) -> float:
    """Fill in the normalised indices, and give the least of them."""
    y, _, detrended, means, pattern = scratch
    half = m // 2
    end_weight = 1.0 if m % 2 else 0.5
    for t in range(0, n - 2 * half + _POSITIONS, _TIMES):  # past the end it is NaN, as y is
        window = end_weight * (load_strip(y, t, _TIMES) + load_strip(y, t + 2 * half, _TIMES))
        for k in range(1, 2 * half):
            window += load_strip(y, t + k, _TIMES)
        store(detrended, t, _remove(load_strip(y, t + half, _TIMES), window * (1.0 / m), kind))

    for position in range(0, m, _POSITIONS):
        sums = counts = _spread_over_positions(0.0)
        for t in range(position, n - 2 * half, m):
            x = load_strip(detrended, t, _POSITIONS)
            sums += where(is_observed(x), x, 0.0)
            counts += where(is_observed(x), 1.0, 0.0)
        store(means, position, sums / counts)

    sum_of_means, least = 0.0, math.inf
    for position in range(m):
        sum_of_means += means[position]
    for position in range(m):
        value = _remove(means[position], sum_of_means / m, kind)
        pattern[position + half if position + half < m else position + half - m] = value
        least = least if least < value else value  # NaN if they are NaN
    return least
