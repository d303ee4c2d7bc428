"""What the models with a concentrated Gaussian likelihood share."""

from abc import abstractmethod

import numpy as np

from fastss.kernels.smoothing.filtered import Filtered, new_filtered
from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import student_quantiles
from fastss.panel import Floats, Panel


def room_for(panel: Panel, request: Request, states: int = 1) -> Filtered:
    """The arrays for a filter to fill with what the request asks for."""
    return new_filtered(panel, request.horizon, states, bool(request.quantiles), request.paths)


class Estimated(Model):
    """Its intervals count the estimated parameters in the degrees of freedom."""

    @abstractmethod
    def _estimate(self, panel: Panel, request: Request) -> tuple[dict[str, Floats], Filtered]:
        """Each series' parameters by name, and what the filter gives at them."""

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """Those that are estimated, σ² aside."""

    def fewest_values(self, request: Request) -> int:
        return len(self.parameters) + 2  # one to start from, and one degree of freedom

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        params, found = self._estimate(panel, request)
        sigma2, freedom = found.squares / found.terms, found.terms - len(self.parameters)
        prediction = Prediction(
            found.mean,
            params={name: params[name] for name in self.parameters} | {"sigma2": sigma2},
            facts={"loss": sigma2 * np.exp(found.log_determinant / found.terms)},
        )
        for row in np.flatnonzero(freedom < 1).tolist():
            prediction.failures[row] = "too many missing values"
        if request.quantiles:
            variance = found.variance * (found.squares / freedom)[:, None]
            prediction.quantiles = student_quantiles(found.mean, variance, freedom, request)
        if request.paths:
            one_state = found.states.shape[1] == 1
            prediction.paths = {
                "fitted": found.fitted,
                "states": found.states[:, 0] if one_state else found.states,
                "gains": found.gains[:, 0] if one_state else found.gains,
                "innovations": panel.values - found.fitted,
            }
        return prediction
