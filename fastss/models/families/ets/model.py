"""Exponential smoothing: every form that is allowed is fitted, and the lowest AICc wins."""

from dataclasses import dataclass, replace

import numpy as np

from fastss.errors import one_of
from fastss.kernels.ets.forecast import Forecasts
from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import student_quantiles
from fastss.models.families.ets.bounds import FIXED_FORM, NARROW, USUAL, Bounds
from fastss.models.families.ets.fitting import Fit, Scaled
from fastss.models.families.ets.forms import Form, allowed_forms, letters_of
from fastss.panel import Floats, Panel

# A relative error has no cost for a forecast that is far too high, and a huge one for a forecast
# that is far too low. After a level shift or among mixed scales, the likeliest form is then an
# absurd one. So a form can replace the simplest only within these limits.
_WILDEST = 0.5  # the standard deviation of a relative error
_WORST_MISS = 1.2  # the mean absolute one-step error, as a multiple of the simplest form's

# A form fits at least as well as the same form without its trend. So where that one's AICc is this
# near the lowest, the search is never given up, however slowly it starts.
_CONTENDS = 2.0


@dataclass(frozen=True)
class Ets(Model):
    """`form` spells the error, trend and season, with Z for each part that AICc should choose."""

    form: str = "ZZZ"
    bounds: str = "narrow"

    chunk_size = 2**16

    def __post_init__(self) -> None:
        letters_of(self.form)
        one_of("bounds", self.bounds, ("narrow", "usual"))

    @property
    def _bounds(self) -> Bounds:
        if self.bounds == "usual":
            return USUAL
        return NARROW if "Z" in self.form else FIXED_FORM

    def _forms(self, request: Request) -> list[Form]:
        return allowed_forms(self.form, request.season_length, self._bounds.long_season)

    def fewest_values(self, request: Request) -> int:
        return min(form.fewest_values for form in self._forms(request))

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        forms = self._forms(request)
        longest = panel.observed.max()
        forms = [form for form in forms if form.fewest_values <= longest]
        scaled = Scaled(panel, max(form.m for form in forms))
        fits = self._fit(forms, scaled)
        aicc = np.array([fit.aicc for fit in fits])
        best, fitting = aicc.argmin(axis=0), aicc.min(axis=0) < np.inf

        mean, variance = np.full((2, len(panel), request.horizon), np.nan)
        out = Forecasts(mean, variance, np.full(panel.values.size, np.nan))
        names = "alpha", "beta", "gamma", "phi", "sigma2", "loss"
        estimates = {name: np.full(len(panel), np.nan) for name in names}
        for place in np.unique(best[fitting]):
            rows = np.flatnonzero(fitting & (best == place))
            fits[place].forecast(rows, out)
            for name, values in fits[place].estimates(rows).items():
                estimates[name][rows] = values

        unit = scaled.unit[:, None]
        freedom = panel.observed - np.array([form.unknowns for form in forms])[best]
        quantiles = student_quantiles(mean, variance, freedom, request)
        prediction = Prediction(mean * unit, {p: matrix * unit for p, matrix in quantiles.items()})
        prediction.facts["form"] = np.array([str(form) for form in forms], dtype=object)[best]
        prediction.facts["loss"] = estimates.pop("loss")
        prediction.params = estimates
        for row in np.flatnonzero(~fitting).tolist():
            prediction.failures[row] = self._why_not(panel[row])
        if request.paths:
            fitted = out.fitted * np.repeat(scaled.unit, panel.lengths)
            prediction.paths = {"fitted": fitted, "innovations": panel.values - fitted}
        return prediction

    def _fit(self, forms: list[Form], scaled: Scaled) -> list[Fit]:
        """A fit for each form. The sooner a good one is found, the sooner others are given up."""
        fits: dict[Form, Fit] = {}
        to_beat, simplest_miss = np.full((2, len(scaled.unit)), np.inf)
        for form in sorted(forms, key=lambda form: "NMA".index(form.season)):
            goal = to_beat
            if trendless := fits.get(replace(form, trend="N")):
                goal = np.where(trendless.aicc < to_beat + _CONTENDS, np.inf, to_beat)
            fit = fits[form] = Fit(form, self._bounds, scaled, goal)
            simplest = np.isinf(to_beat)
            simplest_miss[simplest] = fit.mean_miss[simplest]
            absurd = fit.mean_miss > _WORST_MISS * simplest_miss
            if form.error == "M":
                absurd |= fit.mean_square > _WILDEST**2
            fit.aicc[absurd & ~simplest] = np.inf
            to_beat = np.minimum(to_beat, fit.aicc)
        return [fits[form] for form in forms]

    def _why_not(self, y: Floats) -> str:
        if "M" in self.form and (y <= 0).any():
            return f"the form {self.form} needs positive values"
        if self.form[-1] in "AM" and np.isnan(y).any():
            return "too many missing values for a seasonal form"
        return f"the form {self.form} has no finite likelihood"
