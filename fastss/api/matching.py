"""Join outside forecasts to the test values, by id and step. Anything that fits ill is refused."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fastss.data.cells.kinds import text_of
from fastss.data.competitions import catalogue
from fastss.data.submission import Sheet, Submission
from fastss.errors import InputError
from fastss.models.base import Prediction, Request, unsound
from fastss.panel import Floats, Ints, Task
from fastss.quantiles import checked_levels, probabilities_of
from fastss.results import Forecasts


@dataclass(frozen=True, eq=False)
class Target:
    """A task, with the time of each of its test values, row by row."""

    task: Task
    times: pd.Index

    def rows(self, ids: pd.Categorical) -> Ints:
        """The row of each id, or -1."""
        known = {text_of(name): row for row, name in enumerate(self.task.train.ids)}
        # Our CSV files put ' before an id that a spreadsheet would run as a formula.
        known = {f"'{name}": row for name, row in known.items() if name[:1] in "=+-@"} | known
        return np.array([known.get(name, -1) for name in ids.categories], np.int64)[ids.codes]


def entries_of(
    submission: Submission, targets: list[Target]
) -> tuple[list[dict[str, Forecasts]], list[str]]:
    """Each target's forecasts by label, and remarks on what was passed over."""
    placed = [(sheet, [t.rows(sheet.ids) for t in targets]) for sheet in submission.sheets]
    remarks = _check_ids(placed, targets)
    # Models are only ever compared on the same series, so one that sat out a data set is dropped.
    # One without a single forecast stays, to be refused.
    whole = [s.when.empty or all((rows >= 0).any() for rows in found) for s, found in placed]
    entries: list[dict[str, Forecasts]] = [{} for _ in targets]
    for (sheet, found), is_whole in zip(placed, whole, strict=True):
        if any(whole) and not is_whole:
            absent = [t.task.name for t, rows in zip(targets, found, strict=True) if all(rows < 0)]
            remarks.append(
                f"{', '.join(sheet.models)} is left out: "
                f"it has no forecasts for {' or '.join(absent)}"
            )
            continue
        for target, rows, entry in zip(targets, found, entries, strict=True):
            cells = _cells(sheet, rows, target)
            for label, columns in sheet.models.items():
                given = [column[rows >= 0] for column in columns]
                entry[label] = _filled(label, given, cells, target.task, submission.level)
    return entries, remarks


def _check_ids(placed: list[tuple[Sheet, list[Ints]]], targets: list[Target]) -> list[str]:
    """Refuse an id that is not in the data, unless it is in the rest of the same competition."""
    names, strangers = [target.task.name for target in targets], set()
    for sheet, found in placed:
        homes = np.sum([rows >= 0 for rows in found], axis=0)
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


def _cells(sheet: Sheet, rows: Ints, target: Target) -> Ints:
    """Where each of the sheet's forecasts for this target lies in its flattened test values."""
    task = target.task
    series, steps = np.indices(task.test.shape).reshape(2, -1)
    wanted = _comparable(target.times) if sheet.dated else pd.Index(steps + 1.0)
    when, rows = _comparable(sheet.when[rows >= 0]), rows[rows >= 0]
    codes, distinct = pd.factorize(wanted)
    asked = distinct.get_indexer(when)
    cells = pd.Index(series * len(distinct) + codes).get_indexer(rows * len(distinct) + asked)

    def about(at: int, what: str) -> str:
        who = f"{next(iter(sheet.models))} on " if len(sheet.models) == 1 else ""
        where = "time" if sheet.dated else "step"
        return f"{who}series {task.train.ids[rows[at]]!r} has {what} for {where} {_shown(when[at])}"

    if (extra := np.flatnonzero((asked < 0) | (cells < 0))).size:
        first, last = wanted[rows[extra[0]] * task.horizon + np.array([0, task.horizon - 1])]
        raise InputError(
            f"{about(extra[0], 'a forecast')}, but its test values run from "
            f"{_shown(first)} to {_shown(last)}: "
            + ("forecast those, or number them in a column horizon" if sheet.dated else "delete it")
        )
    if (repeated := np.flatnonzero(pd.Index(cells).duplicated())).size:
        raise InputError(f"{about(repeated[0], 'two forecasts')}: keep one")
    return cells


def _filled(
    label: str, given: list[Floats], cells: Ints, task: Task, level: float | None
) -> Forecasts:
    blank = Prediction.blank(
        len(task.train), Request(task.horizon, quantiles=probabilities_of(checked_levels(level)))
    )
    for matrix, column in zip(blank.matrices, given, strict=False):
        matrix.flat[cells] = column
    lengths, ids = task.train.lengths, task.train.ids
    lacking = ~np.isfinite(blank.mean) & (lengths > 0)[:, None]  # nothing to fit, nothing owed
    if lacking.any():
        rows = np.flatnonzero(lacking.any(axis=1))
        raise InputError(
            f"{label} has no finite forecast for step {lacking[rows[0]].argmax() + 1} of series "
            f"{_some(ids[rows].tolist())}: {task.name} needs all {task.horizon} steps of each"
        )
    faults = unsound(blank)
    if level and not (bare := np.isnan(blank.matrices[1]).all(axis=1)).all():
        rows = np.flatnonzero(bare & (lengths > 1))
        faults |= dict.fromkeys(rows.tolist(), "the interval is missing")
    if faulty := sorted(row for row in faults if lengths[row]):
        raise InputError(f"{label} on series {ids[faulty[0]]!r}: {faults[faulty[0]]}; correct it")
    return Forecasts(blank.mean, blank.quantiles)


def _comparable(times: pd.Index) -> pd.Index:
    """Periods, as they come back from a text file."""
    if not isinstance(times, pd.PeriodIndex):
        return times
    return times.year if times.freqstr.startswith("Y") else times.to_timestamp()


def _shown(when: Any) -> str:
    return text_of(when).removesuffix(" 00:00:00") or "(empty)"


def _some(ids: list[Any]) -> str:
    return repr(ids[0]) + (f" (and {len(ids) - 1:,} more)" if ids[1:] else "")
