"""A result's figures. They belong to no window, so nothing needs closing.

To add one, write a module with `draw(run, metric) -> Figure` and give it a line in `KINDS`.
`Result.plot` and the report then have it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fastss.errors import one_of
from fastss.report.plots import calibration, coverage, horizon, ranks, speed, style, worst
from fastss.report.plots.style import NothingToDraw
from fastss.results import Run
from fastss.scoring.metrics import MASE, OWA, Metric, ranking_metric
from fastss.scoring.scores import TOTAL, parts


@dataclass(frozen=True)
class Kind:
    """A figure, with its heading and caption in the report."""

    draw: Callable[[Run, Metric], Figure]
    heading: str
    caption: str  # may name {metric.heading} or {metric.average}
    scored: bool = True  # it shows the metric
    by_series: bool = False  # it needs scores of single series or steps, which OWA lacks
    reported: Callable[[Run], bool] = lambda run: True

    def shown(self, metric: Metric) -> Metric:
        return MASE if self.by_series and metric.name == OWA.name else metric


KINDS = {
    "horizon": Kind(
        horizon.horizon,
        "Error by horizon",
        "The {metric.average} at each step alone.",
        by_series=True,
    ),
    "ranks": Kind(
        ranks.ranks,
        "Differences and ranks",
        "Mean ranks. Two models differ significantly where their bars do not overlap; the shade "
        "is the bar of the best-ranked.",
    ),
    "time": Kind(
        speed.speed,
        "Accuracy against time",
        "Lower left is better. The grey line is the lowest error reached within each time. "
        "Seconds are summed over workers, without compilation.",
    ),
    "coverage": Kind(
        coverage.coverage,
        "Interval coverage",
        "The share of actual values inside the intervals. Below the dashed line, the intervals "
        "miss more often than they should.",
        scored=False,
        reported=lambda run: bool(run.levels or not run.quantiles),
    ),
    "calibration": Kind(
        calibration.calibration,
        "Calibration of the quantiles",
        "A well calibrated model follows the dashed line. A flatter line means that its quantiles "
        "lie too close together, and a line above it that they are too high.",
        scored=False,
        reported=lambda run: bool(run.quantiles or run.levels[1:]),
    ),
    "worst": Kind(
        worst.worst,
        "The worst series",
        "The series with the highest median {metric.heading} over the models: their last training "
        "values, the actual values and the forecasts.",
        by_series=True,
    ),
}


def plot(run: Run, kind: str, metric: Metric | str = MASE, dataset: str | None = None) -> Figure:
    """Of one data set, or else of the whole run."""
    figure = KINDS[one_of("plot", kind.lower() if isinstance(kind, str) else kind, KINDS)]
    metric = figure.shown(ranking_metric(run, metric))
    contests = {contest.truth.name: contest for contest in run.contests}
    if dataset is not None and (dataset != TOTAL or dataset in contests):
        run = replace(run, contests=[contests[one_of("data set", dataset, contests)]])
    if figure.scored and not any(np.isfinite(part.means(metric)).any() for part in parts(run)):
        raise NothingToDraw(f"no model has a {metric.average} here: choose another metric")
    with matplotlib.rc_context(style.RC):
        return figure.draw(run, metric)
