"""The damped trend, with a single source of error."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.damped import damped_loss, filter_damped
from fastss.kernels.search import Grid, minimise
from fastss.models.base import Request
from fastss.models.estimated import Estimate, Estimated, Outputs
from fastss.panel import Panel

# No knot lies at 0. There the other parameters stop mattering, and the grid would not show
# which of their values leads away downhill.
_GRID = Grid(
    [0.005, 0.03, 0.1, 0.2, 0.35, 0.55, 0.78, 1],  # α
    [0.003, 0.02, 0.07, 0.2, 0.5, 1],  # β/α
    [0.1, 0.35, 0.6, 0.78, 0.89, 0.95, 0.985, 1],  # φ
    margin=0.1,
    starts=6,
)


@dataclass(frozen=True)
class Damped(Estimated):
    parameters = ("alpha", "beta", "phi")

    def _estimate(self, panel: Panel, request: Request) -> Estimate:
        best = minimise(damped_loss, _GRID, panel.values, panel.offsets)
        best[1] *= best[0]
        out, squares = Outputs(panel, request, paths=3), np.empty(len(panel))
        filter_damped(panel.values, panel.offsets, best, out.mean, out.variance, squares, out.paths)
        fitted, states = out.paths[0], out.paths[1:].T
        gains = np.repeat(best[:2].T, panel.lengths if request.paths else 0, axis=0)
        if request.paths:
            gains[np.isnan(panel.values)] = 0.0
        params = dict(zip(self.parameters, best, strict=True))
        return Estimate(
            params, panel.observed - 1, squares, 0.0, out.mean, out.variance, fitted, states, gains
        )
