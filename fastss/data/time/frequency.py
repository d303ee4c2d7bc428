"""The step between a series' values: named by the user, or found from the dates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import key
from fastss.data.options import flag
from fastss.data.time import calendars
from fastss.data.time.calendars import DAY, SECOND, Calendar
from fastss.errors import InputError
from fastss.panel import Ints, Mask

# Unit, step, and the spellings, of which the first is ours and the second the plural noun.
_NAMED = (
    ("month", 12, "yearly years year annual y ys ye a"),
    ("month", 3, "quarterly quarters quarter q qs qe"),
    ("month", 1, "monthly months month m ms me"),
    ("day", 7, "weekly weeks week w"),
    ("day", 1, "daily days day d"),
    ("business", 1, "business businessdays businessday b"),
    ("clock", 3600 * SECOND, "hourly hours hour h"),
    ("clock", 60 * SECOND, "minutely minutes minute min"),
    ("clock", SECOND, "secondly seconds second s"),
    ("clock", 1800 * SECOND, "halfhourly"),
)


@dataclass(frozen=True)
class Frequency:
    unit: str
    step: int

    @classmethod
    def named(cls, name: object) -> "Frequency":
        found = re.fullmatch(r"([1-9]\d{0,3})?[ _]?(\D+)", str(name).strip())
        for unit, step, spellings in _NAMED:
            if found and key(found[2]) in spellings.split() and found[2] != "ms":
                return cls(unit, step * int(found[1] or 1))
        raise InputError(
            f"unknown frequency {name!r}: pass {flag('frequency')} as yearly, quarterly, monthly, "
            "weekly, daily, business, hourly, a multiple such as 15min or 2weeks, or none"
        )

    @property
    def season_length(self) -> int | None:
        """The steps in a year, else a week, a day or an hour, where they are a whole number."""
        if self.unit == "count":
            return None
        cycle = {"month": 12, "business": 5, "day": 7 if self.step < 7 else 364}.get(self.unit)
        if cycle is None:
            cycle = (
                3600 * SECOND if self.step < 60 * SECOND else DAY * (7 if self.step == DAY else 1)
            )
        return 1 if cycle % self.step else cycle // self.step

    def __str__(self) -> str:
        if self.unit == "business":
            return "on business days"
        for unit, step, spellings in _NAMED:
            if unit == self.unit and self.step % step == 0:
                name, plural = spellings.split()[:2]
                return name if self.step == step else f"every {self.step // step} {plural}"
        return f"in steps of {self.step}" + " microseconds" * (self.unit == "clock")


@dataclass(frozen=True, eq=False)
class Spacing:
    """How well a calendar and a step describe some pairs of neighbouring stamps."""

    calendar: Calendar
    frequency: Frequency
    ticks: Ints  # of each stamp
    phases: Ints
    misfits: Mask  # of each pair
    exact: int  # how many neighbours are one step apart


def find_spacing(
    stamps: pd.Index, before: Ints, after: Ints, counts: Ints, given: Frequency | None = None
) -> Spacing:
    """The first calendar on which all pairs fit, else the one that comes nearest.

    The step is the commonest distance, so that one stray date cannot set the frequency.
    """
    tried = []
    for calendar in _calendars(stamps, given):
        ticks, phases = calendar.split(stamps)
        gaps = ticks[after] - ticks[before]
        if given is not None:
            step = given.step if given.unit == calendar.unit else 1
        else:
            sizes, which = np.unique(gaps, return_inverse=True)
            step = max(int(sizes[np.bincount(which, counts).argmax()]), 1) if gaps.size else 1
        misfits = (gaps <= 0) | (gaps % step != 0) | (phases[after] != phases[before])
        if calendar.unit == "business" and given is None and step > 1:
            continue
        exact = int(counts[(gaps == step) & ~misfits].sum())
        tried.append(
            Spacing(calendar, Frequency(calendar.unit, step), ticks, phases, misfits, exact)
        )
        if not misfits.any() and (given or 2 * exact >= max(other.exact for other in tried)):
            return tried[-1]
    return max(tried, key=lambda spacing: spacing.exact)


def is_regular(stamps: pd.Index) -> bool:
    """Whether these times, as one series, fill most of some regular grid."""
    stamps = stamps.unique().sort_values()
    before = np.arange(len(stamps) - 1)
    spacing = find_spacing(stamps, before, before + 1, np.ones_like(before))
    steps = np.ptp(spacing.ticks) // spacing.frequency.step
    return bool(not spacing.misfits.any() and 2 * len(stamps) > steps)


def _calendars(stamps: pd.Index, given: Frequency | None) -> Iterator[Calendar]:
    if stamps.dtype.kind == "i":
        yield calendars.Counter()
        return
    choices: list[Calendar] = [calendars.Months()]
    if (stamps.day_of_week < 5).all():
        choices += [calendars.BusinessMonths(last=True), calendars.BusinessMonths(last=False)]
        # Only a weekend that is left out tells business days from days.
        if given or np.ptp((calendars.Days().split(stamps)[0] + 3) // 7):
            choices.append(calendars.BusinessDays())
    elif given and given.unit == "business":
        weekend = stamps[stamps.day_of_week >= 5][0]
        raise InputError(
            f"{weekend:%Y-%m-%d} is no business day: pass {flag('frequency')} as daily"
        )
    choices += [calendars.Days(), calendars.Clock(wall=False), calendars.Clock(wall=True)]
    yield from (calendar for calendar in choices if not given or calendar.unit == given.unit)
