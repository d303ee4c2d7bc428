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

_STEPS = 200
_NUDGE = 1e-4  # for first differences, in standard errors
_PROBE = 2e-3  # for second differences
_NEAR = 0.1  # a promised gain in log-likelihood below which the surface is nearly quadratic
_REACH, _VAST = 10, 1e40  # the largest unit, as a multiple of the parameter's size
_LAST = 3e-5  # one after which `conclude` can finish the climb
_ARRIVED = 1e-8
_POLISHED = 2e-7
_ACCEPTED = 1e-5
_FLAT = 1e-5  # the least curvature, as an eigenvalue of its correlation form
_NO_PEAK = "the likelihood has no peak here: the data may not identify a parameter"


class Search:
    def __init__(self, likelihood: Likelihood[Any], x: Floats, low: Floats, high: Floats) -> None:
        self.likelihood, self.x, self.low, self.high = likelihood, x, low, high
        self.bounds = list(zip(low.tolist(), high.tolist(), strict=True))
        self.typical = [abs(value) or 1.0 for value in x.tolist()]
        self.unit = [0.1 * size for size in self.typical]  # a standard error, once one is known
        # The predictions at x, then with each parameter nudged.
        self.predictions = np.zeros((len(x) + 1, 2, len(likelihood.y)))
        self.loglik = likelihood(x.tolist(), self.predictions[0])

    @property
    def free(self) -> Mask:
        return self._off_bounds(self.x)

    def score(self, last_gain: float = _LAST, reach: float = _REACH) -> None:
        """Fisher's scoring. Near the top, BFGS corrects it for what the model leaves out."""
        last = None
        for _ in range(_STEPS):
            self.slope, self.curvature = self._slope(reach)
            curvature = self.curvature.copy()
            if last is not None:
                secant(*last, self.x, self.slope, curvature)
            target, promise = self._target(self.slope, curvature)
            origin = self.x
            if not promise > _ARRIVED or not self._advance(target, promise):
                return
            if promise < last_gain:
                self.slope -= curvature @ (self.x - origin)
                return
            last = (origin, self.slope, curvature) if promise < _NEAR else None

    def rescue(self) -> None:
        """For where scoring has stalled: a simplex search, which is slow but needs no slopes."""
        from scipy.optimize import minimize

        self.score(0, _VAST)  # a parameter may only seem idle, because it started far too small
        self.score(0)
        x, k = self.x, len(self.x)
        unit = np.where(self.high - x >= x - self.low, 1, -1) * self.unit
        found = minimize(
            lambda z: -self.likelihood(self._inside(x + z * unit).tolist()),
            np.zeros(k),
            method="Nelder-Mead",
            options={"initial_simplex": np.eye(k + 1, k, -1), "fatol": 1e-7, "adaptive": k > 2},
        )
        self._move(self._inside(x + found.x * unit))
        self.score(0)

    def conclude(self, near: float = _POLISHED) -> tuple[Floats, str]:
        """After scoring: the covariance of the estimates, and why x is no maximum if it is none."""
        slope, bends = self.slope, self.curvature.diagonal()
        curvature, cov = np.diag(bends), np.full(self.curvature.shape, np.nan)
        if not bends[self.low < self.high].all():
            return cov, _NO_PEAK
        free = self.free
        block, inverse = free & free[:, None], np.empty(0)
        if free.any():
            slope[free], observed = self._differences(free)
            if not np.isfinite(observed).all():
                why = self.likelihood.refusal or "y is impossible there"
                return cov, f"the search ended beside invalid values, so give bounds ({why})"
            if observed.diagonal().min() <= 0:
                return cov, _NO_PEAK
            scale = observed.diagonal() ** -0.5
            values, vectors = np.linalg.eigh(observed * scale * scale[:, None])
            if not values[0] > _FLAT:
                return cov, _NO_PEAK
            root = vectors * scale[:, None] / np.sqrt(values)
            curvature[block], inverse = observed.ravel(), root @ root.T
        target, promise = self._target(slope, curvature)
        if not promise < _ACCEPTED:
            return cov, "the likelihood still rises: try another start, or give bounds"
        moved = (self._off_bounds(target) == free).all() and self._move(target)
        if moved and promise > near:  # too far off for one Newton step to give every digit
            return self.conclude(near=math.inf)
        cov[block] = inverse.ravel()
        return cov, ""

    def _slope(self, reach: float) -> tuple[Floats, Floats]:
        """The gradient and Fisher's information, by forward differences."""
        k = len(self.x)
        rises, nudges, curvature = np.empty(k), np.empty(k), np.empty((k, k))
        for _ in range(8):  # again only if the nudges prove far from their intended size
            for i in range(k):
                rises[i], nudges[i] = self._nudge(i)
            information(self.likelihood.y, self.predictions, nudges, curvature)
            if self._rescale(curvature.diagonal().tolist(), reach):
                break
        return rises / nudges + nudges * curvature.diagonal() / 2, curvature

    def _rescale(self, bends: list[float], reach: float) -> bool:
        """Renew the units, and say whether the old ones were near enough.

        Where the likelihood is flat a standard error is no measure, so the parameter's own size
        caps it. One that sits on a bound, at 0 say, has no size of its own.
        """
        near = True
        for i, value in enumerate(self.x.tolist()):
            size, before = max(abs(value), self.typical[i]), self.unit[i]
            widest = min((_VAST if value in self.bounds[i] else reach) * size, 1e6 * before)
            self.unit[i] = min(bends[i] ** -0.5, widest) if 0 < bends[i] < math.inf else widest
            near = near and before / 100 < self.unit[i] < before * 100
        return near

    def _nudge(self, i: int) -> tuple[float, float]:
        """The rise and the run of a small move in one parameter, to whichever side is open."""
        point = self.x.tolist()
        here, (low, high) = point[i], self.bounds[i]
        size = min(max(_NUDGE * self.unit[i], 4 * math.ulp(here)), (high - low) / 2)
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
        return target, box_step(self.x, slope, curvature, self.low, self.high, target)

    def _advance(self, target: Floats, promise: float) -> bool:
        """Go to the target, or where it gives far less than promised, the best part of the way."""
        origin, before = self.x, self.loglik
        for _ in range(40):
            moved = self._move(target)
            if self.loglik > before and (not moved or self.loglik - before > promise / 4):
                break
            target = origin + (target - origin) / 3
        return self.loglik > before

    def _move(self, x: Floats) -> bool:
        loglik = self.likelihood(x.tolist(), self.predictions[1])
        if better := loglik > self.loglik:
            self.x, self.loglik, self.predictions[0] = x, loglik, self.predictions[1]
        return better

    def _inside(self, x: Floats) -> Floats:
        return np.minimum(np.maximum(x, self.low), self.high)

    def _off_bounds(self, x: Floats) -> Mask:
        return (self.low < x) & (x < self.high)

    def _differences(self, free: Mask) -> tuple[Floats, Floats]:
        """The gradient and the observed information, by central differences within the box."""
        sizes = np.minimum(_PROBE * np.array(self.unit), (self.high - self.low) / 4) * free
        centre = np.minimum(np.maximum(self.x, self.low + sizes), self.high - sizes)
        middle = self.loglik if (centre == self.x).all() else self.likelihood(centre.tolist())
        axes, size = np.diag(sizes)[free], sizes[free]
        k = len(axes)
        pairs = list(itertools.combinations(range(k), 2))
        moves = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
        up, down = (
            np.array([self.likelihood(point) for point in self._inside(points).tolist()])
            for points in (centre + moves, centre - moves)
        )
        drops = 2 * middle - up - down
        bend = np.diag(drops[:k])
        for (i, j), joint in zip(pairs, drops[k:], strict=True):
            bend[i, j] = bend[j, i] = (joint - drops[i] - drops[j]) / 2
        observed = bend / size / size[:, None]
        return (up - down)[:k] / (2 * size) - observed @ (self.x - centre)[free], observed
