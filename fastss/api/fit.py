"""One model on one series."""

from dataclasses import replace
from typing import Any

import numpy as np

from fastss.errors import InputError, ModelError, percentage, whole_number
from fastss.models import registry
from fastss.models.base import Prediction, Request
from fastss.models.wrapper import Competitor
from fastss.panel import Floats, Panel
from fastss.quantiles import tails


def fit(y: Any, model: Any = "auto", season_length: int = 1, **options: Any) -> "Fit":
    """Fit a model to one series, in which NaN is missing. `options` are as for `fastss.model`.

    There is no fallback here: a series that the model cannot fit raises a ValueError.
    """
    request = Request(1, whole_number("season_length", season_length))
    return Fit(registry.model(model, **options), Panel.from_series([y], ["y"]), request)


class Fit:
    """A fitted model. What does not apply to the model is None.

    Attributes:
        params: The estimates, by name.
        loss: What the search minimised, on the seasonally adjusted series.
        form: The form that the model chose, where it chooses one.
        adjustment: "none", "additive" or "multiplicative".
        fitted: The one-step predictions, in the series' length and units. The values that start
            the recursion are their own predictions.
        states, gains, innovations: The recursion at each time, on the adjusted series.
    """

    def __init__(self, competitor: Competitor, panel: Panel, request: Request) -> None:
        self._competitor, self._panel, self._request = competitor, panel.trimmed(), request
        found = self._predict(paths=True)
        self.params = {key: float(v[0]) for key, v in found.params.items() if not np.isnan(v[0])}
        self.loss = float(found.facts["loss"][0]) if "loss" in found.facts else None
        self.form = found.facts.get("form", [None])[0]
        self.adjustment = found.facts.get("adjustment", ["none"])[0]
        leading = panel.values.size - self._panel.values.size
        paths = {
            name: np.concatenate([np.full((leading, *path.shape[1:]), np.nan), path])
            for name, path in found.paths.items()
        }
        self.fitted, self.states = paths.get("fitted"), paths.get("states")
        self.gains, self.innovations = paths.get("gains"), paths.get("innovations")

    def forecast(self, horizon: int) -> Floats:
        return self._predict(horizon=whole_number("horizon", horizon)).mean[0]

    def interval(self, horizon: int, level: float = 95) -> tuple[Floats, Floats]:
        """The lower and upper bounds."""
        found = self._predict(
            horizon=whole_number("horizon", horizon), quantiles=tails(percentage(level))
        )
        _, lo, hi = found.matrices
        if np.isnan(lo).all():
            raise InputError(f"{self._competitor.label} gives no interval for this series")
        return lo[0], hi[0]

    def __repr__(self) -> str:
        params = "".join(f", {name}={value:.6g}" for name, value in self.params.items())
        return f"Fit({self._competitor.label}{f', {self.form}' if self.form else ''}{params})"

    def _predict(self, **changes: Any) -> Prediction:
        """Fitting takes microseconds and always gives the same bits, so each question refits."""
        found = self._competitor.predict(self._panel, replace(self._request, **changes))
        if found.failures:
            message = f"{self._competitor.label} cannot fit this series: {found.failures[0]}"
            raise ModelError(message, found.trace or "")
        return found
