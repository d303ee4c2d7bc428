"""How far to move from `auto` towards the networks, as judged on held-back windows.

Every choice is the most cautious one whose loss cannot be told from the least. Each
kind of series is judged apart, so a kind that is rare in the data set stays with `auto`.
"""

from dataclasses import dataclass

import numpy as np

from fastss.models.families.auto_global.network import PROBABILITIES
from fastss.panel import Floats, Ints

KNOTS = tuple(sorted(PROBABILITIES))
FEWEST_OF_A_KIND = 50

_MIDDLE = KNOTS.index(0.5)
_SHARES = np.linspace(0, 1, 21)
_LIMITS = 0.25, 0.5, 1.0, 2.0, 4.0  # in widths of auto's 95% interval
_TAIL_FREEDOM = 5  # between and beyond the knots, quantiles follow Student's distribution
_MOST_STRETCH = 1.25
_MANY_SERIES = 3000  # so many held-back series halve the margin of caution
_PRIOR_SERIES = 200  # so many held-back series earn half of the stretch that they call for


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

    def credit(self, limit: float) -> Floats:
        """1, or less for a series where the two differ by more than `limit` at any step.

        It is 0 at a step of which auto is certain, such as a day on which a shop is closed.
        """
        width = self.auto_quantiles[-1] - self.auto_quantiles[0]
        difference = np.abs(self.network - self.auto)
        credit = np.fmin(limit * width / difference, 1)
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
    quantile_share: float
    limit: float  # of the disagreement with auto, beyond which both shares fade
    stretch: float = 1.0  # of those distances, so that the 95% interval covers as it should

    def forecast(self, opinions: Opinions) -> Floats:
        share = self.share * opinions.credit(self.limit)
        return opinions.auto + share * (opinions.network - opinions.auto)

    def offset(self, opinions: Opinions, probability: float, auto_quantile: Floats) -> Floats:
        """The distance from the forecast to one of its quantiles."""
        credit, auto_offset = opinions.credit(self.limit), auto_quantile - opinions.auto
        towards = opinions.network_offset(probability) - auto_offset
        stretch = 1 + credit * (self.stretch - 1)
        return stretch * (auto_offset + self.quantile_share * credit * towards)


def judge(opinions: Opinions, actual: Floats, scale: Floats) -> Trust | None:
    """The trust that these forecasts have earned, if any. `scale` is that of MASE, by series."""
    if len(actual) < FEWEST_OF_A_KIND:
        return None
    auto_errors = _errors(opinions.auto, actual, scale).mean(axis=1, keepdims=True)

    def owa_by_share(limit: float) -> Floats:
        move = Trust(1, 0, limit).forecast(opinions) - opinions.auto
        errors = [_errors(opinions.auto + share * move, actual, scale) for share in _SHARES]
        return (errors / (auto_errors + 1e-12)).mean(axis=1)

    by_limit = np.array([owa_by_share(limit) for limit in _LIMITS])
    best_shares = by_limit.mean(axis=2).argmin(axis=1)
    chosen = _most_cautious(by_limit[np.arange(len(_LIMITS)), best_shares])
    limit, share = _LIMITS[chosen], float(_SHARES[_most_cautious(by_limit[chosen])])
    if not share:
        return None

    miss = actual - Trust(share, 0, limit).forecast(opinions)

    def offsets(quantile_share: float) -> Floats:
        trust = Trust(share, quantile_share, limit)
        pairs = zip(KNOTS, opinions.auto_quantiles, strict=True)
        return np.array([trust.offset(opinions, *pair) for pair in pairs])

    of_auto, of_networks = offsets(0), offsets(1)
    losses = [_pinball(of_auto + s * (of_networks - of_auto), miss) / scale for s in _SHARES]
    quantile_share = float(_SHARES[_most_cautious(np.array(losses))])
    lower, *_, upper = offsets(quantile_share)
    return Trust(share, quantile_share, limit, _stretch(miss / np.where(miss < 0, lower, upper)))


def _errors(forecast: Floats, actual: Floats, scale: Floats) -> Floats:
    """Each series' sMAPE, and each series' MASE."""
    miss, size = np.abs(forecast - actual), np.abs(forecast) + np.abs(actual)
    relative = miss / np.where(size > 0, size, 1)
    return np.array([np.nanmean(relative, axis=1), np.nanmean(miss, axis=1) / scale])


def _pinball(offsets: Floats, miss: Floats) -> Floats:
    """By series. Each quantile counts as it does in an interval score: more in the tails."""
    probabilities, excess = np.array(KNOTS)[:, None, None], offsets - miss
    tails = np.minimum(probabilities, 1 - probabilities)
    return np.nanmean((excess * ((excess > 0) - probabilities) / tails).sum(axis=0), axis=1)


def _most_cautious(losses: Floats) -> int:
    """The first row of losses, by series, whose mean is within a margin of the least.

    The margin is two standard errors for a few series, which often share one run of luck.
    """
    excess = losses - losses[losses.mean(axis=1).argmin()]
    count = excess.shape[1]
    margin = 2 / (1 + count / _MANY_SERIES) * excess.std(axis=1) / np.sqrt(count)
    return int(np.argmax(excess.mean(axis=1) <= margin))


def _stretch(reached: Floats) -> float:
    """From each error as a share of the way to its 95% bound."""
    if not (finite := reached[np.isfinite(reached)]).size:
        return 1.0
    needed = np.clip(np.quantile(finite, 0.95), 1 / _MOST_STRETCH, _MOST_STRETCH)
    return float(needed ** (len(reached) / (len(reached) + _PRIOR_SERIES)))
