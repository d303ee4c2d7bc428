"""From whatever a user calls data to tasks, or to one data set."""

import logging
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from fastss.data.competitions import catalogue
from fastss.data.dataset import Dataset
from fastss.data.holdout import hold_out, hold_out_after, rejoined
from fastss.data.options import ReadOptions
from fastss.data.sampling import names_of, some_series
from fastss.errors import InputError, listed, one_of, unknown
from fastss.limits import MOST, bounded
from fastss.models.builtin import BUILTIN
from fastss.panel import Task

_KEYWORDS = ["models", "level", "quantiles", "metrics", "n_jobs", "strict", "data_dir"]
_log = logging.getLogger("fastss")


@dataclass(frozen=True)
class Split:
    """How series are cut into training and test parts, and which of them take part."""

    horizon: int | None = None
    season_length: int | None = None
    windows: int | None = None
    step: int | None = None
    cutoffs: Any = None
    sample: int | None = None
    seed: int = 0
    series: Any = None

    def __post_init__(self) -> None:
        for name in MOST:
            if (count := getattr(self, name)) is not None:
                object.__setattr__(self, name, bounded(name, count))
        for name in "cutoffs", "series":  # which may be generators, and are read twice
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, listed(given))
        if self.cutoffs is not None and (self.windows or self.step):
            raise InputError(
                "cutoffs name the origins, and windows count them: pass one of the two"
            )

    def completed(self, implied: dict[str, Any]) -> "Split":
        """With what a table of forecasts implies, where the user did not say."""
        if self.cutoffs is not None or self.windows not in (None, implied.get("windows")):
            implied = {key: implied[key] for key in implied.keys() & {"horizon"}}
        return replace(self, **{k: v for k, v in implied.items() if getattr(self, k) is None})

    def chosen_series(self, tasks: list[Task], notes: list[str]) -> list[Task]:
        """The tasks with only the chosen series. A note says so."""
        chosen = some_series(tasks, self.sample, self.seed, self.series)
        whole = {task.name: len(task.train) // task.windows for task in tasks}
        for task in (task for task in chosen if task.sampled):
            how = "as named" if self.sample is None else f"drawn with seed {self.seed}"
            count = len(task.train) // task.windows
            notes.append(f"{task.name}: only {count:,} of its {whole[task.name]:,} series, {how}")
            _log.info(notes[-1])
        return chosen

    def settings(self) -> dict[str, Any]:
        """As JSON values."""
        given = {name: getattr(self, name) for name in MOST}
        if self.cutoffs is not None:
            given["cutoffs"] = [str(cutoff).removesuffix(" 00:00:00") for cutoff in self.cutoffs]
        if self.sample is not None:
            given |= {"sample": int(self.sample), "seed": int(self.seed)}
        if self.series is not None:
            given["series"] = names_of(self.series)
        return {name: value for name, value in given.items() if value is not None}


def tasks_of(sources: list[Task | Dataset], split: Split) -> tuple[list[Task], list[str]]:
    """The tasks, with all their series, and notes on what was inferred."""
    if split.step and not split.windows:
        raise InputError(
            "step is the distance between rolling origins: pass windows (--windows) too"
        )
    names = [source.name for source in sources] + ["total"] * (len(sources) > 1)
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two data sets are called {twice!r}: drop one, or rename its file")
    tasks, notes = [], []
    for source in sources:
        if isinstance(source, Task):
            tasks.append(_with_origins(source, split))
        else:
            horizon, m, said = settle(source, split.horizon, split.season_length)
            tasks.append(_cut(source.with_horizon(split.horizon), horizon, m, split))
            notes += said
    return tasks, notes


def _with_origins(task: Task, split: Split) -> Task:
    """A named data set keeps its own protocol, at any origin."""
    _keep_own_settings(task, split.horizon, split.season_length)
    if not split.windows and split.cutoffs is None:
        return task
    cut = _cut(rejoined(task, with_test=True), task.horizon, task.season_length, split)
    return replace(cut, rounded=task.rounded, short_at_lag_one=task.short_at_lag_one)


def _cut(data: Dataset, horizon: int, season_length: int, split: Split) -> Task:
    if split.cutoffs is None:
        return hold_out(data, horizon, season_length, split.windows, split.step)
    return hold_out_after(data, horizon, season_length, split.cutoffs)


def dataset_of(data: Any, data_dir: catalogue.Folder, reading: dict[str, Any]) -> Dataset:
    """Series to forecast. Of a competition, those are the training parts."""
    source, *others = sources_of(data, data_dir, reading)
    if others:
        raise InputError("forecast takes one data set at a time, such as m3-yearly or one file")
    return rejoined(source, with_test=False) if isinstance(source, Task) else source


def settle(
    data: Dataset, horizon: int | None, season_length: int | None
) -> tuple[int, int, list[str]]:
    """The horizon and the season length, as given or else as the data has them, with notes."""
    if horizon is None and data.horizon is None:
        raise InputError(f"{data.name} has no horizon of its own: pass horizon (--horizon)")
    steps = bounded("horizon", data.horizon if horizon is None else horizon)
    m = bounded(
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
        os.fspath(item) if isinstance(item, str | os.PathLike) else None for item in _items_of(data)
    ]


def _items_of(data: Any) -> list[Any]:
    """A list of names, paths and tasks is several data sets. Any other list is one series."""
    several = isinstance(data, list | tuple) and all(
        isinstance(item, str | os.PathLike | Task) for item in data
    )
    return list(data) if several else [data]


def sources_of(
    data: Any, data_dir: catalogue.Folder, reading: dict[str, Any]
) -> list[Task | Dataset]:
    """Named data sets come as tasks, and all else as series that are yet to be cut."""
    known = [*_KEYWORDS, *(field.name for field in (*fields(Split), *fields(ReadOptions)))]
    for keyword in reading:  # which is where any mistyped keyword lands
        one_of("keyword", keyword, known)
    sources: list[Task | Dataset] = []
    for item in _items_of(data):
        if isinstance(item, Task | Dataset):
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
