"""What a reader of the scores must know: what they leave out, and what the models had to say."""

from collections.abc import Iterator, Sequence

import numpy as np

from fastss.results import Contest, Forecasts, Run, Truth
from fastss.scoring.metrics import SMAPE, Metric, shown_metrics
from fastss.scoring.metrics.metric import Stepwise
from fastss.scoring.metrics.truth import asked_steps, origins
from fastss.scoring.scores import left_out, scores_of


def all_notes(run: Run, chosen: Sequence[Metric] = ()) -> list[str]:
    """Those on reading the data, and then the remarks."""
    return [*run.notes, *remarks(run, chosen)]


def remarks(run: Run, chosen: Sequence[Metric] = ()) -> list[str]:
    """The notes that follow from the forecasts."""
    metrics = shown_metrics(run, chosen)
    found = [
        f"{contest.truth.name}: {note}"
        for contest in run.contests
        for note in (*_gaps(contest), *_undefined(contest, metrics))
    ]
    for contest in run.contests:
        for label, entry in contest.entries.items():
            notes = (*entry.notes, *_crossings(contest.truth, entry))
            found += [f"{contest.truth.name}: {label}: {note}" for note in notes]
    return list(dict.fromkeys([*found, *_without_quantiles(run, metrics)]))


def _without_quantiles(run: Run, metrics: Sequence[Metric]) -> Iterator[str]:
    """Why a model has a dash where others have a score."""
    lacking: dict[str, dict[str, None]] = {}
    for metric in (m for m in metrics if isinstance(m, Stepwise) and m.probabilities):
        for contest in run.contests:
            for label, losses in zip(run.labels, scores_of(contest, metric).losses, strict=True):
                if np.isnan(losses).any():
                    lacking.setdefault(label, {})[metric.heading] = None
    for label, headings in lacking.items():
        yield f"{label} has no {', '.join(headings)}: it did not give the bounds or quantiles"


def _of_all(count: int, truth: Truth) -> str:
    return f"{count} of {origins(truth).sum()} {'series' if truth.windows == 1 else 'windows'}"


def _gaps(contest: Contest) -> Iterator[str]:
    truth = contest.truth
    real = origins(truth).reshape(-1, truth.windows).any(axis=1)
    if not real.all():
        yield (
            f"{(~real).sum()} of {real.size} series left out of every score, for every model "
            "(they start after the last origin)"
        )
    if count := left_out(contest, SMAPE):
        yield (
            f"{_of_all(count, truth)} left out of every score, for every model "
            "(there is no actual value, or nothing to fit)"
        )
    missing = np.isnan(truth.actual)
    if missing.any():
        scored = (truth.lengths > 0) & ~missing.all(axis=1)
        skipped = (missing & asked_steps(truth))[scored]
        if count := skipped.sum():
            yield (
                f"{count} missing test value{'s' * int(count > 1)} skipped, for every model, in "
                f"{_of_all(skipped.any(axis=1).sum(), truth)}"
            )


def _undefined(contest: Contest, metrics: Sequence[Metric]) -> Iterator[str]:
    """Metrics that leave out as many for the same reason share a note."""
    headings: dict[tuple[int, str], list[str]] = {}
    for metric in metrics:
        if count := left_out(contest, metric) - left_out(contest, SMAPE):
            headings.setdefault((count, metric.undefined), []).append(metric.heading)
    for (count, reason), names in headings.items():
        yield (
            f"{_of_all(count, contest.truth)} left out of {', '.join(names)}, for every model "
            f"({reason})"
        )
    for metric in (metric for metric in metrics if metric.pooled):
        scores = scores_of(contest, metric)
        if count := int(np.count_nonzero(scores.rows[scores.weights == 0])):
            yield (
                f"{count} of {scores.rows.size} series have no {metric.heading} of their own, as "
                "every actual value is zero. Their errors count in the summary"
            )


def _crossings(truth: Truth, entry: Forecasts) -> Iterator[str]:
    if len(entry.quantiles) < 2:
        return
    crossed = entry.crossed() & asked_steps(truth)
    if steps := crossed.sum():
        yield (
            f"quantiles cross in {_of_all(crossed.any(axis=1).sum(), truth)}, at {steps} "
            f"step{'s' * int(steps > 1)} in all. They are scored as given"
        )
