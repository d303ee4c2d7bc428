"""Accuracy against the time spent."""

import numpy as np
from matplotlib.figure import Figure

from fastss.report.plots import style
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import Metric


def speed(run: Run, metric: Metric) -> Figure:
    whole = tables.summary(run, [metric]).tail(len(run.labels)).set_index("model")
    rows = whole[(whole["seconds"] > 0) & np.isfinite(whole[metric.name])]
    if rows.empty:
        raise style.NothingToDraw("these forecasts were not timed: run the models with fastss")
    figure, ((axes,),) = style.sheet(run.labels, style.row_height(run))
    points = {label: (row["seconds"], row[metric.name]) for label, row in rows.iterrows()}
    look = style.looks(run.labels)
    for label, point in points.items():
        axes.plot(*point, markersize=7, zorder=3, **look[label])
    fastest = rows.sort_values("seconds")
    front = fastest["seconds"], fastest[metric.name].cummin()
    axes.step(*front, where="post", color=style.SHADE, linewidth=4, zorder=1)
    axes.set(xscale="log", xlim=(rows["seconds"].min() / 2, rows["seconds"].max() * 2))
    axes.set(xlabel="seconds spent forecasting (log scale)", ylabel=metric.average)
    axes.set_title(style.name(whole["dataset"].iloc[0]))
    axes.margins(y=0.08)
    style.plain_log_ticks(axes.xaxis)
    style.log_if_wide(axes, rows[metric.name])
    style.name_at_right(axes, run, points)
    return figure
