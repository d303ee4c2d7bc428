"""What a run leaves behind: all that scoring and reports need, without the data or the models."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastss.panel import Floats, Ints, Mask
from fastss.quantiles import tails


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One model's forecasts, a row for each row of the task, with fallbacks filled in.

    `quantiles` holds a matrix for each of the run's probabilities, in rising order, with NaN where
    the model gives none. OWA's reference may have no quantiles at all.
    """

    mean: Floats
    quantiles: dict[float, Floats] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)  # row: why it fell back
    seconds: float = float("nan")
    notes: tuple[str, ...] = ()  # what the model had to say

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        lower, upper = tails(level)
        return self.quantiles[lower], self.quantiles[upper]

    def crossed(self) -> Mask:
        """Rows × steps: where a quantile lies above that of a higher probability."""
        found = np.zeros(self.mean.shape, dtype=bool)
        for lower, higher in pairwise(sorted(self.quantiles)):
            found |= self.quantiles[lower] > self.quantiles[higher]
        return found

    def same_as(self, other: "Forecasts") -> bool:
        """Whether the forecasts, and the quantiles that both have, are the very same numbers."""
        shared = self.quantiles.keys() & other.quantiles.keys()
        pairs = [
            (self.mean, other.mean),
            *((self.quantiles[p], other.quantiles[p]) for p in shared),
        ]
        return all(np.array_equal(ours, theirs, equal_nan=True) for ours, theirs in pairs)


@dataclass(frozen=True, eq=False)
class Truth:
    """What a task's forecasts are held against. A series has `windows` adjacent rows."""

    name: str
    ids: NDArray[Any]
    lengths: Ints  # of the training parts
    actual: Floats  # rows × horizon
    scale: Floats  # of MASE; NaN where it is undefined
    history: Floats  # the last training values, padded on the left with NaN, for plots
    season_length: int
    windows: int = 1
    cutoffs: Any = None  # a pandas Index, with rolling origins
    squared_scale: Floats | None = None  # of RMSSE. Runs stored in format 1 lack it
    rounded: bool = False  # forecasts are scored as whole numbers
    padded: bool = False  # series have their own horizons: NaN at the end of a row is no step


@dataclass(frozen=True, eq=False)
class Contest:
    """Every model on one data set. OWA is relative to `reference`, which is `naive2`."""

    truth: Truth
    entries: dict[str, Forecasts]
    reference: Forecasts


@dataclass(frozen=True, eq=False)
class Run:
    """`settings` holds, as JSON values, the arguments of `compete` that would repeat the run."""

    contests: list[Contest]
    baseline: str
    levels: tuple[float, ...]  # of the intervals, in percent, rising
    settings: dict[str, Any]
    version: str  # of fastss
    notes: tuple[str, ...] = ()  # what was inferred about the data
    quantiles: tuple[float, ...] = ()  # those that were asked for as such, rising
    sampled: bool = False  # only some series of the data sets took part

    @property
    def labels(self) -> list[str]:
        return list(self.contests[0].entries)
