"""What a metric is: a named way to score each row of forecasts."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum
from typing import Any, Literal

import numpy as np

from fastss.panel import Floats, Mask
from fastss.results import Forecasts, Truth

_CELLS = 2**14  # at a time, so that the temporary arrays stay in the processor's cache


class Span(Enum):
    """The steps that one score covers. The last two give a score for each step h."""

    WHOLE = "all steps"
    CUMULATIVE = "steps 1..h"
    STEP = "step h"


@dataclass(frozen=True, eq=False)
class Metric:
    """Lower is better, but for coverage.

    Attributes:
        name: The column's name.
        heading: The name for readers.
        pooled: Sum the losses and the weights of all series and origins, and only then divide.
        undefined: Why a series with actual values may still have no score.
    """

    name: str = field(compare=False)
    heading: str = field(compare=False)
    _: KW_ONLY
    pooled: bool = False
    undefined: str = ""

    @property
    def average(self) -> str:
        """What to call its figure over many series."""
        return self.heading if self.pooled else f"mean {self.heading}"

    @property
    def spelling(self) -> str:
        """What `--metric` takes to mean this metric."""
        return self.name

    def scorable(self, truth: Truth) -> Mask:
        """The rows whose training part allows a score."""
        return truth.lengths > 0

    def measure(
        self, truth: Truth, entries: dict[str, Forecasts], span: Span
    ) -> tuple[Floats, Floats]:
        """The losses (models × rows × spans) and their weights (rows × spans).

        Unless the metric is pooled, a loss is the row's score and its weight is 1. Both are 0 for
        a row that has no score. A loss is NaN where the model lacks the quantiles that it needs.
        """
        raise NotImplementedError

    def counted(self, truth: Truth, weights: Floats, span: Span) -> Mask:
        """Rows × spans: the losses that enter the sums. Pooled ones need no weight for that."""
        if not self.pooled:
            return weights > 0
        observed = _summed(np.ones(truth.actual.shape), np.isnan(truth.actual), span) > 0
        return observed & self.scorable(truth)[:, None]


@dataclass(frozen=True)
class Stepwise(Metric):
    """A row's score is Σ loss / Σ weight / scale, over the steps that have an actual value.

    Attributes:
        loss: Of each step, from the actual values and what the metric `takes`.
        weight: Of each step, from the actual values. By default 1.
        scale: The field of `Truth` to divide by.
        root: Take the square root last.
        takes: The point forecasts, or else {probability: quantiles}, for the two bounds of one
            level or for all the quantiles that were asked for.
        probabilities: Which those are in this run.
    """

    loss: Callable[[Floats, Any], Floats]
    _: KW_ONLY
    weight: Callable[[Floats], Floats] | None = None
    scale: Literal["scale", "squared_scale"] | None = None
    root: bool = False
    takes: Literal["points", "level", "quantiles"] = "points"
    probabilities: tuple[float, ...] = ()

    def scorable(self, truth: Truth) -> Mask:
        # One value gives a forecast but no quantiles, not even the fallback's.
        rows = truth.lengths > (self.takes != "points")
        return rows & ~np.isnan(getattr(truth, self.scale)) if self.scale else rows

    def measure(
        self, truth: Truth, entries: dict[str, Forecasts], span: Span
    ) -> tuple[Floats, Floats]:
        rows, horizon = truth.actual.shape
        weights = np.empty((rows, 1 if span is Span.WHOLE else horizon))
        losses = np.empty((len(entries), *weights.shape))
        scorable = self.scorable(truth)
        size = max(1, _CELLS // horizon)
        with np.errstate(all="ignore"):
            for block in (slice(start, start + size) for start in range(0, rows, size)):
                y = truth.actual[block]
                skipped = np.isnan(y)
                skipped[~scorable[block]] = True
                weight = self.weight(y) if self.weight else np.ones(y.shape)
                weights[block] = _summed(weight, skipped, span)
                for loss, entry in zip(losses, entries.values(), strict=True):
                    loss[block] = _summed(self._steps(truth, entry, block), skipped, span)
            if self.scale:
                losses /= np.where(scorable, getattr(truth, self.scale), 1.0)[:, None]
            if self.pooled:
                return losses, weights
            losses /= np.where(weights > 0, weights, 1.0)
            return np.sqrt(losses) if self.root else losses, np.sign(weights)

    def _steps(self, truth: Truth, entry: Forecasts, block: slice) -> Floats:
        y = truth.actual[block]
        if self.takes == "points":
            return self.loss(y, scored_points(truth, entry, block))
        if not entry.quantiles.keys() >= set(self.probabilities):
            return np.full(y.shape, np.nan)
        return self.loss(y, {p: entry.quantiles[p][block] for p in self.probabilities})


def scored_points(truth: Truth, entry: Forecasts, rows: slice = slice(None)) -> Floats:
    """The point forecasts as the data set's protocol scores them."""
    return np.rint(entry.mean[rows]) if truth.rounded else entry.mean[rows]


def _summed(steps: Floats, skipped: Mask, span: Span) -> Floats:
    np.copyto(steps, 0.0, where=skipped)
    if span is Span.WHOLE:
        return np.einsum("ij->i", steps)[:, None]  # several times as fast as sum() on short rows
    return steps.cumsum(axis=1) if span is Span.CUMULATIVE else steps
