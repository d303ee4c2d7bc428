"""Series laid on a regular grid of times, with absent periods as missing values or zeros."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fastss.data.cells.periods import YEARS
from fastss.data.dataset import Dataset
from fastss.data.formats.records import Records
from fastss.data.options import ReadOptions, flag
from fastss.data.time.calendars import BusinessDays, Clock, Counter, Days, EvenCalendar, Months
from fastss.data.time.frequency import Frequency
from fastss.data.time.grid import Grid, on_local_clock
from fastss.data.time.observations import Observations, without_closed_times
from fastss.data.time.remarks import about_ends, about_gaps, about_weekdays
from fastss.data.time.spacing import Spacing, find_spacing, find_sparse_spacing
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Panel

MAX_ABSENT_PERIODS = 50_000_000


def undated(name: str, panel: Panel, options: ReadOptions, notes: Sequence[str] = ()) -> Dataset:
    """Series without times count from 1."""
    ones = np.ones(len(panel), dtype=np.int64)
    grid = Grid(Counter(), 1, ones, ones, pd.Index([]))
    given = None if options.frequency == "none" else _given(options)
    if options.missing == "zero":
        notes = [*notes, f"no period is absent without times: {flag('missing')} adds none"]
    return Dataset(name, panel, grid, given.season_length if given else None, notes=tuple(notes))


def from_records(records: Records, options: ReadOptions) -> Dataset:
    stated = options.frequency or records.frequency or "none"
    dataset = undated(
        records.name, records.panel, replace(options, frequency=stated), records.notes
    )
    if stated != "none":
        named = Frequency.named(stated)
        dataset = replace(dataset, notes=(*dataset.notes, _about(named)))
        if records.starts is not None:
            known: list[EvenCalendar] = [Months(), BusinessDays(), Days(), Clock(wall=True)]
            calendar = next(calendar for calendar in known if calendar.unit == named.unit)
            grid = Grid(calendar, named.step, *calendar.split(records.starts), records.starts[:0])
            dataset = replace(dataset, timeline=grid)
    return replace(dataset, horizon=records.horizon, horizons=records.horizons)


def dated(seen: Observations, options: ReadOptions, notes: list[str]) -> Dataset:
    """The series on the grid that their times follow, or that the options name."""
    if (twice := seen.neighbours.before == seen.neighbours.after).any():
        raise seen.refuse(seen.first_of(twice), "has {} twice", _remedy_for_twice(seen.stamps))
    if options.frequency is None:
        seen = without_closed_times(seen, notes)
    values, lengths = seen.values, np.diff(seen.offsets)
    if options.frequency == "none":
        return undated(seen.name, Panel.from_lengths(values, lengths, seen.ids), options, notes)
    given, zeros = _given(options), options.missing == "zero"
    spacing = _spacing(seen, given, zeros)
    if zeros or spacing.exact < seen.neighbours.counts.sum():
        moves = _moves(seen, spacing)
        if given is None and not zeros:
            _check_gaps(seen, moves, spacing.frequency)
        values, lengths = _with_gaps(seen, moves, spacing, zeros)
        notes += about_gaps(seen.values, values.size - seen.values.size, zeros)

    found, step = spacing.frequency, spacing.frequency.step
    if found.unit == "count" and seen.stamps[0] >= YEARS.start and seen.stamps[-1] < YEARS.stop:
        found = Frequency("month", 12 * step)
    if given and found.unit != "uneven":
        found = given
    if found.season_length or step > 1:
        notes.append(_about(found))
    firsts = seen.times[seen.offsets[:-1]]
    starts, phases = spacing.ticks[firsts], spacing.phases[firsts]
    grid = Grid(spacing.calendar, step, starts, phases, seen.stamps[:0])
    panel = Panel.from_lengths(values, lengths, seen.ids)
    notes += about_weekdays(panel, grid, not zeros and values.size > seen.values.size)
    notes += about_ends(panel, grid)
    dataset = Dataset(seen.name, panel, grid, found.season_length, notes=tuple(notes))
    return on_local_clock(dataset, grid)


def _given(options: ReadOptions) -> Frequency | None:
    return None if options.frequency is None else Frequency.named(options.frequency)


def _about(frequency: Frequency) -> str:
    if frequency.season_length is None:
        return f"the times go {frequency}"
    return f"the data are {frequency}, which gives season length {frequency.season_length}"


def _spacing(seen: Observations, given: Frequency | None, sparse: bool) -> Spacing:
    neighbours = seen.neighbours
    if sparse and given is None and len(seen.stamps) > 1:
        spacing = find_sparse_spacing(neighbours)
    elif neighbours.counts.size or given or seen.stamps.dtype.kind == "i":
        spacing = find_spacing(neighbours, given)
    else:
        raise InputError(f"{seen.name}: no series has two dates: pass {flag('frequency')}")
    if given and not sparse and not spacing.exact and (pairs := neighbours.counts.sum()) > 3:
        own = find_spacing(neighbours)
        if own.exact == pairs or (spacing.misfits.any() and not own.misfits.any()):
            raise InputError(
                f"{seen.name}: the data are {own.frequency}, and {flag('frequency')} does not "
                f"make them {given}: leave it out, or convert the data first"
            )
    if spacing.misfits.any():
        raise seen.refuse(
            seen.first_of(spacing.misfits),
            f"goes from {{}} to {{}}, but the data are {spacing.frequency}",
            f"correct the time, or pass {flag('frequency')}: none takes the values as they come",
        )
    return spacing


def _remedy_for_twice(stamps: pd.Index) -> str:
    options = f"{flag('id_col')} or {flag('time_col')}"
    remedy = f"keep one of the rows or sum them, or pass {options} if they differ"
    if isinstance(stamps, pd.DatetimeIndex) and stamps.tz is None and not stamps.is_normalized:
        remedy += f", or {flag('timezone')} if the clocks went back"
    return remedy


def _moves(seen: Observations, spacing: Spacing) -> Ints:
    """How many steps each observation lies after the one before; 1 at the start of a series."""
    moves = np.diff(spacing.ticks[seen.times], prepend=0) // spacing.frequency.step
    moves[seen.offsets[:-1]] = 1
    if moves.sum(dtype=np.float64) - moves.size > MAX_ABSENT_PERIODS:
        raise seen.refuse(
            int(moves.argmax()) - 1,
            f"jumps from {{}} to {{}}, and the absent periods pass the limit of "
            f"{MAX_ABSENT_PERIODS:,}",
            f"correct the time, or pass {flag('frequency')} as none",
        )
    return moves


def _check_gaps(seen: Observations, moves: Ints, frequency: Frequency) -> None:
    """Refuse what is likelier a mistyped date or a slower series than a run of absent periods."""
    starts, counts = seen.offsets[:-1], np.diff(seen.offsets)
    remedy = f"correct the times, or pass {flag('frequency')} to read the gaps as missing"
    stray = (moves > 100) & (moves > 3 * np.repeat(counts, counts))
    if stray.any():
        raise seen.refuse(int(stray.argmax()) - 1, "jumps from {} to {}", remedy)
    slower = (counts > 4) & (np.add.reduceat(moves == 1, starts, dtype=np.int64) == 1)
    if slower.any():
        problem = f"is not {frequency} like the rest, but goes from {{}} to {{}}"
        remedy += f", or {flag('missing')} as zero"
        raise seen.refuse(int(starts[slower.argmax()]), problem, remedy)


def _with_gaps(
    seen: Observations, moves: Ints, spacing: Spacing, zeros: bool
) -> tuple[Floats, Ints]:
    """The values with their absent periods, and the new lengths. Zeros run to the table's end."""
    starts = seen.offsets[:-1]
    tails = np.zeros(len(starts), np.int64)
    if zeros:
        last_ticks = spacing.ticks[seen.times[seen.offsets[1:] - 1]]
        tails = (last_ticks.max() - last_ticks) // spacing.frequency.step
    if tails.sum(dtype=np.float64) > MAX_ABSENT_PERIODS:
        raise InputError(
            f"{seen.name}: the zeros up to {seen.stamps[-1]} pass the limit of "
            f"{MAX_ABSENT_PERIODS:,} absent periods: correct that time, or sum to longer periods"
        )
    moves[starts[1:]] += tails[:-1]
    places = np.cumsum(moves) - 1
    values = np.full(places[-1] + 1 + tails[-1], 0.0 if zeros else np.nan)
    values[places] = seen.values
    return values, np.diff(places[starts], append=values.size)
