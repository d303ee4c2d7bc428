"""The unlike forecasts that `auto` blends, each with its record within the series."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from fastss.kernels.auto.bank import Track, run_bank
from fastss.kernels.auto.recall import recall
from fastss.models.base import Model, Prediction, Request
from fastss.models.families.auto.history import LEAST_FACTOR, History
from fastss.models.families.damped import Damped
from fastss.models.families.dotm import Dotm
from fastss.models.families.intermittent import Intermittent
from fastss.models.families.one_state import FixedLevel, OneState
from fastss.panel import Floats, Panel

NAMES = (
    *("theta", "ar", "level", "dotm", "damped", "last", "median", "reverting", "trend"),
    *("winters", "log_winters", "snaive", "longest_cycle", "cycle_median", "tsb"),
)
FEWEST_VALUES = Dotm().fewest_values(Request(1))


def _bank(smoothers: list[tuple[float, ...]]) -> Floats:
    return np.ascontiguousarray(np.transpose(smoothers))


# Each smoother is α, β, φ, γ, δ and ρ.
_REVERTING = _bank(
    [
        (alpha, 0, 0, 0, 0, rho)
        for alpha, rho in product(
            [0.003, 0.015, 0.06, 0.2], [0, 0.4, 0.65, 0.8, 0.9, 0.95, 0.98, 0.995]
        )
    ]
)
_TRENDING = _bank(
    [
        (alpha, alpha * share, phi, 0, 0, rho)
        for (alpha, rho), share, phi in product(
            [(0.08, 0.3), (0.25, 0.3), (0.55, 0.3), (0.95, 0)], [0.01, 0.04, 0.12, 0.35], [0.95, 1]
        )
    ]
)
_SEASONAL = _bank(
    [
        (alpha, beta, 0.98, gamma, delta, rho)
        for (alpha, beta, rho), (gamma, delta) in product(
            [
                (0.005, 0, 0.97),
                (0.02, 0, 0.9),
                (0.05, 0, 0.5),
                (0.15, 0, 0.3),
                (0.1, 0.005, 0.2),
                (0.3, 0.01, 0.2),
                (0.55, 0.02, 0),
                (0.85, 0.08, 0),
            ],
            [(0.05, 0.03), (0.15, 0.1), (0.25, 0.25), (0.5, 0.1)],
        )
    ]
)


class Members:
    """`tracks` has each member's track, in the order of NAMES and with the cycles put back.

    `estimates` has some of their parameters, which tell what kind of series each is.
    """

    def __init__(self, history: History) -> None:
        self._history, self._ones = history, np.ones_like(history.leads)
        self.estimates: list[Floats] = []
        adjusted = [*self._estimated(), *self._smoothed()]
        self.tracks = [
            *map(history.adjusted.restore, adjusted),
            *map(history.deyeared.restore, self._winters()),
            *self._unadjusted(),
            history.adjusted.restore(self._demand()),
        ]

    def _estimated(self) -> Iterator[Track]:
        """theta, ar and level; then dotm and damped, on the square roots of a positive series."""
        history, panel = self._history, self._history.adjusted.panel
        further = history.leads - 1  # the steps from a one-step prediction to the longer lead

        theta = self._fit(OneState(kalman=True, drift="free"), panel)
        yield self._track(theta, shift=further * theta.params["drift"])

        ar = self._fit(OneState(kalman=True, drift="free", autoregressive=True), panel)
        w = ar.params["w"]
        yield self._track(ar, w**further, ar.params["drift"] * _geometric_sum(w, further))

        yield self._track(self._fit(FixedLevel(0.2), panel))

        positive = panel.lowest() > 0
        rooted = history.each_value(positive)
        roots = panel.with_values(np.where(rooted, np.sqrt(panel.values), panel.values))

        def squared(track: Track) -> Track:
            wheres = positive[:, None], rooted, rooted
            pairs = zip(track, wheres, strict=True)
            return Track(*(np.where(where, np.maximum(x, 0) ** 2, x) for x, where in pairs))

        dotm = self._fit(Dotm(), roots)
        rise = dotm.mean[np.arange(len(panel)), further] - dotm.mean[:, 0]
        yield squared(self._track(dotm, shift=rise))

        damped = self._fit(Damped(), roots)
        phi = damped.params["phi"]
        slopes = history.earlier(damped.paths["states"][:, 1], history.leads)
        ahead, near, far = self._track(damped)
        far += slopes * history.each_value(phi**2 * _geometric_sum(phi, further))
        yield squared(Track(ahead, near, far))

        self.estimates = [
            theta.params["x"],
            w**4,
            damped.params["alpha"],
            damped.params["beta"],
            phi,
        ]

    def _smoothed(self) -> Iterator[Track]:
        """last, median, reverting and trend. `last` keeps a last spike, which may be a shift."""
        history, panel = self._history, self._history.adjusted.panel
        factor = np.fmax(history.adjusted.factor, LEAST_FACTOR)
        spikes = (history.raw.values - history.clean.values) / factor
        yield recall(panel.with_values(panel.values + spikes), 1, self._ones, *self._reach)
        yield recall(panel, 15, self._ones, *self._reach)
        yield run_bank(panel, _REVERTING, self._ones, 1, *self._reach)
        yield run_bank(panel, _TRENDING, self._ones, 1, *self._reach)

    def _winters(self) -> Iterator[Track]:
        """Holt and Winters' method, on the values and on the logarithms of positive ones."""
        history, panel = self._history, self._history.deyeared.panel
        seasons = history.periods, history.season_length
        plain = run_bank(panel, _SEASONAL, *seasons, *self._reach)
        yield plain

        # The offset keeps values near zero from ruling the logarithms.
        offset = 0.05 * history.total(np.abs(panel.values)) / panel.observed + 1e-100
        offset -= np.minimum(panel.lowest(), 0) * 2
        offsets = history.each_value(offset)
        logs = run_bank(
            panel.with_values(np.log(panel.values + offsets)), _SEASONAL, *seasons, *self._reach
        )
        ceiling = 2 + 4 * np.arange(history.horizon) / panel.lengths[:, None]  # growth must end
        yield Track(
            np.minimum(np.exp(logs.ahead) - offset[:, None], ceiling),
            np.minimum(np.exp(logs.near) - offsets, 2),
            np.minimum(np.exp(logs.far) - offsets, 2),
        )

    def _demand(self) -> Track:
        """tsb, of each value's excess over zero, or over the lowest value if that is negative."""
        history, panel = self._history, self._history.adjusted.panel
        base = np.minimum(panel.lowest(), 0)
        bases = history.each_value(base)
        demand = self._fit(Intermittent("tsb"), panel.with_values(panel.values - bases))
        ahead, near, far = self._track(demand)
        return Track(ahead + base[:, None], near + bases, far + bases)

    def _unadjusted(self) -> Iterator[Track]:
        """snaive, longest_cycle and cycle_median, which keep the spikes: they may be real."""
        history, panel = self._history, self._history.capped
        yield recall(panel, 1, history.seasons, *self._reach)
        yield recall(panel, 1, history.periods, *self._reach)
        yield recall(panel, 5, history.periods, *self._reach)

    @property
    def _reach(self) -> tuple[np.ndarray, int]:
        return self._history.leads, self._history.horizon

    def _fit(self, model: Model, panel: Panel) -> Prediction:
        return model.predict(panel, Request(self._history.horizon, paths=True))

    def _track(
        self, found: Prediction, scale: Floats | None = None, shift: Floats | None = None
    ) -> Track:
        """At the longer lead, the model predicts `scale` × its one-step prediction + `shift`."""
        history, near = self._history, found.paths["fitted"]
        far = history.earlier(near, history.leads - 1)
        if scale is not None:
            far *= history.each_value(scale)
        if shift is not None:
            far += history.each_value(shift)
        return Track(found.mean, near, far)


def _geometric_sum(ratio: Floats, terms: np.ndarray) -> Floats:
    """1 + ratio + ratio² + …"""
    return np.where(ratio < 1 - 1e-9, (1 - ratio**terms) / (1 - ratio), terms)
