"""Local level, Theta and AR, each by Kalman filter or with a single source of error."""

from dataclasses import dataclass

import numpy as np

from fastss.errors import one_of
from fastss.kernels.optimise.search import Grid, minimise
from fastss.kernels.smoothing import one_state
from fastss.models.base import Model, Prediction, Request
from fastss.models.estimated import Estimate, Estimated, Outputs
from fastss.panel import Floats, Panel

_DRIFTS = {"free": one_state.FREE_DRIFT, "nonnegative": one_state.NONNEGATIVE_DRIFT}


def _share(gamma: Floats) -> Floats:
    """The x at which a local level's Kalman gain settles at γ."""
    return gamma**2 / (1 - gamma + gamma**2)


# A long series' loss changes fastest where its memory is long: γ near 0, and w near 1.
_GAINS = np.linspace(0, 1, 32) ** 2
_FEW_GAINS = np.array([0, 0.02, 0.08, 0.2, 0.35, 0.55, 0.78, 1])
_PERSISTENCES = np.array([
    0.03, 0.15, 0.3, 0.45, 0.58, 0.69, 0.78, 0.85, 0.9, 0.935, 0.96, 0.976, 0.987, 0.994, 0.9985, 1
])  # fmt: skip

_GAMMA, _X = (Grid(knots, margin=0.02, starts=3) for knots in (_GAINS, _share(_GAINS)))
_GAMMA_AND_W, _X_AND_W = (
    Grid(knots, _PERSISTENCES, margin=0.3, starts=4) for knots in (_FEW_GAINS, _share(_FEW_GAINS))
)
_SEARCHES = {  # by the parameters
    ("gamma",): (one_state.level_ssoe_loss, _GAMMA),
    ("drift", "gamma"): (one_state.theta_ssoe_loss, _GAMMA),
    ("drift", "w", "gamma"): (one_state.ar_ssoe_loss, _GAMMA_AND_W),
    ("x",): (one_state.level_kalman_loss, _X),
    ("drift", "x"): (one_state.theta_kalman_loss, _X),
    ("drift", "w", "x"): (one_state.ar_kalman_loss, _X_AND_W),
}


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
        gain = "x" if self.kalman else "gamma"
        return ("drift",) * bool(self.drift) + ("w",) * self.autoregressive + (gain,)

    def _estimate(self, panel: Panel, request: Request) -> Estimate:
        drift = _DRIFTS[self.drift] if self.drift else one_state.NO_DRIFT
        loss, grid = _SEARCHES[self.parameters]
        best = minimise(loss, grid, panel.values, panel.offsets, [drift])
        gain, w = best[0], best[1] if self.autoregressive else np.ones(len(panel))
        out, estimates = Outputs(panel, request, paths=3), np.empty((3, len(panel)))
        one_state.filter_one_state(
            panel.values, panel.offsets, self.kalman, drift, gain, w,
            out.mean, out.variance, estimates, out.paths,
        )  # fmt: skip
        c, squares, log_determinant = estimates
        params = {"drift": c, "w": w, self.parameters[-1]: gain}
        return Estimate(
            params, panel.observed - 1, squares, log_determinant, out.mean, out.variance, *out.paths
        )


@dataclass(frozen=True)
class FixedLevel(Model):
    """Simple exponential smoothing at a given gain. It gives a loss and fitted values too."""

    gamma: float

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        out, estimates = Outputs(panel, request, paths=3), np.empty((3, len(panel)))
        ones = np.ones(len(panel))
        one_state.filter_one_state(
            panel.values, panel.offsets, False, one_state.NO_DRIFT, self.gamma * ones, ones,
            out.mean, out.variance, estimates, out.paths,
        )  # fmt: skip
        loss = estimates[1] / (panel.observed - 1)
        return Prediction(out.mean, facts={"loss": loss}, paths={"fitted": out.paths[0]})
