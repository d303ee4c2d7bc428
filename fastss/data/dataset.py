"""A user's own series, with what their table said about time."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from fastss.panel import Ints, Panel


class Timeline(Protocol):
    def stamps(self, rows: Ints, positions: Ints) -> Any:
        """The times, as a pandas Index, of these positions in these series.

        Positions count from 0 and may lie before a series' start or past its end.
        """


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    panel: Panel
    timeline: Timeline
    season_length: int | None = None  # inferred from the dates, or stated by the file
    horizon: int | None = None  # stated by the file
    notes: tuple[str, ...] = ()  # what was inferred, to be told to the user
    horizons: Ints | None = None  # of each series, where they differ; `horizon` is the longest
    ends: Ints | None = None  # each series' length without the blanks that only fill up its table

    def with_horizon(self, horizon: int | None) -> "Dataset":
        """A horizon that the user gives holds for all series, whatever their own."""
        return self if horizon is None else replace(self, horizons=None)

    def last_origins(self, horizon: int) -> Ints:
        """How many values of each series come before its last test window. It may be negative."""
        ends = self.panel.lengths if self.ends is None else self.ends
        return ends - (horizon if self.horizons is None else self.horizons)

    def future(self, horizon: int) -> tuple[Ints, Any]:
        """Which step of a model's forecast, from 0, serves each of the next times; and those times.

        The steps are series × horizon. They count up, but for a change of clocks: a model sees
        days of equal length, so one of its steps is then passed over, or serves twice.
        """
        lengths = self.panel.lengths
        rows, steps = np.indices((len(lengths), horizon)).reshape(2, -1)
        if hasattr(self.timeline, "following"):
            positions, times = self.timeline.following(rows, steps + 1)
            steps = np.maximum(positions - lengths[rows], 0)
        else:
            times = self.timeline.stamps(rows, lengths[rows] + steps)
        return steps.reshape(-1, horizon), times
