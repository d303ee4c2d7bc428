"""Series on which a forecaster knows the answer at a glance, each over several seeds and sizes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fastss
from tests.series import predict

SEEDS = range(20)


def noise(size, seed):
    return np.random.default_rng(seed).normal(size=size)


def forecasts(series, horizon=12, season_length=12, level=None, model="auto"):
    """The forecasts; with a level, also the lower and upper bounds."""
    found = predict(model, series, horizon, season_length, level)
    assert not found.failures
    return found.matrices if level else found.mean


def assert_between(values, low, high):
    assert np.min(values) >= low
    assert np.max(values) <= high


@pytest.mark.parametrize("years", [3, 4, 8])
@pytest.mark.parametrize("peak", [200, 1000])
def test_a_peak_that_comes_every_year_is_no_spike(years, peak):
    plain = np.tile([100.0] * 11 + [peak], years)
    series = [plain + (np.arange(plain.size) == odd) for odd in range(plain.size) if odd % 12 < 11]
    found = forecasts(series)
    assert_between(found[:, 11], 0.9 * peak, 1.075 * peak)
    assert_between(found[:, :11], 95, 105)


@pytest.mark.parametrize(
    ("n", "gap", "after"), [(86, 24, 2), (50, 12, 1), (200, 60, 3), (60, 20, 0)]
)
@pytest.mark.parametrize("slope", [2, 0.5, -0.3])
def test_a_line_goes_on_after_a_long_gap(n, gap, after, slope):
    line = 100.0 + slope * np.arange(n + 12)
    series = [line[:n] + 0.1 * seed / len(SEEDS) * noise(n, seed) for seed in SEEDS]
    for y in series:
        y[n - after - gap : n - after] = np.nan
    assert_between(forecasts(series) / line[n:], 0.97, 1.03)


@pytest.mark.parametrize(("n", "back"), [(48, 8), (48, 7), (48, 2), (30, 11), (36, 20), (120, 5)])
@pytest.mark.parametrize("spike", [500, 2000, 1e5])
def test_one_spike_makes_no_season_and_hardly_moves_the_level(n, back, spike):
    series = [100 + 3 * noise(n, seed) for seed in SEEDS]
    for y in series:
        y[-back] = spike
    assert_between(forecasts(series, 18), 70, 160)


@pytest.mark.parametrize("n", [20, 40, 150])
@pytest.mark.parametrize("factor", [4, 10, 100])
@pytest.mark.parametrize("m", [1, 4, 12])
def test_a_last_spike_starts_no_trend(n, factor, m):
    series = np.array([100 + 3 * noise(n, seed) for seed in SEEDS])
    series[:, -1] *= factor
    found = forecasts(series, 24, m)
    assert_between(found / series[:, -1:], 0.8 / factor, 1.2)


@pytest.mark.parametrize("n", [20, 28, 35])
@pytest.mark.parametrize("m", [1, 12])
def test_a_history_without_negative_values_has_a_floor_of_zero(n, m):
    series = [np.maximum(200 - 7 * np.arange(n) + 2 * noise(n, seed), 0) for seed in SEEDS]
    assert np.min(forecasts(series, 18, m, level=95)) == 0


def test_the_floor_can_be_turned_off_or_moved_and_a_negative_history_has_none():
    y = 200 - 7 * np.arange(28) + 2 * noise(28, 0)
    assert forecasts([y], 6, 1, model="auto:floor=none")[0, -1] < -15
    assert forecasts([y], 6, 1, model="auto:floor=-5")[0, -1] == -5
    assert forecasts([y - 20], 6, 1)[0, -1] < -35


@pytest.mark.parametrize("n", [36, 48, 120])
@pytest.mark.parametrize("seed", range(5))
def test_sparse_demand_gets_about_its_mean(n, seed):
    rng = np.random.default_rng(seed)
    sales = rng.poisson(3, (100, n)) * (rng.random((100, n)) < 0.2) * 1.0
    mean, lower, upper = forecasts(sales, level=95)
    assert_between([mean, lower], 0, 6)
    assert (mean <= upper).all()
    assert mean.mean() == pytest.approx(0.6, rel=0.35)


@pytest.mark.parametrize("place", [0, 5, 34])
def test_a_return_leaves_lumpy_demand_as_it_was(place):
    rng = np.random.default_rng(place)
    sales = rng.integers(50, 150, (100, 36)) * (rng.random((100, 36)) < 0.3) * 1.0
    sales[:, place] = 0
    without = forecasts(sales, level=95)
    sales[:, place] = -1
    assert np.quantile(np.abs(np.subtract(forecasts(sales, level=95), without)), 0.95) < 1


@pytest.mark.parametrize(
    ("m", "open_places", "cycles"), [(12, 3, 6), (12, 2, 5), (7, 2, 20), (24, 9, 20)]
)
def test_an_off_season_does_not_widen_the_intervals_of_the_season(m, open_places, cycles):
    """The exact interval of a known level is 2 × 1.96 × 15 = 59 wide."""
    is_open = np.arange(m * (cycles + 1)) % m - 2 < open_places
    is_open &= np.arange(is_open.size) % m >= 2
    values = (100 + 15 * noise((200, is_open.size), m)) * is_open
    _, lower, upper = (x[:, is_open[-m:]] for x in forecasts(values[:, :-m], m, m, level=95))
    future = values[:, -m:][:, is_open[-m:]]
    assert 0.91 <= np.mean((lower <= future) & (future <= upper)) <= 0.985
    assert np.median(upper - lower) < 100


@pytest.mark.parametrize("model", ["auto", "auto-global"])
def test_the_floor_holds_for_a_series_that_falls_back(model):
    series = {"sales": [5, 40, 12, 3], "profit": [5, -40, 12, 3], "none": [np.nan]}
    with pytest.warns(fastss.FallbackWarning):
        table = fastss.forecast(series, [model, f"{model}:floor=none"], horizon=1, level=95)
    floored, free = (table[column].to_numpy() for column in table.filter(like="-lo-"))
    assert floored[0] == 0 > free[0]
    assert floored[1] == free[1] < 0


def test_a_long_steady_demand_gets_a_steady_forecast():
    sales = np.random.default_rng(2).poisson(0.25, (100, 500))
    assert np.mean(np.abs(forecasts(sales, 14, 7).mean(axis=1) - 0.25) < 0.125) >= 0.9


@pytest.mark.parametrize(("alive", "ended"), [(30, 18), (30, 12), (60, 18), (100, 40)])
@pytest.mark.parametrize("swing", [20, 80])
def test_a_product_that_has_ended_stays_near_zero(alive, ended, swing):
    season = 200 + swing * np.sin(np.arange(alive) * np.pi / 6)
    series = [np.append(season + 5 * noise(alive, seed), np.zeros(ended)) for seed in SEEDS]
    assert_between(forecasts(series, 18), 0, 10)
    assert_between(forecasts(series, 18, model="auto:floor=none"), -10, 10)


@pytest.mark.parametrize(
    ("m", "zeros", "selling"), [(12, 30, 10), (12, 50, 5), (7, 60, 4), (4, 20, 3)]
)
def test_a_product_that_has_just_begun_goes_on_selling(m, zeros, selling):
    series = [np.append(np.zeros(zeros), 50 + 2 * noise(selling, seed)) for seed in SEEDS]
    assert_between(forecasts(series, m, m), 25, 100)


@pytest.mark.parametrize("weeks", [12, 26, 60])
@pytest.mark.parametrize("closed", [0, 3, 6])
def test_a_closed_day_stays_closed_while_the_others_grow(weeks, closed):
    t = np.arange(7 * weeks + 28)
    pattern = np.roll([0, 0.8, 0.9, 1, 1, 1.1, 1.3], closed)
    truth = (75 + 225 * t / (7 * weeks)) * pattern[t % 7]
    series = [(truth * (1 + 0.05 * noise(t.size, seed)))[:-28] for seed in SEEDS]
    found, future = forecasts(series, 28, 7), truth[-28:]
    assert_between(found[:, future == 0], 0, 3)
    assert_between(found[:, future > 0] / future[future > 0], 0.8, 1.2)


@pytest.mark.parametrize(("n", "m"), [(500, 1), (500, 12), (500, 7), (100, 4), (60, 1)])
@pytest.mark.parametrize("seed", range(2))
def test_intervals_of_noise_cover_what_they_say(n, m, seed):
    values = noise((300, n + 12), seed)
    _, lower, upper = forecasts(values[:, :n], 12, m, level=95)
    assert 0.92 <= np.mean((lower <= values[:, n:]) & (values[:, n:] <= upper)) <= 0.985


@pytest.mark.parametrize("years", [5, 10, 20])
@pytest.mark.parametrize(("swing", "multiplies"), [(50, False), (90, False), (70, True)])
def test_intervals_cover_alike_in_low_and_high_months(years, swing, multiplies):
    season = 100 + swing * np.sin(np.arange(12 * years + 12) * np.pi / 6)
    values = season + 2 * noise((300, season.size), years) * (season / 100 if multiplies else 1)
    _, lower, upper = forecasts(values[:, :-12], level=95)
    by_month = np.mean((lower <= values[:, -12:]) & (values[:, -12:] <= upper), axis=0)
    assert by_month.min() >= 0.89
    assert np.ptp(by_month) <= 0.1


@pytest.mark.parametrize("years", [2.5, 4.5, 4.75, 9])
@pytest.mark.parametrize("seed", range(3))
def test_daily_values_follow_their_yearly_wave(years, seed):
    t = np.arange(int(365.25 * years) + 180)
    y = (
        100
        + 40 * np.sin(2 * np.pi * t / 365.25 + seed)
        + 5 * (t % 7 == 2)
        + 4 * noise(t.size, seed)
    )
    history = pd.Series(y[:-180], pd.date_range("2015-01-01", periods=t.size - 180))
    found = fastss.forecast(history, "auto", 180)["auto"].to_numpy()
    assert np.mean(200 * np.abs(found - y[-180:]) / (found + y[-180:])) < 8


@pytest.mark.parametrize(("before", "after"), [(20, 16), (60, 6), (100, 30)])
@pytest.mark.parametrize("factor", [250, 3, 0.2])
def test_a_new_level_is_kept(before, after, factor):
    levels = np.repeat([2, 2 * factor], [before, after])
    series = [levels * (1 + 0.05 * noise(levels.size, seed)) for seed in SEEDS]
    assert_between(forecasts(series) / levels[-1], 0.5, 2)


@pytest.mark.parametrize("m", [24, 48])
def test_both_the_day_and_the_week_are_found(m):
    t = np.arange(m * 7 * 5)
    truth = 100 * (1 + 0.3 * np.sin(2 * np.pi * t / m)) * np.where(t // m % 7 < 2, 0.6, 1.0)
    y = (truth + noise(t.size, 0))[: -7 * m]
    assert_allclose(forecasts([y], 7 * m, m)[0], truth[-7 * m :], rtol=0.05)
