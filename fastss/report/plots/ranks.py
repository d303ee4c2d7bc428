"""Mean ranks, with multiple comparisons with the best."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fastss.report.findings import p_phrase
from fastss.report.plots import style
from fastss.results import Run
from fastss.scoring.metrics import Metric
from fastss.scoring.ranks import ranking
from fastss.scoring.scores import parts
from fastss.scoring.significance import ALPHA, LEVEL, comparable


def ranks(run: Run, metric: Metric) -> Figure:
    """Bars are one critical distance long, so models differ where theirs do not overlap."""
    whole = parts(run)[-1]
    matrix = whole.losses(metric)
    tested = comparable(matrix)
    found = ranking(matrix[:, tested], ALPHA)
    means = pd.Series(found.mean_ranks, pd.Index(run.labels)[tested]).sort_values(kind="stable")
    half, look = found.critical_distance / 2, style.looks(run.labels)
    figure, ((axes,),) = style.sheet(run.labels, 1.15 + 0.23 * max(len(means), 2))
    for row, (label, mean) in enumerate(means.items()):
        axes.hlines(row, mean - half, mean + half, color=look[label]["color"], linewidth=1.8)
        axes.plot(mean, row, markersize=6.5, **look[label])
    title = f"{style.name(whole.name)}, {len(matrix):,} series"
    if not np.isnan(half):
        axes.use_sticky_edges = False
        axes.axvspan(means.min() - half, means.min() + half, color=style.SHADE, zorder=0)
        title += (
            f"\nFriedman {p_phrase(found.p_value)}; "
            f"bars span the {LEVEL}% critical distance, {2 * half:.3f}"
        )
    axes.set_yticks(range(len(means)), map(style.name, means.index), fontsize=9, parse_math=False)
    axes.set(title=title, ylim=(len(means) - 0.4, -0.6))
    axes.set_xlabel(f"mean rank by {metric.heading} (lower is better)")
    values = axes.secondary_yaxis("right")
    values.set_yticks(range(len(means)), [f"{mean:.3f}" for mean in means], color=style.GREY)
    for side in axes, values:
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)
    axes.grid(axis="y")
    return figure
