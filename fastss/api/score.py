"""Score forecasts that were made elsewhere."""

import logging
from typing import Any

import numpy as np
import pandas as pd

from fastss.api.compete import announced
from fastss.api.inputs import dataset_of, describe, settle, tasks_of
from fastss.api.matching import Target, entries_of
from fastss.api.result import Result
from fastss.data.competitions import catalogue
from fastss.data.holdout import hold_out
from fastss.data.submission import read_submission
from fastss.errors import InputError, one_of
from fastss.models.base import Request
from fastss.models.registry import model
from fastss.panel import Task
from fastss.quantiles import checked_levels, probabilities_of
from fastss.results import Contest, Run
from fastss.runner.run import run
from fastss.scoring.metrics import truth_of
from fastss.version import __version__

_log = logging.getLogger("fastss")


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
        entries, remarks = entries_of(submission, targets)
    except InputError as error:
        raise InputError(f"{submission.name}: {error}") from None
    for remark in remarks:
        _log.warning(remark)
    labels = list(entries[0])
    baseline = one_of("baseline", labels[0] if baseline is None else baseline, labels)

    tasks, level = [target.task for target in targets], submission.level
    work = [
        (
            task.train,
            Request(task.horizon, task.season_length, probabilities_of(checked_levels(level))),
        )
        for task in tasks
    ]
    references = run(work, [model("naive2")], 1, lambda done, total: None)
    contests = [
        Contest(truth_of(task), found, reference)
        for task, found, (reference,) in zip(tasks, entries, references, strict=True)
    ]
    settings = {"data": describe(data), "forecasts": submission.name, "baseline": baseline}
    return announced(
        Run(contests, baseline, checked_levels(level), settings, __version__, (*notes, *remarks))
    )


def _targets(
    data: Any,
    horizon: int | None,
    season_length: int | None,
    data_dir: catalogue.Folder,
    reading: dict[str, Any],
) -> tuple[list[Target], list[str]]:
    sources = data if isinstance(data, list | tuple) else [data]
    if all(isinstance(s, Task) or _is_named(s) for s in sources):
        tasks, notes = tasks_of(data, horizon, season_length, data_dir=data_dir, **reading)
        counted = [task.train.lengths[:, None] + np.arange(1, task.horizon + 1) for task in tasks]
        return [Target(t, pd.Index(c.ravel())) for t, c in zip(tasks, counted, strict=True)], notes
    if len(sources) > 1:
        raise InputError("score takes one file of data, or competitions' data sets by name")
    dataset = dataset_of(sources[0], data_dir, reading).with_horizon(horizon)
    horizon, season_length, notes = settle(dataset, horizon, season_length)
    task = hold_out(dataset, horizon, season_length, None, None)
    rows, steps = np.indices(task.test.shape).reshape(2, -1)
    times = dataset.timeline.stamps(rows, dataset.last_origins(horizon)[rows] + steps)
    return [Target(task, times)], notes


def _is_named(source: Any) -> bool:
    return isinstance(source, str) and source.lower() in catalogue.NAMES
