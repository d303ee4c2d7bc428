"""How often the actual values fall below each quantile, against how often they should."""

import numpy as np
from matplotlib.figure import Figure

from fastss.panel import Floats
from fastss.quantiles import probabilities_of
from fastss.report.plots import style
from fastss.results import Run
from fastss.scoring.metrics import Metric
from fastss.scoring.scores import parts

_MOST_TICKS = 11


def calibration(run: Run, metric: Metric) -> Figure:
    """The gap to the diagonal pulls apart lines that would lie on top of each other."""
    probabilities = np.array(probabilities_of(run.levels, run.quantiles))
    if not probabilities.size:
        raise style.NothingToDraw("this run has no quantiles: run with quantiles (--quantiles)")
    found = {label: shares_below(run, label, probabilities) for label in run.labels}
    found = {label: shares for label, shares in found.items() if not np.isnan(shares).all()}
    if not found:
        raise style.NothingToDraw("no model gave quantiles: declare quantiles in yours")
    figure, ((plain, gap),) = style.sheet(run.labels, style.row_height(run), columns=2)
    look, ends = style.looks(run.labels), {}
    for axes, target in (plain, [0, 1]), (gap, [0, 0]):
        axes.plot([0, 1], target, color=style.INK, linestyle="--", linewidth=0.9)
        axes.set(xlabel="probability of the quantile", xlim=(-0.02, 1.02))
        axes.grid()
    marks = {"markersize": 4, "markevery": -(-probabilities.size // _MOST_TICKS)}
    for label, shares in found.items():
        plain.plot(probabilities, shares, **marks, **look[label])
        gap.plot(probabilities, shares - probabilities, **marks, **look[label])
        last = np.flatnonzero(~np.isnan(shares))[-1]
        ends[label] = probabilities[last], shares[last] - probabilities[last]
    plain.set_title(f"{style.name(parts(run)[-1].name, 28)}: calibration")
    plain.set_ylabel("share of actual values below it")
    gap.set_ylabel("that share minus the probability")
    style.name_at_right(gap, run, ends)
    return figure


def shares_below(run: Run, label: str, probabilities: Floats) -> Floats:
    """Over every scored step of the run. NaN where the model lacks that quantile.

    Values that equal the quantile, as counts often do, may be taken to lie on either side. The
    share is then the possible one that is nearest to the probability.
    """
    below, up_to = np.zeros((2, probabilities.size))
    steps = 0
    for contest in run.contests:
        truth, quantiles = contest.truth, contest.entries[label].quantiles
        scored = ~np.isnan(truth.actual) & (truth.lengths > 1)[:, None]
        y = truth.actual[scored]
        steps += y.size
        for i, probability in enumerate(probabilities):
            quantile = quantiles[probability][scored] if probability in quantiles else np.nan
            below[i] += np.nan if np.isnan(quantile).any() else np.count_nonzero(y < quantile)
            up_to[i] += np.count_nonzero(y <= quantile)
    return np.clip(probabilities, below / (steps or np.nan), up_to / (steps or np.nan))
