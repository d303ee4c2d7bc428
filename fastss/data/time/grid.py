"""The time of each position in each series."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fastss.data.dataset import Dataset
from fastss.data.time.calendars import DAY, SECOND, Calendar, Clock, wall_of
from fastss.data.time.zones import DAILY_SEASON_NEEDS
from fastss.panel import Ints, Panel

_ELAPSED, _WALL = Clock(wall=False), Clock(wall=True)


@dataclass(frozen=True, eq=False)
class Grid:
    """Position p of series i is the tick `starts[i] + p * step` of the calendar."""

    calendar: Calendar
    step: int
    starts: Ints
    phases: Ints
    like: pd.Index  # empty, with the type and time zone of the source's times

    def stamps(self, rows: Ints, positions: Ints) -> pd.Index:
        rows, positions = np.broadcast_arrays(rows, np.asarray(positions, dtype=np.int64))
        ticks = self.starts[rows] + positions * self.step
        return self.calendar.join(ticks.ravel(), self.phases[rows].ravel(), self.like)


@dataclass(frozen=True, eq=False)
class LocalGrid(Grid):
    """A position for each time on the local clock, so that every day is equally long."""

    last_instants: Ints  # of each series

    def following(self, rows: Ints, steps: Ints) -> tuple[Ints, pd.Index]:
        """The positions and times that lie so many steps of elapsed time after the series' ends."""
        stamps = _ELAPSED.join(self.last_instants[rows] + steps * self.step, steps, self.like)
        return (wall_of(stamps) - self.starts[rows]) // self.step, stamps


def on_local_clock(data: Dataset, grid: Grid) -> Dataset:
    """People keep their hours when the clocks change, so a daily season must do so too.

    The hour that the clocks skip becomes a missing value, and the one that they repeat its mean.
    """
    panel = data.panel
    in_zone = grid.calendar == _ELAPSED and getattr(grid.like, "tz", None) is not None
    if not in_zone or int(panel.lengths.max()) * grid.step < DAILY_SEASON_NEEDS:
        return data
    lasts = grid.starts + (panel.lengths - 1) * grid.step
    samples = np.linspace(grid.starts.min(), lasts.max() + 366 * DAY, 1000).astype(np.int64)
    shifts = np.diff(wall_of(_ELAPSED.join(samples, samples, grid.like)) - samples)
    if not shifts.any() or (shifts % grid.step).any() or grid.step > 3600 * SECOND:
        return data

    rows = np.repeat(np.arange(len(panel)), panel.lengths)
    wall = wall_of(grid.stamps(rows, np.arange(len(rows)) - panel.offsets[rows]))
    starts = np.minimum.reduceat(wall, panel.offsets[:-1])
    positions = (wall - starts[rows]) // grid.step
    lengths = np.maximum.reduceat(positions, panel.offsets[:-1]) + 1
    places = positions + (np.cumsum(lengths) - lengths)[rows]
    present = ~np.isnan(panel.values)
    sums = np.bincount(places[present], panel.values[present], lengths.sum())
    counts = np.bincount(places[present], minlength=lengths.sum())
    values = np.divide(sums, counts, out=np.full(len(sums), np.nan), where=counts > 0)

    notes = [f"seasons follow the clock of {grid.like.tz}"]
    if skipped := np.count_nonzero(np.bincount(places) == 0):
        notes.append(f"times that the clocks skip, read as missing values: {skipped}")
    if repeated := np.count_nonzero(counts > 1):
        notes.append(f"times that the clocks repeat, read as the mean of their values: {repeated}")
    return replace(
        data,
        panel=Panel.from_lengths(values, lengths, panel.ids.tolist()),
        timeline=LocalGrid(_WALL, grid.step, starts, grid.phases, grid.like, lasts),
        notes=(*data.notes, *notes),
    )
