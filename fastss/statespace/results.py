"""What filtering, smoothing, forecasting and simulating give back. Time is the first axis."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastss.errors import InputError, percentage, whole_number
from fastss.panel import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def band(mean: Floats, var: Floats, level: float) -> tuple[Floats, Floats]:
    """The lower and upper bounds that hold `level` percent of these normal distributions."""
    half = NormalDist().inv_cdf(0.5 + percentage(level) / 200) * np.sqrt(var)
    return mean - half, mean + half


@dataclass(frozen=True, eq=False)
class State:
    """All that is known after `time` values: enough to update or forecast without them.

    `mean` and `cov` describe the state at that time. `predicted` and `predicted_var` are the
    one-step forecast of the last value, and `loglik` is the log-likelihood of all the values.
    """

    time: int
    mean: Floats
    cov: Floats
    predicted: float
    predicted_var: float
    loglik: float
    _belief: Floats = field(repr=False)


@dataclass(frozen=True, eq=False)
class Forecast:
    """The coming values of y, one to a step: `mean`, `var`, and the `level`% bounds `lo` and `hi`.

    `states` is steps by m, and `states_cov` is steps by m by m.
    """

    mean: Floats
    var: Floats
    lo: Floats
    hi: Floats
    level: float
    states: Floats = field(repr=False)
    states_cov: Floats = field(repr=False)


class Simulation(NamedTuple):
    """A drawn series `y` of n values, and the n by m `states` behind it."""

    y: Floats
    states: Floats


@dataclass(eq=False, repr=False)
class Filtered:
    """What the filter found in the n values `y`, for a system with m states.

    `predicted` and `predicted_var` describe each value, given the values before it. `filtered`
    (n by m) and `filtered_cov` (n by m by m) describe each state, given its own value too.
    `loglik` is the log-likelihood, and `state` is where `update` and `forecast` go on from.

    A variance is infinite for as long as a diffuse start leaves that quantity unknown.
    """

    y: Floats
    predicted: Floats
    predicted_var: Floats
    filtered: Floats
    filtered_cov: Floats
    loglik: float
    state: State
    _design: Floats

    def __repr__(self) -> str:
        values, states = self.filtered.shape
        return f"{type(self).__name__}(values={values}, states={states}, loglik={self.loglik:.6g})"

    @property
    def residuals(self) -> Floats:
        """Prediction errors over their standard deviations: NaN where those are 0 or infinite."""
        usable = (self.predicted_var > 0) & np.isfinite(self.predicted_var)
        return (self.y - self.predicted) / np.sqrt(np.where(usable, self.predicted_var, np.nan))

    def plot(
        self,
        forecast: Forecast | None = None,
        *,
        state: int | None = None,
        level: float | None = None,
    ) -> "Figure":
        """Return a matplotlib figure of the data, with bands for the signal F θ and the forecast.

        `state` is the index of one state to draw in their place. `level` is the bands' coverage
        in percent: by default that of the forecast, or else 95.
        """
        from fastss.statespace.plots import bands

        n, m = self.filtered.shape
        if not isinstance(forecast, Forecast | None):
            raise InputError("forecast must be what system.forecast(run, horizon) returned")
        if state is not None and whole_number("state", state, least=0) >= m:
            raise InputError(f"state counts from 0, so it must be below {m}, not {state}")
        level = percentage((forecast.level if forecast else 95) if level is None else level)
        weights = self._design if state is None else np.eye(m)[[state]]

        curves = {
            "filtered": _curve(1, _combined(weights, self.filtered, self.filtered_cov), level)
        }
        if isinstance(self, Smoothed):
            smoothed = _combined(weights, self.smoothed, self.smoothed_cov)
            curves["smoothed"] = _curve(1, smoothed, level)
        if forecast is not None:
            ahead = forecast.mean, forecast.var
            if state is not None:
                ahead = _combined(weights, forecast.states, forecast.states_cov)
            curves["forecast"] = _curve(n + 1, ahead, level)
        if state is None:
            return bands(self.y, curves, f"y, with {level:g}% bands")
        return bands(None, curves, f"state {state}, with {level:g}% bands")

    def plot_residuals(self) -> "Figure":
        """Return a matplotlib figure of `residuals` over time, and against the normal quantiles."""
        from fastss.statespace.plots import residuals

        return residuals(self.residuals)


@dataclass(eq=False, repr=False)
class Smoothed(Filtered):
    """All that `Filtered` holds, and each state given the whole series.

    `smoothed` is n by m, and `smoothed_cov` is n by m by m.
    """

    smoothed: Floats
    smoothed_cov: Floats


def _combined(weights: Floats, mean: Floats, cov: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of weights · θ. An unknown state with no weight does no harm."""
    pairs = weights[:, :, None] * weights[:, None, :]
    with np.errstate(invalid="ignore"):
        var = np.where(pairs == 0, 0, pairs * cov).sum((1, 2))
    return (weights * mean).sum(1), np.maximum(var, 0)


def _curve(start: int, moments: tuple[Floats, Floats], level: float) -> tuple[Floats, ...]:
    """The times, means and bounds to draw. They are NaN where the variance is infinite."""
    mean, var = (np.where(np.isfinite(moments[1]), part, np.nan) for part in moments)
    return start + np.arange(float(len(mean))), mean, *band(mean, var, level)
