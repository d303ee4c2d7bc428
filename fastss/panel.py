"""Many series in one array, and the forecasting task that is set on them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from fastss.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_ROWS = 4096  # at a time, where an index for all would be large
_PLAIN: Any = ["C_CONTIGUOUS", "WRITEABLE", "ALIGNED", "ENSUREARRAY"]


@dataclass(frozen=True, eq=False)
class Clock:
    """Position p of a panel's row i has the time `stamps(rows[i], starts[i] + p)`."""

    stamps: Callable[[Ints, Ints], Any]
    rows: Ints
    starts: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Panel:
    """Series i is `values[offsets[i]:offsets[i + 1]]`, named `ids[i]`. NaN is a missing value."""

    values: Floats
    offsets: Ints
    ids: NDArray[Any]
    clock: Clock | None = None  # without one, times count from 1

    def __post_init__(self) -> None:
        # A read-only or strided array would make Numba compile every kernel a second time.
        object.__setattr__(self, "values", np.require(self.values, np.float64, _PLAIN))
        object.__setattr__(self, "offsets", np.require(self.offsets, np.int64, _PLAIN))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Panel, (self.values, self.offsets, self.ids, self.clock)

    @classmethod
    def from_lengths(cls, values: ArrayLike, lengths: ArrayLike, ids: Sequence[Any]) -> Self:
        """A checked panel: the one door for values from outside."""
        names = np.fromiter(ids, dtype=object, count=len(ids))
        panel = cls(np.asarray(values, dtype=np.float64), _offsets(lengths), names)
        if (infinite := np.flatnonzero(np.isinf(panel.values))).size:
            row = int(np.searchsorted(panel.offsets, infinite[0], side="right")) - 1
            raise InputError(
                f"series {names[row]!r} is infinite at position "
                f"{infinite[0] - panel.offsets[row] + 1} (counting from 1): "
                "correct the value, or mark it as missing"
            )
        return panel

    @classmethod
    def from_series(cls, series: Iterable[Any], ids: Sequence[Any]) -> Self:
        arrays = [as_series(y, name) for y, name in zip(series, ids, strict=True)]
        return cls.from_lengths(np.concatenate([[], *arrays]), [y.size for y in arrays], ids)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, row: int) -> Floats:
        row = range(len(self))[row]
        return self.values[self.offsets[row] : self.offsets[row + 1]]

    def __iter__(self) -> Iterator[Floats]:
        edges = self.offsets.tolist()
        return map(self.values.__getitem__, map(slice, edges, edges[1:]))

    def __repr__(self) -> str:
        return f"Panel({len(self)} series, {self.values.size} values)"

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def observed(self) -> Ints:
        """How many values of each series are not missing."""
        gaps = np.flatnonzero(np.isnan(self.values))
        return self.lengths - np.diff(np.searchsorted(gaps, self.offsets))

    @property
    def spans(self) -> Ints:
        """Each series' length up to its last observation."""
        if self.values.size and not np.isnan(self.values[self.offsets[1:] - 1]).any():
            return self.lengths
        present = np.append(-1, np.flatnonzero(~np.isnan(self.values)))
        last = present[np.searchsorted(present, self.offsets[1:]) - 1]
        return np.maximum(last + 1 - self.offsets[:-1], 0)

    def lowest(self) -> Floats:
        """Each series' least observation. No series may be empty."""
        return np.fmin.reduceat(self.values, self.offsets[:-1])

    def highest(self) -> Floats:
        """Each series' greatest observation. No series may be empty."""
        return np.fmax.reduceat(self.values, self.offsets[:-1])

    def peaks(self) -> Floats:
        """The largest size of an observation in each series. No series may be empty."""
        return np.fmax.reduceat(np.abs(self.values), self.offsets[:-1])

    def with_values(self, values: Floats) -> "Panel":
        return Panel(values, self.offsets, self.ids, self.clock)

    def with_times(self, stamps: Callable[[Ints, Ints], Any]) -> "Panel":
        clock = Clock(stamps, np.arange(len(self)), np.zeros(len(self), np.int64))
        return Panel(self.values, self.offsets, self.ids, clock)

    def times(self, rows: NDArray[Any], positions: Ints) -> Any:
        """The times of these positions in these rows, as a pandas Index. They may lie outside."""
        if self.clock is None:
            import pandas as pd

            return pd.Index(positions + 1, copy=False)
        return self.clock.stamps(self.clock.rows[rows], self.clock.starts[rows] + positions)

    def chunk(self, start: int, stop: int) -> "Panel":
        """Rows start..stop, sharing this panel's memory. It travels light, without the clock."""
        offsets = self.offsets[start : stop + 1]
        values = self.values[offsets[0] : offsets[-1]]
        return Panel(values, offsets - offsets[0], self.ids[start:stop])

    def edges(self, size: int = 2**18) -> list[int]:
        """The rows at which to cut the panel into chunks of about `size` values, ends included."""
        count = max(1, -(-self.values.size // size))
        cuts = np.searchsorted(self.offsets, np.arange(1, count) * self.values.size // count)
        return sorted({0, *cuts.tolist(), len(self)})

    def take(self, rows: Ints, start: Ints | int = 0, stop: Ints | None = None) -> "Panel":
        """A copy of these rows, each cut to positions start..stop."""
        lengths = (self.lengths[rows] if stop is None else stop) - start
        offsets = _offsets(lengths)
        shifts = self.offsets[rows] + start - offsets[:-1]
        clock = self.clock
        if clock is not None:
            clock = Clock(clock.stamps, clock.rows[rows], clock.starts[rows] + start)
        taken = Panel(np.empty(offsets[-1]), offsets, self.ids[rows], clock)
        for i, j in pairwise(taken.edges()):  # in chunks, to keep the index small
            source = np.arange(offsets[i], offsets[j]) + np.repeat(shifts[i:j], lengths[i:j])
            taken.values[offsets[i] : offsets[j]] = self.values[source]
        return taken

    def trimmed(self) -> "Panel":
        """Without leading missing values. A series with nothing else becomes empty."""
        starts = self.offsets[:-1]
        if not np.isnan(self.values[starts[self.lengths > 0]]).any():
            return self
        present = np.append(np.flatnonzero(~np.isnan(self.values)), self.values.size)
        first = np.minimum(present[np.searchsorted(present, starts)], self.offsets[1:])
        return self.take(np.arange(len(self)), start=first - starts)

    def window(self, rows: Ints, start: Ints, count: int) -> Floats:
        """A matrix of `count` values of these rows from `start` on. NaN lies outside a series."""
        if self.values.size < count:
            padded = Panel(np.append(self.values, np.zeros(count)), self.offsets, self.ids)
            return padded.window(rows, start, count)
        first, lengths = self.offsets[rows], self.lengths[rows]
        runs = sliding_window_view(self.values, count)
        matrix = runs[np.clip(first + start, 0, len(runs) - 1)]
        ragged = np.flatnonzero((start < 0) | (start + count > lengths))
        for i in range(0, ragged.size, _ROWS):
            block = ragged[i : i + _ROWS]
            positions = start[block, None] + np.arange(count)
            inside = (positions >= 0) & (positions < lengths[block, None])
            found = self.values.take(first[block, None] + positions, mode="clip")
            matrix[block] = np.where(inside, found, np.nan)
        return matrix

    def tail(self, count: int) -> Floats:
        return self.window(np.arange(len(self)), self.lengths - count, count)

    def mean_change(self, lag: int, power: int) -> Floats:
        """Each series' mean of |y_t - y_{t-lag}| ** power, over the pairs that are observed."""
        means = np.full(len(self), np.nan)
        for i, j in pairwise(self.edges()):
            chunk = self.chunk(i, j)
            rows = np.flatnonzero(chunk.lengths > lag)
            if not rows.size:
                continue
            change = np.zeros(chunk.values.size - lag + 1)
            np.subtract(chunk.values[lag:], chunk.values[:-lag], out=change[:-1])
            spans = np.column_stack([chunk.offsets[rows], chunk.offsets[rows + 1] - lag]).ravel()
            gaps = np.flatnonzero(np.isnan(change))
            change[gaps] = 0.0
            pairs = np.diff(spans - np.searchsorted(gaps, spans))[::2]
            with np.errstate(invalid="ignore", over="ignore"):
                np.abs(change, out=change)
                change **= power
                means[i + rows] = np.add.reduceat(change, spans)[::2] / pairs
        return means


@dataclass(frozen=True, eq=False, repr=False)
class Task:
    """A data set, split into training and test parts. `load` returns one, and `compete` takes it.

    Attributes:
        name: The data set's name, as it appears in the tables.
        train: The training parts. Iterate over it for one array a series, each starting at its
            first observation. `train.ids` names them.
        test: The test values, as a matrix. Row i follows series i of `train`.
        season_length: The steps in a season, and the lag of MASE's scale.
        windows: The number of rolling origins. A series has that many adjacent rows, oldest first.
        cutoffs: With rolling origins, the time of each row's last training value.
        rounded: Whether forecasts are rounded before scoring, with halves going to even.
        short_at_lag_one: Whether a training part of one season or less is scaled at lag 1.
        sampled: Whether it holds only some series of its data set.
        padded: Whether series have their own horizons, so that shorter test rows end in NaN.
    """

    name: str
    train: Panel
    test: Floats
    season_length: int
    windows: int = 1
    cutoffs: Any = None
    _: KW_ONLY
    rounded: bool = False
    short_at_lag_one: bool = False
    sampled: bool = False
    padded: bool = False

    def __post_init__(self) -> None:
        if self.test.ndim != 2 or len(self.test) != len(self.train):
            raise InputError(f"{self.name}: the test values must have one row for each series")

    @property
    def horizon(self) -> int:
        """The number of test steps: the longest, where series have their own."""
        return self.test.shape[1]

    def __repr__(self) -> str:
        return (
            f"Task({self.name!r}, {len(self.train) // self.windows} series, "
            f"horizon={self.horizon}, season_length={self.season_length})"
        )


def before_padding(matrix: Floats) -> Mask:
    """The cells of each row up to its last one that is not NaN."""
    return np.logical_or.accumulate(~np.isnan(matrix[:, ::-1]), axis=1)[:, ::-1]


def _offsets(lengths: ArrayLike) -> Ints:
    return np.concatenate([[0], np.cumsum(np.asarray(lengths, dtype=np.int64))])


def as_series(y: Any, name: object) -> Floats:
    try:
        if np.asarray(y).dtype.kind in "cmM":
            raise TypeError("they are dates or complex numbers")
        if hasattr(y, "iloc"):
            y = y.to_numpy(dtype=np.float64, na_value=np.nan)
        values = np.ma.filled(y.astype(np.float64), np.nan) if np.ma.isMA(y) else y
        values = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"series {name!r} must hold real numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"series {name!r} must have one dimension, not shape {values.shape}")
    return values
