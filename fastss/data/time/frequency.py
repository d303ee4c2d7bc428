"""The step between a series' values, and the season length that follows from it."""

import re
from dataclasses import dataclass

from fastss.data.cells.words import key
from fastss.data.options import flag
from fastss.data.time.calendars import DAY, SECOND
from fastss.errors import InputError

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
    ("month", 6, "halfyearly"),
)


@dataclass(frozen=True)
class Frequency:
    unit: str
    step: int
    words: str = ""  # these two describe uneven steps
    cycle: int = 0

    @classmethod
    def uneven(cls, words: str, season_length: int) -> "Frequency":
        return cls("uneven", 1, words, season_length)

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
        cycle = {
            "uneven": self.cycle,
            "month": 12,
            "business": 5,
            "day": 7 if self.step < 7 else 364,
            "clock": _cycle_on_the_clock(self.step),
        }[self.unit]
        return 1 if cycle % self.step else cycle // self.step

    def __str__(self) -> str:
        if self.unit == "uneven":
            return self.words
        if self.unit == "business":
            return "on business days"
        for unit, step, spellings in _NAMED:
            if unit == self.unit and self.step % step == 0:
                name, plural = spellings.split()[:2]
                return name if self.step == step else f"every {self.step // step} {plural}"
        return f"in steps of {self.step}" + " microseconds" * (self.unit == "clock")


def _cycle_on_the_clock(step: int) -> int:
    if step < 60 * SECOND:
        return 3600 * SECOND
    return 7 * DAY if step == DAY else DAY
