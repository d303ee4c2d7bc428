"""Seasonal ARIMA by exact maximum likelihood. Orders that are not given are chosen as R does."""

from dataclasses import dataclass

import numpy as np

from fastss.errors import InputError
from fastss.kernels.arima.differences import Prepared
from fastss.kernels.arima.state import AR, CONSTANT, LONG_SEASON, MA, SEASONAL_AR, SEASONAL_MA
from fastss.kernels.arima.stepwise import Limits
from fastss.models.base import Model, Prediction, Request, predict_except
from fastss.models.families.arima.fitting import Estimates, differenced, further_starts, magnitudes
from fastss.models.families.arima.orders import Order, Orders, checked_order
from fastss.panel import Ints, Panel

_MOST_PLAIN, _MOST_SEASONAL = 5, 2  # of the orders that are chosen
_FEWEST_TO_CHOOSE = 4  # values, below which a mean has no AICc
# The filter's two covariance matrices grow with the square of the lag, to 100 MB each.
_LONGEST_SEASON, _LONGEST_LAG = 400, 1250


@dataclass(frozen=True)
class Arima(Model):
    """`order` is (p, d, q) and `seasonal_order` is (P, D, Q). What is None is chosen."""

    order: Order | None = None
    seasonal_order: Order | None = None
    constant: bool | None = None

    chunk_size = 2**14

    def __post_init__(self) -> None:
        for name in ("order", "seasonal_order"):
            object.__setattr__(self, name, checked_order(name, getattr(self, name)))
        if not isinstance(self.constant, bool | np.bool_ | None):
            raise InputError(f"constant must be true or false, not {self.constant!r}")
        differences = sum(order[1] for order in (self.order, self.seasonal_order) if order)
        if self.constant and differences > 1:
            raise InputError(
                f"a constant needs d + D of at most 1, not {differences}: "
                "drop the constant or a difference"
            )

    @property
    def _chooses_season(self) -> bool:
        return self.order is None and self.seasonal_order is None

    def given(self, m: int) -> Orders:
        """The simplest model that the options allow. As in R, no drift is added unasked."""
        (p, d, q), (P, D, Q) = self.order or (0, 0, 0), self.seasonal_order or (0, 0, 0)
        usual = self.order is not None and d + D == 0
        given = Orders(p, q, P, Q, int(usual if self.constant is None else self.constant), d, D, m)
        if m == 1 and (P or D or Q):
            raise InputError("a seasonal_order needs a season: give a season_length above 1")
        if given.lag > _LONGEST_LAG:
            raise InputError(
                f"{given} reaches back {given.lag:,} periods, and the limit is {_LONGEST_LAG:,}: "
                "lower the seasonal_order"
            )
        return given

    def fewest_values(self, request: Request) -> int:
        given = self.given(request.season_length)
        spare = 1 if self.order else _FEWEST_TO_CHOOSE
        seasons = given.m * max(given.P, given.Q)  # no nearer values tell of the last coefficient
        return given.d + given.m * given.D + max(sum(given.form) + spare, seasons + 1)

    def _predict(self, panel: Panel, request: Request) -> Prediction:
        m, refused = request.season_length, {}
        if self._chooses_season and m > _LONGEST_SEASON:
            reason = (
                f"a season of {m:,} is above the limit of {_LONGEST_SEASON}: "
                "give arima a shorter season_length, or 1"
            )
            refused = dict.fromkeys(np.flatnonzero(panel.observed > 2 * m).tolist(), reason)
        return predict_except(refused, self._fit, panel, request)

    def _fit(self, panel: Panel, request: Request) -> Prediction:
        given, magnitude = self.given(request.season_length), magnitudes(panel)
        scaled = panel.with_values(panel.values / np.repeat(magnitude, panel.lengths))
        most_differences = 0 if self.order else 1 if self.constant else given.D + 3
        prepared = differenced(scaled, given, self._chooses_season, most_differences)
        limits = self._limits(given, prepared, panel.observed)
        prediction = Estimates(prepared, limits).predict(request, magnitude)
        if request.paths:
            prediction.paths["innovations"] = panel.values - prediction.paths["fitted"]
        return prediction

    def _limits(self, given: Orders, prepared: Prepared, n: Ints) -> Limits:
        """Those of `auto.arima`, for n observations. A flat series gets the simplest form."""
        low = np.tile(np.array(given.form, np.int64), (n.size, 1))
        if self.order:
            return Limits(low, low, np.zeros(n.size, bool), further_starts(given.form))
        high, m, flat = low.copy(), given.m, prepared.flat
        for plain, seasonal in ((AR, SEASONAL_AR), (MA, SEASONAL_MA)):
            if self._chooses_season and m > 1:
                high[:, seasonal] = np.minimum(_MOST_SEASONAL, n // (3 * m))
            most = np.where(high[:, seasonal] > 0, min(_MOST_PLAIN, m - 1), _MOST_PLAIN)
            high[:, plain] = np.minimum(most, n // 3)
        if self.constant is None:
            high[:, CONSTANT] = prepared.d + prepared.D < 2
            low[flat, CONSTANT] = prepared.centre[flat] != 0
        high[flat] = low[flat]
        # A conditional sum needs the gaps filled with guesses, so it ranks those series only where
        # the exact filter would be too slow.
        long_and_whole = (prepared.lengths > 150) & (n == prepared.lengths)
        return Limits(low, high, long_and_whole | (m > LONG_SEASON), np.empty((0, 0)))
