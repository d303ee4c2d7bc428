"""The dynamic optimised Theta model."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.lanes import WIDTH
from fastss.kernels.optimise.grid import Grid
from fastss.kernels.optimise.search import minimise
from fastss.kernels.smoothing.dotm import LEAST_ALPHA, MOST_ALPHA, dotm_loss, filter_dotm
from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import student_quantiles
from fastss.models.estimated import room_for
from fastss.panel import Panel

_GRID = Grid(np.linspace(0, 1, WIDTH), margin=0.02, starts=3)
_SPENT = 5  # two values start the line, and l_0, α and θ are estimated


@dataclass(frozen=True)
class Dotm(Model):
    def fewest_values(self, request: Request) -> int:
        return _SPENT + 1

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        (place,) = minimise(dotm_loss, _GRID, panel)
        alpha = LEAST_ALPHA + (MOST_ALPHA - LEAST_ALPHA) * place
        found = room_for(panel, request)
        filter_dotm(panel.values, panel.offsets, alpha, found)
        sigma2, freedom = found.squares / (panel.observed - 2), panel.observed - _SPENT
        prediction = Prediction(
            found.mean,
            params={"alpha": alpha, "theta": 1 / (1 - found.drift), "sigma2": sigma2},
            facts={"loss": sigma2},
        )
        if request.quantiles:
            variance = found.variance * (found.squares / freedom)[:, None]
            prediction.quantiles = student_quantiles(found.mean, variance, freedom, request)
        if request.paths:
            prediction.paths = {
                "fitted": found.fitted,
                "states": found.states[:, 0],
                "innovations": panel.values - found.fitted,
            }
        return prediction
