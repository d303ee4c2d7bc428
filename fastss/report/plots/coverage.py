"""The share of actual values inside the intervals, at each step."""

from matplotlib.figure import Figure

from fastss.quantiles import plain_level
from fastss.report.plots import style
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.metrics import Metric


def coverage(run: Run, metric: Metric) -> Figure:
    """A panel for each data set and level."""
    if not run.levels:
        raise style.NothingToDraw("this run has no intervals: run with level (--level)")
    found = {
        level: tables.by_horizon(run, f"coverage-{plain_level(level)}", cumulative=False)
        for level in run.levels
    }
    if all(table["mean"].isna().all() for table in found.values()):
        raise style.NothingToDraw("no model gave intervals: return (forecast, lo, hi) from yours")
    panels = [(contest.truth.name, level) for contest in run.contests for level in run.levels]
    figure, grid = style.sheet(run.labels, style.row_height(run), len(panels))
    for (axes,), (dataset, level) in zip(grid, panels, strict=True):
        rows = found[level][found[level]["dataset"] == dataset]
        axes.axhline(level, color=style.INK, linestyle="--", linewidth=0.9)
        ends = style.lines(axes, run, rows.assign(percent=100 * rows["mean"]), "percent")
        axes.set_title(f"{style.name(dataset)}: {level:g}% intervals (dashed: the target)")
        axes.set_ylabel("coverage (%)")
        style.name_at_right(axes, run, ends)
    return figure
