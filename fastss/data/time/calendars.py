"""Ways to count time. Each turns a stamp into a tick and a phase, and back.

A series is regular on a calendar when it keeps one phase (its day of the month, its time of day)
and its ticks are whole steps apart.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from fastss.panel import Ints

SECOND = 1_000_000  # ticks and phases are in microseconds
DAY = 86_400 * SECOND


class Calendar(Protocol):
    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]: ...

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index: ...


class EvenCalendar(Calendar, Protocol):
    """One whose ticks are a unit, of which a step may be any multiple."""

    @property
    def unit(self) -> str: ...


class Counter:
    unit = "count"

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        return stamps.to_numpy(np.int64), np.zeros(len(stamps), np.int64)

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        return pd.Index(ticks, dtype=np.int64)


class Months:
    """The same day of each month. A day that a month lacks is its last."""

    unit = "month"

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        days, clock = np.divmod(wall_of(stamps), DAY)
        months = month_of(days)
        day, last = days - first_day(months), days + 1 == first_day(months + 1)
        # 28 February is a month's end among month ends, and the 30th among 30ths.
        latest = day[~last].max(initial=0)
        day[last] = np.where((latest >= 27) & (day[last] <= latest), latest, 30)
        return months, day * DAY + clock

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        days = np.minimum(first_day(ticks) + phases // DAY, first_day(ticks + 1) - 1)
        return from_wall(days * DAY + phases % DAY, like)


@dataclass(frozen=True)
class BusinessMonths:
    """The first or the last weekday of each month."""

    last: bool
    unit = "month"

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        months = month_of(wall_of(stamps) // DAY)
        return months, wall_of(stamps) - self._day(months) * DAY

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        return from_wall(self._day(ticks) * DAY + phases, like)

    def _day(self, months: Ints) -> Ints:
        days = (first_day(months + 1) - 1 if self.last else first_day(months)).astype("M8[D]")
        return np.busday_offset(days, 0, "backward" if self.last else "forward").astype(np.int64)


class BusinessDays:
    unit = "business"

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        days, clock = np.divmod(wall_of(stamps), DAY)
        weeks, weekday = np.divmod(days + 3, 7)  # day 0 was a Thursday
        return 5 * weeks + weekday, clock

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        return from_wall((ticks // 5 * 7 + ticks % 5 - 3) * DAY + phases, like)


class Days:
    unit = "day"

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        return np.divmod(wall_of(stamps), DAY)

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        return from_wall(ticks * DAY + phases, like)


@dataclass(frozen=True)
class Clock:
    """Elapsed time, or the time on the wall. They differ when the clocks change."""

    wall: bool
    unit = "clock"

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        if not self.wall and getattr(stamps, "tz", None) is not None:
            stamps = stamps.tz_convert(None)
        return wall_of(stamps), np.zeros(len(stamps), np.int64)

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        if self.wall or getattr(like, "tz", None) is None:
            return from_wall(ticks, like)
        return _in_unit(as_stamps(ticks).tz_localize("UTC"), like).tz_convert(like.tz)


def as_stamps(microseconds: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(microseconds.astype("M8[us]"))


def wall_of(stamps: pd.Index) -> Ints:
    """What the local clock and calendar show, in microseconds since 1970."""
    if isinstance(stamps, pd.PeriodIndex):
        stamps = stamps.to_timestamp()
    return stamps.tz_localize(None).as_unit("us").asi8


def from_wall(microseconds: Ints, like: pd.Index) -> pd.Index:
    stamps = as_stamps(microseconds)
    if isinstance(like, pd.PeriodIndex):
        return stamps.to_period(like.freq)
    summer = np.ones(len(stamps), dtype=bool)
    return _in_unit(stamps, like).tz_localize(like.tz, summer, nonexistent="shift_forward")


def _in_unit(stamps: pd.DatetimeIndex, like: Any) -> pd.DatetimeIndex:
    try:
        return stamps.as_unit(like.unit)
    except pd.errors.OutOfBoundsDatetime:  # nanoseconds end in 2262
        return stamps


def month_of(days: Ints) -> Ints:
    return days.astype("M8[D]").astype("M8[M]").astype(np.int64)


def first_day(months: Ints) -> Ints:
    return months.astype("M8[M]").astype("M8[D]").astype(np.int64)
