"""From a table to its series, in each of the three layouts."""

from collections import Counter
from dataclasses import replace
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import MONTHS, are_years, counts_up, key, kind_of, text_of
from fastss.data.cells.numbers import read_numbers
from fastss.data.cells.table import Table, check_unique
from fastss.data.dataset import Dataset
from fastss.data.options import ReadOptions
from fastss.data.tables.roles import Roles, find_roles
from fastss.data.time.dates import in_zone, parse_stamps
from fastss.data.time.timeline import Observations, dated, undated
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Panel

_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt"}
_PART_MARKS = {"quarter": "Q", "week": "W"}


def to_dataset(table: Table, options: ReadOptions) -> Dataset:
    roles = find_roles(table, options)
    if roles.times:
        _drop_total(table, roles.times[0])
    values = read_numbers(table, roles.values, options.decimal)
    if missing := roles.times and np.count_nonzero(np.isnan(values)):
        table.notes.append(f"cells without a value, read as missing: {missing}")
    build = {"long": _long, "wide": _wide, "rows": _rows}[roles.layout]
    return build(table, roles, values, options)


def read_times(
    table: Table, columns: list[int], options: ReadOptions, series: Ints | None = None
) -> tuple[Ints, pd.Index]:
    """Each row's time, as a code into the distinct stamps in rising order."""
    codes, cells = table.distinct(columns[0])
    for column in columns[1:]:  # such as a year and a month, or a date and a time of day
        codes, pairs = _paired((codes, cells), table.distinct(column))
        mark = _PART_MARKS.get(key(table.headers[column]), "")
        cells = pd.Index([_joined(text_of(a), mark, text_of(b)) for a, b in pairs], dtype=object)

    def refuse(at: int, message: str) -> InputError:
        return table.cell_error(int((codes == at).argmax()), columns[0], message)

    stamps = parse_stamps(cells, table.label(columns[0]), refuse, options, table.notes)
    if options.timezone is not None:
        seen = pd.Index(codes if series is None else series * len(stamps) + codes)
        codes, stamps = pd.factorize(in_zone(stamps[codes], options.timezone, seen.duplicated()))
    ranks, stamps = pd.factorize(stamps, sort=True)
    return ranks.astype(np.int32)[codes], stamps


def _long(table: Table, roles: Roles, values: Floats, options: ReadOptions) -> Dataset:
    series, ids = _read_ids(table, roles)
    try:
        by_name = sorted(range(len(ids)), key=ids.__getitem__)
    except TypeError:
        by_name = sorted(range(len(ids)), key=lambda at: repr(ids[at]))
    series, ids = np.argsort(by_name)[series], [ids[at] for at in by_name]
    if not table.typed:
        _note_lookalikes(ids, table.notes)
    lengths = np.bincount(series)
    if not roles.times:
        panel = Panel.from_lengths(values[0][np.argsort(series, kind="stable")], lengths, ids)
        return undated(table.name, panel, options.frequency, table.notes)
    times, stamps = read_times(table, roles.times, options, series)
    table.columns = []  # the text is the larger part of the memory
    places, y = series, values[0]
    places *= len(stamps)
    places += times
    if falls := np.count_nonzero(places[1:] < places[:-1]):
        # A merge sort is the faster on long rising runs, and the slower on shuffled rows.
        order = np.argsort(places, kind="stable" if 10 * falls < len(places) else None)
        times, y = times[order], y[order]
    seen = Observations(table.name, ids, np.append(0, np.cumsum(lengths)), times, stamps, y)
    return dated(seen, options.frequency, table.notes)


def _wide(table: Table, roles: Roles, values: Floats, options: ReadOptions) -> Dataset:
    ids = [table.headers[at] if table.headers[at] != "" else table.label(at) for at in roles.values]
    if len(ids) == 1 and table.headers[roles.values[0]] == "":
        ids = ["y"]
    check_unique(table.name, ids)
    if not roles.times:
        if (skips := np.flatnonzero(np.diff(table.rows) > 1)).size:
            raise table.error(
                f"row {table.rows[skips[0]] + 1} is empty, and no dates tell if a value is "
                "missing there: write NA in it, or delete it"
            )
        return _padded(table, ids, values, options)
    times, stamps = read_times(table, roles.times, options)
    if [MONTHS.get(key(name)) for name in ids] == list(range(1, 13)) and are_years(list(stamps)):
        table.notes.append("the rows are years and the columns months, of one series")
        months = (12 * (stamps.to_numpy()[times, None] - 1970) + np.arange(12)).ravel()
        last = months[~np.isnan(values.T.ravel())].max(initial=months.min())
        ids, values = ["y"], values.T.ravel()[None, months <= last]
        times, stamps = pd.factorize(months[months <= last], sort=True)
        stamps = pd.DatetimeIndex(stamps.astype("M8[M]").astype("M8[us]"))
    return _aligned(table, ids, values, times, stamps, options)


