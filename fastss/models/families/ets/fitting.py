"""One form of exponential smoothing, fitted to every series of a panel that it suits."""

from functools import cached_property

import numpy as np

from fastss.kernels import seasonal
from fastss.kernels.ets import recursion
from fastss.kernels.ets.forecast import SEASON_COLUMNS, Forecasts, forecast_ets
from fastss.kernels.ets.search import Data, Fits, fit_ets, new_scratch
from fastss.models.families.ets.bounds import Bounds, search_for
from fastss.models.families.ets.forms import Form
from fastss.panel import Floats, Ints, Mask, Panel

_KINDS = {"N": seasonal.NONE, "A": seasonal.ADDITIVE, "M": seasonal.MULTIPLICATIVE}


class Scaled:
    """A panel with each series in units of its range, and what else all forms share."""

    def __init__(self, panel: Panel, m: int) -> None:
        self.offsets, self.observed, self.m = panel.offsets, panel.observed, m
        first, least = panel.values[panel.offsets[:-1]], panel.lowest()
        reach = np.maximum(panel.highest() - first, first - least)
        self.unit = np.where(reach > 0, reach, np.where(first != 0, np.abs(first), 1.0))
        self.z = panel.values / np.repeat(self.unit, panel.lengths)
        self.positive = least > 0
        self.scratch = new_scratch(int(panel.lengths.max()), m)
        self._adjustments: dict[str, tuple[Floats, Floats, Ints]] = {}

    @cached_property
    def mean_log(self) -> Floats:
        """Of each positive series."""
        logs = np.log(self.z, out=np.zeros_like(self.z), where=self.z > 0)
        return np.add.reduceat(logs, self.offsets[:-1]) / self.observed

    @cached_property
    def waves(self) -> Floats:
        """The longest waves that sum to zero. Up to m = 26 they span every seasonal pattern."""
        k = np.arange(min(self.m - 1, recursion.MOST_WAVES))[:, None]
        angle = 2 * np.pi * (k // 2 + 1) * np.arange(self.m) / self.m
        return np.where(k % 2, np.sin(angle), np.cos(angle))

    def data_for(self, form: Form) -> tuple[Data, Mask]:
        """The panel as the kernels take it for this form, and the series that the form suits."""
        suited = self.observed >= form.fewest_values
        if "M" in str(form):
            suited &= self.positive
        if form.season == "N" or form.smooth:
            adjusted, indices = self.z, np.full((len(suited), form.m), float(form.season == "M"))
        else:
            if form.season not in self._adjustments:
                kind = _KINDS[form.season]
                self._adjustments[form.season] = seasonal.adjust(self.z, self.offsets, self.m, kind)
            adjusted, indices, kinds = self._adjustments[form.season]
            suited &= kinds != seasonal.REFUSED
        adds = "M" not in (form.trend, form.season)
        origins = self.z[self.offsets[:-1]] if adds else np.zeros(len(suited))
        return Data(self.z, adjusted, self.offsets, self.observed, origins, indices), suited


class Fit:
    """The likeliest point of one form for each series. Where there is none, `aicc` is infinite.

    `to_beat` is each series' lowest AICc so far. A fit that cannot reach it is left unfinished.
    """

    def __init__(self, form: Form, bounds: Bounds, scaled: Scaled, to_beat: Floats) -> None:
        self.form, self._scaled = form, scaled
        self._data, suited = scaled.data_for(form)
        waves = scaled.waves[: form.seasonal_unknowns]
        kinds = _KINDS[form.error], _KINDS[form.trend[0]], _KINDS[form.season]
        self._recursion = recursion.Form(*kinds, waves)

        n, k = scaled.observed, form.unknowns + 1
        penalty = 2 * k * n / np.maximum(n - k - 1, 1)
        shift = 2 * scaled.mean_log if form.error == "M" else 0.0  # from a depth to a log loss
        goals = (to_beat - penalty) / n - shift
        self._points = np.zeros((len(n), recursion.WAVES + len(waves)))
        depths, self.mean_square, self.mean_miss = np.full((3, len(n)), np.inf)
        fits = Fits(self._points, depths, self.mean_square, self.mean_miss)
        search, rows = search_for(form, bounds), np.flatnonzero(suited)
        fit_ets(self._recursion, search, self._data, rows, goals, scaled.scratch, fits)
        self._log_loss = depths + shift
        self.aicc = n * self._log_loss + penalty  # less a term that is the same for all forms

    def forecast(self, rows: Ints, out: Forecasts) -> None:
        """Fill in these rows of `out`, in the units of the scaled panel."""
        n = self._scaled.observed
        noise = self.mean_square * n / (n - self.form.unknowns)
        seasons = np.empty((self.form.m, SEASON_COLUMNS))
        forecast_ets(self._recursion, self._data, rows, self._points, noise, seasons, out)

    def estimates(self, rows: Ints) -> dict[str, Floats]:
        """The loss of these rows and the parameters that the form has, in the data's units."""
        alpha, beta_share, gamma_share, phi = self._points[rows, : recursion.LEVEL].T
        by_slot = {
            recursion.ALPHA: ("alpha", alpha),
            recursion.BETA: ("beta", alpha * beta_share),
            recursion.GAMMA: ("gamma", (1 - alpha) * gamma_share),
            recursion.PHI: ("phi", phi),
        }
        squared_unit = self._scaled.unit[rows] ** 2
        return dict(by_slot[slot] for slot in self.form.parameters) | {
            "sigma2": self.mean_square[rows] * (1.0 if self.form.error == "M" else squared_unit),
            "loss": np.exp(self._log_loss[rows]) * squared_unit,
        }
