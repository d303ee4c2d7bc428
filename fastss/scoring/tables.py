"""A run's scores as data frames."""

from typing import Any

import numpy as np
import pandas as pd

from fastss.errors import one_of
from fastss.panel import Floats
from fastss.results import Contest, Forecasts, Run, Truth
from fastss.scoring.metrics import (
    INTERVAL_METRICS,
    POINT_METRICS,
    errors,
    per_series,
    scorable,
    scored_series,
)

TOTAL = "total"


def metrics_of(run: Run) -> tuple[str, ...]:
    return POINT_METRICS + (INTERVAL_METRICS if run.level else ())


def summary(run: Run) -> pd.DataFrame:
    """Means over series, for each data set and, where there are several, for all together."""
    tallies = [_tally(contest, run) for contest in run.contests]
    names = [contest.truth.name for contest in run.contests]
    if len(tallies) > 1:
        tallies.append({key: sum(tally[key] for tally in tallies) for key in tallies[0]})
        names.append(TOTAL)
    frames = []
    for name, tally in zip(names, tallies, strict=True):
        with np.errstate(invalid="ignore", divide="ignore"):
            means = {metric: tally[metric] / tally[metric, "count"] for metric in metrics_of(run)}
            owa = sum(means[metric] / means[metric][-1] for metric in POINT_METRICS) / 2
        columns = {metric: means[metric] for metric in POINT_METRICS}
        columns |= {
            "owa": owa,
            "fallbacks": tally["fallbacks"],
            "seconds": tally["seconds"],
        } | means
        heads = {"dataset": name, "model": run.labels, "series": tally["series"]}
        frames.append(pd.DataFrame(heads | {key: values[:-1] for key, values in columns.items()}))
    table = pd.concat(frames, ignore_index=True)
    table.attrs["left_out"] = {
        contest.truth.name: left_out(contest.truth) for contest in run.contests
    }
    return table


def _tally(contest: Contest, run: Run) -> dict[Any, Any]:
    """Sums for each model, and lastly for the reference. They add up over data sets."""
    truth, entries = contest.truth, [*contest.entries.values(), contest.reference]
    tally: dict[Any, Any] = {
        "series": len(truth.ids) // truth.windows,
        "fallbacks": np.array([len(entry.failures) for entry in entries]),
        "seconds": np.array([entry.seconds for entry in entries]),
    }
    for metric in metrics_of(run):
        scored = scored_series(truth, metric)
        sums = [per_series(truth, entry, metric, run.level)[scored].sum() for entry in entries]
        tally[metric], tally[metric, "count"] = np.array(sums), scored.sum()
    return tally


def left_out(truth: Truth) -> dict[str, int]:
    """How many rows each metric cannot score."""
    return {metric: int((~scorable(truth, metric)).sum()) for metric in POINT_METRICS}


def left_out_notes(run: Run) -> list[str]:
    notes = []
    for truth in (contest.truth for contest in run.contests):
        counts, unit = left_out(truth), "series" if truth.windows == 1 else "windows"
        if counts["smape"]:
            notes.append(
                f"{truth.name}: {counts['smape']} of {len(truth.ids)} {unit} left out of every "
                "score, for every model (an actual value is missing, or there is nothing to fit)"
            )
        if flat := counts["mase"] - counts["smape"]:
            notes.append(
                f"{truth.name}: {flat} of {len(truth.ids)} {unit} left out of MASE, for every "
                "model (the training part is flat or no longer than a season, so there is no scale)"
            )
    return notes


def by_horizon(run: Run, metric: str, cumulative: bool) -> pd.DataFrame:
    one_of("metric", metric, metrics_of(run))
    frames = []
    for contest in run.contests:
        found = {
            label: _across_series(contest.truth, entry, metric, run.level, cumulative)
            for label, entry in contest.entries.items()
        }
        for label, (mean, median) in found.items():
            with np.errstate(invalid="ignore", divide="ignore"):
                ratios = found[label] / found[run.baseline]
            heads = {"dataset": contest.truth.name, "model": label}
            figures = {
                "mean": mean,
                "median": median,
                "mean_ratio": ratios[0],
                "median_ratio": ratios[1],
            }
            frames.append(pd.DataFrame(heads | {"horizon": np.arange(mean.size) + 1} | figures))
    return pd.concat(frames, ignore_index=True)


def _across_series(
    truth: Truth, entry: Forecasts, metric: str, level: float | None, cumulative: bool
) -> Floats:
    cells = errors(truth, entry, metric, level)[scored_series(truth, metric)]
    if not cells.size:
        return np.full((2, cells.shape[1]), np.nan)
    if cumulative:
        cells = cells.cumsum(axis=1) / np.arange(1, cells.shape[1] + 1)
    return np.array([cells.mean(axis=0), np.median(cells, axis=0)])


def scores(run: Run) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"dataset": truth.name, "unique_id": truth.ids[:: truth.windows], "model": label}
            | {metric: per_series(truth, entry, metric, run.level) for metric in metrics_of(run)}
        )
        for truth, label, entry in _entries(run)
    ]
    return _stacked(frames)


def forecasts(run: Run) -> pd.DataFrame:
    frames = []
    for truth, label, entry in _entries(run):
        rows, steps = np.indices(entry.mean.shape).reshape(2, -1)
        matrices = {"y": truth.actual, "forecast": entry.mean}
        if run.level:
            matrices["lo"], matrices["hi"] = entry.bounds(run.level)
        values = {name: matrix.ravel() for name, matrix in matrices.items() if matrix is not None}
        frames.append(_about(truth, rows, label, {"horizon": steps + 1} | values))
    return _stacked(frames)


def failures(run: Run) -> pd.DataFrame:
    frames = []
    for truth, label, entry in _entries(run):
        rows = np.array(list(entry.failures), dtype=np.int64)
        reasons = np.array(list(entry.failures.values()), dtype=object)
        frames.append(_about(truth, rows, label, {"reason": reasons}))
    return _stacked([frame for frame in frames if len(frame)] or frames[:1])


def _entries(run: Run) -> list[tuple[Truth, str, Forecasts]]:
    return [(c.truth, label, entry) for c in run.contests for label, entry in c.entries.items()]


def _about(truth: Truth, rows: Any, label: str, columns: dict[str, Any]) -> pd.DataFrame:
    heads = {"dataset": truth.name, "unique_id": truth.ids[rows], "model": label}
    cutoff = {} if truth.cutoffs is None else {"cutoff": truth.cutoffs[rows]}
    return pd.DataFrame(heads | columns | cutoff)


def _stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True).infer_objects()