def _rows(table: Table, roles: Roles, values: Floats, options: ReadOptions) -> Dataset:
    ids: list[Any] = list(range(1, len(table.rows) + 1))
    if roles.ids:
        series, names = _read_ids(table, roles)
        ids = [names[at] for at in series]
    check_unique(table.name, ids)
    headers = [table.headers[at] for at in roles.values]
    positions = counts_up(headers) and not are_years(headers)
    if positions or any(kind_of(header) not in ("date", "number") for header in headers):
        return _padded(table, ids, values.T, options)

    def refuse(at: int, message: str) -> InputError:
        return table.error(f"the name of column {roles.values[at] + 1}: {message}")

    stamps = parse_stamps(pd.Index(headers), "", refuse, options, table.notes)
    if options.timezone is not None:
        stamps = in_zone(stamps, options.timezone, stamps.duplicated())
    times, stamps = pd.factorize(stamps, sort=True)
    return _aligned(table, ids, values.T, times, stamps, options)


def _aligned(
    table: Table,
    ids: list[Any],
    values: Floats,
    times: Ints,
    stamps: pd.Index,
    options: ReadOptions,
) -> Dataset:
    """Series that share their times, one to a row of `values`."""
    order = np.argsort(times, kind="stable")
    offsets = np.arange(len(ids) + 1) * len(times)
    times, values = np.tile(times[order], len(ids)), values[:, order].ravel()
    seen = Observations(table.name, ids, offsets, times, stamps, values)
    dataset = dated(seen, options.frequency, table.notes)
    return replace(dataset, ends=_own_ends(dataset.panel)) if len(ids) > 1 else dataset


def _own_ends(panel: Panel) -> Ints:
    """Each series' length up to its last observation."""
    present = np.append(-1, np.flatnonzero(~np.isnan(panel.values)))
    last = present[np.searchsorted(present, panel.offsets[1:]) - 1]
    return np.maximum(last + 1 - panel.offsets[:-1], 0)


def _padded(table: Table, ids: list[Any], values: Floats, options: ReadOptions) -> Dataset:
    """Without times, the empty cells after the shorter series only fill up the table."""
    inside = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    if len(ids) == 1 and len(table.columns) == 1:
        inside[:] = True
    panel = Panel.from_lengths(values[inside], inside.sum(axis=1), ids)
    return undated(table.name, panel, options.frequency, table.notes)


def _read_ids(table: Table, roles: Roles) -> tuple[Ints, list[Any]]:
    if not roles.ids:
        return np.zeros(len(table.rows), dtype=np.int64), [table.label(roles.values[0])]
    parts = [table.distinct(column) for column in roles.ids]
    for column, (codes, cells) in zip(roles.ids, parts, strict=True):
        if (empty := cells.isna() if table.typed else cells == "").any():
            row = int((codes == empty.argmax()).argmax())
            raise table.cell_error(row, column, "the id is empty: fill it in, or delete the row")
    codes, cells = parts[0]
    for part in parts[1:]:
        codes, pairs = _paired((codes, cells), part)
        cells = pd.Index([f"{a}/{b}" for a, b in pairs], dtype=object)
        check_unique(table.name, cells.tolist())
    return codes, cells.to_numpy(dtype=object).tolist()


def _note_lookalikes(ids: list[str], notes: list[str]) -> None:
    """One mistyped cell would split a series in two."""
    plain = [normalize("NFKC", name).casefold() for name in ids]
    if len(set(plain)) < len(ids):
        twin = Counter(plain).most_common(1)[0][0]
        first, second, *_ = (name for name, its in zip(ids, plain, strict=True) if its == twin)
        notes.append(f"the ids {first!r} and {second!r} look alike, but are read as two series")


def _paired(
    first: tuple[Ints, pd.Index], second: tuple[Ints, pd.Index]
) -> tuple[Ints, list[tuple[Any, Any]]]:
    """Two coded columns as codes into their distinct pairs of cells."""
    codes, pairs = pd.factorize(first[0].astype(np.int64) * len(second[1]) + second[0])
    left, right = np.divmod(pairs, len(second[1]))
    return codes, list(zip(first[1][left], second[1][right], strict=True))


def _joined(start: str, mark: str, part: str) -> str:
    return f"{start.removesuffix(' 00:00:00')} {mark if part.isdecimal() else ''}{part}"


def _drop_total(table: Table, time: int) -> None:
    """A last row that says Total and has no time."""
    if len(table.rows) < 2 or kind_of(table.columns[time].iloc[-1]) in ("date", "number"):
        return
    if any(key(column.iloc[-1]) in _TOTALS for column in table.columns):
        table.notes.append(f"skipped as a total: row {table.rows[-1]}")
        table.keep(slice(-1))
