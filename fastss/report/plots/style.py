"""What every figure of a result shares: colours, markers, axes and labels."""

import io
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from fastss.errors import InputError
from fastss.report.grid import cell
from fastss.results import Run

# Okabe and Ito's colours, then Paul Tol's. No 15 colours are distinct to every reader, so each
# model also has a marker and is named. The two counts are coprime: no pair repeats in 240 models.
_COLOURS = (
    "#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #332288 #882255 "
    "#999933 #44AA99 #AA4499 #117733 #CC6677 #777777 #663300"
)
_MARKERS = [{"marker": m} | fill for fill in ({}, {"mfc": "white"}) for m in "os^DvPX*"]
_LONGEST_NAME = 48

INK, GREY, SHADE = "#222222", "#666666", "#E9EDF2"
LINE = 0.17  # inches that a line of labels needs
RC: dict[Any, Any] = {
    "text.parse_math": False,  # a name with $ in it is no formula
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "lines.markeredgewidth": 0.9,
}


class NothingToDraw(InputError):
    """The run lacks what the figure shows. The report says so in its place."""


class Sheet(Figure):
    """A figure that a notebook can show although pyplot, with its global state, is not loaded."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def sheet(
    labels: Sequence[str], height: float, rows: int = 1, columns: int = 1
) -> tuple[Figure, Any]:
    """A page wide, and wider for long names. `height` is that of a row, in inches."""
    longest = max(len(name(label)) for label in labels)
    size = 7.2 + 0.08 * max(0, longest - 22), height * rows
    figure = Sheet(figsize=size, layout=ConstrainedLayoutEngine(h_pad=0.06, w_pad=0.08))
    return figure, figure.subplots(rows, columns, squeeze=False)


def looks(labels: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each model's colour and marker, which follow from its place in the run."""
    found = zip(labels, cycle(_COLOURS.split()), cycle(_MARKERS))
    return {label: {"color": colour} | marker for label, colour, marker in found}


def name(value: object, longest: int = _LONGEST_NAME) -> str:
    text, half = cell(str(value)), longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def plain_log_ticks(axis: Axis) -> None:
    """0.01 and not a power of ten, which would need the formula parser."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def name_at_right(axes: Axes, run: Run, points: Mapping[str, tuple[float, float]]) -> None:
    """Name each model in the right margin, level with its point as far as the others allow."""
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    to_axes = axes.transScale + axes.transLimits
    places = {label: to_axes.transform(point) for label, point in points.items()}
    labels = sorted(
        (label for label in places if np.isfinite(places[label]).all()),
        key=lambda label: places[label][1],
    )
    inches = axes.bbox.height / axes.figure.dpi
    heights = spread([places[label][1] for label in labels], LINE * 0.9 / inches)
    look = looks(run.labels)
    margin: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False}
    for label, height in zip(labels, heights, strict=True):
        x, y = places[label]
        colour = look[label]["color"]
        axes.plot([x, 1, 1.05], [y, y, height], ":", color=colour, linewidth=0.7, **margin)
        axes.plot(1.06, height, **look[label], **margin)
        axes.annotate(
            name(label),
            (1.06, height),
            (6, 0),
            xycoords="axes fraction",
            textcoords="offset points",
            va="center",
            fontsize=8,
        )


def legend_height(keys: Sequence[tuple[str, Artist]]) -> float:
    """In inches."""
    return LINE * (1 + len(keys) // _across(keys))


def legend_below(figure: Figure, keys: Sequence[tuple[str, Artist]]) -> None:
    handles = [handle for _, handle in keys]
    legend = figure.legend(
        handles, ["?"] * len(keys), loc="outside lower center", ncols=_across(keys), fontsize=8
    )
    for entry, (text, _) in zip(legend.get_texts(), keys, strict=True):
        entry.set_text(text)  # only now, since a legend may drop labels that start with _


def _across(keys: Sequence[tuple[str, Artist]]) -> int:
    return max(1, min(5, 115 // (max(len(text) for text, _ in keys) + 6)))


def spread(wanted: list[float], gap: float) -> Any:
    """The heights in 0..1 that are nearest to the ascending `wanted`, and `gap` apart."""
    from scipy.optimize import isotonic_regression

    if not wanted:
        return []
    steps = min(gap, 1 / len(wanted)) * np.arange(len(wanted))
    return np.clip(isotonic_regression(wanted - steps).x, 0, 1 - steps[-1]) + steps


def row_height(run: Run) -> float:
    return max(2.9, 1.1 + LINE * len(run.labels))


def lines(axes: Axes, run: Run, rows: pd.DataFrame, column: str) -> dict[str, tuple[float, float]]:
    """A line over the horizon for each model. Returns where they end."""
    look, ends = looks(run.labels), {}
    for label, line in rows.groupby("model", sort=False):
        x, y = line["horizon"].to_numpy(), line[column].to_numpy()
        axes.plot(x, y, markersize=4, markevery=-(-len(x) // 9), **look[label])
        ends[label] = x[-1], y[-1]
    axes.set_xlabel("steps ahead")
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    return ends


def log_if_wide(axes: Axes, values: pd.Series) -> None:
    """One wild model must not flatten the rest."""
    finite = values[np.isfinite(values)]
    if finite.max() > 20 * finite.min() > 0:
        axes.set(yscale="log", ylabel=f"{axes.get_ylabel()} (log scale)")
        plain_log_ticks(axes.yaxis)
