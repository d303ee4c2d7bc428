import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fastss.kernels.auto.cycle import detrend, find_cycle
from fastss.panel import Panel
from tests import twins
from tests.series import seasonal

FREE = np.array([False])  # the pattern may multiply


def pattern_ahead(y, period):
    return find_cycle(
        Panel.from_series([y], [0]), period, np.array([2 * period]), FREE, period
    ).ahead[0]


@pytest.mark.parametrize("period", [4, 7, 12])
def test_the_trend_is_the_centred_moving_average(period):
    y, half = seasonal(50, period), period // 2
    means = pd.Series(y).rolling(period).mean().rolling(2 - period % 2).mean().dropna()
    trend, deviations, _ = detrend(Panel.from_series([y], [0]), period, np.array([0]), FREE)
    assert_allclose(trend[half:-half], means)
    assert_allclose(trend * (1 + deviations), y)


def test_noise_seldom_passes_for_a_cycle():
    noise = np.random.default_rng(0).normal(size=(200, 72))
    assert np.mean([pattern_ahead(y, 12).any() for y in noise]) < 0.1


def test_a_weak_cycle_is_found_with_less_error_than_by_the_classical_indices():
    pattern = np.sin(np.arange(12) * np.pi / 6)
    series = np.tile(pattern, 4) + 2 * np.random.default_rng(0).normal(size=(100, 48))
    ours = [pattern_ahead(y, 12) for y in series]
    classical = [twins.seasonal_indices(y, 12, "additive") for y in series]
    assert np.mean((ours - pattern) ** 2) < 0.6 * np.mean((classical - pattern) ** 2)


@pytest.mark.parametrize("after", [3, 6, 16, 30])
def test_a_level_shift_hardly_changes_the_pattern(after):
    pattern = 0.1 * np.sin(np.arange(60) * np.pi / 6)
    y = (1 + pattern) * (100 + np.random.default_rng(0).normal(size=60))
    y[-after:] *= 3
    assert_allclose(pattern_ahead(y, 12), pattern[:12], atol=0.05)


def test_a_changed_cycle_is_followed():
    pattern, noise = np.array([3.0, -1, -4, 2]), np.random.default_rng(0).normal(size=80)
    changed = np.append(np.tile(pattern, 10), np.tile(-pattern, 10)) + 0.1 * noise
    assert_allclose(pattern_ahead(changed, 4), -pattern, atol=0.4)
