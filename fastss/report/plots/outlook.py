"""The picture of `forecast --plot`: each series' history, forecasts and bands."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fastss.panel import Floats, Ints, Panel
from fastss.quantiles import level_of, quantile_name
from fastss.report.plots import style

_PER_PAGE, _MOST_PAGES = 12, 5
_MOST_BANDS, _MOST_BANDED = 4, 2  # of one model, and models: more would hide each other
_SHADE = 0.16

Band = tuple[str, float, float]  # a model's label, and the probabilities of its two edges


@dataclass(frozen=True, eq=False)
class Outlook:
    """The table of `forecast`, with the series that it continues.

    Attributes:
        columns: What follows a label in the heading of a quantile's column, with its probability.
    """

    name: str
    panel: Panel
    table: pd.DataFrame
    labels: Sequence[str]
    columns: dict[str, float]
    season_length: int

    @property
    def horizon(self) -> int:
        return len(self.table) // len(self.panel)

    @property
    def recent(self) -> int:
        """How many values of history to show."""
        return max(4 * self.horizon, min(3 * self.season_length, 12 * self.horizon), 36)

    def ahead(self, row: int, label: str, probability: float | None = None) -> Floats:
        return self.column(label, probability)[row * self.horizon : (row + 1) * self.horizon]

    def column(self, label: str, probability: float | None = None) -> Floats:
        headings = {p: f"{label}-{suffix}" for suffix, p in self.columns.items()}
        return self.table[label if probability is None else headings[probability]].to_numpy()


def shown_series(outlook: Outlook, ending: str) -> Ints:
    """All, in their own order. If they do not fit, those with the largest recent values."""
    room = _PER_PAGE * (_MOST_PAGES if ending in (".pdf", ".html") else 1)
    if len(outlook.panel) <= room:
        return np.arange(len(outlook.panel))
    sizes = np.ma.masked_invalid(np.abs(outlook.panel.tail(outlook.recent))).mean(axis=1)
    return np.argsort(-sizes.filled(0), kind="stable")[:room]


def pages(outlook: Outlook, ending: str) -> list[Figure]:
    rows, count = shown_series(outlook, ending), len(outlook.panel)
    about = (
        f"the {rows.size} largest of {count:,} series" if rows.size < count else f"{count} series"
    )
    starts, bands = range(0, rows.size, _PER_PAGE), _bands(outlook)
    figures = []
    with matplotlib.rc_context(style.RC):
        for number, start in enumerate(starts, 1):
            figures.append(_page(outlook, rows[start : start + _PER_PAGE], bands))
            place = f" (page {number} of {len(starts)})" * (len(starts) > 1)
            figures[-1].suptitle(f"{style.name(outlook.name)}: {about}{place}", x=0.01, ha="left")
    return figures


def _bands(outlook: Outlook) -> list[Band]:
    """The quantiles in pairs, from the outside in. Several models show their outer pair only."""
    asked = sorted(set(outlook.columns.values()))
    given = {
        label: [p for p in asked if not np.isnan(outlook.column(label, p)).all()]
        for label in outlook.labels
    }
    banded = [label for label in given if given[label]][:_MOST_BANDED]
    bands = []
    for label in banded:
        rising = given[label]
        pairs = [(label, rising[i], rising[-1 - i]) for i in range(max(len(rising) // 2, 1))]
        bands += pairs[:1] if banded[1:] else pairs[:: -(-len(pairs) // _MOST_BANDS)]
    return bands


def _page(outlook: Outlook, rows: Ints, bands: list[Band]) -> Figure:
    across = 1 if rows.size <= 4 else 2
    down, keys = -(-rows.size // across), _keys(outlook, bands)
    height = (2.1 if down <= 3 else 1.55) + (0.4 + style.legend_height(keys)) / down
    figure, grid = style.sheet(outlook.labels, height, down, across)
    for axes, row in zip(grid.flat, rows, strict=False):
        _draw(axes, outlook, int(row), bands)
    for axes in grid.flat[rows.size :]:
        axes.remove()
    style.legend_below(figure, keys)
    return figure


def _keys(outlook: Outlook, bands: list[Band]) -> list[tuple[str, Artist]]:
    look = style.looks(outlook.labels)
    keys: list[tuple[str, Artist]] = [("history", Line2D([], [], color=style.INK))]
    keys += [(style.name(label), Line2D([], [], **look[label])) for label in outlook.labels]
    for i, (label, lower, upper) in enumerate(bands):
        name, colour = style.name(label, 28), look[label]["color"]
        if lower == upper:
            keys.append((f"{name}, {quantile_name(lower)}", Line2D([], [], color=colour, ls=":")))
            continue
        central = level_of(lower) == level_of(upper)
        span = f"{quantile_name(lower)} to {quantile_name(upper)}"
        layers = sum(band[0] == label for band in bands[: i + 1])  # it lies over the wider ones
        patch = Patch(color=colour, alpha=1 - (1 - _SHADE) ** layers, linewidth=0)
        keys.append((f"{name}, {f'{level_of(lower):g}%' if central else span}", patch))
    return keys


def _draw(axes: Axes, outlook: Outlook, row: int, bands: list[Band]) -> None:
    history, look = outlook.panel[row][-outlook.recent :], style.looks(outlook.labels)
    axes.set_title(style.name(outlook.panel.ids[row], 40), fontsize=8.5)
    if not history.size:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "no values", color=style.GREY, ha="center")
        return
    positions = outlook.panel.lengths[row] + np.arange(-history.size, outlook.horizon)
    times = _time_axis(axes, outlook.panel.times(np.full(positions.size, row), positions))
    past, future = times[: history.size], times[history.size :]
    axes.plot(past, history, ".-", color=style.INK, markersize=2, linewidth=0.9)
    for label in outlook.labels:
        mean = outlook.ahead(row, label)
        axes.plot(future, mean, markersize=3.5, markevery=[-1], zorder=3, **look[label])
    for label, lower, upper in bands:
        lo, hi = outlook.ahead(row, label, lower), outlook.ahead(row, label, upper)
        colour = look[label]["color"]
        if lower == upper:
            axes.plot(future, lo, ".:", color=colour, markersize=2)
        elif outlook.horizon == 1:  # a single step has no width
            axes.vlines(future, lo, hi, color=colour, alpha=_SHADE, linewidth=7)
        else:
            axes.fill_between(future, lo, hi, color=colour, alpha=_SHADE, linewidth=0)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.grid(axis="y")


def _time_axis(axes: Axes, times: pd.Index) -> Any:
    """Set ticks that suit these times, and give them in a form that matplotlib draws."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex) and times.year.min() > 500 and times.year.max() < 9000:
        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
        axes.xaxis.get_offset_text().set_fontsize(7)
        return times.tz_localize(None).to_numpy()  # by the local clock
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    if times.dtype.kind in "iuf":
        return times.to_numpy()
    axes.set_xlabel(f"steps from {times[0]}")
    return np.arange(len(times))
