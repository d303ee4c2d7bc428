"""The seasonal state-space models: one level for each position of the season."""

from dataclasses import dataclass

from fastss.kernels.optimise.search import minimise
from fastss.kernels.smoothing.by_season import by_season_loss, filter_by_season
from fastss.kernels.smoothing.drift import FREE_DRIFT, NO_DRIFT
from fastss.kernels.smoothing.filtered import Filtered
from fastss.models.base import Request
from fastss.models.estimated import Estimated, room_for
from fastss.models.families.one_state import GAMMA_GRID
from fastss.panel import Floats, Panel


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

    def _estimate(self, panel: Panel, request: Request) -> tuple[dict[str, Floats], Filtered]:
        m = request.season_length
        drift_rule = FREE_DRIFT if self.drift else NO_DRIFT
        (gamma,) = minimise(by_season_loss, GAMMA_GRID, panel, (drift_rule, m))
        found = room_for(panel, request)
        filter_by_season(panel.values, panel.offsets, m, self.drift, gamma, found)
        return {"drift": found.drift, "gamma": gamma}, found
