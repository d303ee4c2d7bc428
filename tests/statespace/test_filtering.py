"""The filter and the smoother against printed figures, statsmodels and exact arithmetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fastss import StateSpace
from tests.statespace import twins
from tests.statespace.examples import NILE, TREND, local_level, seasonal_trend, with_gaps

FIELDS = "predicted", "predicted_var", "filtered", "filtered_cov", "smoothed", "smoothed_cov"
STARTS = "given", "stationary", "diffuse"


def assert_exact(spec, y, tolerance=1e-9):
    """Each covariance is judged beside its own two variances, so small ones count in full."""
    run, truth = StateSpace(**spec).smooth(y), twins.exact(spec, y)
    assert run.loglik == pytest.approx(truth.loglik, rel=tolerance, abs=tolerance)
    assert_allclose(run.predicted_var, truth.predicted_var, rtol=tolerance, atol=1e-20)
    for name in "filtered", "smoothed":
        cov, true_cov = getattr(run, f"{name}_cov"), getattr(truth, f"{name}_cov")
        known = np.isfinite(true_cov)
        assert_array_equal(cov[~known], true_cov[~known])
        assert_array_equal(cov, cov.swapaxes(1, 2))
        assert (cov.diagonal(0, 1, 2) >= 0).all()
        spread = np.sqrt(np.abs(true_cov.diagonal(0, 1, 2)).clip(1e-12, 1e8))
        allowed = tolerance * spread[:, :, None] * spread[:, None, :]
        assert (np.abs(cov[known] - true_cov[known]) <= allowed[known]).all()
        mean, true_mean = getattr(run, name), getattr(truth, name)
        assert (np.abs(mean - true_mean) <= tolerance * (spread + np.abs(true_mean))).all()
    return run


def test_growth_model_gives_the_worked_table():
    run = StateSpace(
        transition=[[1, 0], [1, 1]],
        design=[0, 1],
        state_cov=1e-6 * np.ones((2, 2)),
        obs_var=0.001,
        initial_mean=[0.01, np.log(40)],
        initial_cov=np.diag([5e-5, 2]),
    ).smooth(np.log([40.278, 41.59812, 40.446]))
    assert_allclose(run.predicted, [3.69887945, 3.70580687, 3.72777454], rtol=0, atol=5e-9)
    assert_allclose(run.predicted_var, [2.001051, 0.0020515499, 0.0016149601], rtol=0, atol=5e-11)
    assert_allclose(run.smoothed[:, 0], [0.00926919, 0.00925486, 0.00923764], rtol=0, atol=5e-9)
    assert_allclose(run.smoothed[:, 1], [3.69869350, 3.70794836, 3.71718600], rtol=0, atol=5e-9)
    rate_var = [4.6285902e-5, 4.7099316e-5, 4.8004530e-5]
    assert_allclose(run.smoothed_cov[:, 0, 0], rate_var, rtol=0, atol=5e-13)


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("states", range(1, 14))
def test_agrees_with_statsmodels(states, start, varying):
    spec, y = twins.random_system(states, start, varying, seed=0)
    run, peer = StateSpace(**spec).smooth(y), twins.statsmodels(spec, y)
    assert run.loglik == pytest.approx(peer.loglik, rel=1e-7)
    for name in FIELDS:
        ours, theirs = (getattr(each, name).reshape(len(y), -1) for each in (run, peer))
        known = np.isfinite(ours)  # where ours is infinite, statsmodels shows a finite part only
        assert known[0 if start != "diffuse" or "smoothed" in name else 30 :].all()
        allowed = 1e-7 * np.abs(theirs).max(axis=1, keepdims=True)
        assert (np.abs(ours - theirs) <= allowed)[known].all(), name


def test_a_diffuse_start_on_which_statsmodels_loses_digits():
    assert_exact(*twins.random_system(11, "diffuse", False, seed=1), tolerance=1e-11)


@given(
    states=st.integers(1, 4),
    start=st.sampled_from(["given", "diffuse"]),
    varying=st.booleans(),
    seed=st.integers(0, 1000),
    n=st.integers(1, 12),
)
def test_short_series_are_exact_even_while_diffuse(states, start, varying, seed, n):
    assert_exact(*twins.random_system(states, start, varying, seed, n), tolerance=1e-7)


SHAPES = {
    "level": {"transition": [[1]], "design": [1]},
    "trend": {"transition": TREND, "design": [1, 0]},
    "trend and season": seasonal_trend(4),
    "only a sum is seen": {"transition": np.eye(2), "design": [1, 0.3]},
    "moving average": {"transition": np.eye(3, k=-1), "design": [1, 0.4, 0]},
}


@pytest.mark.parametrize("prior", [1e7, None])
@pytest.mark.parametrize(("obs_var", "noise"), [(1e-6, 1e-6), (0, 1e-6), (1e-6, 0)])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_vast_prior_beside_tiny_and_singular_noise(shape, obs_var, noise, prior):
    m = len(SHAPES[shape]["design"])
    spec = SHAPES[shape] | {"state_cov": np.full((m, m), noise), "obs_var": obs_var}
    y = with_gaps(StateSpace(**spec, initial_cov=np.eye(m)).simulate(25, seed=1).y, 0.3)
    assert_exact(spec | ({"initial_cov": prior * np.eye(m)} if prior else {}), y, tolerance=1e-8)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_diffuse_regression_is_least_squares_in_any_units(unit):
    """The repeated and zero rows of the design tell nothing new, and the diffuse phase goes on."""
    x = np.array([0.3, 0.3, 0.3, 0, 0.7, 0.3, 1.1, -2, 0.5])
    y = np.array([1, 2, np.nan, 5, np.nan, 3, 2.5, -1, 4])
    design = np.column_stack([x != 0, x])
    run = StateSpace(
        transition=np.eye(2), design=design * [1, unit], state_cov=np.zeros((2, 2)), obs_var=2
    ).smooth(y)
    seen = design[~np.isnan(y)]
    cov = 2 * np.linalg.inv(seen.T @ seen)
    assert_array_equal(np.flatnonzero(np.isinf(run.predicted_var)), [0, 4, 6])
    assert_allclose(run.smoothed * [1, unit], [cov @ seen.T @ y[~np.isnan(y)] / 2] * 9)
    assert_allclose(run.smoothed_cov * np.outer([1, unit], [1, unit]), [cov] * 9)


@pytest.mark.parametrize("waves", [False, True])
@pytest.mark.parametrize("period", [4, 12, 24])
def test_rounding_never_passes_for_news_of_an_unseen_season(period, waves):
    """A prediction is finite once its season has been seen, and some season twice."""
    noise = np.diag([1, 0.1] + [0] * (period - 1))
    system = StateSpace(**seasonal_trend(period, waves), state_cov=noise, obs_var=1)
    for seed in range(25):
        y = with_gaps(np.sin(np.arange(10 * period)), 0.8, seed)
        seen, expected = [], []
        for t, value in enumerate(y):
            expected.append(t % period in seen and len(set(seen)) < len(seen))
            seen += [] if np.isnan(value) else [t % period]
        assert_array_equal(np.isfinite(system.filter(y).predicted_var), expected)


def test_a_season_that_is_never_seen_leaves_the_rest_exact():
    spec = seasonal_trend(12) | {"state_cov": np.diag([1.0] * 3 + [0] * 10), "obs_var": 1}
    y = with_gaps(np.sin(np.arange(40)), 0.4, seed=3)
    y[5::12] = np.nan
    run = assert_exact(spec, y)
    assert np.isinf(run.smoothed_cov[:, 0, 0]).all()
    assert np.isfinite(run.smoothed_cov[:, 1, 1]).all()


def test_settled_gains_change_nothing_and_a_gap_unsettles_them():
    spec = {"transition": TREND, "design": [1, 0], "state_cov": np.eye(2), "obs_var": 1}
    y = np.concatenate([NILE, [np.nan], NILE, [np.nan] * 2])
    run = assert_exact(spec, y, tolerance=1e-12)
    assert_array_equal(run.filtered_cov[60], run.filtered_cov[99])


def test_without_any_noise_a_value_is_certain_or_impossible():
    line = StateSpace(transition=TREND, design=[1, 0], state_cov=np.zeros((2, 2)), obs_var=0)
    y = 0.7 - 0.1 * np.arange(50)
    run = line.smooth(y)
    assert_allclose(run.smoothed[:, 1], -0.1)
    assert not run.smoothed_cov.any()
    assert run.loglik == pytest.approx(-np.log(2 * np.pi))  # the two diffuse terms
    assert np.isnan(run.residuals).all()
    assert line.update(line.filter(y[:7]), 0.0).loglik == run.loglik  # it crosses zero here
    assert line.loglik([*y, 0]) == -np.inf


def test_a_series_with_no_values_keeps_the_prior():
    y = [np.nan] * 3
    run = local_level(1, 2, intercept=1, initial_mean=5, initial_cov=4).smooth(y)
    assert run.loglik == 0
    assert_allclose(run.smoothed[:, 0], [6, 7, 8])
    assert_allclose(run.smoothed_cov[:, 0, 0], [6, 8, 10])
    assert np.isinf(local_level(1, 2).smooth(y).smoothed_cov).all()


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_units_do_not_matter(scale):
    plain = local_level(15000, 1500).smooth(NILE)
    scaled = local_level(15000 * scale**2, 1500 * scale**2).smooth(NILE * scale)
    assert_allclose(scaled.smoothed, plain.smoothed * scale, rtol=1e-12)
    assert_allclose(scaled.smoothed_cov, plain.smoothed_cov * scale**2, rtol=1e-12)
    assert scaled.loglik == pytest.approx(plain.loglik - 99 * np.log(scale), rel=1e-12)


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("states", [1, 2, 5, 13])
def test_online_updates_equal_the_batch_filter(states, start, varying):
    spec, y = twins.random_system(states, start, varying, seed=2)
    system, state = StateSpace(**spec), None
    run = system.filter(y)
    for t, value in enumerate(y):
        state = system.update(state, value)
        assert_allclose(state.mean, run.filtered[t], rtol=1e-12)
        assert_allclose(state.cov, run.filtered_cov[t], rtol=1e-12)
        assert state.predicted == pytest.approx(run.predicted[t], rel=1e-12)
        assert state.predicted_var == pytest.approx(run.predicted_var[t], rel=1e-12)
    assert state.time == len(y)
    assert state.loglik == pytest.approx(run.loglik, rel=1e-12)
    assert system.loglik(y) == run.loglik


def test_another_system_may_take_one_update():
    usual, broken = local_level(15000, 100), local_level(15000, 1e5)
    before = usual.filter(NILE[:28])
    usual.update(before, 0.0)  # leaves `before` as it was
    state = usual.update(broken.update(before, NILE[28]), NILE[29])
    batch = local_level(15000, [100] * 28 + [1e5, 100]).filter(NILE[:30])
    assert_allclose(state.mean, batch.filtered[-1], rtol=1e-12)
    assert state.loglik == pytest.approx(batch.loglik, rel=1e-12)
