"""The climb to the maximum of a likelihood within a box.

Every evaluation calls the user's Python function, so evaluations are what must be saved. The
filter's predictions give Fisher's information with each gradient, at no further cost. Scoring
with it takes few steps and measures each parameter in its own standard errors, so a variance of
1e-6 may stand beside one of 1e4. A general-purpose optimiser knows neither thing.
"""

import math

import numpy as np

from fastss.kernels.general_scoring import box_step, information
from fastss.panel import Floats, Ints, Mask
from fastss.statespace.likelihood import Likelihood

_STEPS = 200
_NUDGE = 1e-4  # for first differences, in standard errors
_PROBE = 2e-3  # for second differences
_NEAR = 0.1  # a promised gain in log-likelihood below which the surface is nearly quadratic
_REACH, _VAST = 10, 1e40  # the largest unit, as a multiple of the parameter's size
_ARRIVED = 1e-8
_ACCEPTED = 1e-5
_FLAT = 1e-5  # the least curvature, as an eigenvalue of its correlation form
_NO_PEAK = "the likelihood has no peak here: the data may not identify a parameter"


class Search:
    def __init__(self, likelihood: Likelihood, x: Floats, low: Floats, high: Floats) -> None:
        self.likelihood, self.x, self.low, self.high = likelihood, x, low, high
        self.typical = np.where(x == 0, 1.0, np.abs(x))
        self.unit = 0.1 * self.typical  # a standard error, once one is known
        # The predictions at x, then with each parameter nudged.
        self.predictions = np.zeros((len(x) + 1, 2, len(likelihood.y)))
        self.loglik = likelihood(x.tolist(), self.predictions[0])

    @property
    def free(self) -> Mask:
        return (self.low < self.x) & (self.x < self.high)

    def score(self, reach: float = _REACH) -> None:
        """Fisher's scoring. Near the top, BFGS corrects it for what the model leaves out."""
        last = None
        for _ in range(_STEPS):
            slope, curvature = self._slope(reach)
            if last is not None:
                curvature = _secant(last[2], self.x - last[0], last[1] - slope, curvature)
            step, promise = self._step(slope, curvature)
            last = (self.x, slope, curvature) if promise < _NEAR else None
            if not promise > _ARRIVED or not self._advance(step, promise):
                return

    def rescue(self) -> None:
        """For where scoring has stalled: a simplex search, which is slow but needs no slopes."""
        from scipy.optimize import minimize

        self.score(_VAST)  # a parameter may only seem idle, because it started far too small
        self.score()
        x, k = self.x, len(self.x)
        unit = np.where(self.high - x >= x - self.low, self.unit, -self.unit)
        found = minimize(
            lambda z: -self.likelihood(self._inside(x + z * unit).tolist()),
            np.zeros(k),
            method="Nelder-Mead",
            options={"initial_simplex": np.eye(k + 1, k, -1), "fatol": 1e-7, "adaptive": k > 2},
        )
        self._move(x + found.x * unit)

    def conclude(self) -> tuple[Floats, str]:
        """The covariance of the estimates, and why x is no maximum if it is none."""
        slope, curvature = self._slope_at_x
        cov = np.full(curvature.shape, np.nan)
        if (curvature.diagonal() == 0)[self.low < self.high].any():
            return cov, _NO_PEAK
        free = np.flatnonzero(self.free)
        block = np.ix_(free, free)
        if free.size:
            slope[free], observed = self._differences(free)
            if not np.isfinite(observed).all():
                return cov, f"the search ended beside invalid values, so give bounds ({self._why})"
            scale = 1 / np.sqrt(observed.diagonal())
            form = observed * scale * scale[:, None]
            if not (np.isfinite(form).all() and np.linalg.eigvalsh(form)[0] > _FLAT):
                return cov, _NO_PEAK
            curvature = np.diag(curvature.diagonal())
            curvature[block] = observed
        step, promise = self._step(slope, curvature)
        if not promise < _ACCEPTED:
            return cov, "the likelihood still rises: try another start, or give bounds"
        if free.size:
            cov[block] = np.linalg.inv(form) * scale * scale[:, None]
            if ((self.x + step > self.low) & (self.x + step < self.high) == self.free).all():
                self._move(self.x + step)
        return cov, ""

    @property
    def _why(self) -> str:
        return self.likelihood.refusal or "y is impossible there"

    def _slope(self, reach: float) -> tuple[Floats, Floats]:
        """The gradient and Fisher's information, by forward differences."""
        k = len(self.x)
        rises, nudges, curvature = np.zeros(k), np.ones(k), np.empty((k, k))
        # Where the likelihood is flat a standard error is no measure, so the parameter's own size
        # caps it. One that sits on a bound, at 0 say, has no size of its own.
        widest = np.where(self.free, reach, _VAST) * np.maximum(np.abs(self.x), self.typical)
        for _ in range(8):  # again only if the nudges prove far from their intended size
            for i, unit in enumerate(self.unit.tolist()):
                rises[i], nudges[i] = self._nudge(i, _NUDGE * unit)
            information(self.likelihood.y, self.predictions, nudges, curvature)
            before = self.unit
            self.unit = np.fmin(curvature.diagonal() ** -0.5, np.minimum(widest, 1e6 * before))
            if np.abs(np.log10(self.unit / before)).max() < 2:
                break
        self._slope_at_x = rises / nudges + nudges * curvature.diagonal() / 2, curvature
        return self._slope_at_x

    def _nudge(self, i: int, size: float) -> tuple[float, float]:
        """The rise and the run of a small move in one parameter, to whichever side is open."""
        point = self.x.tolist()
        here, low, high = point[i], self.low[i], self.high[i]
        size = min(max(size, 4 * math.ulp(here)), (high - low) / 2)
        for there in (here + size, here - size):
            if low <= there <= high and there != here:
                point[i] = there
                loglik = self.likelihood(point, self.predictions[i + 1])
                if loglik > -math.inf:
                    return loglik - self.loglik, there - here
        self.predictions[i + 1] = self.predictions[0]
        return 0.0, 1.0

    def _step(self, slope: Floats, curvature: Floats) -> tuple[Floats, float]:
        step = np.zeros(len(slope))
        return step, box_step(slope, curvature, self.low - self.x, self.high - self.x, step)

    def _advance(self, step: Floats, promise: float) -> bool:
        """Take the step, or where it gives far less than promised, the best fraction of it."""
        origin, before = self.x, self.loglik
        for shrunk in range(40):
            moved = self._move(origin + step / 3**shrunk)
            if self.loglik > before and (not moved or self.loglik - before > promise / 4):
                break
        return self.loglik > before

    def _move(self, x: Floats) -> bool:
        x = self._inside(x)
        loglik = self.likelihood(x.tolist(), self.predictions[1])
        if better := loglik > self.loglik:
            self.x, self.loglik, self.predictions[0] = x, loglik, self.predictions[1]
        return better

    def _inside(self, x: Floats) -> Floats:
        """Within the box, and exactly on a bound where only rounding would keep it off."""
        blur = 4 * np.spacing(np.abs(self.x))
        return np.where(
            x <= self.low + blur, self.low, np.where(x >= self.high - blur, self.high, x)
        )

    def _differences(self, free: Ints) -> tuple[Floats, Floats]:
        """The gradient and the observed information, by central differences within the box."""
        x, low, high = self.x[free], self.low[free], self.high[free]
        size = np.minimum(_PROBE * self.unit[free], (high - low) / 4)
        centre = self.x.copy()
        centre[free] = np.clip(x, low + size, high - size)
        moves = np.eye(len(self.x))[free] * size[:, None]

        def both_ways(move: Floats) -> list[float]:
            return [self.likelihood(self._inside(centre + s * move).tolist()) for s in (1, -1)]

        middle = self.loglik if (centre == self.x).all() else self.likelihood(centre.tolist())
        up, down = np.transpose([both_ways(move) for move in moves])
        bend = np.diag(2 * middle - up - down)
        for i, j in zip(*np.triu_indices(len(free), 1), strict=True):
            joint = 2 * middle - sum(both_ways(moves[i] + moves[j]))
            bend[i, j] = bend[j, i] = (joint - bend[i, i] - bend[j, j]) / 2
        observed = bend / size / size[:, None]
        return (up - down) / (2 * size) - observed @ (x - centre[free]), observed


def _secant(curvature: Floats, step: Floats, fall: Floats, fresh: Floats) -> Floats:
    """The BFGS update for a step over which the slope fell, else the fresh information."""
    expected = curvature @ step
    seen, foreseen = fall @ step, expected @ step
    if not seen > 0.01 * foreseen > 0:
        return fresh
    return curvature + fall * fall[:, None] / seen - expected * expected[:, None] / foreseen
