"""One model on one series."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastss.api.series import one_series
from fastss.errors import InputError, ModelError, percentage
from fastss.limits import bounded, check_size
from fastss.models import registry
from fastss.models.base import Prediction, Request
from fastss.models.wrapper import Competitor
from fastss.panel import Floats, Panel
from fastss.quantiles import checked_quantiles, tails


def fit(y: Any, model: Any = "auto", season_length: int | None = None, **options: Any) -> "Fit":
    """Fit one model to one series.

    Args:
        y: The values, in which NaN is missing. A pandas Series with dates is sorted, and an absent
            period becomes a missing value.
        model: Whatever `fastss.model` takes or gives.
        season_length: By default inferred from the dates, and 1 without them.
        **options: As for `fastss.model`.

    Returns:
        A `Fit`. There is no fallback here: a series that the model cannot fit raises `ModelError`.
    """
    competitor = registry.model(model, **options)
    panel, m = one_series(y, season_length)
    return Fit(competitor, panel, Request(1, m))


class Fit:
    """A fitted model. What does not apply to the model is None.

    Attributes:
        params: The estimates, by name.
        loss: What the search minimised, on the seasonally adjusted series.
        loglik: The maximised log-likelihood, for `arima`.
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
        self.loglik = float(found.facts["loglik"][0]) if "loglik" in found.facts else None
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
        """Return the forecasts of the next `horizon` steps, as an array."""
        return self._predict(horizon=bounded("horizon", horizon)).mean[0]

    def interval(self, horizon: int, level: float = 95) -> tuple[Floats, Floats]:
        """Return two arrays: the lower and upper `level`% bounds of the next `horizon` steps."""
        lower, upper = self.quantiles(horizon, tails(percentage(level))).T
        return lower.copy(), upper.copy()

    def quantiles(self, horizon: int, quantiles: Sequence[float] | str) -> Floats:
        """Return an array with a row for each of `horizon` steps and a column for each quantile.

        `quantiles` is a list such as `[0.1, 0.9]`, whose order the columns keep, or "deciles".
        """
        steps, rising = bounded("horizon", horizon), checked_quantiles(quantiles)
        if not rising:
            raise InputError("name at least one quantile, as in [0.1, 0.9]")
        check_size("the quantiles", steps * len(rising), "lower the horizon")
        found = self._predict(horizon=steps, quantiles=rising).quantiles
        if np.isnan(found[rising[0]]).all():
            raise InputError(f"{self._competitor.label} gives no interval for this series")
        given = rising if isinstance(quantiles, str) else np.ravel(quantiles)
        return np.column_stack([found[checked_quantiles(one)[0]][0] for one in given])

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
