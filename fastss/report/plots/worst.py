"""The figure of the series that the models forecast worst."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fastss.quantiles import quantile_name, tails
from fastss.report.plots import style
from fastss.results import Contest, Run
from fastss.scoring.metrics import Metric, Span
from fastss.scoring.scores import parts, ratio

_SHOWN, _COLUMNS = 6, 2
_MOST_BANDS = 2  # more would hide each other


@dataclass(frozen=True)
class _Case:
    error: float
    contest: Contest
    row: int


def worst(run: Run, metric: Metric) -> Figure:
    cases = [case for contest in run.contests for case in _hardest(contest, metric)]
    cases = sorted(cases, key=lambda case: -case.error)[:_SHOWN]
    if not cases:
        raise style.NothingToDraw(f"no single series has a {metric.heading}: choose another metric")
    banded, look = _banded(run, metric), style.looks(run.labels)
    keys: list[tuple[str, Artist]] = [
        ("actual", Line2D([], [], color=style.INK)),
        *((style.name(label), Line2D([], [], **look[label])) for label in run.labels),
    ]
    for label in banded:
        patch = Patch(color=look[label]["color"], alpha=0.18, linewidth=0)
        keys.append((f"{style.name(label, 28)}, {_band(run)[0]}", patch))
    rows = -(-len(cases) // _COLUMNS)
    height = 1.9 + style.legend_height(keys) / rows
    figure, grid = style.sheet(run.labels, height, rows, min(len(cases), _COLUMNS))
    for axes, case in zip(grid.flat, cases, strict=False):
        _draw(axes, run, case, banded)
        error = f"median {metric.heading} {case.error:.4g}"
        axes.set_title(f"{_title(run, case)}: {error}", fontsize=8.5)
    for axes in grid.flat[len(cases) :]:
        axes.remove()
    for axes in figure.axes[-_COLUMNS:]:
        axes.set_xlabel("steps from the origin")
    style.legend_below(figure, keys)
    return figure


def _hardest(contest: Contest, metric: Metric) -> list[_Case]:
    """By the median over models, which one wild model cannot sway. A series shows once."""
    truth = contest.truth
    errors = ratio(*metric.measure(truth, contest.entries, Span.WHOLE))[..., 0]
    typical = np.ma.median(np.ma.masked_invalid(errors), axis=0).filled(-np.inf)
    rows = typical.reshape(-1, truth.windows).argmax(axis=1)
    rows += truth.windows * np.arange(rows.size)
    rows = rows[np.argsort(-typical[rows], kind="stable")[:_SHOWN]]
    return [_Case(typical[row], contest, row) for row in rows if np.isfinite(typical[row])]


def _band(run: Run) -> tuple[str, tuple[float, ...]]:
    """The name and the probabilities of the widest interval, or else of the outer quantiles."""
    if run.levels:
        return f"{run.levels[-1]:g}%", tails(run.levels[-1])
    outer = run.quantiles[:1] + run.quantiles[1:][-1:]
    return " to ".join(map(quantile_name, outer)), outer


def _banded(run: Run, metric: Metric) -> list[str]:
    """The models that have intervals or, where they are many, the most accurate."""
    probabilities = _band(run)[1]
    if len(probabilities) < 2:
        return []

    def has_band(label: str) -> bool:
        given = (contest.entries[label].quantiles for contest in run.contests)
        return all(not np.isnan(one.get(p, np.nan)).all() for one in given for p in probabilities)

    order = np.argsort(parts(run)[-1].means(metric), kind="stable")
    banded = [run.labels[i] for i in order if has_band(run.labels[i])]
    return banded if len(banded) <= _MOST_BANDS else banded[:1]


def _title(run: Run, case: _Case) -> str:
    truth = case.contest.truth
    where = [style.name(truth.name, 22)] if len(run.contests) > 1 else []
    if truth.cutoffs is not None:
        where.append(f"origin {truth.cutoffs[[case.row]].astype(str)[0]}")
    return f"{', '.join(where)}\n{style.name(truth.ids[case.row], 26)}".lstrip("\n")


def _draw(axes: Axes, run: Run, case: _Case, banded: list[str]) -> None:
    truth, row, look = case.contest.truth, case.row, style.looks(run.labels)
    values = np.concatenate([truth.history[row], truth.actual[row]])
    steps = np.arange(values.size) - truth.history.shape[1] + 1
    ahead = steps[steps > 0]
    axes.axvline(0, color=style.GREY, linewidth=0.6, linestyle=":")
    axes.plot(steps, values, ".-", color=style.INK, markersize=2, linewidth=1, zorder=3)
    for label, entry in case.contest.entries.items():
        axes.plot(ahead, entry.mean[row], markersize=4, markevery=[-1], linewidth=1, **look[label])
        if label in banded:
            edges = ahead if ahead.size > 1 else [0.7, 1.3]  # a single step has no width
            shade = {"color": look[label]["color"], "alpha": 0.18, "linewidth": 0}
            axes.fill_between(edges, *(entry.quantiles[p][row] for p in _band(run)[1]), **shade)
    low, high = np.nanmin(values), np.nanmax(values)
    if reach := 3 * (high - low):  # a wild forecast leaves the frame, and the series stays legible
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, low - reach), min(top, high + reach))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_locator(MaxNLocator(5))
