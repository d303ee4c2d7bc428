"""Figures of the general model: bands, residuals and the likelihood surface."""

from statistics import NormalDist
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fastss.errors import InputError, percentage, whole_number
from fastss.panel import Floats
from fastss.statespace.likelihood import Grid
from fastss.statespace.results import Filtered, Forecast, Smoothed, band

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_ORANGE, _BLUE, _GREEN, _VERMILION = "#E69F00", "#0072B2", "#009E73", "#D55E00"
_REGIONS = 99.9, 99, 95, 80, 50


def bands(
    run: Filtered, forecast: Forecast | None, state: int | None, level: float | None
) -> Figure:
    n, m = run.filtered.shape
    if not isinstance(forecast, Forecast | None):
        raise InputError("forecast must be what system.forecast(run, horizon) returned")
    if state is not None and whole_number("state", state, least=0) >= m:
        raise InputError(f"state counts from 0, so it must be below {m}, not {state}")
    figure, (axes,) = _figure()
    time = np.arange(1, n + 1)
    share = percentage((forecast.level if forecast else 95) if level is None else level)
    weights = run._design if state is None else np.eye(m)[[state]]

    def draw(time: Floats, moments: tuple[Floats, Floats], label: str, colour: str) -> None:
        mean, var = (np.where(np.isfinite(moments[1]), part, np.nan) for part in moments)
        axes.fill_between(time, *band(mean, var, share), color=colour, alpha=0.22, linewidth=0)
        marker = "_" if len(time) == 1 else ""
        axes.plot(time, mean, color=colour, label=label, linewidth=1.4, marker=marker)

    if state is None:
        axes.plot(time, run.y, ".", color="black", markersize=3.5, label="data", zorder=3)
    draw(time, _combined(weights, run.filtered, run.filtered_cov), "filtered", _ORANGE)
    if isinstance(run, Smoothed):
        draw(time, _combined(weights, run.smoothed, run.smoothed_cov), "smoothed", _BLUE)
    if forecast is not None:
        ahead = forecast.mean, forecast.var
        if state is not None:
            ahead = _combined(weights, forecast.states, forecast.states_cov)
        draw(n + np.arange(1, len(forecast.mean) + 1), ahead, "forecast", _GREEN)
    subject = "y" if state is None else f"state {state}"
    axes.set(xlabel="time", ylabel=f"{subject}, with {share:g}% bands")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def residuals(values: Floats) -> Figure:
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


def contour(grid: Grid) -> Figure:
    varied = {name: axis for name, axis in grid.axes.items() if axis.size > 1}
    if len(varied) not in (1, 2):
        raise InputError(
            f"a plot takes one or two varying parameters, not {len(varied)}: "
            "give each of the others a single value"
        )
    figure, (axes,) = _figure()
    orders = [axis.argsort() for axis in varied.values()]
    values = [axis[order] for axis, order in zip(varied.values(), orders, strict=True)]
    loglik = np.ma.masked_invalid(grid.loglik.squeeze()[np.ix_(*orders)])
    names, best = list(varied), [grid.best[name] for name in varied]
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
    figure = Figure(figsize=(7.5, 3.6), layout="constrained")
    row = figure.subplots(
        1, len(widths) or 1, sharey=True, squeeze=False, width_ratios=widths or None
    )
    for axes in row[0]:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, row[0]


def _combined(weights: Floats, mean: Floats, cov: Floats) -> tuple[Floats, Floats]:
    """The moments of weights · θ. An unknown state with no weight does no harm."""
    pairs = weights[:, :, None] * weights[:, None, :]
    with np.errstate(invalid="ignore"):
        var = np.where(pairs == 0, 0, pairs * cov).sum((1, 2))
    return (weights * mean).sum(1), np.maximum(var, 0)


def _scale(axis: Floats) -> str:
    """Logarithmic for an axis in geometric progression."""
    geometric = (
        len(axis) > 2 and axis[0] > 0 and np.allclose(axis[1:] / axis[:-1], axis[1] / axis[0])
    )
    return "log" if geometric and axis[-1] > 2 * axis[0] else "linear"
