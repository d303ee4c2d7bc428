"""Run a competition, or open stored ones."""

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from fastss.api.entry import Rules, announced, hold_contest
from fastss.api.inputs import Split, describe, sources_of, tasks_of
from fastss.api.result import Result
from fastss.data.competitions.catalogue import NAMES, Folder
from fastss.errors import InputError, listed
from fastss.models.builtin import CORE
from fastss.models.registry import lineup
from fastss.quantiles import checked_levels, checked_quantiles
from fastss.scoring.metrics import checked_metrics
from fastss.scoring.metrics.builtin import is_builtin

_CORE_AND_SEASONS = (
    "the core models take out a season only where a test finds it in three or more cycles: "
    "for models that find more, name auto, ets and snaive (-m auto -m ets -m snaive)"
)
_log = logging.getLogger("fastss")


def compete(
    data: Any,
    models: Any = None,
    *,
    horizon: int | None = None,
    season_length: int | None = None,
    level: float | Sequence[float] | None = None,
    quantiles: Sequence[float] | str | None = None,
    metrics: Any = None,
    windows: int | None = None,
    step: int | None = None,
    cutoffs: Any = None,
    sample: int | None = None,
    seed: int = 0,
    series: Any = None,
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
        models: Whatever `fastss.model` takes or gives, in a list, or in a mapping from labels.
            By default the seven core models.
        horizon: How many final values to hold out. A named data set brings its own.
        season_length: By default from the data set, or inferred from the dates.
        level: Also score intervals at this level, such as 95, or at several.
        quantiles: Also score these quantiles, such as `[0.1, 0.5, 0.9]` or "deciles".
        metrics: Names such as "rmsse", and functions `f(y, forecast)`, beside sMAPE and MASE.
        windows: Score at this many rolling origins, counted back from each series' end.
        step: The distance between origins. By default the horizon.
        cutoffs: In place of `windows`: the last training times, the same for all series.
        sample: Take only this many series of each data set, drawn by `seed`.
        seed: Of the sample.
        series: Take only the series with these ids.
        baseline: The model that ratios and differences refer to. By default the first.
        strict: Stop at the first series that a model cannot fit, in place of falling back.
        n_jobs: The number of workers; -1 is one per core.
        out: A folder that stores the run as it goes. The same call again resumes it, and a call
            with other models or data sets adds them.
        data_dir: The folder that holds `m4/` and `monash/`.
        **reading: How to read a table where that is not plain, such as `id_col` or `date_order`.

    Returns:
        A `Result`, with every forecast and its scores.
    """
    field = lineup(CORE if models is None else models)
    levels, probabilities = checked_levels(level), checked_quantiles(quantiles)
    rules = Rules.checked(field, levels, probabilities, metrics, baseline, strict, n_jobs)
    split = Split(horizon, season_length, windows, step, cutoffs, sample, seed, series)
    tasks, notes = tasks_of(sources_of(data, data_dir, reading), split)
    own = [task for task in tasks if task.name not in NAMES]
    if models is None and any(task.season_length > 1 for task in own):
        _log.info(_CORE_AND_SEASONS)
    tasks = split.chosen_series(tasks, notes)
    settings = {"data": describe(data)} | split.settings() | reading
    return hold_contest(rules, tasks, notes, settings, out)


def open_run(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], *, metrics: Any = None
) -> Result:
    """Open what `compete` or `score` stored with `out=`. It needs neither data nor models.

    Args:
        path: The folder of a run, or a list of folders to join. Joined runs must have the same
            data, horizon and origins, and a label must mean the same model in all of them.
        metrics: As for `compete`; nothing is refitted. By default the built-in ones that the
            (first) run chose.

    Returns:
        One `Result`, with every finished model.
    """
    from fastss.runner.stored.opening import read_runs

    paths = listed(path)
    if not paths or not all(isinstance(one, str | os.PathLike) for one in paths):
        raise InputError(f"open_run takes a run's folder, or a list of them, not {path!r:.60}")
    stored = read_runs([Path(one) for one in paths])
    if metrics is None:  # a stored run never makes us execute a user's file
        chosen = stored.settings.get("metrics", [])
        metrics = list(filter(is_builtin, chosen))
    return announced(stored, checked_metrics(metrics, stored.levels, stored.quantiles))
