"""Series that only add up others. A total is called so, and its values bear that out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import looks_like_total
from fastss.data.cells.table import some
from fastss.data.options import ReadOptions, flag
from fastss.data.time.observations import Observations
from fastss.panel import Floats, Mask

_TOLERANCE = 0.02  # of the parts' size, for rounding and for small parts that are not shown
_MOST_TIMES = 60  # that are compared


def find_totals(ids: Sequence[Any], values: Floats, options: ReadOptions, notes: list[str]) -> Mask:
    """Which of these series, one to a row of `values`, are totals."""
    totals = np.zeros(len(ids), dtype=bool)
    if options.totals == "keep" or not (called := looks_like_total(ids)).any():
        return totals
    values = values[:, _spread(values.shape[1])]
    present = ~np.isnan(values)
    with np.errstate(all="ignore"):
        parts = np.stack([np.nan_to_num(values), np.nan_to_num(abs(values)), present], axis=1)
        for sums in _sums_of_groups(ids, called, parts):
            totals[called] |= _match(values[called], *np.moveaxis(sums, 1, 0))
    names = np.array([repr(name) for name in ids], dtype=object)
    if totals.all():
        return ~totals
    if totals.any():
        notes.append(f"skipped as totals: {some(names[totals].tolist())}; see {flag('totals')}")
    if (doubtful := called & ~totals).any() and not called.all():
        notes.append(f"not the sum of other series, and so kept: {some(names[doubtful].tolist())}")
    return totals


def without_totals(seen: Observations, options: ReadOptions, notes: list[str]) -> Observations:
    if options.totals == "keep" or not looks_like_total(seen.ids).any():
        return seen
    lengths, compared = np.diff(seen.offsets), _spread(len(seen.stamps))
    series = np.repeat(np.arange(len(lengths)), lengths)
    sampled = np.isin(seen.times, compared)
    values = np.full((len(lengths), len(compared)), np.nan)
    values[series[sampled], np.searchsorted(compared, seen.times[sampled])] = seen.values[sampled]
    kept = ~find_totals(seen.ids, values, options, notes)
    return replace(
        seen,
        ids=[name for name, is_kept in zip(seen.ids, kept, strict=True) if is_kept],
        offsets=np.append(0, np.cumsum(lengths[kept])),
        times=seen.times[kept[series]],
        values=seen.values[kept[series]],
    )


def _spread(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, _MOST_TIMES).astype(np.int64))


def _sums_of_groups(ids: Sequence[Any], called: Mask, parts: Floats) -> Iterator[Floats]:
    """For the series that are called totals, the sum of `parts` over each group they may close."""
    plain = np.where(called[:, None, None], 0, parts)
    running = np.cumsum(plain, axis=0)
    yield running[-1:]
    between = np.diff(running[called], axis=0, prepend=0, append=running[-1:])
    yield between[:-1]  # the series since the total before
    yield between[1:]  # and those up to the next
    yield parts.sum(axis=0) - parts[called]  # Total north, Total south and Total

    # North/Total sums North/Bikes and North/Skis, wherever they stand.
    labels = pd.Series(list(map(str, ids))).str.split("/", n=3, expand=True).fillna("")
    for level in labels.columns if labels.shape[1] > 1 else ():
        groups, distinct = pd.factorize(labels.drop(columns=level).agg("/".join, axis=1))
        members = ~looks_like_total(labels[level].tolist())
        sums = np.zeros((len(distinct), *parts.shape[1:]))
        np.add.at(sums, groups[members], parts[members])
        yield np.where(members[called, None, None], 0, sums[groups[called]])


def _match(values: Floats, sums: Floats, sizes: Floats, counts: Floats) -> Mask:
    """Which rows are nearly always the sum, or nearly always the mean, of several others."""
    compared = ~np.isnan(values) & (counts > 0) & ((sizes > 0) | (values != 0))
    room = np.where(counts > 1, _TOLERANCE * sizes, 0)
    fits = abs(values - sums) <= room, abs(values * counts - sums) <= room / 4
    hits = np.max([(fit & compared).sum(axis=1) for fit in fits], axis=0)
    return (hits >= min(values.shape[1], 2)) & (hits >= 0.75 * compared.sum(axis=1))
