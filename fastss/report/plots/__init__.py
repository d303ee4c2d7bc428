"""A result's figures. They belong to no window, so nothing needs closing."""

from collections.abc import Callable
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fastss.errors import InputError, one_of
from fastss.report.findings import ALPHA, LEVEL, p_phrase
from fastss.report.plots import style
from fastss.report.plots.worst import worst
from fastss.report.terminal import HEADINGS
from fastss.results import Run
from fastss.scoring import tables
from fastss.scoring.ranks import ranking
from fastss.scoring.significance import check_loss, comparable, losses

_MOST_SIDE_BY_SIDE = 4  # more lines need the page's whole width


class NothingToDraw(InputError):
    """The run lacks what the figure shows. The report says so in its place."""


def plot(run: Run, kind: str, metric: str = "mase", dataset: str | None = None) -> Figure:
    """Of one data set, or else of the whole run."""
    draw = _KINDS[one_of("plot", kind, _KINDS)]
    check_loss(run, metric)
    contests = {contest.truth.name: contest for contest in run.contests}
    if dataset is not None and (dataset != tables.TOTAL or dataset in contests):
        run = replace(run, contests=[contests[one_of("data set", dataset, contests)]])
    if kind != "coverage" and not any(comparable(x).any() for x in losses(run, metric).values()):
        raise NothingToDraw(f"no model has a mean {HEADINGS[metric]} here: choose another metric")
    with matplotlib.rc_context(style.RC):
        return draw(run, metric)


