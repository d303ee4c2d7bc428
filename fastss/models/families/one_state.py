"""Local level, Theta and AR, each by Kalman filter or with a single source of error."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fastss.errors import one_of
from fastss.kernels.optimise.grid import Grid
from fastss.kernels.optimise.search import minimise
from fastss.kernels.smoothing import steady_state
from fastss.kernels.smoothing.drift import FREE_DRIFT, NO_DRIFT, NONNEGATIVE_DRIFT
from fastss.kernels.smoothing.filtered import Filtered
from fastss.kernels.smoothing.one_state import filter_one_state, one_state_loss
from fastss.kernels.smoothing.response import new_table
from fastss.models.base import Model, Prediction, Request
from fastss.models.estimated import Estimated, room_for
from fastss.panel import Floats, Panel

_DRIFTS = {"free": FREE_DRIFT, "nonnegative": NONNEGATIVE_DRIFT}


def _share(gamma: Floats) -> Floats:
    """The x at which a local level's Kalman gain settles at γ."""
    return gamma**2 / (1 - gamma + gamma**2)


# A long series' loss changes fastest where its memory is long: γ near 0, and w near 1.
_GAINS = np.linspace(0, 1, 32) ** 2
_FEW_GAINS = np.array([0, 0.02, 0.08, 0.2, 0.35, 0.55, 0.78, 1])
_LOW_PERSISTENCES = 0.03, 0.15, 0.3, 0.45, 0.58, 0.69, 0.78, 0.85
_PERSISTENCES = *_LOW_PERSISTENCES, 0.9, 0.935, 0.96, 0.976, 0.987, 0.994, 0.9985, 1

GAMMA_GRID = Grid(_GAINS, margin=0.02, starts=3)
_X_GRID = Grid(_share(_GAINS), margin=0.02, starts=3)
_GAMMA_AND_W_GRID = Grid(_FEW_GAINS, _PERSISTENCES, margin=0.3, starts=4)
_X_AND_W_GRID = Grid(_share(_FEW_GAINS), _PERSISTENCES, margin=0.3, starts=4)

_SEARCHES = {  # by the parameters: the loss of a series without gaps, and the grid
    ("gamma",): (steady_state.level_ssoe_loss, GAMMA_GRID),
    ("drift", "gamma"): (steady_state.theta_ssoe_loss, GAMMA_GRID),
    ("drift", "w", "gamma"): (steady_state.ar_ssoe_loss, _GAMMA_AND_W_GRID),
    ("x",): (steady_state.level_kalman_loss, _X_GRID),
    ("drift", "x"): (steady_state.theta_kalman_loss, _X_GRID),
    ("drift", "w", "x"): (steady_state.ar_kalman_loss, _X_AND_W_GRID),
}


@cache
def _options(parameters: tuple[str, ...], drift_rule: float) -> Floats:
    """What both losses of a model read, with the table that the quick one of `theta-ssoe` adds."""
    options = drift_rule, "x" in parameters, "w" in parameters
    return new_table(options, _GAINS) if parameters == ("drift", "gamma") else np.array(options)


@dataclass(frozen=True)
class OneState(Estimated):
    kalman: bool
    drift: str | None = None
    autoregressive: bool = False

    def __post_init__(self) -> None:
        if self.drift is not None:
            one_of("drift", self.drift, _DRIFTS)

    @property
    def chunk_size(self) -> int:  # type: ignore[override]
        return 2**18 if self.autoregressive else 2**20

    @property
    def parameters(self) -> tuple[str, ...]:
        drift = ["drift"] if self.drift else []
        persistence = ["w"] if self.autoregressive else []
        return *drift, *persistence, "x" if self.kalman else "gamma"

    def _estimate(self, panel: Panel, request: Request) -> tuple[dict[str, Floats], Filtered]:
        drift_rule = _DRIFTS[self.drift] if self.drift else NO_DRIFT
        quick_loss, grid = _SEARCHES[self.parameters]
        options = _options(self.parameters, drift_rule)
        best = minimise(one_state_loss, grid, panel, options, quick_loss)
        gain = best[0]
        w = best[1] if self.autoregressive else np.ones(len(panel))
        found = room_for(panel, request)
        filter_one_state(panel.values, panel.offsets, self.kalman, drift_rule, gain, w, found)
        return {"drift": found.drift, "w": w, self.parameters[-1]: gain}, found


@dataclass(frozen=True)
class FixedLevel(Model):
    """Simple exponential smoothing at a given gain. It gives a loss and fitted values too."""

    gamma: float

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        found, ones = room_for(panel, request), np.ones(len(panel))
        gains = self.gamma * ones
        filter_one_state(panel.values, panel.offsets, False, NO_DRIFT, gains, ones, found)
        loss = found.squares / found.terms
        return Prediction(found.mean, facts={"loss": loss}, paths={"fitted": found.fitted})
