"""The general linear Gaussian model with one observation at a time."""

import math
from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fastss.errors import InputError, one_of, percentage, whole_number
from fastss.kernels.statespace.filter import run_filter
from fastss.kernels.statespace.smoother import new_scratch, run_smoother
from fastss.kernels.statespace.system import Fields, is_sound, propagate
from fastss.panel import Floats
from fastss.statespace import inputs
from fastss.statespace.estimation import Bounds, Estimate, maximise
from fastss.statespace.likelihood import Grid, Likelihood, over_grid
from fastss.statespace.results import Filtered, Forecast, Simulation, Smoothed, State, band

# For the outputs of the filter that are not wanted.
_NO_ROWS, _NO_MATRICES = np.empty((0, 0)), np.empty((0, 0, 0))


class StateSpace:
    """A linear Gaussian state-space model with m states:

        θ_t = intercept + transition θ_{t-1} + w_t,    w_t ~ N(0, state_cov)
        y_t = design θ_t + v_t,                        v_t ~ N(0, obs_var)

    `transition` is m by m. `design`, `state_cov` and `obs_var` may vary, with time as an extra
    first axis. With one state, plain numbers will do. NaN in y is a missing value.

    The prior N(initial_mean, initial_cov) is on θ_0, one step before the first value. With
    `initial_cov="stationary"` it is the stationary distribution. By default there is none, and
    θ_1 is exactly diffuse.
    """

    def __init__(
        self,
        *,
        transition: ArrayLike,
        design: ArrayLike,
        state_cov: ArrayLike,
        obs_var: ArrayLike,
        intercept: ArrayLike | None = None,
        initial_mean: ArrayLike | None = None,
        initial_cov: ArrayLike | Literal["diffuse", "stationary"] | None = None,
    ) -> None:
        G = inputs.square("transition", transition)
        m = len(G)
        c = np.zeros(m) if intercept is None else inputs.shaped("intercept", intercept, (m,))
        F = inputs.shaped("design", design, (m,), timed=True)
        root_W = inputs.root("state_cov", inputs.shaped("state_cov", state_cov, (m, m), timed=True))
        V = inputs.shaped("obs_var", obs_var, (), timed=True)
        self._matrices = G, c, F, root_W, V
        self._prior = self._start(initial_mean, initial_cov)
        if not is_sound(self._matrices, self._prior):
            names = "transition", "intercept", "design", "obs_var", "initial_mean"
            for name, part in zip(names, (G, c, F, V, self._prior), strict=True):
                inputs.finite(name, part)
            where = f"obs_var[{V.argmin()}]" if len(V) > 1 else "obs_var"
            raise InputError(f"{where} is {V.min():g}: a variance must be 0 or more")

    def __repr__(self) -> str:
        varying = ", ".join(name for name, part in self._timed() if len(part) > 1)
        remark = f", varying: {varying}" if varying else ""
        return f"StateSpace(states={len(self._prior)}{remark})"

    def loglik(self, y: ArrayLike) -> float:
        """Return the log-likelihood of the series y, as one number. It takes constant memory."""
        return self._loglik(inputs.series(y))

    def filter(self, y: ArrayLike) -> Filtered:
        """Run the Kalman filter over the series y.

        Returns a `Filtered`: the one-step forecasts, each state given the values up to its time,
        and the log-likelihood.
        """
        return self._filter(inputs.series(y))

    def smooth(self, y: ArrayLike) -> Smoothed:
        """Run the filter and the smoother over the series y.

        Returns a `Smoothed`: each state given the whole series, and all that `filter` gives.
        """
        values = inputs.series(y)
        n, m = len(values), len(self._prior)
        history = np.empty((n + 1, m, 2 * m + 1))
        run = self._filter(values, history=history)
        history[n] = run.state._belief
        mean, cov = np.empty((n, m)), np.empty((n, m, m))
        run_smoother(self._matrices, values, (run.predicted, history), new_scratch(m), mean, cov)
        return Smoothed(**vars(run), smoothed=mean, smoothed_cov=cov)

    def update(self, state: State | Filtered | None, value: float) -> State:
        """Take in one more value, and return the new `State`. The cost does not grow with time.

        `state` is that of the last update, a filtered or smoothed run, or None to begin. It may
        come from another system with as many states, such as one with more noise at a break.
        """
        if np.ndim(value):
            raise InputError("update takes one value: call it for each, or filter the series")
        return self._filter(inputs.series([value]), self._resume(state)).state

    def forecast(
        self, past: ArrayLike | State | Filtered, horizon: int, level: float = 95
    ) -> Forecast:
        """Forecast `horizon` steps after `past`: a series, a filtered run or a state.

        Returns a `Forecast` with bounds at `level` percent. They take the system as known, so
        they leave out the error of any estimated parameter.
        """
        future = np.full(whole_number("horizon", horizon), np.nan)
        level = percentage(level)
        state = self._resume(past if isinstance(past, State | Filtered) else self.filter(past))
        run = self._filter(inputs.series(future), state)
        lo, hi = band(run.predicted, run.predicted_var, level)
        return Forecast(
            run.predicted, run.predicted_var, lo, hi, level, run.filtered, run.filtered_cov
        )

    def simulate(self, n: int, seed: int | np.random.Generator | None = None) -> Simulation:
        """Draw a series of n values, and return it with its states as `(y, states)`.

        `seed` is a whole number or a NumPy generator. A longer draw with the same seed begins
        with the shorter one. The system needs a prior, since a diffuse start cannot be drawn.
        """
        n, m = whole_number("n", n), len(self._prior)
        self._cover(n)
        if self._prior[:, m + 1 :].any():
            raise InputError(
                "a diffuse start has no distribution to draw from: give initial_mean and "
                "initial_cov, which may be zero"
            )
        if not (seed is None or isinstance(seed, np.random.Generator)):
            seed = whole_number("seed", seed, least=0)
        G, c, F, root_W, V = self._matrices
        # A row for each time from 0: the draw for v, and then those for w or for the prior.
        draws = np.random.default_rng(seed).standard_normal((n + 1, m + 1))
        shocks = c + (root_W[:n] @ draws[1:, 1:, None])[..., 0]
        states = np.empty((n + 1, m))
        states[0] = self._prior[:, 0] + self._prior[:, 1 : m + 1] @ draws[0, 1:]
        propagate(G, shocks, states)
        if not np.isfinite(states).all():
            raise inputs.not_finite()
        signal = (F[:n] * states[1:]).sum(axis=1)
        noise = np.sqrt(V[:n]) * draws[1:, 0]
        return Simulation(signal + noise, states[1:])

    @staticmethod
    def estimate(
        build: Callable[..., "StateSpace"],
        y: ArrayLike,
        start: Mapping[str, float],
        bounds: Bounds | None = None,
    ) -> Estimate["StateSpace"]:
        """Estimate the parameters of `build(**params)` from the series y, by maximum likelihood.

        `build` returns a StateSpace. `start` maps each parameter's name to its first guess, and
        `bounds` maps names to (lowest, highest), where None leaves that side open. Returns an
        `Estimate`: the parameters, their standard errors, the log-likelihood and the system.
        """
        return maximise(Likelihood(build, y, start, "start"), start, bounds or {})

    @staticmethod
    def likelihood_grid(
        build: Callable[..., "StateSpace"], y: ArrayLike, axes: Mapping[str, ArrayLike]
    ) -> Grid:
        """The log-likelihood of the series y under `build(**params)`, over a grid.

        `axes` maps each parameter's name to its values. Returns a `Grid` of every combination.
        """
        return over_grid(Likelihood(build, y, axes, "axes"), axes)

    def _start(self, mean: ArrayLike | None, cov: ArrayLike | None) -> Floats:
        """The prior as a belief [a | S | A]."""
        G, c, _, root_W, _ = self._matrices
        m = len(G)
        if cov is None or isinstance(cov, str):
            kind = "diffuse" if cov is None else one_of("start", cov, ("diffuse", "stationary"))
            if mean is not None:
                raise InputError(f"a {kind} start takes no initial_mean: give initial_cov a value")
            if kind == "diffuse":
                return inputs.diffuse(m)
            a, S = inputs.stationary(G, c, root_W[0])
        else:
            S = inputs.root("initial_cov", inputs.shaped("initial_cov", cov, (m, m))[None])[0]
            a = np.zeros(m) if mean is None else inputs.shaped("initial_mean", mean, (m,))
        belief = np.zeros((m, 2 * m + 1))
        belief[:, 0] = a
        belief[:, 1 : m + 1] = S
        return belief

    def _timed(self) -> tuple[tuple[str, Floats], ...]:
        """The parts that may vary over time, by the names of their arguments."""
        _, _, F, root_W, V = self._matrices
        return ("design", F), ("state_cov", root_W), ("obs_var", V)

    def _cover(self, times: int) -> None:
        """Refuse a varying part that is given for fewer times."""
        for name, part in self._timed():
            if 1 < len(part) < times:
                raise InputError(
                    f"{name} varies over {len(part)} times, but {times} are needed: "
                    "extend it to every value and every step of a forecast"
                )

    def _resume(self, source: State | Filtered | None) -> State | None:
        """The state to go on from, checked against this system."""
        state = source.state if isinstance(source, Filtered) else source
        if not isinstance(state, State | None):
            raise InputError(
                "state must be what update, filter or smooth returned, or None to begin, "
                f"not a {type(state).__name__}: call update(state, value)"
            )
        if state is not None and len(state.mean) != len(self._prior):
            raise InputError(
                f"the state has {len(state.mean)} elements and this system {len(self._prior)}: "
                "filter the series with this system"
            )
        return state

    def _filter(
        self, y: Floats, after: State | None = None, history: Floats = _NO_MATRICES
    ) -> Filtered:
        """Filter a checked series, from the prior or `after` an earlier state."""
        n, m = len(y), len(self._prior)
        time, loglik = (after.time, after.loglik) if after else (0, 0.0)
        belief = (after._belief if after else self._prior).copy()
        predictions, mean, cov = np.empty((2, n)), np.empty((n, m)), np.empty((n, m, m))
        loglik += self._run(y, time, belief, (predictions, mean, cov, history))

        predicted, predicted_var = predictions[:, -1].tolist()
        state = State(
            time + n, mean[-1].copy(), cov[-1].copy(), predicted, predicted_var, loglik, belief
        )
        _, _, F, _, _ = self._matrices
        return Filtered(y.copy(), predictions[0], predictions[1], mean, cov, loglik, state, F[:n])

    def _loglik(self, y: Floats, predictions: Floats | None = None) -> float:
        """The log-likelihood of a checked series. `predictions` takes y's means and variances."""
        predictions = _NO_ROWS if predictions is None else predictions
        record = predictions, _NO_ROWS, _NO_MATRICES, _NO_MATRICES
        return self._run(y, 0, self._prior.copy(), record)

    def _run(self, y: Floats, time: int, belief: Floats, record: Fields) -> float:
        """Move the belief from `time` through y, and return the log-likelihood of y."""
        m = len(belief)
        tableau = np.empty((m + 1, 3 * m + 3))
        loglik = run_filter(self._matrices, y, time, belief, tableau, record)
        if math.isnan(loglik):
            self._cover(time + len(y))
            raise inputs.not_finite(y)
        return loglik
