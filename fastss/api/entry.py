"""What `compete` and `score` share: from models and tasks to a result."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fastss.api.result import Result
from fastss.data.competitions.catalogue import Folder
from fastss.errors import one_of
from fastss.models.base import Request
from fastss.models.registry import model
from fastss.models.wrapper import Competitor
from fastss.panel import Task
from fastss.quantiles import probabilities_of
from fastss.report.progress import progress_bar
from fastss.results import Contest, Run
from fastss.runner.pieces import Piece
from fastss.runner.plan import Work, check_forecasts_fit
from fastss.runner.run import Memory, run
from fastss.runner.workers import check_workers
from fastss.scoring.metrics import Metric, checked_metrics, truth_of
from fastss.scoring.notes import remarks
from fastss.version import __version__

_log = logging.getLogger("fastss")


@dataclass(frozen=True)
class Rules:
    """Who takes part, and what is asked of them. All is checked before any data is read."""

    field: list[Competitor]
    levels: tuple[float, ...]
    quantiles: tuple[float, ...]
    metrics: tuple[Metric, ...]
    baseline: str
    strict: bool
    n_jobs: int

    @classmethod
    def checked(
        cls,
        field: list[Competitor],
        levels: tuple[float, ...],
        quantiles: tuple[float, ...],
        metrics: Any,
        baseline: str | None,
        strict: bool,
        n_jobs: int,
    ) -> "Rules":
        labels = [competitor.label for competitor in field]
        baseline = one_of("baseline", labels[0] if baseline is None else baseline, labels)
        check_workers(n_jobs)
        chosen = checked_metrics(metrics, levels, quantiles)
        return cls(field, levels, quantiles, chosen, baseline, strict, n_jobs)

    def settings(self) -> dict[str, Any]:
        given = {
            "level": self.levels[0] if len(self.levels) == 1 else list(self.levels),
            "quantiles": list(self.quantiles),
            "metrics": [metric.spelling for metric in self.metrics],
            "baseline": self.baseline,
        }
        return {key: value for key, value in given.items() if value != []}


def hold_contest(
    rules: Rules,
    tasks: list[Task],
    notes: list[str],
    settings: dict[str, Any],
    out: Folder,
    given: Sequence[Piece] = (),
) -> Result:
    """Run the models, but for the forecasts that are `given` or already stored in `out`."""
    probabilities = probabilities_of(rules.levels, rules.quantiles)
    work = [
        Work(
            task.train,
            Request(task.horizon, task.season_length, probabilities, strict=rules.strict),
            origins=task.windows if task.cutoffs is not None or task.windows > 1 else None,
        )
        for task in tasks
    ]
    check_forecasts_fit(work, len(rules.field))
    if pooled := [competitor.label for competitor in rules.field if competitor.sees_dataset]:
        for note in filter(None, (_leak_note(task, pooled) for task in tasks)):
            _log.warning(note)
            notes = [*notes, note]
    models = {competitor.label: competitor.argument for competitor in rules.field}
    settings = {"data": settings["data"], "models": models} | settings | rules.settings()
    truths, field = [truth_of(task) for task in tasks], [*rules.field, model("naive2")]

    store: Any = nullcontext(Memory(given))
    if out is not None:
        from fastss.runner.stored.store import Store

        store = Store(Path(out), tasks, truths, field, settings, notes, given)
    with store as keeper, progress_bar("forecasting") as progress:
        found = run(work, field, rules.n_jobs, progress, keeper, reference=True)
    contests = [
        Contest(truth, dict(zip(models, entries, strict=True)), reference)
        for truth, (*entries, reference) in zip(truths, found, strict=True)
    ]
    finished = Run(
        contests,
        baseline=rules.baseline,
        levels=rules.levels,
        settings=settings,
        version=__version__,
        notes=tuple(notes),
        quantiles=rules.quantiles,
        sampled=any(task.sampled for task in tasks),
    )
    return announced(finished, rules.metrics)


def announced(finished: Run, metrics: tuple[Metric, ...]) -> Result:
    result = Result(finished, metrics)
    for note in remarks(finished, metrics):
        _log.warning(note)
    return result


def _leak_note(task: Task, pooled: list[str]) -> str | None:
    """Says so if, at some origin, one series is trained on a date at which another is tested."""
    from fastss.data.cutoffs import is_dated

    train, tested = task.train, np.asarray(~np.isnan(task.test).all(axis=1))
    rows = np.arange(len(train))
    last = train.times(rows, train.lengths - 1)
    if not is_dated(last) and not (train.clock and task.season_length == 1 and _years(last)):
        return None
    following = train.times(rows, train.lengths)
    for origin in range(task.windows):
        begun = rows[origin :: task.windows][train.lengths[origin :: task.windows] > 0]
        if tested[begun].any() and last[begun].max() >= following[begun[tested[begun]]].min():
            return (
                f"{task.name}: the series end at different times, so {' and '.join(pooled)} can "
                "learn from dates that are other series' test dates, and may score too well: "
                "pass cutoffs (--cutoffs) to end all training parts together"
            )
    return None


def _years(times: Any) -> bool:
    return bool(times.min() >= 1500 and times.max() < 2200)
