"""The repairs and the members' kernels, against plain statements of what they should give."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fastss.kernels.auto.bank import run_bank
from fastss.kernels.auto.rate import smooth_rate
from fastss.kernels.auto.recall import recall
from fastss.kernels.auto.repair import fill_gaps, remove_spikes
from fastss.kernels.lanes import WIDTH
from fastss.panel import Panel
from tests.series import seasonal, walk, walks, with_gaps


def panel_of(y):
    return Panel.from_series([y], [0])


def one(number):
    return np.array([number])


def test_a_line_with_a_season_is_filled_exactly():
    y = np.arange(40.0) + np.tile([3, -1, 0, 5], 10)
    assert_allclose(fill_gaps(panel_of(with_gaps(y, 9, *range(15, 28))), one(4)), y)


def test_only_a_spike_is_removed_and_not_a_shift_or_a_seasonal_peak():
    y = 100 + np.random.default_rng(0).normal(size=72)
    y[11::12] += 80
    y[40:] += 60
    y[20] = 900
    clean = remove_spikes(panel_of(y), y, (12,))
    assert clean[20] == pytest.approx(100, abs=3)
    assert_array_equal(np.delete(clean, 20), np.delete(y, 20))


@given(y=walks(shortest=20, protect=4), count=st.integers(1, 6), period=st.integers(1, 4))
def test_recall_is_the_median_of_the_latest_cycles(y, count, period):
    track = recall(panel_of(y), count, one(period), one(1), 5)
    for t, found in list(enumerate([*track.near, *track.ahead[0]]))[period:]:
        earlier = y[t % period : t : period]
        assert found == np.median(earlier[~np.isnan(earlier)][-count:])


def smoother(y, m, alpha, gamma, rho, horizon):
    """One smoother of a bank, without a slope: its one-step predictions, and then its forecasts."""
    level = y[:m].mean()
    season, rest, size, path = y[:m] - level, 0, 0, []
    for t, value in enumerate([*y, *[np.nan] * horizon]):
        rest *= rho
        path.append(level + season[t % m] + rest)
        if t < len(y):
            error = value - level - season[t % m]
            size += (abs(error) - size) * max(1 / (t - m + 1), 0.1) if t >= m else 0
            cut = np.clip(error, -3 * size, 3 * size)
            season[t % m] += max(gamma, 1 / (t // m + 1)) * (1 - alpha) * cut if m > 1 else 0
            level += alpha * cut
            rest = value - level - season[t % m]
    return path


@pytest.mark.parametrize("m", [1, 4, 12])
def test_a_bank_of_equal_smoothers_equals_its_twin(m):
    y = seasonal(70, m) + 40 * (np.arange(70) == 50)
    gains = np.repeat([[0.3], [0], [0], [0.2], [0], [0.6]], WIDTH, axis=1)
    track = run_bank(panel_of(y), gains, one(m), 1, one(4), 15)
    assert_allclose([*track.near, *track.ahead[0]], smoother(y, m, 0.3, 0.2, 0.6, 15))
    assert track.far[-1] == pytest.approx(smoother(y[:-4], m, 0.3, 0.2, 0.6, 4)[-1])


def test_the_rate_of_demand_equals_its_twin():
    y = np.random.default_rng(0).poisson(np.linspace(1, 0.2, 80)) * 1.0
    alphas = np.geomspace(0.01, 0.3, WIDTH)
    levels, squares = np.zeros((2, WIDTH))
    for t, value in enumerate(y, 1):
        squares += (t > 1) * (value - levels) ** 2
        levels += np.maximum(alphas, 1 / t) * (value - levels)
    rates, _ = smooth_rate(panel_of(y))
    assert rates[0] == pytest.approx(np.average(levels, weights=squares**-20))


def test_a_bank_follows_its_best_smoother():
    gains = np.zeros((6, WIDTH))
    gains[0] = np.resize([0.01, 0.9], WIDTH)
    y = walk(300, noise=0)
    track = run_bank(panel_of(y), gains, one(1), 1, one(4), 1)
    assert track.ahead[0, 0] == pytest.approx(pd.Series(y).ewm(alpha=0.9).mean().iloc[-1], abs=0.05)
