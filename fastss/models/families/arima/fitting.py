"""The steps from a panel to its forecasts: differences, the limits of the search, and results."""

from itertools import product

import numpy as np

from fastss.kernels.arima.differences import Prepared, prepare
from fastss.kernels.arima.forecast import forecast
from fastss.kernels.arima.state import CONSTANT, KINDS, Form, Space
from fastss.kernels.arima.stepwise import Limits, Trail, search
from fastss.kernels.arima.stl import Stl, fill_and_measure
from fastss.models.base import Prediction, Request
from fastss.models.distributions import normal_quantiles
from fastss.models.families.arima.orders import FACTORS, Orders
from fastss.panel import Floats, Ints, Panel

_STRONG_SEASON = 0.64  # the threshold of R's forecast package
_REFILLS = 4  # rounds of STL in which the gaps settle


def magnitudes(panel: Panel) -> Floats:
    """A power of two for each series, which brings it near ±1 without rounding."""
    _, exponents = np.frexp(panel.peaks())
    return np.ldexp(1.0, exponents.clip(max=1023))


def differenced(panel: Panel, given: Orders, test_season: bool, most_differences: int) -> Prepared:
    """The panel after the given differences, and after those that the tests add."""
    count, longest, m = len(panel), int(panel.lengths.max()), given.m
    lengths = panel.spans
    gaps = panel.observed < lengths

    filled, strengths = panel.values.copy(), np.zeros(count)
    seasonal = (m > 1) & (panel.observed > 2 * m) & (test_season or given.D > 0)
    rounds = np.where(seasonal, np.where(gaps, _REFILLS, int(test_season)), 0)
    if rounds.any() or gaps.any():
        stl = Stl.sized(longest, m)
        fill_and_measure(panel.values, panel.offsets, lengths, rounds, stl, filled, strengths)

    prepared = Prepared(
        y=panel.values.copy(),
        w=filled,
        offsets=panel.offsets,
        m=m,
        lengths=lengths,
        d=np.full(count, given.d, np.int64),
        D=np.full(count, given.D, np.int64) + (test_season & (strengths > _STRONG_SEASON)),
        terms=panel.observed.copy(),
        origin=np.empty(count),
        centre=np.empty(count),
        unit=np.empty(count),
        flat=np.empty(count, bool),
    )
    for row in np.flatnonzero(gaps & (prepared.D > 0)):
        series = slice(panel.offsets[row], panel.offsets[row] + lengths[row])
        prepared.terms[row] += _guess_unseen_positions(prepared.y[series], filled[series], m)
    prepare(prepared, most_differences, np.empty(longest), np.empty(longest))
    return prepared


def _guess_unseen_positions(y: Floats, filled: Floats, m: int) -> int:
    """Start each position of the season that is never observed from a guess. Give their number.

    A seasonal difference uses that value up, so the likelihood and the other positions ignore it.
    """
    unseen = np.setdiff1d(np.arange(min(m, y.size)), np.flatnonzero(~np.isnan(y)) % m)
    y[unseen] = filled[unseen]
    return unseen.size


def further_starts(form: Form) -> Floats:
    """Starts for a given form, in the exact loss's free coordinates.

    A moving average gives the likelihood several peaks. They lie on the edge of invertibility, or
    on the ridge along which it cancels the autoregression, so the starts lie there too. Without
    one, zero is enough: near a unit root, the conditional fit's mean can be too far off to return.
    """
    if not form.q + form.Q:
        return np.zeros((1, sum(form)))
    rng, starts = np.random.RandomState(0), []  # whose stream never changes
    for first, seasonal in product((-0.99, -0.85, -0.5, 0.0, 0.5, 0.85, 0.99), (-0.9, 0.3)):
        plain = np.append(first, rng.uniform(-0.95, 0.95, max(form.p, form.q)))
        seasons = np.append(seasonal, rng.uniform(-0.5, 0.5, max(form.P, form.Q)))
        ar, seasonal_ar = (np.arctanh(0.97 * kappas) for kappas in (plain, seasons))
        factors = ar, plain, seasonal_ar, seasons, np.zeros(1)
        starts.append(np.concatenate([u[:order] for u, order in zip(factors, form, strict=True)]))
    return np.unique(starts, axis=0)


