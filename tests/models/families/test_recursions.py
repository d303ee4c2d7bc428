"""Each recursion against its plain-Python twin, and the Kalman models against statsmodels."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import stats

import fastss
from fastss.models.builtin import CORE
from tests import twins
from tests.series import walk, walks, with_gaps

KALMAN = [name for name in CORE if name.endswith("kf")]


@pytest.mark.parametrize("name", CORE)
@given(y=walks())
def test_core_models_equal_their_twins(name, y):
    fit = fastss.fit(y, name)
    loss, fitted, ahead = twins.core(name)(y, 6, **fit.params)
    assert fit.loss == pytest.approx(loss, rel=1e-9)
    assert_allclose(fit.fitted, [y[0], *fitted], rtol=1e-10)
    assert_allclose(fit.forecast(6), ahead, rtol=1e-10)


@pytest.mark.parametrize("name", ["seasonal-level", "seasonal-theta"])
@given(y=walks(shortest=20, protect=4))
def test_seasonal_models_equal_their_twin_at_its_minimum(name, y):
    fit = fastss.fit(y, name, season_length=4)
    loss, fitted, ahead = twins.by_season(y, 10, m=4, **fit.params)
    assert fit.loss == pytest.approx(loss, rel=1e-9)
    assert_allclose(fit.fitted[4:], fitted, rtol=1e-10)
    assert_allclose(fit.forecast(10), ahead, rtol=1e-10)
    drifts = [fit.params["drift"] + step for step in (-0.01, 0, 0.01)] if "theta" in name else [0]
    rivals = [
        twins.by_season(y, m=4, gamma=g, drift=c)[0] for g in np.linspace(0, 1, 21) for c in drifts
    ]
    assert fit.loss <= min(rivals) * (1 + 1e-9)


@pytest.mark.parametrize("name", [name for name in CORE if name != "damped"])
def test_states_gains_and_innovations_satisfy_the_recursion(name):
    fit = fastss.fit(with_gaps(walk(40, noise=2), 5, 6, 39), name)
    c, w, a = fit.params.get("drift", 0), fit.params.get("w", 1), fit.states
    assert_allclose(a[1:], c + w * a[:-1] + fit.gains[1:] * np.nan_to_num(fit.innovations[1:]))
    assert_allclose(a[:-1], fit.fitted[1:])
    assert (fit.gains[[5, 6, 39]] == 0).all()


def test_damped_states_are_level_and_slope():
    fit = fastss.fit(with_gaps(walk(40, drift=2), 5), "damped")
    phi = fit.params["phi"]
    moved = fit.states[:-1] @ np.array([[1, 0], [phi, phi]])
    assert_allclose(
        fit.states[1:], moved + fit.gains[1:] * np.nan_to_num(fit.innovations[1:, None])
    )


def statsmodels_filter(y, transition, design, state_cov, obs_var, intercept=0.0):
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    size = len(transition)
    system = MLEModel(y, k_states=size, initialization="diffuse")
    system["transition"], system["design"], system["state_cov"] = transition, design, state_cov
    system["selection"], system["obs_cov"] = np.eye(size), [[obs_var]]
    system["state_intercept"] = np.full(size, intercept)
    system.ssm.tolerance = 0  # it would otherwise stop updating the variances early
    return system.ssm.filter()


def concentrated(fit, terms):
    return -terms / 2 * (np.log(2 * np.pi * fit.loss) + 1)


@pytest.mark.parametrize("name", KALMAN)
@pytest.mark.parametrize("n", [30, 1500])
def test_kalman_likelihood_equals_statsmodels(name, n):
    y = with_gaps(walk(n, noise=2), 1, 11, 12)
    fit = fastss.fit(y, name)
    p = {"w": 1.0, "drift": 0.0} | fit.params
    noise = [[p["x"] * p["sigma2"]]], (1 - p["x"]) * p["sigma2"]
    theirs = statsmodels_filter(y, [[p["w"]]], [[1.0]], *noise, p["drift"])
    assert concentrated(fit, n - 4) == pytest.approx(theirs.llf_obs[1:].sum(), rel=1e-10)


@pytest.mark.parametrize("gaps", [(20,), (1, 2, 3, 30)])
def test_smooth_trend_equals_statsmodels_at_its_maximum(gaps):
    y = with_gaps(np.cumsum(walk(300, noise=0) - 100) / 10 + walk(300, 1, 0, noise=5), *gaps)
    fit, second = fastss.fit(y, "smooth-trend"), 4 if 1 in gaps else 1

    def theirs(x, sigma2=fit.params["sigma2"]):
        padded = np.append(y, [np.nan] * 4)
        rate_noise = x * sigma2 * np.ones((2, 2))
        return statsmodels_filter(padded, [[1, 0], [1, 1]], [[0, 1]], rate_noise, (1 - x) * sigma2)

    x, terms = fit.params["x"], 298 - len(gaps)
    run, ours = theirs(x), concentrated(fit, terms)
    assert ours == pytest.approx(run.llf_obs[second + 1 :].sum(), rel=1e-10)
    assert all(theirs(x * k).llf_obs[second + 1 :].sum() < ours for k in (0.1, 0.99, 1.01, 10))
    assert_allclose(fit.forecast(4), run.forecasts[0, -4:])
    variance = run.forecasts_error_cov[0, 0, -4:] * terms / (terms - 1)
    assert_allclose(
        fit.interval(4)[1] - fit.forecast(4), stats.t.ppf(0.975, terms - 1) * np.sqrt(variance)
    )


@pytest.mark.parametrize("name", CORE)
def test_intervals_follow_the_formulas(name):
    y, steps = walk(25, seed=3, drift=1, noise=2), np.arange(6)
    fit = fastss.fit(y, name)
    p = {"w": 1.0} | fit.params
    weights = np.ones(24)
    if name in KALMAN:
        variances, state = [], p["w"] ** 2 * (1 - p["x"]) + p["x"]
        for t in range(30):
            variances.append(state + 1 - p["x"])
            state = p["w"] ** 2 * (state - (t < 24) * state**2 / variances[-1]) + p["x"]
        weights, variance = 1 / np.array(variances[:24]), np.array(variances[24:])
    else:
        if name == "damped":
            psi = p["alpha"] + p["beta"] * np.cumsum(p["phi"] ** steps[1:])
        else:
            psi = p["gamma"] * p["w"] ** steps[:-1]
        variance = 1 + np.cumsum([0, *psi**2])
    if "drift" in p:
        base, moved = (twins.one_state(y, 6, **p | {"drift": c}) for c in (0, 1))
        past, ahead = (np.subtract(moved[part], base[part]) for part in (1, 2))
        variance = variance + ahead**2 / (weights @ past**2)
    freedom = 24 - (len(fit.params) - 1)
    reach = stats.t.ppf(0.9, freedom) * np.sqrt(p["sigma2"] * 24 / freedom * variance)
    assert_allclose(fit.interval(6, level=80), fit.forecast(6) + np.outer([-1, 1], reach))


def test_seasonal_level_interval_widens_once_a_season():
    fit = fastss.fit(walk(40), "seasonal-level", season_length=4)
    variance = fit.params["sigma2"] * 36 / 35 * (1 + np.arange(10) // 4 * fit.params["gamma"] ** 2)
    assert_allclose(
        fit.interval(10)[1] - fit.forecast(10), stats.t.ppf(0.975, 35) * np.sqrt(variance)
    )


@pytest.mark.parametrize("name", ["theta-kf", "theta-ssoe"])
def test_a_nonnegative_drift_is_the_free_one_or_none(name):
    rising, falling = walk(40, drift=2), walk(40, drift=-2)
    assert fastss.fit(rising, name, drift="nonnegative").params == fastss.fit(rising, name).params
    clamped, level = (
        fastss.fit(falling, name, drift="nonnegative"),
        fastss.fit(falling, name.replace("theta", "local-level")),
    )
    assert clamped.params["drift"] == 0
    assert clamped.loss == pytest.approx(level.loss)


def test_naive_models_repeat_the_last_observed_values():
    y = np.array([1, 2, 3, 4, 5, 6, 7, np.nan, 9, np.nan])
    assert fastss.fit(y, "naive", 4).forecast(2).tolist() == [9, 9]
    snaive = fastss.fit(y, "snaive", 4)
    assert snaive.forecast(6).tolist() == [7, 4, 9, 6, 7, 4]
    seasons_ahead = np.array([1, 2, 1, 2, 2, 3])
    assert_allclose(
        snaive.interval(6)[1] - snaive.forecast(6), 1.959964 * 4 * np.sqrt(seasons_ahead)
    )
