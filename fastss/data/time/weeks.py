"""A column of labels that each name a year and one of its ISO weeks."""

from datetime import date

import numpy as np
import pandas as pd

from fastss.data.cells.numbers import Refuse
from fastss.data.cells.periods import week_of
from fastss.data.cells.words import names_weeks
from fastss.data.options import ReadOptions, flag
from fastss.data.time.frequency import Frequency

# Up to these numbers, a label may be a month, or a Dutch kwartaal.
_OTHER_PARTS = {"": 12, "kw": 4}


def weeks_expected(header: str, options: ReadOptions) -> bool:
    """Whether `frequency`, or else the column's name, says that the times are weeks."""
    if options.frequency in (None, "none"):
        return names_weeks(header)
    frequency = Frequency.named(options.frequency)
    return frequency.unit == "day" and frequency.step % 7 == 0


def from_weeks(
    texts: list[str], expected: bool, refuse: Refuse, notes: list[str]
) -> pd.Index | None:
    """The Mondays, if all labels are weeks. Those such as 2024-05 are so only if `expected`."""
    weeks = []
    for text in texts:
        if (week := week_of(text)) is None or not (week.word or expected):
            return None
        weeks.append(week)
    # Numbers that start again each year without passing 12, or 4, are no weeks whatever is said.
    one_year = len({week.year for week in weeks}) == 1
    fit_other = all(week.number <= _OTHER_PARTS.get(week.word, 0) for week in weeks)
    if fit_other and not (expected and one_year):
        if one_year:
            remedy = f"for a week, pass {flag('frequency')} as weekly"
            notes.append(f"{texts[0]!r} is read as a quarter, as in Dutch: {remedy}")
        return None
    mondays = []
    for at, (year, number, _) in enumerate(weeks):
        try:
            mondays.append(date.fromisocalendar(year, number, 1))
        except ValueError:
            problem = f"{texts[at]!r} is not a date, as {year} has no ISO week {number}"
            raise refuse(at, f"{problem}: correct it, or add it to a neighbouring week") from None
    if not weeks[0].word:
        notes.append(f"the time {texts[0]} is read as year and week: {mondays[0]}")
    return pd.DatetimeIndex(np.array(mondays, "M8[us]"))
