"""Each series' score by a metric, computed once for a contest and kept as long as it lives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fastss.panel import Floats, Ints, Mask
from fastss.results import Contest, Forecasts, Run, Truth
from fastss.scoring.metrics import MASE, OWA, SMAPE, Metric, Span
from fastss.scoring.metrics.truth import origins

TOTAL = "total"


@dataclass(frozen=True, eq=False)
class Scores:
    """A series' score is its loss over its weight, and that of many the ratio of their sums.

    Unless the metric is pooled the weights are 1, so that this ratio is a plain mean.
    """

    losses: Floats  # models × series
    weights: Floats  # 0 for a series without a score
    rows: Ints  # how many of each series' origins are in the sums

    @property
    def per_series(self) -> Floats:
        return ratio(self.losses, self.weights)

    @cached_property
    def mean(self) -> Floats:
        counted = self.rows > 0
        with np.errstate(all="ignore"):
            sums = np.array([losses[counted].sum() for losses in self.losses])
        return ratio(sums, self.weights[counted].sum())

    def shares(self, counted: Mask) -> Floats:
        """Series × models: what each of these series adds to `mean`, times their number."""
        return ratio(self.losses.T[counted], self.weights.sum() / max(counted.sum(), 1))


@dataclass(frozen=True, eq=False)
class Part:
    """The series behind a row of the summary: a data set or all of them, or a group in either."""

    name: str
    contests: Sequence[Contest]
    members: Ints | None = None  # positions among the contests' series; by default all

    def pick(self, by_contest: Sequence[Any]) -> Any:
        """From an array for each contest, whose last axis runs over its series."""
        joined = np.concatenate(by_contest, axis=-1) if by_contest[1:] else by_contest[0]
        return joined if self.members is None else joined[..., self.members]

    def scores(self, metric: Metric, reference: bool = False) -> Scores:
        found = [scores_of(contest, metric, reference) for contest in self.contests]
        if len(found) == 1 and self.members is None:
            return found[0]
        losses, weights = [one.losses for one in found], [one.weights for one in found]
        return Scores(self.pick(losses), self.pick(weights), self.pick([one.rows for one in found]))

    def means(self, metric: Metric) -> Floats:
        """Each model's figure in the summary."""
        if metric.name != OWA.name:
            return self.scores(metric).mean
        smape, mase = (
            ratio(self.means(half), self.scores(half, reference=True).mean)
            for half in (SMAPE, MASE)
        )
        return (smape + mase) / 2

    def losses(self, metric: Metric) -> Floats:
        """Scored series × models, for the tests. The mean of a column is that model's figure."""
        if metric.name != OWA.name:
            scores = self.scores(metric)
            return scores.shares(scores.rows > 0)
        counted = self.scores(SMAPE).rows > 0
        smape, mase = (
            ratio(self.scores(half).shares(counted), self.scores(half, reference=True).mean)
            for half in (SMAPE, MASE)
        )
        return (smape + mase) / 2


def parts(run: Run) -> list[Part]:
    """Each data set and, where there are several, all of them together."""
    found = [Part(contest.truth.name, [contest]) for contest in run.contests]
    return [*found, Part(TOTAL, run.contests)] if found[1:] else found


_kept: WeakKeyDictionary[Contest, dict[tuple[Metric, bool], Scores]] = WeakKeyDictionary()


def scores_of(contest: Contest, metric: Metric, reference: bool = False) -> Scores:
    """Of the contest's models, or else of OWA's reference."""
    kept = _kept.setdefault(contest, {})
    if (metric, reference) not in kept:
        entries = {"naive2": contest.reference} if reference else contest.entries
        (kept[metric, reference],) = measured(contest.truth, entries, metric, Span.WHOLE)
    return kept[metric, reference]


def measured(
    truth: Truth, entries: dict[str, Forecasts], metric: Metric, span: Span
) -> list[Scores]:
    """One for the whole horizon, or one for each step. A series' origins count equally."""
    losses, weights = metric.measure(truth, entries, span)
    rows = metric.counted(truth, weights, span).astype(np.int64)
    if truth.windows > 1:
        by_series = -1, truth.windows, weights.shape[1]
        with np.errstate(all="ignore"):
            losses = losses.reshape(len(entries), *by_series).sum(axis=2)
        weights, rows = weights.reshape(by_series).sum(axis=1), rows.reshape(by_series).sum(axis=1)
        if not metric.pooled:
            losses, weights = losses / np.maximum(rows, 1), np.sign(weights)
    return [Scores(losses[..., h], weights[:, h], rows[:, h]) for h in range(weights.shape[1])]


def left_out(contest: Contest, metric: Metric) -> int:
    """How many series, or with rolling origins how many windows, the metric cannot score."""
    return int(origins(contest.truth).sum() - scores_of(contest, metric).rows.sum())


def ratio(above: Any, below: Any) -> Floats:
    """NaN where there is nothing to divide by."""
    with np.errstate(all="ignore"):
        return above / np.where(below == 0, np.nan, below)
