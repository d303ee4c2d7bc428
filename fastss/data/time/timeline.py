"""Series laid on a regular grid of times, with absent periods as missing values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.dataset import Dataset
from fastss.data.formats.records import Records
from fastss.data.options import flag
from fastss.data.time.calendars import BusinessDays, Calendar, Clock, Counter, Days, Months
from fastss.data.time.frequency import Frequency, Spacing, find_spacing
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Panel

MAX_ABSENT_PERIODS = 50_000_000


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


def undated(name: str, panel: Panel, frequency: str | None, notes: Sequence[str] = ()) -> Dataset:
    """Series without times count from 1."""
    ones = np.ones(len(panel), dtype=np.int64)
    named = Frequency.named(frequency) if frequency not in (None, "none") else None
    grid = Grid(Counter(), 1, ones, ones, pd.Index([]))
    return Dataset(name, panel, grid, named.season_length if named else None, notes=tuple(notes))


def from_records(records: Records, frequency: str | None) -> Dataset:
    stated = frequency or records.frequency or "none"
    dataset = undated(records.name, records.panel, stated)
    notes = list(records.notes)
    if stated != "none":
        named = Frequency.named(stated)
        notes.append(f"the data are {named}, which gives season length {dataset.season_length}")
        if records.starts is not None:
            known: list[Calendar] = [Months(), BusinessDays(), Days(), Clock(wall=True)]
            calendar = next(calendar for calendar in known if calendar.unit == named.unit)
            grid = Grid(calendar, named.step, *calendar.split(records.starts), records.starts[:0])
            dataset = replace(dataset, timeline=grid)
    return replace(dataset, horizon=records.horizon, horizons=records.horizons, notes=tuple(notes))


@dataclass(frozen=True, eq=False)
class Observations:
    """Values in order of series and time. `times` index `stamps`, which rise strictly."""

    name: str
    ids: Sequence[Any]
    offsets: Ints
    times: Ints
    stamps: pd.Index
    values: Floats

    def refuse(self, at: int, problem: str, remedy: str) -> InputError:
        """The error for observations `at` and `at + 1`, whose times fill the problem's {}."""
        series = self.ids[int(np.searchsorted(self.offsets, at, side="right")) - 1]
        times = (str(self.stamps[time]).removesuffix(" 00:00:00") for time in self.times[at:][:2])
        return InputError(f"{self.name}: series {series!r} {problem.format(*times)}: {remedy}")


def dated(seen: Observations, frequency: str | None, notes: list[str]) -> Dataset:
    lengths = np.diff(seen.offsets)
    # Few distinct pairs of neighbouring times occur, however many rows there are.
    wide_enough = np.int32 if len(seen.stamps) < 2**15 else np.int64
    pairs = np.multiply(seen.times[:-1], len(seen.stamps), dtype=wide_enough)
    pairs += seen.times[1:]
    pairs[seen.offsets[1:-1] - 1] = -1
    counted = pd.Series(pairs, copy=False).value_counts(sort=False).drop(-1, errors="ignore")
    distinct, counts = counted.index.to_numpy(), counted.to_numpy()
    before, after = np.divmod(distinct, len(seen.stamps))

    def first_of(wrong: np.ndarray) -> int:
        return int(np.isin(pairs, distinct[wrong]).argmax())

    if (before == after).any():
        raise seen.refuse(first_of(before == after), "has {} twice", _remedy_for_twice(seen.stamps))
    if frequency == "none":
        return undated(seen.name, Panel.from_lengths(seen.values, lengths, seen.ids), None, notes)
    given = None if frequency is None else Frequency.named(frequency)
    whole = seen.stamps.dtype.kind == "i"
    if not (distinct.size or given or whole):
        raise InputError(f"{seen.name}: no series has two dates: pass {flag('frequency')}")
    spacing = find_spacing(seen.stamps, before, after, counts, given)
    if spacing.misfits.any():
        raise seen.refuse(
            first_of(spacing.misfits),
            f"goes from {{}} to {{}}, but the data are {spacing.frequency}",
            f"correct the time, or pass {flag('frequency')}: none takes the values as they come",
        )
    step, firsts = spacing.frequency.step, seen.times[seen.offsets[:-1]]
    values = seen.values
    if spacing.exact < counts.sum():
        values, lengths = _with_gaps(seen, spacing, checked=given is None)
        notes.append(f"absent periods, read as missing values: {values.size - seen.values.size}")
    years = whole and seen.stamps[0] >= 1500 and seen.stamps[-1] < 2200
    found = given or (Frequency("month", 12 * step) if years else spacing.frequency)
    if found.season_length:
        notes.append(f"the data are {found}, which gives season length {found.season_length}")
    elif step > 1:
        notes.append(f"the times go {found}")
    starts, phases = spacing.ticks[firsts], spacing.phases[firsts]
    grid = Grid(spacing.calendar, step, starts, phases, seen.stamps[:0])
    panel = Panel.from_lengths(values, lengths, seen.ids)
    return Dataset(seen.name, panel, grid, found.season_length, notes=tuple(notes))


def _remedy_for_twice(stamps: pd.Index) -> str:
    remedy = f"keep one of the rows, or pass {flag('id_col')} if they are different series"
    if isinstance(stamps, pd.DatetimeIndex) and stamps.tz is None and not stamps.is_normalized:
        remedy += f", or {flag('timezone')} if the clocks went back"
    return remedy


def _with_gaps(seen: Observations, spacing: Spacing, checked: bool) -> tuple[Floats, Ints]:
    """The values with NaN for each absent period, and the new lengths."""
    starts, counts = seen.offsets[:-1], np.diff(seen.offsets)
    moves = np.diff(spacing.ticks[seen.times], prepend=0) // spacing.frequency.step
    moves[starts] = 1
    if moves.sum(dtype=np.float64) - moves.size > MAX_ABSENT_PERIODS:
        raise seen.refuse(
            int(moves.argmax()) - 1,
            f"jumps from {{}} to {{}}, and the absent periods pass the limit of "
            f"{MAX_ABSENT_PERIODS:,}",
            f"correct the time, or pass {flag('frequency')} as none",
        )
    if checked:
        remedy = f"correct the times, or pass {flag('frequency')} to read the gaps as missing"
        stray = (moves > 100) & (moves > 3 * np.repeat(counts, counts))
        if stray.any():
            raise seen.refuse(int(stray.argmax()) - 1, "jumps from {} to {}", remedy)
        slower = (counts > 4) & (np.add.reduceat(moves == 1, starts, dtype=np.int64) == 1)
        if slower.any():
            problem = f"is not {spacing.frequency} like the rest, but goes from {{}} to {{}}"
            raise seen.refuse(int(starts[slower.argmax()]), problem, remedy)
    places = np.cumsum(moves) - 1
    values = np.full(places[-1] + 1, np.nan)
    values[places] = seen.values
    return values, np.diff(places[starts], append=values.size)
