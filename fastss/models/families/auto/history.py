"""A panel as `auto`'s members see it: scaled, rid of its spikes, and taken apart into cycles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastss.kernels.auto.bank import Track
from fastss.kernels.auto.cycle import Cycle, find_cycle
from fastss.kernels.auto.repair import fill_gaps, remove_spikes
from fastss.models.families.auto.calendar import cycles_of, find_wave, year_of
from fastss.models.families.intermittent import without_gaps
from fastss.panel import Floats, Ints, Mask, Panel

LEAST_FACTOR = 0.3  # dividing by a smaller seasonal factor would blow the noise up

# Demand is intermittent if
_LAPSES = 0.25  # a zero follows this share of the demands,
_STRAYS = 0.4  # this share of the pairs a cycle apart that hold a demand also hold a zero,
_LATELY = 12  # and a zero is among this many of the latest values.

_RETURNS = 0.1  # negative values up to this share of the sales are returns

# Of the pairs of values a cycle apart, a series with an off-season has two zeros in
_IDLE = 0.05  # this share,
_REGULAR = 3.0  # and this many times as often as one zero.

_DEMAND_CYCLES = 6  # in fewer, sparse sales often line up by chance
_SPIKE_ROOM = 3.0  # a spike is capped at this many times the largest ordinary value
_CLOSED_CYCLES = 4


@dataclass(frozen=True)
class View:
    """The series with some of their cycles taken out: a value is `panel` × factor + shift."""

    panel: Panel
    factor: Floats
    shift: Floats
    factor_ahead: Floats
    shift_ahead: Floats

    @classmethod
    def plain(cls, panel: Panel, horizon: int) -> "View":
        past, ahead = panel.values.size, (len(panel), horizon)
        return cls(panel, np.ones(past), np.zeros(past), np.ones(ahead), np.zeros(ahead))

    def without(self, cycle: Cycle) -> "View":
        """This view, with one more cycle taken out."""
        values, ratios = self.panel.values, np.repeat(cycle.multiplies, self.panel.lengths)
        factor, shift = 1 + cycle.past * ratios, cycle.past * ~ratios
        adjusted = (values - shift) / factor
        # Where the season all but vanishes, a value says little of the level: lean on the trend.
        low = np.flatnonzero(factor < LEAST_FACTOR)
        trend = cycle.trend[low]
        adjusted[low] = trend + (values[low] - trend * factor[low]) / LEAST_FACTOR
        multiplies = cycle.multiplies[:, None]
        return View(
            self.panel.with_values(adjusted),
            self.factor * factor,
            self.shift + self.factor * shift,
            self.factor_ahead * (1 + cycle.ahead * multiplies),
            self.shift_ahead + self.factor_ahead * cycle.ahead * ~multiplies,
        )

    def restore(self, track: Track) -> Track:
        """A track through this view, with the cycles put back."""
        return Track(
            track.ahead * self.factor_ahead + self.shift_ahead,
            track.near * self.factor + self.shift,
            track.far * self.factor + self.shift,
        )


class History:
    """Each series is divided by its `unit`, and so peaks at 1.

    Attributes:
        raw: The values as they are.
        capped: With the wildest spikes cut down.
        clean: Without spikes.
        deyeared: Also without the yearly wave of daily values.
        adjusted: Also without the season and the other cycles.
        seasons, periods: The shortest and the longest seasonal period that a series has room for.
        leads: The longer of the two leads at which the members' records are kept.
        stale, span: The number of missing values at the end, and of the values before them.
        lowest: The least value of each series.
        intermittent: Whether a series is intermittent demand.
        off_season: Whether its zeros keep to their places in the cycle, as a shop's nights do.
        horizon: The steps that the members forecast, which reach at least to the leads.
    """

    def __init__(self, panel: Panel, season_length: int, horizon: int) -> None:
        self._lengths, peak = panel.lengths, panel.peaks()
        self.unit = np.where(peak > 0, peak, 1.0)
        self.raw = panel.with_values(panel.values / self.each_value(self.unit))
        self.lowest = self.raw.lowest()
        self.span = span = panel.spans
        self.stale = self._lengths - span

        cycles = cycles_of(season_length)
        self.season_length, longest = (1, 1) if season_length == 1 else (cycles[0], cycles[-1])
        self.seasons = np.where(span >= self.season_length + 2, self.season_length, 1)
        self.periods = np.where(span >= max(longest + 2, 5 * longest // 4), longest, self.seasons)
        self.leads = np.minimum(max(self.season_length, 4), span // 3)
        self.horizon = max(horizon, int(self.leads.max()))

        self._has_zeros = self._rests_at_zero()
        self.intermittent = self._is_intermittent()
        self.off_season = self._has_off_season()
        self.clean, self.capped = self._without_spikes(cycles)

        self.deyeared = View.plain(self.clean, self.horizon)
        if (year := year_of(season_length)) and self._lengths.max() >= 2 * year:
            wave = find_wave(self.clean, year, self.intermittent, self.horizon)
            self.deyeared = self.deyeared.without(wave)
        self.adjusted = self.deyeared
        for period in cycles:
            needed = period if period == self.season_length else cycles[-1]
            fewest = np.where(self.intermittent, _DEMAND_CYCLES * needed, 3 * needed // 2)
            if period > 1 and (self._lengths >= fewest).any():
                rest = self.adjusted.panel
                cycle = find_cycle(rest, period, fewest, self.intermittent, self.horizon)
                self.adjusted = self.adjusted.without(cycle)

    def each_value(self, by_series: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(by_series, self._lengths)

    def total(self, by_value: NDArray[Any]) -> Floats:
        """The sum over each series, in which NaN counts as 0."""
        return np.add.reduceat(np.where(np.isnan(by_value), 0.0, by_value), self.raw.offsets[:-1])

    def earlier(self, by_value: Floats, lags: Ints) -> Floats:
        """At each time, what stood a series' lag before it; its first value stands in at first."""
        times = np.arange(by_value.size) - self.each_value(lags)
        return by_value[np.maximum(times, self.each_value(self.raw.offsets[:-1]))]

    def adjustment(self) -> NDArray[Any]:
        """For each series "none", "additive" or "multiplicative"."""
        kinds = np.full(len(self.raw), "none", dtype=object)
        kinds[self.total(self.adjusted.shift != 0) > 0] = "additive"
        kinds[self.total(self.adjusted.factor != 1) > 0] = "multiplicative"
        return kinds

    def closed(self, horizon: int) -> Mask:
        """The steps whose position in the cycle was zero in each of the last four cycles."""
        closed = np.zeros((len(self.raw), horizon), bool)
        enough = (self.periods > 1) & (self._lengths >= _CLOSED_CYCLES * self.periods)
        rows = np.flatnonzero(enough & self._has_zeros)
        periods = self.periods[rows, None]
        times = self.raw.offsets[rows + 1, None] + np.arange(horizon) % periods
        zeros = [self.raw.values[times - (k + 1) * periods] == 0 for k in range(_CLOSED_CYCLES)]
        closed[rows] = np.all(zeros, axis=0)
        return closed

    def opened_lately(self) -> Mask:
        """Whether all demand of the last four cycles lies in the latest: no position is closed."""
        ages = self.each_value(self.raw.offsets[1:] - 1) - np.arange(self.raw.values.size)
        cycles_ago, demand = ages // self.each_value(self.periods), self.raw.values > 0
        earlier = self.total(demand & (cycles_ago > 0) & (cycles_ago < _CLOSED_CYCLES))
        return (self.total(demand & (cycles_ago == 0)) > 0) & (earlier == 0)

    def _rests_at_zero(self) -> Mask:
        """Whether a series has zeros, and no negative values but a few returns."""
        found, values = self.lowest <= 0, self.raw.values
        if found.any():
            found &= self.total(values == 0) > 0
            found &= self.total(np.maximum(-values, 0)) <= _RETURNS * self.total(values.clip(0))
        return found

    def _is_intermittent(self) -> Mask:
        """Whether zeros still come, often follow a demand, and keep to no place in the cycles.

        So a shop that closes on Sundays is not intermittent, nor is a product that has ended.
        """
        if not self._has_zeros.any():
            return self._has_zeros
        found = self._has_zeros & (without_gaps(self.raw).tail(_LATELY) == 0).any(axis=1)
        lapses, _, repeats, _ = self._followed(np.ones_like(self.seasons))
        found &= lapses >= _LAPSES * (lapses + repeats)
        for lapses, starts, repeats, _ in self._followed(self.seasons), self._over_a_cycle:
            found &= lapses + starts >= _STRAYS * (lapses + starts + repeats)
        return found

    def _has_off_season(self) -> Mask:
        """Whether zeros and demand both keep to their places, unlike those of a pause."""
        found = self._has_zeros & (self.periods > 1)
        if found.any():
            lapses, starts, repeats, rests = self._over_a_cycle
            found &= rests > _IDLE * (lapses + starts + repeats + rests)
            found &= np.minimum(rests, repeats) > _REGULAR * (lapses + starts)
        return found

    @cached_property
    def _over_a_cycle(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self._followed(self.periods)

    def _followed(self, lags: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """How often demand lapses, starts, goes on and stays away, over `lags` steps."""
        values = self.raw.values
        ages = np.arange(values.size) - self.each_value(self.raw.offsets[:-1])
        before = np.where(ages >= self.each_value(lags), self.earlier(values, lags), np.nan)
        return (
            self.total((before > 0) & (values <= 0)),
            self.total((before <= 0) & (values > 0)),
            self.total((before > 0) & (values > 0)),
            self.total((before <= 0) & (values <= 0)),
        )

    def _without_spikes(self, cycles: tuple[int, ...]) -> tuple[Panel, Panel]:
        """`clean` and `capped`. Intermittent demand is all spikes, and keeps them."""
        raw = self.raw
        clean = remove_spikes(raw, fill_gaps(raw, self.periods), cycles)
        clean = np.maximum(clean, self.each_value(self.lowest))
        clean = np.where(self.each_value(self.intermittent), raw.values, clean)
        room = self.each_value(_SPIKE_ROOM * raw.with_values(clean).peaks())
        return raw.with_values(clean), raw.with_values(np.clip(raw.values, -room, room))
