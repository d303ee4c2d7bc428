"""How far to move from `auto` towards the networks, as judged on held-back windows.

One horizon can flatter the networks, above all if the series are few and share its luck. So a
share must pay for itself: it minimises the loss, over auto's, plus `caution` times its square.
Each kind of series is judged apart, and a kind that is rare in the data set stays with `auto`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fastss.models.families.auto_global.network import PROBABILITIES
from fastss.panel import Floats, Ints

KNOTS = tuple(sorted(PROBABILITIES))
FEWEST_OF_A_KIND = 50

_MIDDLE = KNOTS.index(0.5)
_SHARES = np.linspace(0, 1, 21)
_LIMIT = 0.5  # in widths of auto's 95% interval: trust fades as the two differ by more
_STILL_TO_LEARN = 1.3  # the networks are judged half trained, and then deserve this much more
_WORST_MASE = 25  # a series that auto misses by more counts for less, lest it decide alone
_TAIL_FREEDOM = 5  # between and beyond the knots, quantiles follow Student's distribution
_MOST_STRETCH = 1.25
_PRIOR_SERIES = 1500  # so many held-back series earn half of the stretch that they call for


@dataclass(frozen=True)
class Opinions:
    """Both forecasts of some series. The quantiles are at the `KNOTS`, by series and step."""

    auto: Floats
    auto_quantiles: Floats
    network_quantiles: Floats

    @property
    def network(self) -> Floats:
        return self.network_quantiles[_MIDDLE]

    def take(self, rows: Ints) -> "Opinions":
        return Opinions(
            self.auto[rows], self.auto_quantiles[:, rows], self.network_quantiles[:, rows]
        )

    @cached_property
    def credit(self) -> Floats:
        """1, or less for a series where the two differ by more than the limit at any step.

        It is 0 at a step of which auto is certain, such as a day on which a shop is closed.
        """
        width = self.auto_quantiles[-1] - self.auto_quantiles[0]
        difference = np.abs(self.network - self.auto)
        credit = np.fmin(_LIMIT * width / difference, 1)
        return (width > 0) * credit.min(axis=1, keepdims=True, where=width > 0, initial=1)

    def network_offset(self, probability: float) -> Floats:
        """The distance from the networks' median to any quantile of theirs."""
        from scipy.special import stdtrit

        knots, score = stdtrit(_TAIL_FREEDOM, KNOTS), stdtrit(_TAIL_FREEDOM, probability)
        upper = np.clip(np.searchsorted(knots, score), 1, len(KNOTS) - 1)
        below, above = self.network_quantiles[upper - 1 : upper + 1] - self.network
        part = (score - knots[upper - 1]) / (knots[upper] - knots[upper - 1])
        return below + part * (above - below)


@dataclass(frozen=True)
class Trust:
    """The networks' shares of the forecast and of its distance to each quantile."""

    share: float
    quantile_share: float = 0.0
    stretch: float = 1.0  # of those distances, so that the 95% interval covers as it should

    def forecast(self, opinions: Opinions) -> Floats:
        return opinions.auto + self.share * opinions.credit * (opinions.network - opinions.auto)

    def offset(self, opinions: Opinions, probability: float, auto_quantile: Floats) -> Floats:
        """The distance from the forecast to one of its quantiles."""
        auto_offset = auto_quantile - opinions.auto
        towards = opinions.network_offset(probability) - auto_offset
        stretch = 1 + opinions.credit * (self.stretch - 1)
        return stretch * (auto_offset + self.quantile_share * opinions.credit * towards)


def judge(opinions: Opinions, actual: Floats, scale: Floats, all_series: int) -> Trust | None:
    """The trust that the forecasts of one kind have earned, if any.

    `scale` is that of MASE, by series. `all_series` counts the held-back series of every kind.
    """
    if len(actual) < FEWEST_OF_A_KIND:
        return None
    scale = np.maximum(scale, np.nanmean(np.abs(opinions.auto - actual), axis=1) / _WORST_MASE)
    caution = max(0.3 / (1 + (all_series / 2000) ** 2), 10 / len(actual))
    errors = [_errors(Trust(share).forecast(opinions), actual, scale) for share in _SHARES]
    share = min(_STILL_TO_LEARN * _best_share(np.array(errors), caution, 0), 1.0)
    if not share:
        return None

    def offsets(trust: Trust) -> Floats:
        pairs = zip(KNOTS, opinions.auto_quantiles, strict=True)
        return np.array([trust.offset(opinions, *pair) for pair in pairs])

    miss = actual - Trust(share).forecast(opinions)
    of_auto, of_networks = offsets(Trust(share, 0)), offsets(Trust(share, 1))
    losses = [_pinball(of_auto + s * (of_networks - of_auto), miss, scale) for s in _SHARES]
    quantile_share = _best_share(np.array(losses)[:, None], caution, share)
    lower, *_, upper = offsets(Trust(share, quantile_share))
    needed = _stretch(miss / np.where(miss < 0, lower, upper))
    # Auto's quantiles come calibrated, so it takes many series to overrule them.
    earned = max(len(actual) / (len(actual) + _PRIOR_SERIES), quantile_share / 2)
    return Trust(share, quantile_share, needed**earned)


def _best_share(losses: Floats, caution: float, presumed: float) -> float:
    """From a row of losses for each of the shares. Leaving the `presumed` one has a price."""
    relative = (losses / (losses[0] + 1e-12)).mean(axis=1)
    return float(_SHARES[np.argmin(relative + caution * (_SHARES - presumed) ** 2)])


def _errors(forecast: Floats, actual: Floats, scale: Floats) -> Floats:
    """The means of sMAPE and of MASE."""
    miss, size = np.abs(forecast - actual), np.abs(forecast) + np.abs(actual)
    return np.nanmean([miss / np.where(size > 0, size, 1), miss / scale[:, None]], axis=(1, 2))


def _pinball(offsets: Floats, miss: Floats, scale: Floats) -> float:
    """Each quantile counts as it does in an interval score: more in the tails."""
    probabilities, excess = np.array(KNOTS)[:, None, None], offsets - miss
    tails = np.minimum(probabilities, 1 - probabilities)
    return np.nanmean(excess * ((excess > 0) - probabilities) / tails / scale[:, None])


def _stretch(reached: Floats) -> float:
    """The factor that makes 95% cover, from each error as a share of the way to its bound."""
    if not (finite := reached[np.isfinite(reached)]).size:
        return 1.0
    return float(np.clip(np.quantile(finite, 0.95), 1 / _MOST_STRETCH, _MOST_STRETCH))
