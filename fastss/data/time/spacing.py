"""The calendar and the step that a table's times follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd

from fastss.data.options import flag
from fastss.data.time import calendars
from fastss.data.time.calendars import Calendar, EvenCalendar
from fastss.data.time.frequency import Frequency
from fastss.data.time.patterns import monthly_patterns, opening_times
from fastss.errors import InputError
from fastss.panel import Ints, Mask

_MOSTLY = 0.6  # an uneven pattern must put this share of the neighbours one step apart


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The pairs of stamps that follow each other in some series, and how often each does."""

    stamps: pd.Index
    before: Ints
    after: Ints
    counts: Ints

    @classmethod
    def in_one_series(cls, stamps: pd.Index) -> "Neighbours":
        before = np.arange(len(stamps) - 1)
        return cls(stamps, before, before + 1, np.ones_like(before))

    def commonest_step(self, calendar: Calendar) -> int:
        """Not the smallest, so that one stray date cannot set the frequency."""
        ticks, _ = calendar.split(self.stamps)
        sizes, which = np.unique(ticks[self.after] - ticks[self.before], return_inverse=True)
        return max(int(sizes[np.bincount(which, self.counts).argmax()]), 1) if sizes.size else 1

    def on(self, calendar: Calendar, frequency: Frequency) -> "Spacing":
        ticks, phases = calendar.split(self.stamps)
        gaps = ticks[self.after] - ticks[self.before]
        misfits = (gaps <= 0) | (gaps % frequency.step != 0)
        misfits |= phases[self.after] != phases[self.before]
        exact = int(self.counts[(gaps == frequency.step) & ~misfits].sum())
        return Spacing(calendar, frequency, ticks, phases, misfits, exact)


@dataclass(frozen=True, eq=False)
class Spacing:
    """How well a calendar and a step describe some neighbours."""

    calendar: Calendar
    frequency: Frequency
    ticks: Ints  # of each stamp
    phases: Ints
    misfits: Mask  # of each pair
    exact: int  # how many neighbours are one step apart


def find_spacing(neighbours: Neighbours, given: Frequency | None = None) -> Spacing:
    """Even steps, unless an uneven pattern leaves fewer periods absent."""
    even, stamps = _even_spacing(neighbours, given), neighbours.stamps
    pairs = neighbours.counts.sum()
    if even.exact == pairs or stamps.dtype.kind == "i" or (given and not even.misfits.any()):
        return even
    for pattern in chain(monthly_patterns(stamps), () if given else opening_times(stamps)):
        spacing = neighbours.on(pattern, pattern.frequency)
        wanted = given is None or given.season_length == spacing.frequency.season_length
        better = spacing.exact > max(even.exact, _MOSTLY * pairs)
        if wanted and better and not spacing.misfits.any():
            return spacing
    return even


def find_sparse_spacing(neighbours: Neighbours) -> Spacing:
    """The longest step that reaches the times of all series, however few of them are present."""
    pooled = Neighbours.in_one_series(neighbours.stamps)
    for pattern in () if pooled.stamps.dtype.kind == "i" else monthly_patterns(pooled.stamps):
        spacing = pooled.on(pattern, pattern.frequency)
        if spacing.exact > _MOSTLY * len(pooled.counts) and not spacing.misfits.any():
            return neighbours.on(pattern, pattern.frequency)
    for calendar in _calendars(pooled.stamps, None):
        step = max(int(np.gcd.reduce(np.diff(calendar.split(pooled.stamps)[0]))), 1)
        frequency = Frequency(calendar.unit, step)
        if calendar.unit != "business" and not pooled.on(calendar, frequency).misfits.any():
            break
    return neighbours.on(calendar, frequency)


def is_regular(stamps: pd.Index) -> bool:
    """Whether these times, as one series, fill most of some regular grid."""
    stamps = stamps.unique().sort_values()
    spacing = find_spacing(Neighbours.in_one_series(stamps))
    steps = np.ptp(spacing.ticks) // spacing.frequency.step
    return bool(not spacing.misfits.any() and 2 * len(stamps) > steps)


def _even_spacing(neighbours: Neighbours, given: Frequency | None) -> Spacing:
    """The first calendar on which all pairs fit, else the one that comes nearest."""
    tried = []
    for calendar in _calendars(neighbours.stamps, given):
        if given is None:
            step = neighbours.commonest_step(calendar)
        else:
            step = given.step if given.unit == calendar.unit else 1
        if calendar.unit == "business" and given is None and step > 1:
            continue
        spacing = neighbours.on(calendar, Frequency(calendar.unit, step))
        tried.append(spacing)
        near_the_best = 2 * spacing.exact >= max(other.exact for other in tried)
        if not spacing.misfits.any() and (given or near_the_best):
            return spacing
    return max(tried, key=lambda spacing: spacing.exact)


def _calendars(stamps: pd.Index, given: Frequency | None) -> Iterator[EvenCalendar]:
    if stamps.dtype.kind == "i":
        yield calendars.Counter()
        return
    choices: list[EvenCalendar] = [calendars.Months()]
    if (stamps.day_of_week < 5).all():
        choices += [calendars.BusinessMonths(last=True), calendars.BusinessMonths(last=False)]
        # Only a weekend that is left out tells business days from days.
        if given or np.ptp((calendars.Days().split(stamps)[0] + 3) // 7):
            choices.append(calendars.BusinessDays())
    elif given and given.unit == "business":
        weekend = stamps[stamps.day_of_week >= 5][0]
        raise InputError(
            f"{str(weekend)[:10]} is no business day: pass {flag('frequency')} as daily"
        )
    choices += [calendars.Days(), calendars.Clock(wall=False), calendars.Clock(wall=True)]
    yield from (calendar for calendar in choices if not given or calendar.unit == given.unit)
