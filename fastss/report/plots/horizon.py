"""The error at each step."""

import numpy as np
from matplotlib.figure import Figure

from fastss.report.plots import style
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import Metric

_MOST_SIDE_BY_SIDE = 4  # more lines need the page's whole width


def horizon(run: Run, metric: Metric) -> Figure:
    """The ratio to the baseline pulls apart lines that would lie on top of each other."""
    table = tables.by_horizon(run, metric, cumulative=False)
    panels = {"mean": metric.average}
    if len(run.labels) > 1 and np.isfinite(table["mean_ratio"]).any():
        panels["mean_ratio"] = f"ratio to {style.name(run.baseline, 28)}"
    across = len(panels) if len(run.labels) <= _MOST_SIDE_BY_SIDE else 1
    figure, grid = style.sheet(
        run.labels, style.row_height(run), len(run.contests) * len(panels) // across, across
    )
    datasets = table.groupby("dataset", sort=False)
    for row, (dataset, rows) in zip(grid.reshape(-1, len(panels)), datasets, strict=True):
        for axes, (column, title) in zip(row, panels.items(), strict=True):
            ends = style.lines(axes, run, rows, column)
            axes.set_ylabel(title)
            style.log_if_wide(axes, rows[column])
            if across == 1 or axes is row[-1]:
                style.name_at_right(axes, run, ends)
        row[0].set_title(style.name(dataset))
    return figure
