"""Score forecasts that were made elsewhere, as entrants beside any models."""

import logging
from collections.abc import Sequence
from typing import Any

from fastss.api.entry import Rules, hold_contest
from fastss.api.inputs import Split, describe, sources_of, tasks_of
from fastss.api.result import Result
from fastss.data.competitions.catalogue import Folder
from fastss.data.submission.matching import entries_of
from fastss.data.submission.origins import origins_of
from fastss.data.submission.read import read_submission
from fastss.errors import InputError
from fastss.models.outside import entrant
from fastss.models.registry import lineup
from fastss.runner.pieces import Piece, Slot

_log = logging.getLogger("fastss")


def score(
    data: Any,
    forecasts: Any,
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
    """Score forecasts that were made elsewhere. The other arguments are those of `compete`.

    Args:
        data: The series, with their test values.
        forecasts: A file or a frame. It is long, with `unique_id`, `horizon` or `ds`, a column
            for each model and any like `MODEL-lo-95` or `MODEL-q0.1`; or it has a row
            `id,F1,F2,...` for each series. A column `cutoff`, as `cross_validation` of
            statsforecast and mlforecast writes it, tells the horizon and the origins.
        models: Rivals, to run on the same series and origins.
        level: The levels to score. By default all that the table has.
        quantiles: The quantiles to score. By default all that the table has.

    Returns:
        A `Result`, in which the table's models come first.
    """
    rivals = [] if models is None or models == [] else lineup(models)
    split = Split(horizon, season_length, windows, step, cutoffs, sample, seed, series)
    sources = sources_of(data, data_dir, reading)
    of_times = {name: reading[name] for name in ("date_order", "timezone") if name in reading}
    submission = read_submission(forecasts, level, quantiles, **of_times)
    split = split.completed(origins_of(submission, sources))
    whole, notes = tasks_of(sources, split)
    tasks = split.chosen_series(whole, notes)
    try:
        entries, remarks = entries_of(submission, tasks, whole)
    except InputError as error:
        raise InputError(f"{submission.name}: {error}") from None
    for remark in remarks:
        _log.warning(remark)

    field = lineup([*map(entrant, entries[0]), *rivals])
    levels, probabilities = submission.levels, submission.quantiles
    rules = Rules.checked(field, levels, probabilities, metrics, baseline, strict, n_jobs)
    given = [
        Piece(Slot(d, m, 0, len(task.train)), entry)
        for d, (task, by_label) in enumerate(zip(tasks, entries, strict=True))
        for m, entry in enumerate(by_label.values())
    ]
    settings: dict[str, Any] = {"data": describe(data), "forecasts": describe(forecasts)[0]}
    settings |= {"entrants": list(entries[0])} | split.settings() | reading
    return hold_contest(rules, tasks, [*notes, *remarks], settings, out, given)
