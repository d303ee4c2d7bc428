"""Repeat the last value, or the last season."""

from dataclasses import dataclass

import numpy as np

from fastss.models.adjusted import Adjusted
from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import normal_quantiles
from fastss.panel import Floats, Panel


@dataclass(frozen=True)
class Naive(Model):
    """The interval is that of a random walk at the model's lag, with normal quantiles as in M4."""

    by_season: bool = False

    trivial = True
    chunk_size = 2**20

    def fewest_values(self, request: Request) -> int:
        return request.season_length if self.by_season else 1

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        m = request.season_length if self.by_season else 1
        last, age = panel.tail(m), np.zeros((len(panel), m))
        rows, back = np.flatnonzero(np.isnan(last).any(axis=1)), 1
        while (rows := rows[panel.lengths[rows] > back * m]).size:  # step back over gaps
            back += 1
            gaps = np.isnan(last[rows])
            earlier = panel.window(rows, panel.lengths[rows] - back * m, m)
            last[rows], age[rows] = np.where(gaps, earlier, last[rows]), age[rows] + gaps
            rows = rows[np.isnan(last[rows]).any(axis=1)]

        cycles, season = np.divmod(np.arange(request.horizon), m)
        prediction = Prediction(last.take(season, axis=1))
        for row in np.flatnonzero(np.isnan(last[:, season[:m]]).any(axis=1)).tolist():
            prediction.failures[row] = "a position of the season is never observed"
        if request.quantiles or request.paths:
            sigma2 = panel.mean_change(m, power=2)
            prediction.params, prediction.facts = {"sigma2": sigma2}, {"loss": sigma2}
        if request.quantiles:
            variance = sigma2[:, None] * (age[:, season] + cycles + 1)
            prediction.quantiles = normal_quantiles(prediction.mean, variance, request)
        if request.paths:
            prediction.paths = {"fitted": np.concatenate([_fitted(y, m) for y in panel])}
        return prediction


def _fitted(y: Floats, m: int) -> Floats:
    fitted = y.copy()
    for t in range(m, y.size):
        fitted[t] = fitted[t - m] if np.isnan(y[t - m]) else y[t - m]
    return fitted


def naive2() -> Model:
    return Adjusted(Naive(), "m4")
