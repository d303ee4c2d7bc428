"""Intermittent demand: the method of Croston (1972), and its variants SBA and TSB."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.intermittent import ALPHA, smooth_demand
from fastss.models.base import Model, Prediction, Request
from fastss.panel import Floats, Panel

RECENT = 100  # empirical quantiles are those of this many of the latest values
_TAIL = 0.1  # an interval that leaves no more than this on each side holds the forecast


@dataclass(frozen=True)
class Intermittent(Model):
    """`kind` is "croston", "sba" or "tsb". The forecast is the mean demand, alike at every step."""

    kind: str

    chunk_size = 2**20

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        rates, fitted = np.empty(len(panel)), np.empty(panel.values.size if request.paths else 0)
        smooth_demand(panel.values, panel.offsets, self.kind == "tsb", rates, fitted)
        correction = 1 - ALPHA / 2 if self.kind == "sba" else 1.0
        mean = np.repeat(correction * rates[:, None], request.horizon, axis=1)
        prediction = Prediction(mean, params={"alpha": np.full(len(panel), ALPHA)})
        for row in np.flatnonzero(panel.lowest() < 0).tolist():
            prediction.failures[row] = "intermittent demand cannot be negative"
        if request.quantiles:
            recent = without_gaps(panel).tail(RECENT)
            prediction.quantiles = empirical_quantiles(recent, mean, request.quantiles)
        if request.paths:
            fitted *= correction
            fitted[panel.offsets[:-1]] = panel.values[panel.offsets[:-1]]
            prediction.paths = {"fitted": fitted}
        return prediction


def empirical_quantiles(
    samples: Floats, mean: Floats, probabilities: tuple[float, ...]
) -> dict[float, Floats]:
    """The quantiles of each row of `samples`, NaN aside, in matrices shaped like the forecasts.

    They interpolate as NumPy's do. The outer ones are moved, where need be, to hold the forecast.
    """
    ordered, rows = np.sort(samples, axis=1), np.arange(len(samples))
    last = (~np.isnan(ordered)).sum(axis=1) - 1
    quantiles = {}
    for probability in probabilities:
        rank = probability * last
        below, above = ordered[rows, rank.astype(int)], ordered[rows, np.ceil(rank).astype(int)]
        quantile = np.minimum(below + (rank % 1) * (above - below), above)[:, None]
        if probability <= _TAIL:
            quantiles[probability] = np.minimum(quantile, mean)
        elif probability >= 1 - _TAIL:
            quantiles[probability] = np.maximum(quantile, mean)
        else:
            quantiles[probability] = np.repeat(quantile, mean.shape[1], axis=1)
    return quantiles


def without_gaps(panel: Panel) -> Panel:
    """The same series with their missing values left out."""
    offsets = np.append(0, np.cumsum(panel.observed))
    if offsets[-1] == panel.values.size:
        return panel
    return Panel(panel.values[~np.isnan(panel.values)], offsets, panel.ids)
