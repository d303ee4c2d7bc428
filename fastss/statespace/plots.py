"""Figures of the general model: bands, residuals and the likelihood surface."""

from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fastss.errors import InputError
from fastss.panel import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_ORANGE, _BLUE, _GREEN, _VERMILION = "#E69F00", "#0072B2", "#009E73", "#D55E00"
_COLOURS = {"filtered": _ORANGE, "smoothed": _BLUE, "forecast": _GREEN}
_REGIONS = 99.9, 99, 95, 80, 50


def bands(y: Floats | None, curves: dict[str, tuple[Floats, ...]], title: str) -> Figure:
    """The data, if given, and each named curve: its times, means, and lower and upper bounds."""
    figure, (axes,) = _figure()
    if y is not None:
        data_times = np.arange(1, len(y) + 1)
        axes.plot(data_times, y, ".", color="black", markersize=3.5, label="data", zorder=3)
    for label, (time, mean, lo, hi) in curves.items():
        axes.fill_between(time, lo, hi, color=_COLOURS[label], alpha=0.22, linewidth=0)
        marker = "_" if len(time) == 1 else ""
        axes.plot(time, mean, color=_COLOURS[label], label=label, linewidth=1.4, marker=marker)
    axes.set(xlabel="time", ylabel=title)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def residuals(values: Floats) -> Figure:
    """Standardised residuals over time, and against the normal quantiles."""
    figure, (by_time, by_rank) = _figure(2, 1)
    normal = NormalDist()
    limit = normal.inv_cdf(0.975)
    by_time.axhspan(-limit, limit, color=_BLUE, alpha=0.12, linewidth=0)
    by_time.axhline(0, color="grey", linewidth=0.8)
    by_time.plot(np.arange(1, len(values) + 1), values, ".", color=_BLUE)
    by_time.set(xlabel="time", ylabel="standardised residual, with 95% band")
    ranked = np.sort(values[~np.isnan(values)])
    quantiles = [normal.inv_cdf((i + 0.5) / len(ranked)) for i in range(len(ranked))]
    by_rank.axline((0, 0), slope=1, color="grey", linewidth=0.8)
    by_rank.plot(quantiles, ranked, ".", color=_BLUE)
    by_rank.set(xlabel="normal quantile")
    return figure


def contour(grid: dict[str, Floats], heights: Floats, peak: dict[str, float]) -> Figure:
    """The log-likelihoods `heights` over the axes in `grid`, with a cross at their peak."""
    varied = {name: axis for name, axis in grid.items() if axis.size > 1}
    if len(varied) not in (1, 2):
        raise InputError(
            f"a plot takes one or two varying parameters, not {len(varied)}: "
            "give each of the others a single value"
        )
    figure, (axes,) = _figure()
    orders = [axis.argsort() for axis in varied.values()]
    values = [axis[order] for axis, order in zip(varied.values(), orders, strict=True)]
    loglik = np.ma.masked_invalid(heights.squeeze()[np.ix_(*orders)])
    names, best = list(varied), [peak[name] for name in varied]
    if len(varied) == 1:
        axes.plot(values[0], loglik, color=_BLUE)
        names, best = [*names, "log-likelihood"], [*best, loglik.max()]
    else:
        # Confidence regions: twice the drop is chi-squared with two degrees of freedom.
        levels = {loglik.max() + np.log(1 - share / 100): f"{share:g}%" for share in _REGIONS}
        lines = axes.contour(*values, loglik.T, list(levels), colors=_BLUE, linestyles="solid")
        axes.set_yscale(_scale(values[1]))
    axes.set(xscale=_scale(values[0]), xlabel=names[0], ylabel=names[1])
    if len(varied) == 2:
        axes.clabel(lines, fmt=levels, fontsize=8)
    label = f"highest log-likelihood on the grid: {loglik.max():.2f}"
    axes.plot(*best, "+", color=_VERMILION, markersize=10, markeredgewidth=2, label=label)
    figure.legend(loc="outside upper center", frameon=False)
    return figure


def _figure(*widths: int) -> tuple[Figure, Any]:
    """A figure and its row of axes, with these relative widths. By default there is one."""
    figure = Figure(figsize=(7.5, 3.6), layout="constrained")
    row = figure.subplots(
        1, len(widths) or 1, sharey=True, squeeze=False, width_ratios=widths or None
    )
    for axes in row[0]:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row[0]


def _scale(axis: Floats) -> str:
    """Logarithmic for an axis in geometric progression."""
    geometric = (
        len(axis) > 2 and axis[0] > 0 and np.allclose(axis[1:] / axis[:-1], axis[1] / axis[0])
    )
    return "log" if geometric and axis[-1] > 2 * axis[0] else "linear"
