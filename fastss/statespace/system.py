"""The general linear Gaussian model with one observation at a time."""

import math
from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fastss.errors import InputError, one_of, percentage, whole_number
from fastss.kernels.statespace.filter import run_filter, run_smoother
from fastss.kernels.statespace.system import is_sound, propagate
from fastss.panel import Floats
from fastss.statespace import inputs
from fastss.statespace.estimation import Bounds, Estimate, maximise
from fastss.statespace.inputs import NO_MATRICES, NO_ROWS
from fastss.statespace.likelihood import Grid, Likelihood, over_grid
from fastss.statespace.results import Filtered, Forecast, Simulation, Smoothed, State, band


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
        self._parts = G, c, F, root_W, V
        self._prior = self._start(initial_mean, initial_cov)
        if not is_sound(G, c, F, V, self._prior):
            names = "transition", "intercept", "design", "obs_var", "initial_mean"
            for name, part in zip(names, (G, c, F, V, self._prior), strict=True):
                inputs.finite(name, part)
            where = f"obs_var[{V.argmin()}]" if len(V) > 1 else "obs_var"
            raise InputError(f"{where} is {V.min():g}: a variance must be 0 or more")

    def __repr__(self) -> str:
        varying = ", ".join(name for name, part in self._timed() if len(part) > 1)
        return f"StateSpace(states={len(self._prior)}{varying and ', varying: '}{varying})"

    def loglik(self, y: ArrayLike) -> float:
        """Return the log-likelihood of the series y, as one number. It takes constant memory."""
        return self._run(inputs.series(y))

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
        values, m = inputs.series(y), len(self._prior)
        history = np.empty((len(values) + 1, m, 2 * m + 1))
        run = self._filter(values, history=history)
        history[-1] = run.state._belief
        mean, cov = np.empty(run.filtered.shape), np.empty(run.filtered_cov.shape)
        shapes = (3 * m + 1, 3 * m + 3), (2 * m, 3 * m + 1), (2 * m, 4 * m + 2), (m, 3 * m + 1)
        M, B, earlier, state = map(np.zeros, shapes)
        run_smoother(*self._parts, values, run.predicted, history, M, B, earlier, state, mean, cov)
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
        gap, level = np.full(whole_number("horizon", horizon), np.nan), percentage(level)
        state = self._resume(past if isinstance(past, State | Filtered) else self.filter(past))
        run = self._filter(inputs.series(gap), state)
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
        G, c, F, root_W, V = self._parts
        draws = np.random.default_rng(seed).standard_normal((n + 1, m + 1))
        states = np.empty((n + 1, m))
        states[0] = self._prior[:, 0] + self._prior[:, 1 : m + 1] @ draws[0, 1:]
        states[1:] = c + (root_W[:n] @ draws[1:, 1:, None])[..., 0]
        propagate(G, states)
        if not np.isfinite(states).all():
            raise inputs.not_finite()
        return Simulation((F[:n] * states[1:]).sum(1) + np.sqrt(V[:n]) * draws[1:, 0], states[1:])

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
        G, c, _, root_W, _ = self._parts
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
        belief[:, 0], belief[:, 1 : m + 1] = a, S
        return belief

    def _timed(self) -> tuple[tuple[str, Floats], ...]:
        _, _, F, root_W, V = self._parts
        return ("design", F), ("state_cov", root_W), ("obs_var", V)

    def _cover(self, times: int) -> None:
        for name, part in self._timed():
            if 1 < len(part) < times:
                raise InputError(
                    f"{name} varies over {len(part)} times, but {times} are needed: "
                    "extend it to every value and every step of a forecast"
                )

    def _resume(self, source: State | Filtered | None) -> State | None:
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
        self, y: Floats, after: State | None = None, history: Floats = NO_MATRICES
    ) -> Filtered:
        n, m = len(y), len(self._prior)
        time, loglik = (after.time, after.loglik) if after else (0, 0.0)
        belief = (after._belief if after else self._prior).copy()
        predictions, mean, cov = np.empty((2, n)), np.empty((n, m)), np.empty((n, m, m))
        loglik += self._run(y, predictions, time, belief, (mean, cov, history))
        predicted, predicted_var = predictions[:, -1].tolist()
        state = State(
            time + n, mean[-1].copy(), cov[-1].copy(), predicted, predicted_var, loglik, belief
        )
        design = self._parts[2][:n]
        return Filtered(y.copy(), predictions[0], predictions[1], mean, cov, loglik, state, design)

    def _run(
        self,
        y: Floats,
        predictions: Floats = NO_ROWS,
        time: int = 0,
        belief: Floats | None = None,
        outputs: tuple[Floats, Floats, Floats] = (NO_ROWS, NO_MATRICES, NO_MATRICES),
    ) -> float:
        m = len(self._prior)
        belief = self._prior.copy() if belief is None else belief
        tableau = np.empty((m + 1, 3 * m + 3))
        loglik = run_filter(*self._parts, y, time, belief, tableau, predictions, *outputs)
        if math.isnan(loglik):
            self._cover(time + len(y))
            raise inputs.not_finite(y)
        return loglik
