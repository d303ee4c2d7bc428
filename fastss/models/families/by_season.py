"""The seasonal state-space models: one level for each position of the season."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.optimise.search import Grid, minimise
from fastss.kernels.smoothing.by_season import by_season_loss, filter_by_season
from fastss.models.base import Request
from fastss.models.estimated import Estimate, Estimated, Outputs
from fastss.panel import Panel

_GRID = Grid(np.linspace(0, 1, 32) ** 2, margin=0.02, starts=3)


@dataclass(frozen=True)
class BySeason(Estimated):
    drift: bool

    @property
    def parameters(self) -> tuple[str, ...]:
        return ("drift", "gamma") if self.drift else ("gamma",)

    def fewest_values(self, request: Request) -> int:
        m = request.season_length
        # The drift first shows in the third season.
        return max(m + len(self.parameters), 2 * m if self.drift else 0) + 1

    def _estimate(self, panel: Panel, request: Request) -> Estimate:
        m = request.season_length
        (gamma,) = minimise(by_season_loss, _GRID, panel.values, panel.offsets, (self.drift, m))
        out, estimates = Outputs(panel, request, paths=3), np.empty((3, len(panel)))
        filter_by_season(
            panel.values, panel.offsets, m, self.drift, gamma,
            out.mean, out.variance, estimates, out.paths,
        )  # fmt: skip
        c, squares, terms = estimates
        params = {"drift": c, "gamma": gamma}
        return Estimate(
            params, terms.astype(np.int64), squares, 0.0, out.mean, out.variance, *out.paths
        )
