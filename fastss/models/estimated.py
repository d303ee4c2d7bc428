"""What the models with a concentrated Gaussian likelihood share."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import student_quantiles
from fastss.panel import Floats, Ints, Panel


class Outputs:
    """The arrays that a filter kernel fills."""

    def __init__(self, panel: Panel, request: Request, paths: int) -> None:
        self.mean, self.variance = np.empty((2, len(panel), request.horizon))
        self.paths = np.full((paths, panel.values.size if request.paths else 0), np.nan)


@dataclass
class Estimate:
    params: dict[str, Floats]
    terms: Ints  # N
    squares: Floats  # Σv²/F
    log_determinant: Floats | float  # Σ log F
    mean: Floats
    variance: Floats  # of the forecasts, over σ²
    fitted: Floats
    states: Floats
    gains: Floats


class Estimated(Model):
    """Its intervals count the estimated parameters in the degrees of freedom."""

    @abstractmethod
    def _estimate(self, panel: Panel, request: Request) -> Estimate: ...

    @property
    @abstractmethod
    def parameters(self) -> tuple[str, ...]:
        """Those that are estimated, σ² aside."""

    def fewest_values(self, request: Request) -> int:
        return len(self.parameters) + 2  # one to start from, and one degree of freedom

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        found = self._estimate(panel, request)
        sigma2, freedom = found.squares / found.terms, found.terms - len(self.parameters)
        prediction = Prediction(
            found.mean,
            params={name: found.params[name] for name in self.parameters} | {"sigma2": sigma2},
            facts={"loss": sigma2 * np.exp(found.log_determinant / found.terms)},
        )
        for row in np.flatnonzero(freedom < 1).tolist():
            prediction.failures[row] = "too many missing values"
        if request.quantiles:
            variance = found.variance * (found.squares / freedom)[:, None]
            prediction.quantiles = student_quantiles(found.mean, variance, freedom, request)
        if request.paths:
            prediction.paths = {
                "fitted": found.fitted,
                "states": found.states,
                "gains": found.gains,
                "innovations": panel.values - found.fitted,
            }
        return prediction
