"""The dynamic optimised Theta model."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.lanes import WIDTH
from fastss.kernels.optimise.search import Grid, minimise
from fastss.kernels.smoothing.dotm import LEAST_ALPHA, MOST_ALPHA, dotm_loss, filter_dotm
from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import student_quantiles
from fastss.models.estimated import Outputs
from fastss.panel import Panel

_GRID = Grid(np.linspace(0, 1, WIDTH), margin=0.02, starts=3)
_SPENT = 5  # two values start the line, and l_0, α and θ are estimated


@dataclass(frozen=True)
class Dotm(Model):
    def fewest_values(self, request: Request) -> int:
        return _SPENT + 1

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        (place,) = minimise(dotm_loss, _GRID, panel.values, panel.offsets)
        alpha = LEAST_ALPHA + (MOST_ALPHA - LEAST_ALPHA) * place
        out, estimates = Outputs(panel, request, paths=2), np.empty((2, len(panel)))
        out.variance[:] = 0.0
        filter_dotm(
            panel.values, panel.offsets, alpha, bool(request.quantiles), np.empty((2, WIDTH)),
            out.mean, out.variance, estimates, out.paths,
        )  # fmt: skip
        weight, squares = estimates
        observed = panel.observed
        sigma2, freedom = squares / (observed - 2), observed - _SPENT
        variance = out.variance * (squares / freedom)[:, None]
        prediction = Prediction(
            out.mean,
            params={"alpha": alpha, "theta": 1 / (1 - weight), "sigma2": sigma2},
            facts={"loss": sigma2},
        )
        prediction.quantiles = student_quantiles(out.mean, variance, freedom, request)
        if request.paths:
            fitted, states = out.paths
            innovations = panel.values - fitted
            prediction.paths = {"fitted": fitted, "states": states, "innovations": innovations}
        return prediction
