"""The damped trend, with a single source of error."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.optimise.search import Grid, minimise
from fastss.kernels.smoothing.damped import damped_loss, filter_damped
from fastss.models.base import Request
from fastss.models.estimated import Estimate, Estimated, Outputs
from fastss.panel import Panel

# No knot lies at 0. There the other parameters stop mattering, and the grid would not show
# which of their values leads away downhill.
_GRID = Grid(
    [0.003, 0.015, 0.04, 0.09, 0.17, 0.28, 0.42, 0.6, 0.8, 1],  # α
    [0.001, 0.012, 0.05, 0.14, 0.28, 0.48, 0.72, 1],  # β/α
    [0.03, 0.45, 0.78, 0.93, 0.985, 1],  # φ
    margin=0.05,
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
