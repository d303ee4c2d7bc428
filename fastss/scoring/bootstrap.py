"""Paired tests of mean losses. One set of resampled series serves every comparison."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from fastss.panel import Floats, Mask

FEWEST_TO_RESAMPLE = 20  # with fewer series, the bootstrap's tails are far too light
_ROUNDING = 1e-12
_BEYOND_RESAMPLES = 1e-20  # a tail area, over nine standard errors out, that none will reach
_BLOCK, _FEWEST_ROWS = 2**21, 16  # the size of the matrix of counts


def resamples(series: int) -> int:
    if series < FEWEST_TO_RESAMPLE:
        return 0
    return 9_999 if series <= 5_000 else 1_999


class Comparisons:
    """Every pair of columns of a finite series × models matrix, which has two rows or more.

    A plain bootstrap takes the standard error as known, and so rejects too often in small
    samples. Here a t statistic first becomes the normal score that has the same tail area.
    Where the resamples cannot answer, Student's t does.
    """

    def __init__(self, losses: Floats, seed: int) -> None:
        self._series, models = losses.shape
        self.difference, self._error = np.zeros((2, models, models))  # row minus column
        columns = np.ascontiguousarray(losses.T)
        for i, j in combinations(range(models), 2):
            mean, error = _mean_and_error(columns[i], columns[j])
            self.difference[i, j], self.difference[j, i] = mean, -mean
            self._error[i, j] = self._error[j, i] = error
        with np.errstate(divide="ignore", invalid="ignore"):
            self._t = np.where(self.difference == 0, 0.0, self.difference / self._error)
        self._losses, self._seed = losses, seed

    @cached_property
    def _noise(self) -> Floats:
        return _resampled_means(self._losses, self._seed)

    def p_value(self, i: int, j: int) -> float:
        """Two-sided, of equal mean loss."""
        t = abs(self._t[i, j])
        if t == 0:
            return 1.0
        if np.isfinite(t) and (area := stdtr(self._series - 1, -t)) < _BEYOND_RESAMPLES:
            return float(2 * area)
        return self._tail(t, self._null(i, [j]), pairs=1)

    def margin(self, i: int, j: int, alpha: float) -> float:
        """Half the width of the symmetric interval that holds what `p_value` would not reject."""
        null = np.sort(self._null(i, [j]))
        beyond = int(alpha * (null.size + 1) + 1e-9)
        area = ndtr(-null[-beyond]) if beyond else alpha / 2
        return float(abs(stdtrit(self._series - 1, area)) * self._error[i, j])

    def confidence_set(self, alpha: float) -> Mask:
        """Hansen, Lunde and Nason (2011), with the range statistic.

        While the largest t of any pair is significant, the worse model of that pair leaves.
        """
        left, leavers = list(range(len(self._t))), []
        while len(left) > 1:
            worst_t = self._t[np.ix_(left, left)].max(axis=1)
            leavers.append((left.pop(int(worst_t.argmax())), worst_t.max()))
        # Backwards, each step's null distribution is the next one's with one more model.
        kept, null = np.ones(len(self._t), dtype=bool), np.zeros(len(self._noise))
        for model, t in reversed(leavers):
            null = np.maximum(null, self._null(model, left))
            left.append(model)
            if self._tail(t, null, pairs=len(left) * (len(left) - 1) // 2) <= alpha:
                kept[model] = False
            else:
                kept[left] = True
        return kept

    def _null(self, i: int, others: Sequence[int]) -> Floats:
        """In each resample, the largest standardised difference of model i from the others."""
        spread = self._error[i, others] * np.sqrt(1 - 1 / self._series)
        gaps = np.abs(self._noise[:, [i]] - self._noise[:, others])
        return (gaps / np.where(spread > 0, spread, np.inf)).max(axis=1)

    def _tail(self, t: float, null: Floats, pairs: int) -> float:
        """The chance that the largest |t| of so many pairs is this large."""
        # The same gap in every series has no spread to be judged by, only its signs.
        area = 0.5**self._series if np.isinf(t) else stdtr(self._series - 1, -t)
        reached = np.count_nonzero(null >= -ndtri(area))
        share = (reached + 1) / (null.size + 1)
        return float(share if reached else min(share, 2 * area * pairs))


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(order.size, 0, -1))
    return np.minimum(adjusted, 1.0)


def _mean_and_error(first: Floats, second: Floats) -> tuple[float, float]:
    gaps = first - second
    if (np.abs(gaps) <= _ROUNDING * np.abs(first)).all():
        return 0.0, 0.0
    unit = np.abs(gaps).max()  # a wild forecast's square would overflow
    gaps /= unit
    error = gaps.std(ddof=1) / np.sqrt(gaps.size)
    return gaps.mean() * unit, error * unit if error > _ROUNDING else 0.0


def _resampled_means(losses: Floats, seed: int) -> Floats:
    """Resamples × models: how far each mean moves, up to a shift that all models share.

    A resample is a count of draws for each series. Drawing is the dear part, and the same
    counts dealt to shuffled series are another resample, so one block of counts serves again.
    """
    series, random = len(losses), np.random.default_rng(seed)
    shares = (losses - losses.min(axis=1, keepdims=True)) / series
    shares -= shares.mean(axis=0)
    means = np.empty((resamples(series), losses.shape[1]))
    rows = max(_FEWEST_ROWS, _BLOCK // series)
    drawn = random.integers(series, size=(min(rows, len(means)), series))
    drawn += series * np.arange(len(drawn))[:, None]
    counts = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape).astype(float)
    for start in range(0, len(means), rows):
        block = means[start : start + rows]
        block[:] = counts[: len(block)] @ shares.take(random.permutation(series), axis=0)
    return means
