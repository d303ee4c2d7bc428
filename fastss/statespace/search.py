"""The climb to the maximum of a likelihood within a box.

Every evaluation calls the user's Python function, so evaluations are what must be saved. The
filter's predictions give Fisher's information with each gradient, at no further cost. Scoring
with it takes few steps and measures each parameter in its own standard errors, so a variance of
1e-6 may stand beside one of 1e4. A general-purpose optimiser knows neither thing.
"""

import itertools
import math
from typing import Any

import numpy as np

from fastss.kernels.statespace.scoring import box_step, information, secant
from fastss.panel import Floats, Mask
from fastss.statespace.likelihood import Likelihood

_MOST_STEPS = 200
_MOST_RESCALINGS = 8
_MOST_SHORTENINGS = 40

# In a parameter's unit, which is its standard error:
_NUDGE = 1e-4  # for first differences
_PROBE = 2e-3  # for second differences

# The largest unit, as a multiple of the parameter's size: as a rule, and where that is no guide.
_REACH = 10
_VAST_REACH = 1e40

# A step that promises to raise the log-likelihood by less than this...
_NEAR = 0.1  # is on a nearly quadratic surface
_LAST = 3e-5  # is the last, since `conclude` can finish the climb
_ACCEPTED = 1e-5  # starts from a maximum
_POLISHED = 2e-7  # leaves nothing for another Newton step to do
_ARRIVED = 1e-8  # is not taken

_FLAT = 1e-5  # the least curvature, as an eigenvalue of its correlation form
_NO_PEAK = "the likelihood has no peak here: the data may not identify a parameter"


