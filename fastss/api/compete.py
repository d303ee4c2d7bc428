"""Run a competition, or open a stored one."""

import logging
import os
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from fastss.api.inputs import describe, tasks_of
from fastss.api.result import Result
from fastss.data.competitions.catalogue import Folder
from fastss.errors import one_of, percentage
from fastss.models.base import Request
from fastss.models.builtin import CORE
from fastss.models.registry import lineup, model
from fastss.quantiles import checked_levels, probabilities_of
from fastss.report.progress import progress_bar
from fastss.results import Contest, Run
from fastss.runner.run import run
from fastss.runner.workers import check_workers
from fastss.scoring.metrics import truth_of
from fastss.scoring.notes import remarks
from fastss.version import __version__

_log = logging.getLogger("fastss")


def compete(
    data: Any,
    models: Any = None,
    *,
    horizon: int | None = None,
    season_length: int | None = None,
    level: float | None = None,
    windows: int | None = None,
    step: int | None = None,
    baseline: str | None = None,
    strict: bool = False,
    n_jobs: int = -1,
    out: Folder = None,
    data_dir: Folder = None,
    **reading: Any,
) -> Result:
    """Fit each model to the training part of each series, and score it on the rest.

    Args:
        data: A data set's name ("m3-yearly", "m4"), a Task, a path, or a list of those; a pandas
            or polars frame; or a mapping of ids to arrays.
        models: Names, functions `f(y, horizon)` and statsforecast models, in a list, or in a
            mapping from labels. By default the seven core models.
        horizon: How many final values to hold out. A named data set brings its own.
        season_length: By default from the data set, or inferred from the dates.
        level: Also score intervals at this level, such as 95.
        windows: Score at this many rolling origins.
        step: The distance between origins. By default the horizon.
        baseline: The model that ratios and differences refer to. By default the first.
        strict: Stop at the first series that a model cannot fit, in place of falling back.
        n_jobs: The number of workers; -1 is one per core.
        out: A folder that stores the run as it goes. The same call again resumes it.
        data_dir: The folder that holds `m4/`.
        **reading: How to read a table where that is not plain, such as `id_col` or `date_order`.
    """
    field = lineup(CORE if models is None else models)
    labels = [competitor.label for competitor in field]
    baseline = one_of("baseline", labels[0] if baseline is None else baseline, labels)
    level = None if level is None else percentage(level)
    check_workers(n_jobs)
    shape = {"horizon": horizon, "season_length": season_length, "windows": windows, "step": step}
    tasks, notes = tasks_of(data, horizon, season_length, windows, step, data_dir, **reading)

    given = {key: int(value) for key, value in shape.items() if value is not None} | reading
    given |= {"level": level, "baseline": baseline}
    settings: dict[str, Any] = {"data": describe(data), "models": {c.label: c.spec for c in field}}
    settings |= {key: value for key, value in given.items() if value is not None}
    truths = [truth_of(task) for task in tasks]
    work = [
        (
            t.train,
            Request(
                t.horizon, t.season_length, probabilities_of(checked_levels(level)), strict=strict
            ),
        )
        for t in tasks
    ]
    field.append(model("naive2"))  # OWA's reference

    store: Any = nullcontext()
    if out is not None:
        from fastss.runner.stored.store import Store

        store = Store(Path(out), tasks, truths, field, settings, notes)
    with store as keeper, progress_bar("forecasting") as progress:
        found = run(work, field, n_jobs, progress, keeper)
    contests = [
        Contest(truth, dict(zip(labels, entries, strict=True)), reference)
        for truth, (*entries, reference) in zip(truths, found, strict=True)
    ]
    return announced(
        Run(contests, baseline, checked_levels(level), settings, __version__, tuple(notes))
    )


def open_run(path: str | os.PathLike[str]) -> Result:
    """The result that `compete(..., out=path)` stored. It needs neither the data nor the models."""
    from fastss.runner.stored.archive import read_run

    return announced(read_run(Path(path)))


def announced(finished: Run) -> Result:
    for note in remarks(finished):
        _log.warning(note)
    return Result(finished)
