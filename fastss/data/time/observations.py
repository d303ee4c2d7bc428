"""Values with their series and times, before they are laid on a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.time.patterns import opening_times
from fastss.data.time.spacing import Neighbours
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Observations:
    """Values in order of series and time. `times` index `stamps`, which rise strictly."""

    name: str
    ids: Sequence[Any]
    offsets: Ints
    times: Ints
    stamps: pd.Index
    values: Floats

    @cached_property
    def neighbours(self) -> Neighbours:
        """Few distinct pairs of neighbouring times occur, however many rows there are."""
        counted = pd.Series(self._pairs(), copy=False).value_counts(sort=False)
        counted = counted.drop(-1, errors="ignore")
        before, after = np.divmod(counted.index.to_numpy(), len(self.stamps))
        return Neighbours(self.stamps, before, after, counted.to_numpy())

    def first_of(self, marked: Mask) -> int:
        """The first observation that forms one of these `neighbours` with the next."""
        pairs = self.neighbours.before * len(self.stamps) + self.neighbours.after
        return int(np.isin(self._pairs(), pairs[marked]).argmax())

    def refuse(self, at: int, problem: str, remedy: str) -> InputError:
        """The error for observations `at` and `at + 1`, whose times fill the problem's {}."""
        series = self.ids[int(np.searchsorted(self.offsets, at, side="right")) - 1]
        times = (str(self.stamps[time]).removesuffix(" 00:00:00") for time in self.times[at:][:2])
        return InputError(f"{self.name}: series {series!r} {problem.format(*times)}: {remedy}")

    def _pairs(self) -> Ints:
        """One number for each time and the next, or -1 between two series."""
        wide_enough = np.int32 if len(self.stamps) < 2**15 else np.int64
        pairs = np.multiply(self.times[:-1], len(self.stamps), dtype=wide_enough)
        pairs += self.times[1:]
        pairs[self.offsets[1:-1] - 1] = -1
        return pairs


def without_closed_times(seen: Observations, notes: list[str]) -> Observations:
    """A weekday or an hour whose cells are always empty is closed, like one that has no rows."""
    if seen.stamps.dtype.kind != "M" or not (gaps := np.isnan(seen.values)).any():
        return seen
    has_value = np.zeros(len(seen.stamps), dtype=bool)
    has_value[seen.times[~gaps]] = True
    if has_value.all() or has_value.sum() < 4:
        return seen
    opening = next(opening_times(seen.stamps[has_value]), None)
    if opening is None or (is_open := opening.includes(seen.stamps)).all():
        return seen
    kept = is_open[seen.times]
    offsets = np.append(0, np.cumsum(kept))[seen.offsets]
    if not np.diff(offsets).all():
        return seen
    notes.append(f"times that never have a value, read as closed: {(~is_open).sum()}")
    times = (np.cumsum(is_open) - 1)[seen.times[kept]]
    return replace(
        seen, offsets=offsets, times=times, stamps=seen.stamps[is_open], values=seen.values[kept]
    )