class Search:
    """A climb from x, within `low` and `high`. `x` and `loglik` are the best found so far.

    The curvature is minus the second derivatives, so it is positive definite at a peak.
    """

    def __init__(self, likelihood: Likelihood[Any], x: Floats, low: Floats, high: Floats) -> None:
        self.likelihood = likelihood
        self.x = x
        self.low, self.high = low, high
        self.bounds = list(zip(low.tolist(), high.tolist(), strict=True))
        self.start_sizes = [abs(value) or 1.0 for value in x.tolist()]
        self.units = [0.1 * size for size in self.start_sizes]  # until standard errors are known
        # The filter's predictions at x, then with each parameter nudged; and at a trial point.
        self.predictions = np.zeros((len(x) + 1, 2, len(likelihood.y)))
        self.trial_predictions = np.zeros((2, len(likelihood.y)))
        self.loglik = likelihood(x.tolist(), self.predictions[0])

    @property
    def free(self) -> Mask:
        """Which parameters are not on a bound."""
        return self._off_bounds(self.x)

    def score(self, last_gain: float = _LAST, reach: float = _REACH) -> None:
        """Climb by Fisher's scoring. Near the top, BFGS corrects for what the model leaves out."""
        previous = None
        for _ in range(_MOST_STEPS):
            self.slope, self.information = self._slope_and_information(reach)
            curvature = self.information.copy()
            if previous is not None:
                old_x, old_slope, old_curvature = previous
                secant(self.x - old_x, old_slope - self.slope, old_curvature, curvature)
            target, promise = self._target(self.slope, curvature)
            origin = self.x
            if not promise > _ARRIVED or not self._advance(target, promise):
                return
            if promise < last_gain:
                self.slope -= curvature @ (self.x - origin)
                return
            previous = (origin, self.slope, curvature) if promise < _NEAR else None

    def rescue(self) -> None:
        """Climb where scoring has stalled, by a simplex search: it is slow, but needs no slopes."""
        from scipy.optimize import minimize

        # A parameter may only seem idle, because it started far too small.
        self.score(last_gain=0, reach=_VAST_REACH)
        self.score(last_gain=0)
        x, k = self.x, len(self.x)
        inward = np.where(self.high - x >= x - self.low, 1, -1) * self.units
        found = minimize(
            lambda steps: -self.likelihood(self._inside(x + steps * inward).tolist()),
            np.zeros(k),
            method="Nelder-Mead",
            options={"initial_simplex": np.eye(k + 1, k, -1), "fatol": 1e-7, "adaptive": k > 2},
        )
        self._move(self._inside(x + found.x * inward))
        self.score(last_gain=0)

    def conclude(self, polished: float = _POLISHED) -> tuple[Floats, str]:
        """After scoring, check that x is a maximum, and take a last Newton step.

        Returns the covariance of the estimates and "", or else NaNs and the reason.
        """
        bends = self.information.diagonal()
        cov = np.full(self.information.shape, np.nan)
        if not bends[self.low < self.high].all():
            return cov, _NO_PEAK

        free = self.free
        free_pairs = free & free[:, None]
        curvature = np.diag(bends)
        free_cov: Floats | None = np.empty(0)
        if free.any():
            self.slope[free], observed = self._central_differences(free)
            if not np.isfinite(observed).all():
                why = self.likelihood.refusal or "y is impossible there"
                return cov, f"the search ended beside invalid values, so give bounds ({why})"
            curvature[free_pairs] = observed.ravel()
            free_cov = _inverse_at_peak(observed)
        if free_cov is None:
            return cov, _NO_PEAK

        target, promise = self._target(self.slope, curvature)
        if not promise < _ACCEPTED:
            return cov, "the likelihood still rises: try another start, or give bounds"
        moved = (self._off_bounds(target) == free).all() and self._move(target)
        if moved and promise > polished:
            return self.conclude(polished=math.inf)
        cov[free_pairs] = free_cov.ravel()
        return cov, ""

    def _slope_and_information(self, reach: float) -> tuple[Floats, Floats]:
        """The gradient and Fisher's information at x, by forward differences."""
        k = len(self.x)
        rises, nudges, fisher = np.empty(k), np.empty(k), np.empty((k, k))
        for _ in range(_MOST_RESCALINGS):
            for i in range(k):
                rises[i], nudges[i] = self._nudge(i)
            information(self.likelihood.y, self.predictions, nudges, fisher)
            if self._rescale(fisher.diagonal().tolist(), reach):
                break
        bias = nudges * fisher.diagonal() / 2  # of a forward difference
        return rises / nudges + bias, fisher

    def _rescale(self, bends: list[float], reach: float) -> bool:
        """Renew the units from the information's diagonal. Says if the old ones were near enough.

        Where the likelihood is flat a standard error is no measure, so the parameter's own size
        caps it. One that sits on a bound, at 0 say, has no size of its own.
        """
        near_enough = True
        for i, value in enumerate(self.x.tolist()):
            old_unit = self.units[i]
            size = max(abs(value), self.start_sizes[i])
            multiple = _VAST_REACH if value in self.bounds[i] else reach
            unit = min(multiple * size, 1e6 * old_unit)
            if 0 < bends[i] < math.inf:
                unit = min(bends[i] ** -0.5, unit)
            self.units[i] = unit
            near_enough &= old_unit / 100 < unit < old_unit * 100
        return near_enough

    def _nudge(self, i: int) -> tuple[float, float]:
        """Move parameter i a little, to whichever side is open. Returns the rise and the move."""
        point = self.x.tolist()
        here = point[i]
        low, high = self.bounds[i]
        size = min(max(_NUDGE * self.units[i], 4 * math.ulp(here)), (high - low) / 2)
        for there in (here + size, here - size):
            if low <= there <= high and there != here:
                point[i] = there
                loglik = self.likelihood(point, self.predictions[i + 1])
                if loglik > -math.inf:
                    return loglik - self.loglik, there - here
        self.predictions[i + 1] = self.predictions[0]
        return 0.0, 1.0

    def _target(self, slope: Floats, curvature: Floats) -> tuple[Floats, float]:
        """The top of the quadratic within the box, and the gain that it promises."""
        target = self.x.copy()
        promise = box_step(self.x, slope, curvature, self.low, self.high, target)
        return target, promise

    def _advance(self, target: Floats, promise: float) -> bool:
        """Go to the target, or part of the way if it gives far less than promised.

        Says whether anything was gained.
        """
        origin, before = self.x, self.loglik
        for _ in range(_MOST_SHORTENINGS):
            moved = self._move(target)
            gain = self.loglik - before
            if gain > 0 and (not moved or gain > promise / 4):
                break
            target = origin + (target - origin) / 3
        return self.loglik > before

    def _move(self, x: Floats) -> bool:
        """Go to x if the likelihood is higher there, and say whether it is."""
        loglik = self.likelihood(x.tolist(), self.trial_predictions)
        better = loglik > self.loglik
        if better:
            self.x = x
            self.loglik = loglik
            self.predictions[0] = self.trial_predictions
        return better

    def _inside(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.low), self.high)

    def _off_bounds(self, x: Floats) -> Mask:
        return (self.low < x) & (x < self.high)

    def _central_differences(self, free: Mask) -> tuple[Floats, Floats]:
        """The gradient and the observed information at x, in the free parameters.

        Near a bound, the differences are taken around a centre a little further in.
        """
        margins = np.minimum(_PROBE * np.array(self.units), (self.high - self.low) / 4) * free
        centre = np.minimum(np.maximum(self.x, self.low + margins), self.high - margins)
        middle = self.loglik if (centre == self.x).all() else self.likelihood(centre.tolist())

        # A move along each axis, and then along each pair of axes.
        axes = np.diag(margins)[free]
        k = len(axes)
        pairs = list(itertools.combinations(range(k), 2))
        moves = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
        up = self._logliks(centre + moves)
        down = self._logliks(centre - moves)

        drops = 2 * middle - up - down
        bends = np.diag(drops[:k])
        for (i, j), joint_drop in zip(pairs, drops[k:], strict=True):
            bends[i, j] = bends[j, i] = (joint_drop - drops[i] - drops[j]) / 2
        sizes = margins[free]
        observed = bends / sizes / sizes[:, None]
        slope_at_centre = (up - down)[:k] / (2 * sizes)
        return slope_at_centre - observed @ (self.x - centre)[free], observed

    def _logliks(self, points: Floats) -> Floats:
        return np.array([self.likelihood(point) for point in self._inside(points).tolist()])


def _inverse_at_peak(curvature: Floats) -> Floats | None:
    """The inverse, or None unless the likelihood clearly falls in every direction."""
    if curvature.diagonal().min() <= 0:
        return None
    scale = curvature.diagonal() ** -0.5
    values, vectors = np.linalg.eigh(curvature * scale * scale[:, None])
    if not values[0] > _FLAT:
        return None
    root = vectors * scale[:, None] / np.sqrt(values)
    return root @ root.T
