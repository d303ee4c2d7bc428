"""The smooth trend: a level whose rate of growth wanders."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.optimise.grid import Grid
from fastss.kernels.optimise.search import minimise
from fastss.kernels.smoothing.filtered import Filtered
from fastss.kernels.smoothing.smooth_trend import filter_smooth_trend, smooth_trend_loss
from fastss.models.base import Request
from fastss.models.estimated import Estimated, room_for
from fastss.panel import Floats, Panel

# The filter's memory grows as x^(-1/4), so the knots crowd far towards 0.
_GRID = Grid([0, *np.geomspace(1e-13, 0.1, 24), *np.linspace(0.2, 1, 7)], margin=0.05, starts=3)


@dataclass(frozen=True)
class SmoothTrend(Estimated):
    parameters = ("x",)

    def fewest_values(self, request: Request) -> int:
        return 4  # two to start from, one for x and one degree of freedom

    def _estimate(self, panel: Panel, request: Request) -> tuple[dict[str, Floats], Filtered]:
        (x,) = minimise(smooth_trend_loss, _GRID, panel)
        found = room_for(panel, request, states=2)
        filter_smooth_trend(panel.values, panel.offsets, x, found)
        return {"x": x}, found
