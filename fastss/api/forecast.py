"""Forecast past the end of the data."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fastss.api.inputs import dataset_of, settle
from fastss.data.competitions.catalogue import Folder
from fastss.errors import FallbackWarning, InputError
from fastss.models.base import Request
from fastss.models.registry import lineup
from fastss.quantiles import checked_levels, checked_quantiles, probabilities_of, quantile_columns
from fastss.report.progress import progress_bar
from fastss.results import Forecasts
from fastss.runner.plan import Work, check_forecasts_fit
from fastss.runner.run import Memory, run
from fastss.runner.workers import check_workers

_log = logging.getLogger("fastss")


def forecast(
    data: Any,
    models: Any = "auto",
    horizon: int | None = None,
    *,
    season_length: int | None = None,
    level: float | Sequence[float] | None = None,
    quantiles: Sequence[float] | str | None = None,
    strict: bool = False,
    n_jobs: int = -1,
    data_dir: Folder = None,
    **reading: Any,
) -> pd.DataFrame:
    """Fit each model to the whole of each series, and forecast `horizon` steps on.

    Arguments that are not listed here are those of `compete`.

    Args:
        data: A file, a pandas or polars frame, a mapping of ids to arrays, or the name of one data
            set, whose training parts are then forecast.
        models: One model, or several as for `compete`.
        horizon: How many steps to forecast. A named data set brings its own.
        level: Add the bounds of intervals at this level, such as 95, or at several.
        quantiles: Add these quantiles, such as `[0.1, 0.9]` or "deciles".

    Returns:
        A table with `unique_id`, `ds` and a column for each model. Each level adds columns like
        `MODEL-lo-95` and `MODEL-hi-95`, and each quantile one like `MODEL-q0.1`.
        `attrs["failures"]` lists each fallback by `unique_id`, `model` and `reason`, and
        `attrs["notes"]` holds what was inferred and what the models had to say.
    """
    field = lineup(models)
    if taken := {"unique_id", "ds"} & {competitor.label for competitor in field}:
        raise InputError(f"a model cannot be called {taken.pop()!r} here: rename it")
    levels, quantiles = checked_levels(level), checked_quantiles(quantiles)
    check_workers(n_jobs)
    dataset = dataset_of(data, data_dir, reading)
    horizon, season_length, notes = settle(dataset, horizon, season_length)
    panel = dataset.panel.with_times(dataset.timeline.stamps).trimmed()
    request = Request(horizon, season_length, probabilities_of(levels, quantiles), strict=strict)
    check_forecasts_fit([Work(panel, request)], len(field))
    steps, times = dataset.future(horizon)
    work = [Work(panel, replace(request, horizon=int(steps.max()) + 1))]
    with progress_bar("forecasting") as progress:
        (found,) = run(work, field, n_jobs, progress, Memory())

    columns = {"unique_id": np.repeat(panel.ids, horizon), "ds": times}
    failures = []
    for label, entry in zip((competitor.label for competitor in field), found, strict=True):
        columns[label] = np.take_along_axis(entry.mean, steps, axis=1).ravel()
        for heading, probability in quantile_columns(levels, quantiles).items():
            quantile = np.take_along_axis(entry.quantiles[probability], steps, axis=1)
            columns[f"{label}-{heading}"] = quantile.ravel()
        failures += [
            {"unique_id": panel.ids[row], "model": label, "reason": reason}
            for row, reason in entry.failures.items()
        ]
        for remark in _remarks(entry):
            notes.append(f"{label}: {remark}")
            _log.warning(notes[-1])
    table = pd.DataFrame(columns).infer_objects()
    table.attrs = {"failures": failures, "notes": notes}  # plain lists, which pandas can compare
    if failures:
        first = "{model} on {unique_id!r}: {reason}".format(**failures[0])
        message = f"{len(failures)} fell back on naive2, listed in attrs['failures']; first {first}"
        warnings.warn(message, FallbackWarning, stacklevel=2)
    return table


def _remarks(entry: Forecasts) -> list[str]:
    crossed = entry.crossed().any(axis=1).sum()
    said = [f"its quantiles cross on {crossed:,} series"] if crossed else []
    if entry.quantiles and all(np.isnan(values).all() for values in entry.quantiles.values()):
        said.append("it gave no bounds or quantiles, so their columns are empty")
    return [*entry.notes, *said]
