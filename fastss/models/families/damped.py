"""The damped trend, with a single source of error."""

from dataclasses import dataclass

from fastss.kernels.optimise.grid import Grid
from fastss.kernels.optimise.search import minimise
from fastss.kernels.smoothing.damped import damped_loss, filter_damped
from fastss.kernels.smoothing.filtered import Filtered
from fastss.models.base import Request
from fastss.models.estimated import Estimated, room_for
from fastss.panel import Floats, Panel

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

    def _estimate(self, panel: Panel, request: Request) -> tuple[dict[str, Floats], Filtered]:
        best = minimise(damped_loss, _GRID, panel)
        best[1] *= best[0]  # from β/α to β
        found = room_for(panel, request, states=2)
        filter_damped(panel.values, panel.offsets, best, found)
        return dict(zip(self.parameters, best, strict=True)), found
