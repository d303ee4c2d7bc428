"""From whatever a user calls data to tasks, or to one data set."""

import logging
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from fastss.data.competitions import catalogue
from fastss.data.dataset import Dataset
from fastss.data.holdout import hold_out, rejoined
from fastss.data.options import ReadOptions
from fastss.errors import InputError, one_of, unknown, whole_number
from fastss.models.builtin import BUILTIN
from fastss.panel import Task

_KEYWORDS = ("models", "horizon", "season_length", "level", "n_jobs", "strict", "data_dir")
_log = logging.getLogger("fastss")


def tasks_of(
    data: Any,
    horizon: int | None = None,
    season_length: int | None = None,
    windows: int | None = None,
    step: int | None = None,
    data_dir: catalogue.Folder = None,
    **reading: Any,
) -> tuple[list[Task], list[str]]:
    """The tasks, and notes on what was inferred."""
    counts = {"horizon": horizon, "season_length": season_length, "windows": windows, "step": step}
    horizon, season_length, windows, step = (
        None if value is None else whole_number(name, value) for name, value in counts.items()
    )
    if step and not windows:
        raise InputError(
            "step is the distance between rolling origins: pass windows (--windows) too"
        )
    tasks, notes = [], []
    for source in _sources(data, data_dir, reading):
        if isinstance(source, Task):
            _keep_own_settings(source, horizon, season_length)
            if not windows:
                tasks.append(source)
                continue
        dataset = rejoined(source, with_test=True) if isinstance(source, Task) else source
        steps, m, said = settle(dataset, horizon, season_length)
        tasks.append(hold_out(dataset.with_horizon(horizon), steps, m, windows, step))
        notes += said
    names = [task.name for task in tasks]
    if twice := next(
        (name for name in names if (names + ["total"] * (len(names) > 1)).count(name) > 1), None
    ):
        raise InputError(f"two data sets are called {twice!r}: drop one, or rename its file")
    return tasks, notes


def dataset_of(data: Any, data_dir: catalogue.Folder, reading: dict[str, Any]) -> Dataset:
    """Series to forecast. Of a competition, those are the training parts."""
    source, *others = _sources(data, data_dir, reading)
    if others:
        raise InputError("forecast takes one data set at a time, such as m3-yearly or one file")
    return rejoined(source, with_test=False) if isinstance(source, Task) else source


def settle(
    data: Dataset, horizon: int | None, season_length: int | None
) -> tuple[int, int, list[str]]:
    """The horizon and the season length, as given or else as the data has them, with notes."""
    if horizon is None and data.horizon is None:
        raise InputError(f"{data.name} has no horizon of its own: pass horizon (--horizon)")
    steps = whole_number("horizon", data.horizon if horizon is None else horizon)
    m = whole_number(
        "season_length", (data.season_length or 1) if season_length is None else season_length
    )
    notes = list(data.notes)
    if season_length is None and data.season_length is None:
        notes.append(
            "no season length is known, so 1 is used: pass season_length (--season-length)"
        )
    elif data.season_length not in (None, m):
        notes.append(f"season length {m} is used, as given, and not {data.season_length}")
    notes = [f"{data.name}: {note}" for note in notes]
    for note in notes:
        _log.info(note)
    return steps, m, notes


def describe(data: Any) -> list[str | None]:
    """The names and paths, with None for data that was in memory."""
    return [
        os.fspath(item) if isinstance(item, str | os.PathLike) else None for item in _listed(data)
    ]


def _listed(data: Any) -> list[Any]:
    several = isinstance(data, list | tuple) and all(
        isinstance(item, str | os.PathLike | Task) for item in data
    )
    return list(data) if several else [data]


def _sources(
    data: Any, data_dir: catalogue.Folder, reading: dict[str, Any]
) -> list[Task | Dataset]:
    for keyword in reading:  # which is where any mistyped keyword lands
        one_of("keyword", keyword, [*_KEYWORDS, *(option.name for option in fields(ReadOptions))])
    sources: list[Task | Dataset] = []
    for item in _listed(data):
        if isinstance(item, Task):
            sources.append(item)
        elif isinstance(item, str) and item.lower() in catalogue.NAMES:
            sources += catalogue.load_all(catalogue.expand(item), data_dir)
        elif isinstance(item, str) and Path(item).stem == item and not Path(item).exists():
            if item in BUILTIN:
                raise InputError(f"{item} is a model, not data: give each model its own -m")
            raise unknown("data set or file", item, catalogue.NAMES)
        else:
            from fastss.data.read import read

            sources.append(read(item, **reading))
    if not sources:
        raise InputError("no data: name a data set such as m3-yearly, or a file")
    return sources


def _keep_own_settings(task: Task, horizon: int | None, season_length: int | None) -> None:
    if horizon not in (None, task.horizon):
        raise InputError(
            f"{task.name} brings its own horizon, {task.horizon}: drop horizon (--horizon)"
        )
    if season_length not in (None, task.season_length):
        raise InputError(
            f"{task.name} is scored at its own season length, {task.season_length}: give another "
            f"to a model instead, as in theta-kf:season_length={season_length}"
        )
