"""What filtering, smoothing, forecasting and simulating give back. Time is the first axis."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastss.errors import percentage
from fastss.panel import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def band(mean: Floats, var: Floats, level: float) -> tuple[Floats, Floats]:
    half = NormalDist().inv_cdf(0.5 + percentage(level) / 200) * np.sqrt(var)
    return mean - half, mean + half


@dataclass(frozen=True, eq=False)
class State:
    """All that is known after `time` values: enough to update or forecast without them.

    `predicted` and `predicted_var` are of the last value, and `loglik` is of them all.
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
    """Mean, variance and interval of the coming values of y, and the moments of their states."""

    mean: Floats
    var: Floats
    lo: Floats
    hi: Floats
    level: float
    states: Floats = field(repr=False)
    states_cov: Floats = field(repr=False)


class Simulation(NamedTuple):
    y: Floats
    states: Floats


@dataclass(eq=False, repr=False)
class Filtered:
    """`predicted` is of y_t given the values before it; `filtered` is of θ_t given y_t too.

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
        """The data with bands for the signal F θ and the forecast, or the bands of one state.

        `level` is by default that of the forecast, or else 95.
        """
        from fastss.statespace.plots import bands

        return bands(self, forecast, state, level)

    def plot_residuals(self) -> "Figure":
        """The standardised residuals over time, and against the normal quantiles."""
        from fastss.statespace.plots import residuals

        return residuals(self.residuals)


@dataclass(eq=False, repr=False)
class Smoothed(Filtered):
    """`smoothed` is of θ_t given the whole series."""

    smoothed: Floats
    smoothed_cov: Floats
