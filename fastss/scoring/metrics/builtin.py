"""The built-in metrics. Each loss maps the actual values and forecasts to a loss for each step."""

import numpy as np

from fastss.panel import Floats
from fastss.scoring.metrics.metric import Metric, Stepwise

Quantiles = dict[float, Floats]


def absolute(y: Floats, forecast: Floats) -> Floats:
    return np.abs(y - forecast)


def squared(y: Floats, forecast: Floats) -> Floats:
    return np.square(y - forecast)


def percentage(y: Floats, forecast: Floats) -> Floats:
    return np.where(y == 0, 0.0, 100 * np.abs((y - forecast) / y))


def symmetric_percentage(y: Floats, forecast: Floats) -> Floats:
    size = np.abs(y) + np.abs(forecast)
    size[size == 0] = 1.0  # 0/0 counts as 0
    return 200 * np.abs(y - forecast) / size


def interval_score(y: Floats, bounds: Quantiles) -> Floats:
    """The width, and 2/a times any miss, where the interval leaves out a/2 on each side."""
    (tail, lo), (_, hi) = bounds.items()
    miss = np.maximum(lo - y, 0) + np.maximum(y - hi, 0)
    return hi - lo + miss / tail


def covered(y: Floats, bounds: Quantiles) -> Floats:
    lo, hi = bounds.values()
    return np.where(np.isnan(lo) | np.isnan(hi), np.nan, (lo <= y) & (y <= hi))


def pinball(y: Floats, quantiles: Quantiles) -> Floats:
    """The mean over the quantiles q of 2 max(q u, (q - 1) u), where u is y less the quantile."""
    total = np.zeros(y.shape)
    for q, quantile in quantiles.items():
        u = y - quantile
        total += np.maximum(q * u, (q - 1) * u)
    return total * (2 / len(quantiles))


def not_zero(y: Floats) -> Floats:
    return (y != 0).astype(float)


_FLAT = "the training part is flat or no longer than a season, so there is no scale"
_ZERO = "every actual value is zero"
_LONE = "one training value gives no interval"

SMAPE = Stepwise("smape", "sMAPE", symmetric_percentage)
MASE = Stepwise("mase", "MASE", absolute, scale="scale", undefined=_FLAT)
OWA = Metric("owa", "OWA", pooled=True)  # from the means of those two: no single series has one

_TABLE = (
    SMAPE,
    MASE,
    Stepwise("mae", "MAE", absolute),
    Stepwise("rmse", "RMSE", squared, root=True),
    Stepwise("mape", "MAPE", percentage, weight=not_zero, undefined=_ZERO),
    Stepwise("rmsse", "RMSSE", squared, scale="squared_scale", root=True, undefined=_FLAT),
    Stepwise("wape", "WAPE", absolute, weight=np.abs, pooled=True),
    Stepwise("msis", "MSIS", interval_score, takes="level", scale="scale", undefined=_FLAT),
    Stepwise("coverage", "coverage", covered, takes="level", undefined=_LONE),
    Stepwise("wql", "WQL", pinball, takes="quantiles", weight=np.abs, pooled=True, undefined=_LONE),
    Stepwise("sql", "SQL", pinball, takes="quantiles", scale="scale", undefined=_FLAT),
)
BUILTIN = {metric.name: metric for metric in _TABLE}


def heading_of(name: str) -> str | None:
    """For readers, if it is a built-in metric's name. That may end in a level, as msis-80 does."""
    if name == OWA.name:
        return OWA.heading
    family, dash, level = name.partition("-")
    if family in BUILTIN and (not dash or level.replace(".", "").isdigit()):
        return BUILTIN[family].heading + dash + level
    return None


def is_builtin(name: str) -> bool:
    return heading_of(name) is not None
