"""Score forecasts that were made elsewhere, as entrants beside any models."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fastss.api.entry import Rules, hold_contest
from fastss.api.inputs import Split, describe, sources_of, tasks_of
from fastss.api.result import Result
from fastss.data.competitions.catalogue import NAMES, Folder
from fastss.data.submission.matching import entries_of
from fastss.data.submission.origins import origins_of
from fastss.data.submission.read import Submission, read_submission
from fastss.errors import InputError
from fastss.models.outside import entrant
from fastss.models.registry import lineup
from fastss.quantiles import probabilities_of, quantile_name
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
            statsforecast and mlforecast writes it, tells the horizon and the origins. It may also
            be what `Result.forecasts` returns.
        models: Rivals, to run on the same series and origins.
        level: The levels to score. By default those of a run in `out`, or all that the table has.
        quantiles: The quantiles to score, with the same default.

    Returns:
        A `Result`, in which the table's models come first.
    """
    if isinstance(forecasts, str) and forecasts.lower() in NAMES and not Path(forecasts).is_file():
        raise InputError(
            f"the arguments are swapped: the data set, {forecasts}, comes first, "
            "and the forecasts last"
        )
    rivals = [] if models is None or models == [] else lineup(models)
    split = Split(horizon, season_length, windows, step, cutoffs, sample, seed, series)
    sources = sources_of(data, data_dir, reading)
    of_times = {name: reading[name] for name in ("date_order", "timezone") if name in reading}
    submission = read_submission(forecasts, level, quantiles, **of_times)
    if out is not None:
        submission = _fitted_to_run(submission, Path(out).expanduser(), level, quantiles)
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


def _fitted_to_run(table: Submission, folder: Path, level: Any, quantiles: Any) -> Submission:
    """A stored run keeps its levels and quantiles, so they are the default of what joins it."""
    from fastss.runner.stored.manifest import MANIFEST, levels_and_quantiles, read_manifest

    if not (folder / MANIFEST).is_file():
        return table
    stored_levels, stored_quantiles = levels_and_quantiles(read_manifest(folder))
    fitted = replace(
        table,
        levels=stored_levels if level is None else table.levels,
        quantiles=stored_quantiles if quantiles is None else table.quantiles,
    )
    offered, kept = (probabilities_of(one.levels, one.quantiles) for one in (table, fitted))
    if lost := [quantile_name(probability) for probability in offered if probability not in kept]:
        _log.warning(
            f"{table.name}: not scored, as the run in {folder} has no such quantiles or bounds: "
            f"{', '.join(lost)}. To score them, store the table in another folder, and join the two"
        )
    return fitted
