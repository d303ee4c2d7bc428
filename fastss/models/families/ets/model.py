"""Exponential smoothing: every form that is allowed is fitted, and the lowest AICc wins."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fastss.errors import InputError
from fastss.kernels import seasonal
from fastss.kernels.ets.recursion import (
    ALPHA,
    BETA,
    GAMMA,
    LEVEL,
    PHI,
    SLOPE,
    SLOTS,
    WAVES,
    Recursion,
    forecast_ets,
)
from fastss.kernels.ets.search import Search, fit_ets
from fastss.kernels.lanes import WIDTH, new_rows
from fastss.models.base import Model, Prediction, Request
from fastss.models.distributions import student_quantiles
from fastss.panel import Floats, Ints, Panel

_SPELLING = re.compile("([AMZ])(N|Ad|A|M|Z)([NAMZ])")
_CHOICES = ("A", "M"), ("N", "A", "Ad"), ("N", "A", "M")  # what each Z stands for
_KINDS = {"N": seasonal.NONE, "A": seasonal.ADDITIVE, "M": seasonal.MULTIPLICATIVE}
_BOUNDS = {ALPHA: (1e-4, 0.9999), BETA: (1e-4, 1.0), GAMMA: (1e-4, 1.0), PHI: (0.8, 0.98)}
# Among many forms, the likeliest is too often a rigid line or a slope that chases the last few
# values. These bounds forecast better on windows cut from the competitions' training parts.
_BOUNDS_WHEN_CHOOSING = _BOUNDS | {ALPHA: (0.1, 0.9999), BETA: (1e-4, 0.1)}

# Starts for α, β/α and γ/(1 - α). The later regions hold the minima that are rigid or restless,
# which the bounds for choosing mostly shut out.
_LOW, _HIGH = np.geomspace(0.002, 0.2, 8), np.linspace(0.3, 0.97, 8)
_REGIONS = np.array([
    np.meshgrid([0.05, 0.12, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95], [0.02, 0.3], [0.02, 0.3]),
    np.meshgrid(_LOW / 10, [0, 0.01], [0, 0.01]),
    np.meshgrid(_LOW, [0, 0.05], [0.4, 0.8]),
    np.meshgrid(_LOW, [0.6, 1], [0, 0.3]),
    np.meshgrid(_HIGH, [0, 0.01], [0, 0.01]),
    np.meshgrid(_HIGH, [0, 0.01], [0.7, 1]),
    np.meshgrid(_HIGH, [0.6, 1], [0, 0.7]),
]).reshape(-1, 3, WIDTH)  # fmt: skip


@dataclass(frozen=True)
class _Form:
    error: str
    trend: str
    season: str

    def __str__(self) -> str:
        return self.error + self.trend + self.season

    @property
    def slots(self) -> list[int]:
        """Those that are estimated, the waves aside."""
        trend = [BETA, SLOPE] * (self.trend != "N") + [PHI] * (self.trend == "Ad")
        return [ALPHA, LEVEL, *trend] + [GAMMA] * (self.season != "N")

    def unknowns(self, m: int) -> int:
        return len(self.slots) + (m - 1) * (self.season != "N")

    def fewest_values(self, m: int) -> int:
        """AICc needs three more than the unknowns, and the first indices need two seasons."""
        return max(self.unknowns(m) + 3, 2 * m * (self.season != "N"))


@dataclass(frozen=True)
class Ets(Model):
    form: str = "ZZZ"

    chunk_size = 2**13

    def __post_init__(self) -> None:
        if not isinstance(self.form, str) or not _SPELLING.fullmatch(self.form):
            raise InputError(
                f"cannot read the form {self.form!r}: give the error (A, M), trend (N, A, Ad, M) "
                "and season (N, A, M), with Z for any that ets should choose, as in AAdN or ZZM"
            )

    def _forms(self, m: int) -> list[_Form]:
        """Simplest first, so that it wins a tie."""
        (asked,) = _SPELLING.findall(self.form)
        if m == 1 and asked[2] in "AM":
            raise InputError(f"the form {self.form} has a season: give a season_length above 1")
        choices = (*_CHOICES[:2], _CHOICES[2] if m > 1 else "N")
        parts = [any_ if part == "Z" else [part] for part, any_ in zip(asked, choices, strict=True)]
        forms = [_Form(*letters) for letters in product(*parts)]
        # An additive error with a multiplicative season has no finite variance.
        return [form for form in forms if (form.error, form.season) != ("A", "M")] or forms

    def fewest_values(self, request: Request) -> int:
        m = request.season_length
        return min(form.fewest_values(m) for form in self._forms(m))

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        m, n = request.season_length, panel.observed
        shared = _Shared(panel, request)
        forms = [form for form in self._forms(m) if form.fewest_values(m) <= n.max()]
        fits = [_Fit(form, "Z" in self.form, shared) for form in forms]
        aicc = np.array([fit.aicc for fit in fits])
        best, each = aicc.argmin(axis=0), np.arange(len(panel))
        fitting = aicc[best, each] < np.inf

        freedom = n - np.array([fit.form.unknowns(m) for fit in fits])[best]
        mean, variance = np.full((2, len(panel), request.horizon), np.nan)
        sigma2, fitted = np.full(len(panel), np.nan), np.empty(panel.values.size * request.paths)
        for place, fit in enumerate(fits):
            forecast_ets(
                fit.recursion, panel.values, panel.offsets, each[fitting & (best == place)],
                fit.indices, fit.points, n / freedom, shared.z,
                mean, variance[: None if request.quantiles else 0], sigma2, fitted,
            )  # fmt: skip

        prediction = Prediction(mean, student_quantiles(mean, variance, freedom, request))
        params = np.array([fit.params for fit in fits])[best, :, each].T
        prediction.params = dict(zip(("alpha", "beta", "gamma", "phi"), params, strict=True))
        prediction.params["sigma2"] = sigma2
        prediction.facts = {
            "form": np.array([str(fit.form) for fit in fits], dtype=object)[best],
            "loss": np.exp(np.array([fit.log_loss for fit in fits])[best, each]),
        }
        for row in each[~fitting].tolist():
            prediction.failures[row] = self._why_not(panel[row])
        if request.paths:
            prediction.paths = {"fitted": fitted, "innovations": panel.values - fitted}
        return prediction

    def _why_not(self, y: Floats) -> str:
        if "M" in self.form and (y <= 0).any():
            return f"the form {self.form} needs positive values"
        if self.form[-1] in "AM" and np.isnan(y).any():
            return "too many missing values for a seasonal form"
        return f"the form {self.form} has no finite likelihood"


class _Shared:
    """What the fits of all forms to one panel have in common."""

    def __init__(self, panel: Panel, request: Request) -> None:
        self.panel, self.m, self.observed = panel, request.season_length, panel.observed
        self.positive = np.fmin.reduceat(panel.values, panel.offsets[:-1]) > 0
        longest = int(panel.lengths.max())
        self.z = np.empty(2 * longest + request.horizon)  # the series, and its indices at the end
        self.trial, self.products = new_rows(SLOTS), new_rows(WIDTH)
        self.s, self.mu = new_rows(min(self.m, longest)), new_rows(longest + request.horizon)
        self.system = new_rows(WIDTH * (WIDTH + 1) // 2)
        self._adjustments = {
            "N": (panel.values, np.zeros((len(panel), 1)), np.zeros(len(panel), np.int64))
        }

    def adjustment(self, season: str) -> tuple[Floats, Floats, Ints]:
        if season not in self._adjustments:
            panel, kind = self.panel, _KINDS[season]
            self._adjustments[season] = seasonal.adjust(panel.values, panel.offsets, self.m, kind)
        return self._adjustments[season]

    @cached_property
    def waves(self) -> Floats:
        """The longest waves that sum to zero. Up to m = 26 they span every seasonal pattern."""
        k = np.arange(min(self.m - 1, SLOTS - WAVES))[:, None]
        angle = 2 * np.pi * (k // 2 + 1) * np.arange(self.m) / self.m
        return np.where(k % 2, np.sin(angle), np.cos(angle))


class _Fit:
    """One form, fitted to each series that it suits. The others have an infinite AICc."""

    def __init__(self, form: _Form, choosing: bool, shared: _Shared) -> None:
        panel, n, self.form = shared.panel, shared.observed, form
        adjusted, self.indices, kinds = shared.adjustment(form.season)
        suited = (n >= form.fewest_values(shared.m)) & (kinds != seasonal.REFUSED)
        rows = np.flatnonzero(suited & (shared.positive | ("M" not in str(form))))

        waves = np.empty((0, 1)) if form.season == "N" else shared.waves
        error, trend, season = _KINDS[form.error], _KINDS[form.trend[0]], _KINDS[form.season]
        self.recursion = Recursion(error, trend, season, waves, shared.trial, shared.s, shared.mu)
        free = np.array([*form.slots, *range(WAVES, WAVES + len(waves))], np.int64)
        low, high = np.full(SLOTS, -np.inf), np.full(SLOTS, np.inf)
        bounds, regions = (_BOUNDS_WHEN_CHOOSING, _REGIONS[:1]) if choosing else (_BOUNDS, _REGIONS)
        for slot, ends in bounds.items():
            low[slot], high[slot] = ends if slot in form.slots else (float(slot == PHI),) * 2
        scratch = np.empty(SLOTS), np.empty_like(free), shared.system, shared.products
        search = Search(free, low, high, regions, *scratch)

        self.points, self.log_loss = np.zeros((len(panel), SLOTS)), np.full(len(panel), np.inf)
        fit_ets(
            self.recursion, search, panel.values, adjusted, panel.offsets, rows,
            self.indices, shared.z, self.points, self.log_loss,
        )  # fmt: skip
        k = form.unknowns(shared.m) + 1
        self.aicc = n * self.log_loss + 2 * k * n / np.maximum(n - k - 1, 1)

    @property
    def params(self) -> Floats:
        """α, β, γ and φ, each NaN if the form lacks it."""
        alpha, beta, gamma, phi = self.points.T[:LEVEL]
        params = np.array([alpha, alpha * beta, (1 - alpha) * gamma, phi])
        params[[slot for slot in _BOUNDS if slot not in self.form.slots]] = np.nan
        return params
