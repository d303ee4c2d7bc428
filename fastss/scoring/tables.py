"""A run's scores as data frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fastss.errors import InputError
from fastss.panel import Floats, Ints
from fastss.quantiles import spread_columns
from fastss.results import Contest, Forecasts, Run, Truth
from fastss.scoring.metrics import MASE, OWA, SMAPE, Metric, Span, metric_of, shown_metrics
from fastss.scoring.metrics.truth import asked_steps, origins
from fastss.scoring.scores import Part, Scores, left_out, measured, parts, scores_of


def summary(
    run: Run, chosen: Sequence[Metric] = (), groups: Sequence[Any] | None = None
) -> pd.DataFrame:
    """The figures for each data set and, where there are several, for all together.

    `groups` has, for each contest, the group of each of its series. Each then gets its own rows.
    """
    metrics, blocks = shown_metrics(run, chosen), []
    for part in parts(run):
        if groups is None:
            blocks.append({"dataset": part.name} | _figures(part, run.labels, metrics))
            continue
        own = part.pick([groups[run.contests.index(contest)] for contest in part.contests])
        for group, members in _members(own):
            figures = _figures(Part(part.name, part.contests, members), run.labels, metrics)
            blocks.append({"dataset": part.name, "group": [group] * len(run.labels)} | figures)
    table = pd.DataFrame(
        {name: _column([block[name] for block in blocks], len(run.labels)) for name in blocks[0]}
    )
    counted = [metric for metric in metrics if metric in (SMAPE, MASE, *chosen)]
    table.attrs["left_out"] = {
        contest.truth.name: {metric.name: left_out(contest, metric) for metric in counted}
        for contest in run.contests
    }
    return table


def _figures(part: Part, labels: list[str], metrics: Sequence[Metric]) -> dict[str, Any]:
    fallbacks = part.pick([_fallbacks(contest) for contest in part.contests])
    seconds = [[entry.seconds for entry in contest.entries.values()] for contest in part.contests]
    first = {metric.name: part.means(metric) for metric in (SMAPE, MASE, OWA)}
    return {
        "model": labels,
        "series": fallbacks.shape[1],
        **first,
        "fallbacks": fallbacks.sum(axis=1),
        "seconds": np.sum(seconds, axis=0) if part.members is None else np.nan,  # groups: untimed
        **{metric.name: part.means(metric) for metric in metrics if metric.name not in first},
    }


def _column(blocks: list[Any], size: int) -> list[Any]:
    return [
        value for block in blocks for value in ([block] * size if np.isscalar(block) else block)
    ]


def _members(groups: Any) -> list[tuple[Any, Ints]]:
    try:
        codes, names = pd.factorize(groups, sort=True)
    except TypeError:  # they have no order
        codes, names = pd.factorize(groups)
    members = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
    return list(zip(names, members, strict=True))


def _fallbacks(contest: Contest) -> Ints:
    """Models × series."""
    truth = contest.truth
    series = len(truth.ids) // truth.windows
    failed = [_failed_rows(truth, entry) // truth.windows for entry in contest.entries.values()]
    return np.array([np.bincount(positions, minlength=series) for positions in failed])


def _failed_rows(truth: Truth, entry: Forecasts) -> Ints:
    rows = np.fromiter(entry.failures, np.int64, len(entry.failures))
    return rows[origins(truth)[rows]]


def by_horizon(run: Run, metric: Metric | str, cumulative: bool) -> pd.DataFrame:
    """The mean and the median over series. The mean of a pooled metric is its ratio of sums."""
    metric, frames = metric_of(run, metric), []
    if metric.name == OWA.name:
        raise InputError("owa is defined for the whole horizon only: choose smape or mase")
    span = Span.CUMULATIVE if cumulative else Span.STEP
    base = run.labels.index(run.baseline)
    for contest in run.contests:
        steps = measured(contest.truth, contest.entries, metric, span)
        mean = np.transpose([step.mean for step in steps])
        median = np.transpose([_median(step) for step in steps])
        with np.errstate(all="ignore"):
            ratios = {"mean_ratio": mean / mean[base], "median_ratio": median / median[base]}
        heads = {
            "dataset": contest.truth.name,
            "model": np.repeat(np.array(run.labels, object), len(steps)),
            "horizon": np.tile(np.arange(len(steps)) + 1, len(run.labels)),
        }
        figures = {"mean": mean, "median": median} | ratios
        frames.append(pd.DataFrame(heads | {name: x.ravel() for name, x in figures.items()}))
    return _stacked(frames)


def _median(scores: Scores) -> Floats:
    scored = scores.per_series[:, scores.weights > 0]
    with np.errstate(all="ignore"):
        return np.median(scored, axis=1) if scored.size else np.full(len(scored), np.nan)


def scores(run: Run, chosen: Sequence[Metric] = ()) -> pd.DataFrame:
    frames = []
    for contest in run.contests:
        truth, metrics = contest.truth, shown_metrics(run, chosen)
        found = {metric.name: scores_of(contest, metric).per_series for metric in metrics}
        for i, label in enumerate(contest.entries):
            heads = {
                "dataset": truth.name,
                "unique_id": truth.ids[:: truth.windows],
                "model": label,
            }
            frames.append(pd.DataFrame(heads | {name: x[i] for name, x in found.items()}))
    return _stacked(frames)


def forecasts(run: Run) -> pd.DataFrame:
    probabilities = spread_columns(run.levels, run.quantiles)
    frames = []
    for truth, label, entry in _entries(run):
        asked = asked_steps(truth)
        rows, steps = np.nonzero(asked)
        columns = {"horizon": steps + 1, "y": truth.actual[asked], "forecast": entry.mean[asked]}
        for name, probability in probabilities.items():
            given = entry.quantiles.get(probability)
            columns[name] = np.full(rows.size, np.nan) if given is None else given[asked]
        frames.append(_about(truth, rows, label, columns))
    table = _stacked(frames)
    if len(run.levels) == 1:  # which the headings lo and hi do not tell
        table.attrs["level"] = run.levels[0]
    return table


def failures(run: Run) -> pd.DataFrame:
    found = [(truth, label, entry) for truth, label, entry in _entries(run) if entry.failures]
    frames = []
    for truth, label, entry in found or _entries(run)[:1]:
        rows = _failed_rows(truth, entry)
        reasons = np.array([entry.failures[row] for row in rows.tolist()], dtype=object)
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
