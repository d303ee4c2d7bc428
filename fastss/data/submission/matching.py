"""Join outside forecasts to the test values, by id, origin and step. What fits ill is refused."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import text_of
from fastss.data.competitions import catalogue
from fastss.data.cutoffs import comparable
from fastss.data.submission.read import Columns, Sheet, Submission
from fastss.errors import InputError
from fastss.panel import Floats, Ints, Mask, Task
from fastss.quantiles import probabilities_of, tails
from fastss.results import Forecasts


def series_of(ids: pd.Categorical, known_ids: Any) -> Ints:
    """The place of each id among the known ones, or -1."""
    known = {text_of(name): place for place, name in enumerate(known_ids)}
    # Our CSV files put ' before an id that a spreadsheet would run as a formula.
    known = {f"'{name}": place for name, place in known.items() if name[:1] in "=+-@"} | known
    return np.array([known.get(name, -1) for name in ids.categories], np.int64)[ids.codes]


def entries_of(
    submission: Submission, tasks: Sequence[Task], whole: Sequence[Task]
) -> tuple[list[dict[str, Forecasts]], list[str]]:
    """Each task's forecasts by label, and remarks on what was passed over.

    `whole` holds the tasks as they were before some of their series were chosen.
    """
    remarks = _check_ids(submission.sheets, whole)
    placed = [(sheet, [_series(sheet, task) for task in tasks]) for sheet in submission.sheets]
    # Models are only ever compared on the same series, so one that sat out a data set is dropped.
    # One without a single forecast stays, to be refused.
    full = [s.when.empty or all((series >= 0).any() for series in found) for s, found in placed]
    entries: list[dict[str, Forecasts]] = [{} for _ in tasks]
    for (sheet, found), is_full in zip(placed, full, strict=True):
        if any(full) and not is_full:
            absent = [t.name for t, series in zip(tasks, found, strict=True) if all(series < 0)]
            remarks.append(
                f"{', '.join(sheet.models)} is left out: "
                f"it has no forecasts for {' or '.join(absent)}"
            )
            continue
        for task, series, entry in zip(tasks, found, entries, strict=True):
            cells = _cells(sheet, series, task)
            if sheet.actual is not None:
                remarks += _other_actuals(sheet.actual[series >= 0], cells, task)
            for label, columns in sheet.models.items():
                given = {key: column[series >= 0] for key, column in columns.items()}
                entry[label] = _filled(label, given, cells, task, submission)
    return entries, list(dict.fromkeys(remarks))


def _series(sheet: Sheet, task: Task) -> Ints:
    return series_of(sheet.ids, task.train.ids[:: task.windows])


def _check_ids(sheets: list[Sheet], tasks: Sequence[Task]) -> list[str]:
    """Refuse an id that is not in the data, unless it is in the rest of the same competition."""
    names, strangers = [task.name for task in tasks], set()
    for sheet in sheets:
        homes = np.sum([_series(sheet, task) >= 0 for task in tasks], axis=0)
        if (homes > 1).any():
            raise InputError(
                f"series {sheet.ids[homes.argmax()]!r} is in two of the data sets: "
                "score them one at a time"
            )
        strangers |= set(sheet.ids[homes == 0].unique())
    if not strangers:
        return []
    if extra := sorted(strangers - catalogue.ids_of_other_parts(names)):
        raise InputError(
            f"series {_some(extra)} is not in {' or '.join(names)}: correct the id, or delete it"
        )
    return [f"passed over: {len(strangers):,} series of the competition's other frequencies"]


def _cells(sheet: Sheet, series: Ints, task: Task) -> Ints:
    """Where each of the sheet's forecasts for this task lies in its flattened test values."""
    train, ours = task.train, series >= 0
    series, when = series[ours], comparable(sheet.when[ours])
    rows, steps = np.indices(task.test.shape).reshape(2, -1)
    due = pd.Index(steps + 1.0)
    if sheet.dated:
        due = comparable(train.times(rows, train.lengths[rows] + steps))
    wanted, given = _keys(rows // task.windows, series, due, when)
    if sheet.cutoffs is not None and task.cutoffs is not None:
        cutoffs = comparable(sheet.cutoffs[ours])
        wanted, given = _keys(wanted, given, comparable(task.cutoffs)[rows], cutoffs)
    lookup = pd.Index(wanted)
    if lookup[_owed(task).ravel()].has_duplicates:
        raise InputError(
            "nothing tells which origin a forecast is from: add a column cutoff, with the time of "
            "its last training value"
        )
    candidates = np.argsort(~_owed(task).ravel(), kind="stable")  # of equal keys, the owed one
    candidates = candidates[~lookup[candidates].duplicated()]
    found = lookup[candidates].get_indexer(given)

    def about(at: int, what: str) -> str:
        who = f"{next(iter(sheet.models))} on " if len(sheet.models) == 1 else ""
        name, where = train.ids[series[at] * task.windows], "time" if sheet.dated else "step"
        origin = ""
        if sheet.cutoffs is not None and task.cutoffs is not None:
            origin = f" from the cutoff {_shown(sheet.cutoffs[ours][at])}"
        return f"{who}series {name!r} has {what} for {where} {_shown(when[at])}{origin}"

    if (extra := np.flatnonzero(found < 0)).size:
        span = task.windows * task.horizon
        first, last = due[series[extra[0]] * span + np.array([0, span - 1])]
        remedy = (
            "forecast those, or number them in a column horizon" if sheet.dated else "delete it"
        )
        if task.cutoffs is not None:
            own = task.cutoffs[series[extra[0]] * task.windows :][: task.windows]
            remedy = f"its cutoffs are {', '.join(map(_shown, own[-5:]))}; check windows and step"
        raise InputError(
            f"{about(extra[0], 'a forecast')}, but its test values run from "
            f"{_shown(first)} to {_shown(last)}: {remedy}"
        )
    if (repeated := np.flatnonzero(pd.Index(found).duplicated())).size:
        raise InputError(f"{about(repeated[0], 'two forecasts')}: keep one")
    return candidates[found]


def _other_actuals(given: Floats, cells: Ints, task: Task) -> list[str]:
    """A column y that is not the data's tells of a transform, or of another version of the data."""
    own = task.test.ravel()[cells]
    differing = np.flatnonzero(np.abs(given - own) > 1e-4 * np.abs(own))  # it may be rounded
    if not differing.size:
        return []
    first = differing[0]
    return [
        f"{task.name}: the table's y differs from the data in {differing.size:,} of {own.size:,} "
        f"rows, as in series {task.train.ids[cells[first] // task.horizon]!r} ({given[first]:g} "
        f"against {own[first]:g}). The scores use the data"
    ]


def _keys(wanted: Ints, given: Ints, due: pd.Index, when: pd.Index) -> tuple[Ints, Ints]:
    """Both sides' keys, made finer by a time. A given key is negative if it matches none."""
    codes, distinct = pd.factorize(due)
    asked = distinct.get_indexer(when)
    finer = np.where((asked < 0) | (given < 0), -1, given * len(distinct) + asked)
    return wanted * len(distinct) + codes, finer


def _owed(task: Task) -> Mask:
    """With nothing to fit, or nothing to score against, no forecast is owed."""
    return (task.train.lengths > 0)[:, None] & ~np.isnan(task.test)


def _filled(label: str, given: Columns, cells: Ints, task: Task, table: Submission) -> Forecasts:
    def matrix(key: float | None) -> Floats:
        values = np.full(task.test.shape, np.nan)
        if key in given:
            values.flat[cells] = given[key]
        return values

    mean, owed, ids = matrix(None), _owed(task), task.train.ids
    if (lacking := owed & ~np.isfinite(mean)).any():
        rows = np.flatnonzero(lacking.any(axis=1))
        origin = "" if task.cutoffs is None else f" at the cutoff {_shown(task.cutoffs[rows[0]])}"
        raise InputError(
            f"{label} has no finite forecast for step {lacking[rows[0]].argmax() + 1} of series "
            f"{_some(list(dict.fromkeys(ids[rows])))}{origin}: "
            f"{task.name} needs all {task.horizon} steps of each"
        )
    quantiles = {p: matrix(p) for p in probabilities_of(table.levels, table.quantiles)}
    present = [values for values in quantiles.values() if not np.isnan(values).all()]
    faults: dict[str, Mask] = {}
    if present:
        bare = np.all([np.isnan(values).all(axis=1) for values in present], axis=0)
        faults["the interval is missing"] = (bare & (task.train.lengths > 1))[:, None]
        faults["the interval is not finite"] = ~bare[:, None] & ~np.isfinite(present).all(axis=0)
    for lower, upper in map(tails, table.levels):
        crossed = quantiles[lower] > quantiles[upper]
        if crossed.any() and not {lower, upper} <= set(table.quantiles):
            faults["a lower bound is above its upper bound"] = crossed
    for fault, where in faults.items():
        if (rows := np.flatnonzero((where & owed).any(axis=1))).size:
            raise InputError(f"{label} on series {ids[rows[0]]!r}: {fault}; correct it")
    return Forecasts(mean, quantiles)


def _shown(when: Any) -> str:
    return text_of(when).removesuffix(" 00:00:00") or "(empty)"


def _some(ids: list[Any]) -> str:
    return repr(ids[0]) + (f" (and {len(ids) - 1:,} more)" if ids[1:] else "")
