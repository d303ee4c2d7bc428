"""The smooth trend: a level whose rate of growth wanders."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.optimise.search import Grid, minimise
from fastss.kernels.smoothing.smooth_trend import filter_smooth_trend, smooth_trend_loss
from fastss.models.base import Request
from fastss.models.estimated import Estimate, Estimated, Outputs
from fastss.panel import Panel

# The filter's memory grows as x^(-1/4), so the knots crowd far towards 0.
_GRID = Grid([0, *np.geomspace(1e-13, 0.1, 24), *np.linspace(0.2, 1, 7)], margin=0.05, starts=3)


@dataclass(frozen=True)
class SmoothTrend(Estimated):
    parameters = ("x",)

    def fewest_values(self, request: Request) -> int:
        return 4  # two to start from, one for x and one degree of freedom

    def _estimate(self, panel: Panel, request: Request) -> Estimate:
        (x,) = minimise(smooth_trend_loss, _GRID, panel.values, panel.offsets)
        out, estimates = Outputs(panel, request, paths=5), np.empty((2, len(panel)))
        filter_smooth_trend(
            panel.values, panel.offsets, x, out.mean, out.variance, estimates, out.paths
        )
        squares, log_determinant = estimates
        return Estimate(
            {"x": x}, panel.observed - 2, squares, log_determinant, out.mean, out.variance,
            fitted=out.paths[0], states=out.paths[1:3].T, gains=out.paths[3:].T,
        )  # fmt: skip