class Estimates:
    """The best form within the limits for each series, and its coefficients."""

    def __init__(self, prepared: Prepared, limits: Limits) -> None:
        p, q, P, Q, _ = limits.high.T
        span = np.maximum(p + prepared.d + prepared.m * (P + prepared.D), q + prepared.m * Q + 1)
        unknowns = int(limits.high.sum(axis=1).max())
        self.prepared, self.longest = prepared, int(np.diff(prepared.offsets).max())
        self.space = Space.sized(self.longest, int(span.max()), unknowns)
        self.forms: Ints = np.full((len(span), KINDS), -1, np.int64)
        self.coefficients = np.zeros((len(span), unknowns + 1))
        search(prepared, limits, self.space, Trail.sized(unknowns), self.forms, self.coefficients)

    def predict(self, request: Request, magnitude: Floats) -> Prediction:
        """`magnitude` is what each series was divided by."""
        prepared, forms, count, h = self.prepared, self.forms, len(self.forms), request.horizon
        sums, mean = np.full((count, 2), np.nan), np.full((count, h), np.nan)
        variance = np.full((count if request.quantiles else 0, h), np.nan)
        fitted = np.full(prepared.y.size if request.paths else 0, np.nan)
        paths = np.empty((2, self.longest + h))
        forecast(
            prepared, forms, self.coefficients, self.space, paths, sums, mean, variance, fitted
        )

        N, (squares, log_determinant) = prepared.terms, sums.T
        squares = squares * prepared.unit**2
        sigma2 = squares / (N - forms.sum(axis=1))
        prediction = Prediction(mean)
        if request.quantiles:
            prediction.quantiles = normal_quantiles(mean, variance * sigma2[:, None], request)
        for matrix in prediction.matrices:
            matrix *= magnitude[:, None]
        if request.paths:
            prediction.paths["fitted"] = fitted * np.repeat(magnitude, np.diff(prepared.offsets))

        log_loss = np.log(squares / N) + 2 * np.log(magnitude) + log_determinant / N
        orders = np.column_stack([forms, prepared.d, prepared.D, np.full(count, prepared.m)])
        prediction.params = self._params(magnitude) | {"sigma2": sigma2 * magnitude**2}
        prediction.facts = {
            "form": np.array([str(Orders(*row)) for row in orders.tolist()], dtype=object),
            "loss": np.exp(log_loss),
            "loglik": -0.5 * N * (np.log(2 * np.pi) + 1 + log_loss),
        }
        for row in np.flatnonzero(np.isnan(squares)).tolist():
            observed = prepared.terms[row] + prepared.d[row] + prepared.m * prepared.D[row]
            prediction.failures[row] = (
                "too many missing values for these differences"
                if observed < prepared.lengths[row]
                else "the likelihood is not finite"
            )
        return prediction

    def _params(self, magnitude: Floats) -> dict[str, Floats]:
        """By R's names, each NaN where a series' form lacks it."""
        prepared, forms, params = self.prepared, self.forms.clip(min=0), {}
        firsts = np.cumsum(forms, axis=1) - forms

        def column(kind: int, lag: int) -> Floats:
            has = forms[:, kind] > lag
            values = self.coefficients[np.arange(len(forms)), (firsts[:, kind] + lag) * has]
            return np.where(has, values, np.nan)

        for kind, (name, sign) in enumerate(FACTORS.items()):
            for lag in range(forms[:, kind].max()):
                params[f"{name}{lag + 1}"] = sign * column(kind, lag) + 0.0  # never -0
        constant = (prepared.centre + prepared.unit * column(CONSTANT, 0)) * magnitude
        stationary = prepared.d + prepared.D == 0
        params["mean"] = np.where(stationary, constant, np.nan)
        params["drift"] = np.where(stationary, np.nan, constant / prepared.m**prepared.D)
        return params
