"""Calendars whose steps are uneven, but repeat: opening times, half months and retail months."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from fastss.data.time.calendars import DAY, first_day, from_wall, month_of, wall_of
from fastss.data.time.frequency import Frequency
from fastss.panel import Ints, Mask

WEEK = 7 * DAY
_MONDAY = -3 * DAY  # day 0 was a Thursday
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LAST = 30  # stands for a month's last day, where its first is 0
_WEEKS_IN_PERIODS = ((4, 4, 5), (4, 5, 4), (5, 4, 4), (4,), (13,), (52,))
_CHANCE = 0.005  # that a time which counts as closed is only absent by accident


class Pattern(Protocol):
    """A calendar with one tick for each step."""

    @property
    def frequency(self) -> Frequency: ...

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]: ...

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index: ...


@dataclass(frozen=True, eq=False)
class OpeningTimes:
    """The same times in every week, and none between them."""

    slots: Ints  # in microseconds since Monday began
    season_length: int

    @property
    def frequency(self) -> Frequency:
        days, clocks = np.divmod(self.slots, DAY)
        words = "daily"
        if np.ptp(clocks):
            first, last = (pd.Timestamp(clock * 1000) for clock in (clocks.min(), clocks.max()))
            words = f"at the opening times from {first:%H:%M} to {last:%H:%M}"
        if closed := [name for day, name in enumerate(_WEEKDAYS) if day not in days]:
            words += f" but never on {' or '.join(closed)}"
        return Frequency.uneven(words, self.season_length)

    def includes(self, stamps: pd.Index) -> Mask:
        return np.isin((wall_of(stamps) - _MONDAY) % WEEK, self.slots)

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        weeks, slots = np.divmod(wall_of(stamps) - _MONDAY, WEEK)
        return weeks * len(self.slots) + np.searchsorted(self.slots, slots), np.zeros_like(weeks)

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        weeks, which = np.divmod(ticks, len(self.slots))
        return from_wall(_MONDAY + weeks * WEEK + self.slots[which], like)


@dataclass(frozen=True, eq=False)
class DaysOfMonth:
    """The same few days in every month, such as the 1st and the 15th."""

    days: Ints  # counted from 0

    @property
    def frequency(self) -> Frequency:
        names = ("the last" if day == _LAST else str(day + 1) for day in self.days)
        return Frequency.uneven(f"on days {' and '.join(names)} of a month", 12 * len(self.days))

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        days, clock = np.divmod(wall_of(stamps), DAY)
        which = np.minimum(np.searchsorted(self.days, _day_of_month(days)), len(self.days) - 1)
        return month_of(days) * len(self.days) + which, clock

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        months, which = np.divmod(ticks, len(self.days))
        days = np.minimum(first_day(months) + self.days[which], first_day(months + 1) - 1)
        return from_wall(days * DAY + phases, like)


@dataclass(frozen=True, eq=False)
class RetailPeriods:
    """Periods of whole weeks, in a year of 52. A 53rd week is known only where the data show it."""

    weeks: tuple[int, ...]  # in each period, from the first date on
    ticks: Ints  # of the dates in the data
    days: Ints

    @property
    def frequency(self) -> Frequency:
        words = f"in retail periods of {'-'.join(map(str, self.weeks))} weeks"
        return Frequency.uneven(words, 52 * len(self.weeks) // sum(self.weeks))

    @property
    def has_long_year(self) -> bool:
        return bool(np.ptp(self.days - self._days_until(self.ticks)))

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        days, clock = np.divmod(wall_of(stamps), DAY)
        return self.ticks[np.searchsorted(self.days, days)], clock

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        known = np.maximum(np.searchsorted(self.ticks, ticks, side="right") - 1, 0)
        days = self.days[known] + self._days_until(ticks) - self._days_until(self.ticks[known])
        return from_wall(days * DAY + phases, like)

    def _days_until(self, ticks: Ints) -> Ints:
        rounds, which = np.divmod(ticks, len(self.weeks))
        return 7 * (rounds * sum(self.weeks) + np.cumsum([0, *self.weeks])[which])


@dataclass(frozen=True)
class WeekdayOfMonth:
    """Such as the third Friday of each month."""

    weekday: int
    week: int  # from 0, or -1 for the last

    @property
    def frequency(self) -> Frequency:
        which = ("first", "second", "third", "fourth", "last")[self.week]
        return Frequency.uneven(f"on the {which} {_WEEKDAYS[self.weekday]} of a month", 12)

    def split(self, stamps: pd.Index) -> tuple[Ints, Ints]:
        days, clock = np.divmod(wall_of(stamps), DAY)
        return month_of(days), clock

    def join(self, ticks: Ints, phases: Ints, like: pd.Index) -> pd.Index:
        return from_wall(self.day(ticks) * DAY + phases, like)

    def day(self, months: Ints) -> Ints:
        earliest = first_day(months + (self.week < 0)) + 7 * self.week
        return earliest + (self.weekday - 3 - earliest) % 7


def monthly_patterns(stamps: pd.Index) -> Iterator[Pattern]:
    """The patterns within a month or a year that these rising dates follow, likeliest first."""
    days = np.unique(wall_of(stamps) // DAY)
    if len(days) < 4:
        return
    if not (np.diff(days) % 7).any():
        retail = [found for weeks in _WEEKS_IN_PERIODS if (found := _retail(days, weeks))]
        yield from (periods for periods in retail if not periods.has_long_year)
        for week in (-1, 0, 1, 2, 3):
            pattern = WeekdayOfMonth(int(days[0] + 3) % 7, week)
            if np.array_equal(pattern.day(month_of(days)), days):
                yield pattern
        yield from retail
    used, counts = np.unique(_day_of_month(days), return_counts=True)
    if len(used) > 2 and used[-1] == _LAST and used[-2] >= 27:  # the 30th, cut short in February
        used, counts = used[:-1], counts[:-1]
    if 2 <= len(used) <= 4 and counts.min() > 1:
        yield DaysOfMonth(used)


def opening_times(stamps: pd.Index) -> Iterator[OpeningTimes]:
    """The times of the week at which there are values, if the others are surely closed."""
    wall = wall_of(stamps) - _MONDAY
    slots, counts = np.unique(wall % WEEK, return_counts=True)
    clocks, days_at_clock = np.unique(wall % DAY, return_counts=True)
    days = np.unique(slots // DAY)
    if len(slots) > 1 and counts.min() > 1:
        # A week shows how its days differ, but only several weeks let a model learn it.
        days_alike = len(slots) == len(days) * len(clocks) and len(clocks) > 1
        by_day = days_alike and (len(days) == 7 or len(wall) < 4 * len(slots))
        weekly = OpeningTimes(slots, len(clocks) if by_day else len(slots))
        if _is_beyond_chance(weekly, stamps, int(np.ptp(wall)) // WEEK):
            yield weekly
    if len(clocks) > 1 and days_at_clock.min() > 1:
        open_days = np.arange(5 if days[-1] < 5 and np.ptp(wall // WEEK) else 7)
        daily = OpeningTimes(np.add.outer(open_days * DAY, clocks).ravel(), len(clocks))
        if _is_beyond_chance(daily, stamps, int(np.ptp(wall)) // DAY):
            yield daily


def _is_beyond_chance(times: OpeningTimes, stamps: pd.Index, rounds: int) -> bool:
    """Whether open times are so rarely absent that none would be so in all these rounds."""
    ticks, _ = times.split(stamps)
    absent_share = 1 - (len(ticks) - 1) / (np.ptp(ticks) + 1)
    return bool(rounds > 1 and abs(absent_share) ** rounds < _CHANCE)


def _retail(days: Ints, weeks: tuple[int, ...]) -> RetailPeriods | None:
    """Periods may be absent, and one in five or six years is a week longer."""
    ticks, last_long_year = [0], -np.inf
    for day, gap in zip(days[1:].tolist(), (np.diff(days) // 7).tolist(), strict=True):
        rounds, gap = divmod(gap, sum(weeks))
        tick = ticks[-1] + rounds * len(weeks)
        while gap > 1:
            gap -= weeks[tick % len(weeks)]
            tick += 1
        if gap < 0 or tick == ticks[-1] or (gap and day - last_long_year < 4 * 365):
            return None
        if gap:
            last_long_year = day
        ticks.append(tick)
    return RetailPeriods(weeks, np.array(ticks), days)


def _day_of_month(days: Ints) -> Ints:
    months = month_of(days)
    return np.where(days + 1 == first_day(months + 1), _LAST, days - first_day(months))
