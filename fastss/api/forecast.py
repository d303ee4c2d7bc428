"""Forecast past the end of the data."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from fastss.api.inputs import dataset_of, settle
from fastss.data.competitions.catalogue import Folder
from fastss.errors import FallbackWarning, InputError, percentage
from fastss.models.base import Request
from fastss.models.registry import lineup
from fastss.quantiles import checked_levels, probabilities_of
from fastss.report.progress import progress_bar
from fastss.runner.run import run
from fastss.runner.workers import check_workers


def forecast(
    data: Any,
    models: Any = "auto",
    horizon: int | None = None,
    *,
    season_length: int | None = None,
    level: float | None = None,
    strict: bool = False,
    n_jobs: int = -1,
    data_dir: Folder = None,
    **reading: Any,
) -> pd.DataFrame:
    """Fit each model to the whole of each series, and forecast `horizon` steps on.

    The arguments are those of `compete`. The table has `unique_id`, `ds` and a column for each
    model, and with a level also `MODEL-lo-95` and `MODEL-hi-95`. `attrs["failures"]` lists each
    fallback by `unique_id`, `model` and `reason`, and `attrs["notes"]` what was inferred.
    """
    field = lineup(models)
    if taken := {"unique_id", "ds"} & {competitor.label for competitor in field}:
        raise InputError(f"a model cannot be called {taken.pop()!r} here: rename it")
    level = None if level is None else percentage(level)
    check_workers(n_jobs)
    dataset = dataset_of(data, data_dir, reading)
    horizon, season_length, notes = settle(dataset, horizon, season_length)
    panel, request = (
        dataset.panel,
        Request(horizon, season_length, probabilities_of(checked_levels(level)), strict=strict),
    )
    with progress_bar("forecasting") as progress:
        (found,) = run([(panel.trimmed(), request)], field, n_jobs, progress)

    rows, steps = np.indices((len(panel), horizon)).reshape(2, -1)
    columns = {
        "unique_id": panel.ids[rows],
        "ds": dataset.timeline.stamps(rows, panel.lengths[rows] + steps),
    }
    failures = []
    for label, entry in zip((competitor.label for competitor in field), found, strict=True):
        columns[label] = entry.mean.ravel()
        if level:
            columns[f"{label}-lo-{level:g}"] = entry.bounds(level)[0].ravel()
            columns[f"{label}-hi-{level:g}"] = entry.bounds(level)[1].ravel()
        failures += [
            {"unique_id": panel.ids[row], "model": label, "reason": reason}
            for row, reason in entry.failures.items()
        ]
    table = pd.DataFrame(columns).infer_objects()
    table.attrs = {"failures": failures, "notes": notes}  # plain lists, which pandas can compare
    if failures:
        first = "{model} on {unique_id!r}: {reason}".format(**failures[0])
        message = f"{len(failures)} fell back on naive2, listed in attrs['failures']; first {first}"
        warnings.warn(message, FallbackWarning, stacklevel=2)
    return table
