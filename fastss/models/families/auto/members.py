"""What `auto` knows of a panel: its cycles, its members' forecasts, and each series' traits."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastss.kernels.cycle import find_cycle
from fastss.models.base import Model, Request
from fastss.models.families.damped import Damped
from fastss.models.families.dotm import Dotm
from fastss.models.families.one_state import FixedLevel, OneState
from fastss.panel import Floats, Mask, Panel
from fastss.quantiles import tails

# What the calendar may add to a season: a quarter and a year of weeks, or a week of days.
_LONGER_CYCLES = {1: (13, 52), 24: (168,), 48: (336,), 96: (672,)}

_ROUNDING = 1e-14  # changes this small, in a series that peaks at 1, are no changes
_FARTHEST, _LONGEST = 48, 1000  # steps and lengths beyond these count as these


MEMBERS: dict[str, Model] = {
    "theta": OneState(kalman=True, drift="free"),
    "ar": OneState(kalman=True, drift="free", autoregressive=True),
    "level": FixedLevel(0.2),
    "dotm": Dotm(),
    "damped": Damped(),
}
_ON_ROOTS = "dotm", "damped"


class Members:
    """Each member's view of the series, which are scaled to peak at 1 and rid of their cycles.

    `means` and `fitted` have one entry for each member. So has `log_losses`, which is relative
    to repeating the last value. A trait is a column of series, or a matrix of series by steps.
    """

    def __init__(self, panel: Panel, request: Request) -> None:
        self._lengths, self._horizon = panel.lengths, request.horizon
        peak = np.fmax.reduceat(np.abs(panel.values), panel.offsets[:-1])
        self._unit = np.where(peak > 0, peak, 1.0)
        values, m = panel.values / self.each_value(self._unit), request.season_length
        self._cycles = []
        self.cyclic, self.multiplies = np.zeros((2, len(panel)), bool)
        for period, fewest in _cycles_to_try(m):
            past, ahead, multiplies = find_cycle(
                values, panel.offsets, period, fewest, request.horizon
            )
            if (found := ahead.any(axis=1)).any():
                values = np.where(self.each_value(multiplies), values / past, values - past)
                self._cycles.append((past, ahead, multiplies))
                self.multiplies |= multiplies & ~self.cyclic
                self.cyclic |= found
        self._adjusted = panel.with_values(values)
        self._seen = _without_gaps(self._adjusted)
        self._change = self._seen.mean_change(1, power=1)[:, None] + _ROUNDING
        self._consult(replace(request, quantiles=tails(80) if request.quantiles else ()))

    def _consult(self, request: Request) -> None:
        plain = self._adjusted
        positive = np.fmin.reduceat(plain.values, plain.offsets[:-1]) > 0
        rooted = self.each_value(positive)
        roots = plain.with_values(np.where(rooted, np.sqrt(plain.values), plain.values))
        naive = [_without_gaps(p).mean_change(1, power=2) + _ROUNDING**2 for p in (plain, roots)]
        self.means, self.fitted, self.log_losses, self._found = [], [], [], {}
        for name, model in MEMBERS.items():
            if on_roots := name in _ON_ROOTS:
                found = model.predict(roots, replace(request, quantiles=()))
            else:
                found = model.predict(plain, request)
            self._found[name] = found
            self.means.append(_squared(found.mean, positive[:, None] & on_roots))
            if request.paths:
                self.fitted.append(_squared(found.paths["fitted"], rooted & on_roots))
            loss = found.facts["loss"] + _ROUNDING**2
            self.log_losses.append(np.log(loss / naive[on_roots])[:, None])

    def each_value(self, by_series: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(by_series, self._lengths)

    def restore(self, matrix: Floats) -> Floats:
        """Forecasts of the adjusted series, with the cycles and the units put back."""
        for _, ahead, multiplies in reversed(self._cycles):
            matrix = np.where(multiplies[:, None], matrix * ahead, matrix + ahead)
        return matrix * self._unit[:, None]

    def restore_fitted(self, path: Floats) -> Floats:
        for past, _, multiplies in reversed(self._cycles):
            path = np.where(self.each_value(multiplies), path * past, path + past)
        return path * self.each_value(self._unit)

    def loss_of(self, fitted: Floats) -> Floats:
        """The mean squared error of this path through the adjusted series, in their own units."""
        squares = np.nan_to_num((self._adjusted.values - fitted) ** 2)
        total = np.add.reduceat(squares, self._adjusted.offsets[:-1])
        return total / (self._seen.lengths - 1) * self._unit**2

    @cached_property
    def traits(self) -> dict[str, Floats]:
        """Each is free of units, bounded, and of the order of 1."""
        seen, change = self._seen, self._change
        n, (before, last) = seen.lengths[:, None], np.hsplit(seen.tail(2), 2)
        slope = (last - seen.values[seen.offsets[:-1], None]) / (n - 1)
        far_change = seen.mean_change(5, power=1)[:, None]
        observed = np.flatnonzero(~np.isnan(self._adjusted.values))
        stale = self._adjusted.offsets[1:] - observed[seen.offsets[1:] - 1]
        step = stale[:, None] + np.arange(self._horizon)
        return {
            "constant": np.ones_like(change),
            "step": np.log(np.minimum(step, _FARTHEST) / 6),
            "length": np.log(np.minimum(n, _LONGEST) / 40),
            "growth": slope / change,
            "last change": np.tanh((last - before) / change),
            "smoothness": np.log(np.clip(far_change / change, 0.5, 5)) - 1,
            "volatility": np.log(20 / np.clip(np.abs(last) / change, 1, 1000)) / 2,
            "drift gain": np.tanh(2 * self.log_losses[0]),
        }

    def uncertainty(self, mean: Floats) -> tuple[Floats, dict[str, Floats]]:
        """A rough size of this forecast's errors, and the traits that correct it."""
        theta, ar = (self._found[name].matrices for name in ("theta", "ar"))
        size = (theta[2] - theta[1] + ar[2] - ar[1]) / 4
        changes = np.abs(np.diff(self._seen.tail(25)))
        weights = 0.85 ** np.arange(24)[::-1] * ~np.isnan(changes)
        recent = np.nansum(changes * weights, axis=1) / weights.sum(axis=1)
        spread = sum(np.abs(member - mean) for member in self.means) / len(self.means)
        floor = size + _ROUNDING
        return size, self.traits | {
            "cyclic": 1.0 * self.cyclic[:, None],
            "cyclic step": self.cyclic[:, None] * self.traits["step"],
            "recent change": np.log(recent[:, None] / self._change + 0.1),
            "model error": np.log(np.clip(size / self._change, 0.3, 30)),
            "disagreement": np.log(np.minimum(spread / floor, 10) + 0.2),
            "move": np.log(np.minimum(np.abs(mean - self._seen.tail(1)) / floor, 10) + 0.5),
        }


def _cycles_to_try(m: int) -> list[tuple[int, int]]:
    """Each period, and the length that it needs: one and a half cycles of the longest."""
    longer = _LONGER_CYCLES.get(m, ())
    return [(m, 3 * m // 2), *((period, 3 * longer[-1] // 2) for period in longer)]


def _squared(roots: Floats, where: Mask) -> Floats:
    return np.where(where, np.maximum(roots, 0.0) ** 2, roots)


def _without_gaps(panel: Panel) -> Panel:
    offsets = np.append(0, np.cumsum(panel.observed))
    return Panel(panel.values[~np.isnan(panel.values)], offsets, panel.ids)
