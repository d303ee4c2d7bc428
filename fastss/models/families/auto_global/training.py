"""A few networks that learn side by side: first without the last horizon, then with it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.random import Generator

from fastss.kernels.windows import Singles
from fastss.models.families.auto_global import network
from fastss.models.families.auto_global.descent import Descent
from fastss.models.families.auto_global.network import Batch
from fastss.models.families.auto_global.windows import FEWEST_VALUES, History, Windows
from fastss.panel import Floats, Ints

Map = Callable[..., Iterable[Any]]  # like `map`, on the workers' threads

_RECENCIES = 0.5, 1.0, 1.0, 2.0  # for each network, the mean age of its windows over the plan's
_FEWEST_WINDOWS = 50_000  # with fewer within the mean age, they learn the luck of one period
_SIZES: dict[int, tuple[tuple[int, ...], int]] = {  # from so many windows: hidden layers, batch
    300_000: ((384, 128), 256),
    30_000: ((96, 96, 96), 192),
    0: ((64, 64, 64), 128),
}
_RATE, _WARM_UP = 0.003, 30
_DROPOUT = 0.1
_HEAVIEST = 8.0  # no window weighs more than so many average ones
_FIRST_SHARE = 0.45  # of the steps, which are taken without the last horizon
_CHECKS, _PATIENCE = 8, 3  # on the held-back windows: in all, and in vain before stopping
_ROUND = 16  # steps whose windows are cut together, between two reports of progress
_BLOCK = 2048  # windows that are forecast at a time


@dataclass(frozen=True)
class Plan:
    hidden: tuple[int, ...]
    batch: int
    steps: int  # of each network, at most
    mean_age: float  # of a window's origin

    @classmethod
    def of(cls, history: History) -> "Plan":
        """Few or long series are studied further back. More windows get more training."""
        lengths = history.lengths
        mean_age = max(history.horizon, 10, np.median(lengths) / 10, _FEWEST_WINDOWS / lengths.size)
        windows = np.minimum(lengths, min(2 * mean_age, 100)).sum()
        hidden, batch = next(size for fewest, size in _SIZES.items() if windows >= fewest)
        return cls(hidden, batch, min(int(3.5 * windows**0.5), 10_000), mean_age)


class Lessons:
    """Random windows from the first `visible` values of each series, mostly from late ones.

    A window counts by what its errors would add to OWA, which is half sMAPE and half MASE.
    """

    def __init__(self, history: History, visible: Ints) -> None:
        self._history, self._visible = history, visible
        self._rows = np.flatnonzero(visible > FEWEST_VALUES)
        windows, answers = self._draw(4096, history.horizon, np.random.default_rng(0))
        misses = np.nan_to_num(np.abs(answers)).mean(axis=1).clip(1e-3, 100) * windows.usable
        rates = 1 / (windows.prices @ misses + 1e-9)
        self._rates = rates / (rates @ windows.prices).mean()
        self.inputs = windows.inputs.shape[1]

    def batches(self, count: int, size: int, mean_age: float, rng: Generator) -> list[Batch]:
        whole = self.weigh(*self._draw(count * size, mean_age, rng))
        parts = (
            np.array_split(cells, count) for cells in (whole.inputs, whole.answers, whole.weights)
        )
        return list(map(Batch, *parts))

    def weigh(self, windows: Windows, answers: Singles) -> Batch:
        weights = np.minimum(self._rates @ windows.prices, _HEAVIEST) * windows.usable
        known = np.isfinite(answers)
        return Batch(
            windows.inputs,
            np.where(known, answers, 0).clip(-1000, 1000),
            known * weights.astype(np.float32)[:, None],
        )

    def _draw(self, size: int, mean_age: float, rng: Generator) -> tuple[Windows, Singles]:
        """Ages follow an exponential distribution, cut off at the start of the series."""
        history = self._history
        rows = self._rows[rng.integers(self._rows.size, size=size)]
        within = -np.expm1((FEWEST_VALUES - self._visible[rows]) / mean_age)
        ages = (-mean_age * np.log1p(-within * rng.random(size))).astype(np.int64)
        known = self._visible[rows] - 1 - ages
        found = history.has_origin(rows, known)
        rows, known = rows[found], known[found]
        windows = history.cut(rows, known)
        return windows, history.answers(windows, rows, known, self._visible[rows])


class Learner:
    """One network, with its own stream of random numbers. No other thread touches either."""

    def __init__(self, plan: Plan, inputs: int, horizon: int, seed: int) -> None:
        self._plan, self._rng = plan, np.random.default_rng(seed)
        self._mean_age = _RECENCIES[seed] * plan.mean_age
        self.restart(network.new_weights(inputs, plan.hidden, horizon, self._rng))
        # Stretches of one long random mask serve as well as new masks, and cost nothing.
        kept = self._rng.random(2 * plan.batch * max(plan.hidden)) > _DROPOUT
        self._masks = (kept / (1 - _DROPOUT)).astype(np.float32)

    def restart(self, weights: list[Singles]) -> None:
        self._descents = [Descent(layer.copy(), self._plan.steps / 15) for layer in weights]

    @property
    def weights(self) -> list[Singles]:
        return [descent.average.copy() for descent in self._descents]

    def learn(self, lessons: Lessons, rates: Floats) -> None:
        """Take a step at each of these learning rates."""
        layers = [descent.layer for descent in self._descents]
        with np.errstate(all="ignore"):  # each thread has its own setting
            batches = lessons.batches(rates.size, self._plan.batch, self._mean_age, self._rng)
        for rate, batch in zip(rates.tolist(), batches, strict=True):
            dropout = [self._mask(len(batch.inputs), width) for width in self._plan.hidden]
            found = network.gradients(layers, batch, dropout)
            for descent, gradient, given in zip(self._descents, *found, strict=True):
                descent.step(gradient, given, rate)

    def _mask(self, rows: int, width: int) -> Singles:
        start = self._rng.integers(self._masks.size - rows * width)
        return self._masks[start : start + rows * width].reshape(rows, width)


class Ensemble:
    """The networks of one data set. `progress` is told the share of the steps that are done."""

    def __init__(self, history: History, each: Map, progress: Callable[[float], None]) -> None:
        self._history, self._each, self._progress = history, each, progress
        self._plan, self._steps = Plan.of(history), 0
        self._earlier = Lessons(history, history.lengths - history.horizon)
        self._learners = [
            Learner(self._plan, self._earlier.inputs, history.horizon, seed)
            for seed in range(len(_RECENCIES))
        ]
        self._weights = [learner.weights for learner in self._learners]

    def learn_without_last_horizon(self, rows: Ints) -> None:
        """Go on while the last horizon of these series is forecast better, and keep the best."""
        history, lengths = self._history, self._history.lengths[rows]
        known = lengths - history.horizon
        windows = history.cut(rows, known)
        held_back = self._earlier.weigh(windows, history.answers(windows, rows, known, lengths))
        steps = np.arange(1, _FIRST_SHARE * self._plan.steps)
        least, in_vain = np.inf, 0
        for rates in np.array_split(_RATE * np.minimum(steps / _WARM_UP, 1), _CHECKS):
            self._learn(self._earlier, rates)
            weights = [learner.weights for learner in self._learners]
            loss = network.loss(_mean_answer(weights, held_back.inputs), held_back)
            in_vain += 1
            if loss < least:
                least, in_vain, self._weights = loss, 0, weights
            if in_vain == _PATIENCE:
                break

    def learn_from_all(self) -> None:
        """Go on from the best weights with the last horizon too, at a rate that falls to 0."""
        for learner, weights in zip(self._learners, self._weights, strict=True):
            learner.restart(weights)
        steps = np.arange(1, self._steps * (1 / _FIRST_SHARE - 1))
        rates = _RATE * np.minimum(steps / _WARM_UP, 1 - steps / steps.size)
        self._learn(Lessons(self._history, self._history.lengths), rates)
        self._weights = [learner.weights for learner in self._learners]

    def forecast(self, rows: Ints, known: Ints) -> tuple[Floats, Ints]:
        """The quantiles in rising order, by window and step; and each window's kind, or -1."""

        def block(start: int) -> tuple[Floats, Ints]:
            part = slice(start, start + _BLOCK)
            windows = self._history.cut(rows[part], known[part])
            answers = np.sort(_mean_answer(self._weights, windows.inputs), axis=1).swapaxes(0, 1)
            with np.errstate(over="ignore"):
                quantiles = self._history.restore(windows, rows[part], answers)
            return quantiles, np.where(windows.usable, windows.kinds, -1)

        quantiles, kinds = zip(*self._each(block, range(0, rows.size, _BLOCK)), strict=True)
        return np.concatenate(quantiles, axis=1), np.concatenate(kinds)

    def _learn(self, lessons: Lessons, rates: Floats) -> None:
        for start in range(0, rates.size, _ROUND):
            some = rates[start : start + _ROUND]
            list(self._each(methodcaller("learn", lessons, some), self._learners))
            self._steps += some.size
            self._progress(min(self._steps / self._plan.steps, 1))


def _mean_answer(ensemble: list[list[Singles]], inputs: Singles) -> Singles:
    return np.mean([network.forward(weights, inputs)[0] for weights in ensemble], axis=0)
