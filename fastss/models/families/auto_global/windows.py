"""What the networks see of a series at one origin, and how their answers become forecasts."""

from dataclasses import dataclass

import numpy as np

from fastss.kernels.windows import Singles, cut_windows
from fastss.panel import Floats, Ints, Mask, Panel

FEWEST_VALUES = 4  # before an origin

_MOST_LAGS, _FARTHEST = 200, 2000  # bounds on how far back a window looks, closely and at all
_FEWEST_LAGS, _SPANS = 32, 12
_FLAT = 1e-10  # a smaller unit is rounding, in a series that peaks at 1
_JUMP = 8  # units: normal noise stays below half of it
_SMOOTH = 0.1  # units: the mean difference between one change and the next
_WIDEST_RATIO = 30.0  # in logarithms, so that no forecast overflows


@dataclass(frozen=True)
class Windows:
    """A row for each window. An answer is a distance from `base`, in units of `unit`.

    Both are on the scale of logarithms where `logged`, and refer to a series that peaks at 1.
    """

    inputs: Singles
    base: Floats  # by step: the last value, with the season of that step
    unit: Floats
    logged: Mask
    prices: Floats  # what an error of one unit adds to sMAPE and to MASE, roughly: two rows
    usable: Mask  # the others are flat, or mostly zeros, whose median is a useless forecast
    kinds: Ints  # windows of one kind agree in being logged, jumpy, gappy and smooth


