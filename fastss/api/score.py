"""Score forecasts that were made elsewhere."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fastss import __version__
from fastss.api.compete import announced
from fastss.api.inputs import dataset_of, describe, settle, tasks_of
from fastss.api.result import Result
from fastss.data import catalogue
from fastss.data.cells import text_of
from fastss.data.holdout import hold_out
from fastss.data.submission import Sheet, Submission, read_submission
from fastss.errors import InputError, one_of
from fastss.models.base import Prediction, Request, unsound
from fastss.models.registry import model
from fastss.panel import Floats, Ints, Task
from fastss.records import Contest, Forecasts, Run
from fastss.runner.run import run
from fastss.scoring.metrics import truth_of

_log = logging.getLogger("fastss")


@dataclass(frozen=True, eq=False)
class _Target:
    """A task, with the time of each of its test values, row by row."""

    task: Task
    times: pd.Index

    def rows(self, ids: pd.Categorical) -> Ints:
        """The row of each id, or -1."""
        known = {text_of(name): row for row, name in enumerate(self.task.train.ids)}
        # Our CSV files put ' before an id that a spreadsheet would run as a formula.
        known = {f"'{name}": row for name, row in known.items() if name[:1] in "=+-@"} | known
        return np.array([known.get(name, -1) for name in ids.categories], np.int64)[ids.codes]


def score(
    data: Any,
    forecasts: Any,
    *,
    horizon: int | None = None,
    season_length: int | None = None,
    level: float | None = None,
    baseline: str | None = None,
    data_dir: catalogue.Folder = None,
    **reading: Any,
) -> Result:
    """Hold a file or frame of forecasts against `data`. The arguments are those of `compete`."""
    targets, notes = _targets(data, horizon, season_length, data_dir, reading)
    of_times = {name: reading[name] for name in ("date_order", "timezone") if name in reading}
    submission = read_submission(forecasts, level, **of_times)
    try:
        entries, remarks = _entries(submission, targets)
    except InputError as error:
        raise InputError(f"{submission.name}: {error}") from None
    for remark in remarks:
        _log.warning(remark)
    labels = list(entries[0])
    baseline = one_of("baseline", labels[0] if baseline is None else baseline, labels)

    tasks, level = [target.task for target in targets], submission.level
    work = [(task.train, Request(task.horizon, task.season_length, level)) for task in tasks]
    references = run(work, [model("naive2")], 1, lambda done, total: None)
    contests = [
        Contest(truth_of(task), found, reference)
        for task, found, (reference,) in zip(tasks, entries, references, strict=True)
    ]
    settings = {"data": describe(data), "forecasts": submission.name, "baseline": baseline}
    return announced(Run(contests, baseline, level, settings, __version__, (*notes, *remarks)))


def _targets(
    data: Any,
    horizon: int | None,
    season_length: int | None,
    data_dir: catalogue.Folder,
    reading: dict[str, Any],
) -> tuple[list[_Target], list[str]]:
    sources = data if isinstance(data, list | tuple) else [data]
    if all(isinstance(s, Task) or _is_named(s) for s in sources):
        tasks, notes = tasks_of(data, horizon, season_length, data_dir=data_dir, **reading)
        counted = [task.train.lengths[:, None] + np.arange(1, task.horizon + 1) for task in tasks]
        return [_Target(t, pd.Index(c.ravel())) for t, c in zip(tasks, counted, strict=True)], notes
    if len(sources) > 1:
        raise InputError("score takes one file of data, or competitions' data sets by name")
    dataset = dataset_of(sources[0], data_dir, reading)
    horizon, season_length, notes = settle(dataset, horizon, season_length)
    task = hold_out(dataset, horizon, season_length, None, None)
    rows, steps = np.indices(task.test.shape).reshape(2, -1)
    times = dataset.timeline.stamps(rows, dataset.panel.lengths[rows] - horizon + steps)
    return [_Target(task, times)], notes


def _is_named(source: Any) -> bool:
    return isinstance(source, str) and source.lower() in catalogue.NAMES


def _entries(
    submission: Submission, targets: list[_Target]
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


def _check_ids(placed: list[tuple[Sheet, list[Ints]]], targets: list[_Target]) -> list[str]:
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
    if extra := sorted(strangers - _rest_of_competition(names)):
        raise InputError(
            f"series {_some(extra)} is not in {' or '.join(names)}: correct the id, or delete it"
        )
    return [f"passed over: {len(strangers):,} series of the competition's other frequencies"]


def _rest_of_competition(names: list[str]) -> set[str]:
    competitions = {name.split("-")[0] for name in names if name in catalogue.CATALOGUE}
    ids: set[str] = set()
    for name in {name for whole in competitions for name in catalogue.expand(whole)} - set(names):
        if name.startswith("m4-"):  # Y1, Y2, ...: the files need not be on disk
            ids |= {f"{name[3].upper()}{i + 1}" for i in range(catalogue.CATALOGUE[name].series)}
        else:
            ids |= set(catalogue.load_all([name])[0].train.ids)
    return ids


def _cells(sheet: Sheet, rows: Ints, target: _Target) -> Ints:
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
    blank = Prediction.blank(len(task.train), Request(task.horizon, level=level))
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
    if blank.lo is not None and not (bare := np.isnan(blank.lo).all(axis=1)).all():
        rows = np.flatnonzero(bare & (lengths > 1))
        faults |= dict.fromkeys(rows.tolist(), "the interval is missing")
    if faulty := sorted(row for row in faults if lengths[row]):
        raise InputError(f"{label} on series {ids[faulty[0]]!r}: {faults[faulty[0]]}; correct it")
    return Forecasts(blank.mean, blank.lo, blank.hi)


def _comparable(times: pd.Index) -> pd.Index:
    """Periods, as they come back from a text file."""
    if not isinstance(times, pd.PeriodIndex):
        return times
    return times.year if times.freqstr.startswith("Y") else times.to_timestamp()


def _shown(when: Any) -> str:
    return text_of(when).removesuffix(" 00:00:00") or "(empty)"


def _some(ids: list[Any]) -> str:
    return repr(ids[0]) + (f" (and {len(ids) - 1:,} more)" if ids[1:] else "")
