"""Notes on series that have no value where a user may expect one."""

import numpy as np

from fastss.data.cells.table import some
from fastss.data.options import flag
from fastss.data.time.calendars import DAY, BusinessDays, Days
from fastss.data.time.grid import Grid
from fastss.data.time.patterns import OpeningTimes
from fastss.panel import Floats, Ints, Panel


def about_gaps(values: Floats, absent: int, zeros: bool) -> list[str]:
    if zeros:
        kept = ["a cell without a value stays missing"] if np.isnan(values).any() else []
        return [f"absent periods, read as zeros: {absent}", *kept]
    notes = [f"absent periods, read as missing values: {absent}"]
    if 4 * absent > values.size and not (values <= 0).any():
        notes.append(f"no value is 0: if the absent periods are, pass {flag('missing')} as zero")
    return notes


def about_ends(panel: Panel, grid: Grid) -> list[str]:
    """Where forecasts start is no surprise only if all series have a value at the last time."""
    ends, notes = panel.spans, []
    if ends.any():
        lasts = grid.starts + (ends - 1) * grid.step
        early = (ends > 0) & (lasts <= lasts[ends > 0].max() - grid.step)
        # Empty cells carry a series on, and its forecasts start after them.
        reach = grid.starts + (panel.lengths - 1) * grid.step
        carried = reach > reach.max() - grid.step
        for whose, which in (("their own", early & ~carried), ("the table's", early & carried)):
            if which.any():
                names = some([repr(name) for name in panel.ids[which].tolist()])
                notes.append(f"series that end early, forecast after {whose} last time: {names}")
    if empty := int((panel.lengths - ends).min()):
        notes.append(f"last times without any value, after which forecasts start: {empty}")
    return notes


def about_weekdays(panel: Panel, grid: Grid, any_absent: bool) -> list[str]:
    """A day on which only one shop is closed is missing, so it gets an open day's forecast."""
    week = _days_in_week(grid)
    if not week or not (gaps := np.flatnonzero(np.isnan(panel.values))).size:
        return []
    counts = _values_by_weekday(panel, gaps, week)
    most = counts.max(axis=1)
    closed = 10 * counts <= most[:, None]
    # In a short or a sparse series, a weekday may be empty by chance.
    complete = 4 * (counts * ~closed).sum(axis=1) >= 3 * most * (~closed).sum(axis=1)
    rows = np.flatnonzero(closed.any(axis=1) & complete & (most >= 4))
    if not rows.size:
        return []
    shown = []
    for row, name in zip(rows[:6], panel.ids[rows[:6]].tolist(), strict=True):
        days = grid.stamps(row, np.flatnonzero(closed[row]))
        weekdays = days[days.day_of_week.argsort()].strftime("%A")
        shown.append(f"{name!r} on {' or '.join(weekdays)}")
    more = f" and {rows.size - len(shown)} more" if rows.size > len(shown) else ""
    remedy = f"pass {flag('missing')} as zero" if any_absent else "write 0 in those cells"
    return [
        f"series that never or hardly ever have a value on a weekday: {', '.join(shown)}{more}. "
        f"Such a day is forecast as an open one: if it is closed, {remedy}"
    ]


def _days_in_week(grid: Grid) -> int | None:
    """The steps in a week, if each is a day."""
    if isinstance(grid.calendar, OpeningTimes):
        return None if np.ptp(grid.calendar.slots % DAY) else len(grid.calendar.slots)
    return {Days: 7, BusinessDays: 5}.get(type(grid.calendar)) if grid.step == 1 else None


def _values_by_weekday(panel: Panel, gaps: Ints, week: int) -> Ints:
    """Series × day of the week, from each one's first day. It counts the gaps, which are fewer."""
    rows = np.searchsorted(panel.offsets, gaps, side="right") - 1
    cells = rows * week + (gaps - panel.offsets[rows]) % week
    empty = np.bincount(cells, minlength=len(panel) * week).reshape(-1, week)
    return (panel.lengths[:, None] - np.arange(week) + week - 1) // week - empty