def _horizon(run: Run, metric: str) -> Figure:
    """The ratio to the baseline pulls apart lines that would lie on top of each other."""
    table = tables.by_horizon(run, metric, cumulative=False)
    panels = {"mean": f"mean {HEADINGS[metric]}"}
    if len(run.labels) > 1 and np.isfinite(table["mean_ratio"]).any():
        panels["mean_ratio"] = f"ratio to {style.name(run.baseline, 28)}"
    across = len(panels) if len(run.labels) <= _MOST_SIDE_BY_SIDE else 1
    figure, grid = style.sheet(run, _height(run), len(run.contests) * len(panels) // across, across)
    datasets = table.groupby("dataset", sort=False)
    for row, (dataset, rows) in zip(grid.reshape(-1, len(panels)), datasets, strict=True):
        for axes, (column, title) in zip(row, panels.items(), strict=True):
            ends = _lines(axes, run, rows, column)
            axes.set_ylabel(title)
            _log_if_wide(axes, rows[column])
            if across == 1 or axes is row[-1]:
                style.name_at_right(axes, run, ends)
        row[0].set_title(style.name(dataset))
    return figure


def _coverage(run: Run, metric: str) -> Figure:
    if not run.level:
        raise NothingToDraw("this run has no intervals: run with level (--level)")
    table = tables.by_horizon(run, "coverage", cumulative=False)
    if table["mean"].isna().all():
        raise NothingToDraw("no model gave intervals: return (forecast, lo, hi) from yours")
    table["mean"] *= 100
    figure, grid = style.sheet(run, _height(run), len(run.contests))
    for (axes,), (dataset, rows) in zip(grid, table.groupby("dataset", sort=False), strict=True):
        axes.axhline(run.level, color=style.INK, linestyle="--", linewidth=0.9)
        ends = _lines(axes, run, rows, "mean")
        axes.set_title(f"{style.name(dataset)}: {run.level:g}% intervals (dashed: the target)")
        axes.set_ylabel("coverage (%)")
        style.name_at_right(axes, run, ends)
    return figure


def _ranks(run: Run, metric: str) -> Figure:
    """Bars are one critical distance long, so models differ where theirs do not overlap."""
    dataset, matrix = losses(run, metric).popitem()
    tested = comparable(matrix)
    ranks = ranking(matrix[:, tested], ALPHA)
    means = pd.Series(ranks.mean_ranks, pd.Index(run.labels)[tested]).sort_values(kind="stable")
    half, look = ranks.critical_distance / 2, style.looks(run)
    figure, ((axes,),) = style.sheet(run, 1.15 + 0.23 * max(len(means), 2))
    for row, (label, mean) in enumerate(means.items()):
        axes.hlines(row, mean - half, mean + half, color=look[label]["color"], linewidth=1.8)
        axes.plot(mean, row, markersize=6.5, **look[label])
    title = f"{style.name(dataset)}, {len(matrix):,} series"
    if not np.isnan(half):
        axes.use_sticky_edges = False
        axes.axvspan(means.min() - half, means.min() + half, color=style.SHADE, zorder=0)
        title += (
            f"\nFriedman {p_phrase(ranks.p_value)}; "
            f"bars span the {LEVEL}% critical distance, {2 * half:.3f}"
        )
    axes.set_yticks(range(len(means)), map(style.name, means.index), fontsize=9, parse_math=False)
    axes.set(title=title, ylim=(len(means) - 0.4, -0.6))
    axes.set_xlabel(f"mean rank by {HEADINGS[metric]} (lower is better)")
    values = axes.secondary_yaxis("right")
    values.set_yticks(range(len(means)), [f"{mean:.3f}" for mean in means], color=style.GREY)
    for side in axes, values:
        side.tick_params(axis="y", length=0)
        side.spines[["left", "right"]].set_visible(False)
    axes.grid(axis="y")
    return figure


def _time(run: Run, metric: str) -> Figure:
    whole = tables.summary(run).tail(len(run.labels)).set_index("model")
    rows = whole[(whole["seconds"] > 0) & np.isfinite(whole[metric])]
    if rows.empty:
        raise NothingToDraw("these forecasts were not timed: run the models with fastss")
    figure, ((axes,),) = style.sheet(run, _height(run))
    points = {label: (row["seconds"], row[metric]) for label, row in rows.iterrows()}
    look = style.looks(run)
    for label, point in points.items():
        axes.plot(*point, markersize=7, zorder=3, **look[label])
    fastest = rows.sort_values("seconds")
    front = fastest["seconds"], fastest[metric].cummin()
    axes.step(*front, where="post", color=style.SHADE, linewidth=4, zorder=1)
    axes.set(xscale="log", xlim=(rows["seconds"].min() / 2, rows["seconds"].max() * 2))
    axes.set(xlabel="seconds spent forecasting (log scale)", ylabel=f"mean {HEADINGS[metric]}")
    axes.set_title(style.name(whole["dataset"].iloc[0]))
    axes.margins(y=0.08)
    style.plain_log_ticks(axes.xaxis)
    _log_if_wide(axes, rows[metric])
    style.name_at_right(axes, run, points)
    return figure


def _height(run: Run) -> float:
    return max(2.9, 1.1 + style.LINE * len(run.labels))


def _lines(axes: Axes, run: Run, rows: pd.DataFrame, column: str) -> dict[str, tuple[float, float]]:
    """A line over the horizon for each model. Returns where they end."""
    look, ends = style.looks(run), {}
    for label, line in rows.groupby("model", sort=False):
        x, y = line["horizon"].to_numpy(), line[column].to_numpy()
        axes.plot(x, y, markersize=4, markevery=-(-len(x) // 9), **look[label])
        ends[label] = x[-1], y[-1]
    axes.set_xlabel("steps ahead")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    return ends


def _log_if_wide(axes: Axes, values: pd.Series) -> None:
    """One wild model must not flatten the rest."""
    finite = values[np.isfinite(values)]
    if finite.max() > 20 * finite.min() > 0:
        axes.set(yscale="log", ylabel=f"{axes.get_ylabel()} (log scale)")
        style.plain_log_ticks(axes.yaxis)


_KINDS: dict[str, Callable[[Run, str], Figure]] = {
    "horizon": _horizon,
    "ranks": _ranks,
    "time": _time,
    "coverage": _coverage,
    "worst": worst,
}
