"""dotm against its twin, auto's behaviour, and the scores of both and of ets."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastss
from fastss.kernels.cycle import find_cycle
from tests import twins
from tests.series import walk, walks

M3 = ["m3-yearly", "m3-quarterly", "m3-monthly", "m3-other"]


@given(y=walks(protect=2).filter(lambda y: not np.isnan(y[-1])))
def test_dotm_equals_its_twin(y):
    fit = fastss.fit(y, "dotm")
    loss, path = twins.dotm(y - y[0], 6, level=fit.states[0] - y[0], **fit.params)
    assert fit.loss == pytest.approx(loss, rel=1e-7)
    assert_allclose([*fit.fitted[2:], *fit.forecast(6)], path[1:] + y[0], rtol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_a_general_optimiser_finds_no_better_dotm(seed):
    """It works on the series as it stands, as the paper does."""
    y = walk(25, seed, drift=seed / 2, noise=2)

    def loss(point):
        return twins.dotm(y, level=100 * point[0], alpha=point[1], theta=1 / (1 - point[2]))[0]

    bounds = [(None, None), (0.1, 0.99), (0, 1 - 1e-10)]
    best = min(optimize.minimize(loss, [0.7, a, 0.5], bounds=bounds).fun for a in (0.2, 0.8))
    assert best * (1 - 1e-3) <= fastss.fit(y, "dotm").loss <= best * (1 + 1e-6)


def test_dotm_intervals_sum_the_responses_to_each_error():
    y = walk(30, drift=1, noise=2)
    fit = fastss.fit(y, "dotm")
    calm, *shaken = (
        np.array(twins.dotm(y, 6, level=0, shocks=shocks, **fit.params)[1][-6:]) + shocks
        for shocks in np.vstack([np.zeros(6), np.eye(6)])
    )
    variance = fit.loss * 28 / 25 * ((np.array(shaken) - calm) ** 2).sum(axis=0)
    assert_allclose(fit.interval(6)[1] - fit.forecast(6), stats.t.ppf(0.975, 25) * variance**0.5)


@pytest.mark.parametrize(
    ("name", "statsforecast"),
    [("ets", [2.695, 1.143, 0.863, 1.801]), ("dotm", [2.576, 1.126, 0.850, 1.923])],
)
def test_m3_mase_is_within_a_hundredth_of_statsforecasts(name, statsforecast):
    table = fastss.compete(M3, [name]).summary()
    assert (table["mase"][:4] <= 1.01 * np.array(statsforecast)).all()
    assert not table["fallbacks"].any()


def test_auto_beats_the_winner_of_m3():
    rows = fastss.compete(M3, ["auto"]).forecasts()
    smape = 200 * (rows["y"] - rows["forecast"]).abs() / (rows["y"].abs() + rows["forecast"].abs())
    assert smape.mean() <= 12.70


@pytest.mark.parametrize(
    ("name", "owa"), [("yearly", 0.785), ("quarterly", 0.865), ("weekly", 0.85), ("hourly", 0.55)]
)
def test_auto_on_m4(name, owa, shared):
    task = fastss.load(f"m4-{name}", shared / "data")
    scores = fastss.compete(task, ["auto"], level=95).summary().iloc[0]
    assert scores["owa"] <= owa
    if ets_msis := {"yearly": 34.90, "quarterly": 9.45}.get(name):
        assert scores["msis"] < ets_msis
        assert 0.92 <= scores["coverage"] <= 0.97


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("level", [0, 300])
def test_auto_follows_a_clear_decline(seed, level):
    y = walk(40, seed, drift=-3) - 100 + level
    assert fastss.fit(y).forecast(6)[-1] - y[-1] == pytest.approx(-3 * 6, rel=0.5)


def test_auto_finds_both_cycles_of_hourly_data():
    t = np.arange(24 * 7 * 5)
    truth = 100 * (1 + 0.3 * np.sin(2 * np.pi * t / 24)) * np.where(t // 24 % 7 < 2, 0.6, 1.0)
    y = truth + np.random.default_rng(0).normal(size=t.size)
    assert_allclose(fastss.fit(y[:-168], "auto", 24).forecast(168), truth[-168:], rtol=0.05)


@given(y=walks())
def test_autos_weights_sum_to_one_and_its_units_do_not_matter(y):
    fit = fastss.fit(y)
    assert min(fit.params.values()) >= 0
    assert sum(fit.params.values()) == pytest.approx(1)
    assert_allclose(fastss.fit(y * 1024).interval(6), np.array(fit.interval(6)) * 1024)


def test_autos_intervals_nest():
    fit = fastss.fit(walk(40))
    (lo80, hi80), (lo99, hi99) = fit.interval(6, 80), fit.interval(6, 99)
    assert (np.diff([lo99, lo80, fit.forecast(6), hi80, hi99], axis=0) > 0).all()


def pattern_ahead(y, period):
    return find_cycle(y, np.array([0, y.size]), period, 2 * period, period)[1][0]


def test_noise_seldom_passes_for_a_cycle():
    noise = np.random.default_rng(0).normal(size=(200, 72))
    assert np.mean([pattern_ahead(y, 12).any() for y in noise]) < 0.1


def test_a_weak_cycle_is_found_with_less_error_than_by_the_classical_indices():
    pattern = np.sin(np.arange(12) * np.pi / 6)
    series = np.tile(pattern, 4) + 2 * np.random.default_rng(0).normal(size=(100, 48))
    ours = [pattern_ahead(y, 12) for y in series]
    classical = [twins.seasonal_indices(y, 12, "additive") for y in series]
    assert np.mean((ours - pattern) ** 2) < 0.6 * np.mean((classical - pattern) ** 2)


def test_a_changed_cycle_is_followed():
    pattern, noise = np.array([3.0, -1, -4, 2]), np.random.default_rng(0).normal(size=80)
    changed = np.append(np.tile(pattern, 10), np.tile(-pattern, 10)) + 0.1 * noise
    assert_allclose(pattern_ahead(changed, 4), -pattern, atol=0.4)