class History:
    """The series of a data set, from which windows are cut on demand."""

    def __init__(self, panel: Panel, horizon: int, season_length: int) -> None:
        self.horizon, self.lengths = horizon, panel.lengths
        self._period = season_length if 2 * season_length <= _FARTHEST else 1
        self._starts = panel.offsets[:-1]
        peaks = panel.peaks()
        self._peaks = np.where(peaks > 0, peaks, 1.0)
        self._values = panel.values / np.repeat(self._peaks, self.lengths)
        self._logs = np.log(np.maximum(self._values, np.finfo(float).tiny))
        self._lags = min(max(2 * horizon, 3 * self._period, _FEWEST_LAGS), _MOST_LAGS)
        reach = min(max(5 * self._lags, 6 * self._period), _FARTHEST)
        self._ages = np.unique(np.geomspace(1, reach, _SPANS + 1).round().astype(np.int64))

    def has_origin(self, rows: Ints, known: Ints) -> Mask:
        """Whether a window can end after so many values of these series."""
        last = self._values[self._starts[rows] + np.maximum(known, 1) - 1]
        return (known >= FEWEST_VALUES) & ~np.isnan(last)

    def cut(self, rows: Ints, known: Ints) -> Windows:
        """The windows that end after `known` values of these series. They see no later value."""
        ends = self._starts[rows] + known
        shapes, patterns, facts = cut_windows(
            self._values, self._logs, ends, known, self._period, self._lags, self._ages
        )
        logged, unit, evidence = facts["logged"] > 0, facts["unit"], facts["evidence"]
        last = self._values[ends - 1]
        relative = np.where(logged, 1, 1 / (facts["size"] + _FLAT))  # turns z into growth rates
        volatility = (unit * relative).clip(1e-4, 2)
        in_scales = (np.where(logged, unit * last, unit) / (facts["scale"] + _FLAT)).clip(0.01, 20)
        seasonal_share = 1 - 1 / np.maximum(evidence, 1)
        ahead = patterns[:, -np.arange(1, self.horizon + 1) % self._period]
        season = (ahead - patterns.mean(axis=1, keepdims=True))[:, : self._period] / unit[:, None]
        extremes = np.array([facts["highest"], -facts["lowest"]])

        changes, means, sizes = np.hsplit(shapes, [self._lags, self._lags + self._ages.size - 1])
        counts = np.minimum(known - 1, self._lags)
        turns = np.abs(np.diff(changes)) * (np.arange(1, self._lags) < counts[:, None])
        marks = logged, facts["jump"] > _JUMP, facts["gaps"] > 0.2, turns.sum(1) < _SMOOTH * counts
        changes = _squash(changes)
        traits = [
            np.ones(len(rows)),
            np.log(np.minimum(known, _FARTHEST) / self._lags),
            2 * np.minimum(known / self._lags, 1) - 1,
            np.log(volatility) + 3,
            np.log(in_scales),
            _squash(facts["drift"] * self.horizon**0.5),
            2 * seasonal_share - 1,
            np.log(np.minimum(evidence, 1000) + 0.3),
            ~logged,
            4 * facts["zeros"],
            4 * facts["gaps"],
            *np.log1p(np.minimum(extremes / unit, 1000)),
            *np.minimum(extremes * relative, 4),
            *_habits(changes, counts, self._period),
        ]
        inputs = [
            np.transpose(traits),
            changes,
            _squash(self._plain_changes(rows, ends, logged) / unit[:, None]),
            _squash(means / np.sqrt(self._ages[1:], dtype=np.float32)),
            np.log(np.minimum(sizes, 100) + 0.1),
            known[:, None] > self._ages[3:],
            _squash(season),
        ]
        anchor = np.where(logged, self._logs[ends - 1], last)
        return Windows(
            inputs=np.concatenate(inputs, axis=1, dtype=np.float32),
            base=anchor[:, None] + seasonal_share[:, None] * ahead,
            unit=unit,
            logged=logged,
            prices=np.array([volatility, in_scales]),
            usable=(unit > _FLAT) & (facts["zeros"] <= 0.5) & (facts["gaps"] <= 0.5),
            kinds=np.dot([1, 2, 4, 8], marks),
        )

    def answers(self, windows: Windows, rows: Ints, known: Ints, visible: Ints) -> Singles:
        """What followed the windows. It is NaN past the first `visible` values of a series."""
        times = known[:, None] + np.arange(self.horizon)
        actual = self._read(self._starts[rows, None] + times, windows.logged)
        found = (actual - windows.base) / windows.unit[:, None]
        return np.where(times < visible[:, None], found, np.nan).astype(np.float32)

    def restore(self, windows: Windows, rows: Ints, answers: Singles) -> Floats:
        """Answers, by quantile, window and step, in the series' own units."""
        found = windows.base + windows.unit[:, None] * answers
        unlogged = np.exp(np.minimum(found, _WIDEST_RATIO))
        return np.where(windows.logged[:, None], unlogged, found) * self._peaks[rows, None]

    def _plain_changes(self, rows: Ints, ends: Ints, logged: Mask) -> Floats:
        """The changes of the last two cycles with their season left in, and 0 where unknown."""
        ages = np.arange(min(2 * self._period + 1, _FEWEST_LAGS))
        z = self._read(np.maximum(ends[:, None] - 1 - ages, self._starts[rows, None]), logged)
        return np.nan_to_num(z[:, :-1] - z[:, 1:])

    def _read(self, places: Ints, logged: Mask) -> Floats:
        """The values at a matrix of places, or their logarithms in the rows that are `logged`."""
        logs, values = self._logs.take(places, mode="clip"), self._values.take(places, mode="clip")
        return np.where(logged[:, None], logs, values)


def _habits(changes: Singles, counts: Ints, period: int) -> list[Floats]:
    """Moments and autocorrelations of the latest `counts` changes: slow for a network to find."""
    mean = changes.sum(axis=1) / counts
    real = np.arange(changes.shape[1]) < counts[:, None]
    centred = (changes - mean[:, None].astype(np.float32)) * real

    def mean_product(one: Singles, other: Singles) -> Floats:
        return np.einsum("ij,ij->i", one, other) / counts

    variance = mean_product(centred, centred) + 1e-4
    lags = 1, 2, 3, max(period, 4)
    return [
        2 * mean,
        np.log(variance + 0.01),
        mean_product(centred * centred, centred) / variance**1.5,
        2 * np.sign(changes).sum(axis=1) / counts,
        5 * ((np.abs(changes) < 1e-6) & real).sum(axis=1) / counts,
        np.minimum(np.abs(changes).max(axis=1), 8) - 2,
        *(3 * mean_product(centred[:, lag:], centred[:, :-lag]) / variance for lag in lags),
    ]


def _squash(x: Singles | Floats) -> Singles:
    """Like x near 0 and like its root far away, so that no outlier swamps the other inputs."""
    bounded = np.clip(x, -400, 400)
    return bounded / np.sqrt(1 + np.abs(bounded))
