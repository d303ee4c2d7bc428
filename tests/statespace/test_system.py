"""Building a system, forecasting and simulating it, and what it refuses."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastss import StateSpace
from fastss.errors import InputError
from fastss.kernels.statespace.filter import run_filter
from tests.statespace import twins
from tests.statespace.examples import NILE, TREND, local_level

VALID = {"transition": TREND, "design": [1, 0], "state_cov": np.eye(2), "obs_var": 1}


def test_forecast_of_a_level_with_drift():
    system = local_level(3, 2, intercept=0.5)
    run = system.filter(NILE)
    mean = run.filtered[-1, 0] + 0.5 * np.arange(1, 5)
    var = run.filtered_cov[-1, 0, 0] + 2 * np.arange(1, 5) + 3
    for past in NILE, run, run.state, system.smooth(NILE):
        ahead = system.forecast(past, 4, level=80)
        assert_allclose([ahead.mean, ahead.var], [mean, var])
        assert_allclose([ahead.lo, ahead.hi], mean + np.outer([-1, 1], 1.2815515655 * var**0.5))
        assert_allclose([ahead.states[:, 0], ahead.states_cov[:, 0, 0]], [mean, var - 3])


def test_forecast_reads_the_varying_parts_at_the_coming_times():
    spec, y = twins.random_system(3, "given", True, seed=5)
    y[-6:] = np.nan
    ahead, peer = StateSpace(**spec).forecast(y[:-6], 6), twins.statsmodels(spec, y)
    assert_allclose([ahead.mean, ahead.var], [peer.predicted[-6:], peer.predicted_var[-6:]])


def test_too_few_values_give_an_unbounded_interval():
    ahead = StateSpace(**VALID).forecast([4.0], 1)
    assert (ahead.lo[0], ahead.hi[0]) == (-np.inf, np.inf)


def test_a_stationary_start_near_a_unit_root():
    system = StateSpace(
        transition=0.999999, design=1, state_cov=2, obs_var=0, intercept=3, initial_cov="stationary"
    )
    run = system.filter([np.nan])
    assert_allclose([run.predicted[0], run.predicted_var[0]], [3e6, 2 / (1 - 0.999999**2)])


@pytest.mark.parametrize("varying", [False, True])
def test_simulated_series_follow_their_own_system(varying):
    spec, _ = twins.random_system(3, "given", varying, seed=1, n=8)
    system, rng = StateSpace(**spec), np.random.default_rng(0)
    draws = [system.simulate(8, rng) for _ in range(2000)]
    prior = twins.statsmodels(spec, np.full(8, np.nan))
    y = ([draw.y for draw in draws] - prior.predicted) / prior.predicted_var**0.5
    states = [draw.states for draw in draws] - prior.filtered
    states /= prior.filtered_cov.diagonal(0, 1, 2) ** 0.5
    for standardised in y, states, [system.filter(draw.y).residuals for draw in draws]:
        assert_allclose(np.mean(standardised, axis=0), 0, atol=0.08)
        assert_allclose(np.std(standardised, axis=0), 1, atol=0.06)


def test_a_seed_fixes_the_draw():
    system = local_level(1, 1, initial_cov=1)
    assert_array_equal(system.simulate(5, seed=7).y, system.simulate(9, seed=7).y[:5])
    assert (system.simulate(5, seed=7).y != system.simulate(5, seed=8).y).all()


def test_every_kind_of_series_runs_on_one_compiled_kernel():
    system, y = local_level(1, 1), np.array([1, np.nan, 3, 4])
    frozen = y.copy()
    frozen.flags.writeable = False
    kinds = [
        [1, None, 3, 4],
        frozen,
        y.repeat(2)[::2],
        y.astype("float32"),
        pd.Series([1, pd.NA, 3, 4], dtype="Int64"),
        np.ma.array([1, 99, 3, 4], mask=[0, 1, 0, 0]),
    ]
    assert {system.smooth(kind).loglik for kind in kinds} == {system.loglik(y)}
    StateSpace(**VALID | {"transition": TREND.T, "design": np.ones((2, 4)).T}).loglik(y)
    assert len(run_filter.signatures) == 1
    assert y.flags.writeable


def test_one_state_needs_no_brackets():
    x = [1.0, 2.0, 3.0]
    plain = StateSpace(transition=1, design=x, state_cov=x, obs_var=x, initial_cov=2)
    nested = StateSpace(
        transition=[[1]],
        design=np.reshape(x, (3, 1)),
        state_cov=np.reshape(x, (3, 1, 1)),
        obs_var=x,
        initial_mean=[0],
        initial_cov=[[2]],
    )
    assert plain.loglik(x) == nested.loglik(x)
    assert repr(plain) == "StateSpace(states=1, varying: design, state_cov, obs_var)"


def test_a_system_keeps_its_own_copy_and_pickles_with_its_state():
    transition = TREND.copy()
    system = StateSpace(**VALID | {"transition": transition})
    state = system.filter(NILE[:-1]).state
    transition[:] = 0
    system, state = pickle.loads(pickle.dumps((system, state)))
    assert system.update(state, NILE[-1]).loglik == pytest.approx(StateSpace(**VALID).loglik(NILE))


@pytest.mark.parametrize("rank", [1, 3, 8])
def test_singular_covariances_in_mixed_units_are_kept(rank):
    rng = np.random.default_rng(rank)
    for _ in range(50):
        root = rng.normal(size=(8, rank)) * 10.0 ** rng.integers(-6, 7, (8, 1))
        cov, spread = root @ root.T, np.linalg.norm(root, axis=1)
        system = StateSpace(
            transition=np.eye(8), design=[1] * 8, state_cov=0 * cov, obs_var=1, initial_cov=cov
        )
        error = system.update(None, np.nan).cov - cov
        assert_allclose(error / np.outer(spread, spread), 0, atol=1e-13)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transition": [[1, 1]]}, "transition must be a number or a square matrix"),
        ({"transition": [[1, 1], [1]]}, "transition must be a real number"),
        ({"transition": [[1, np.nan], [0, 1]]}, "transition holds NaN"),
        ({"design": [1, 0, 0]}, r"design must be of shape \(2,\).*\(n, 2\).*not of shape \(3,\)"),
        ({"design": np.ones((2, 9))}, "design must be of shape"),
        ({"design": [[1, 0], [np.inf, 0]]}, "design holds NaN or infinity"),
        ({"design": [1j, 0]}, "design must be a real number"),
        ({"intercept": 1}, r"intercept must be of shape \(2,\)"),
        ({"intercept": [0, np.nan]}, "intercept holds NaN"),
        ({"state_cov": [1, 1]}, r"state_cov must be of shape \(2, 2\)"),
        ({"state_cov": [[1, 0], [0, -1e-20]]}, "state_cov has the negative variance -1e-20"),
        ({"state_cov": [[1, 0.5], [0, 1]]}, "state_cov is not symmetric"),
        ({"state_cov": [[1, 2], [2, 1]]}, "state_cov is not positive semi-definite"),
        ({"state_cov": [[0, 1e-9], [1e-9, 1]]}, "state_cov is not positive semi-definite"),
        ({"state_cov": [np.eye(2), -np.eye(2)]}, r"state_cov\[1\] has the negative variance"),
        ({"state_cov": [[np.inf, 0], [0, 1]]}, "state_cov holds NaN or infinity"),
        ({"obs_var": -1}, "obs_var is -1"),
        ({"obs_var": [1, 1, -2]}, r"obs_var\[2\] is -2"),
        ({"obs_var": np.inf}, "obs_var holds NaN or infinity"),
        ({"obs_var": None}, "obs_var must be a real number"),
        ({"obs_var": "1"}, "obs_var must be a real number"),
        ({"obs_var": []}, "obs_var must be a number"),
        ({"obs_var": np.eye(2)}, "obs_var must be a number"),
        ({"initial_mean": [0, 0]}, "a diffuse start takes no initial_mean"),
        ({"initial_mean": [0], "initial_cov": np.eye(2)}, "initial_mean must be of shape"),
        ({"initial_mean": [0, np.nan], "initial_cov": np.eye(2)}, "initial_mean holds NaN"),
        ({"initial_cov": [[1e7, 4], [4, 1e-6]]}, "initial_cov is not positive semi-definite"),
        ({"initial_cov": "stationry"}, "did you mean 'stationary'"),
        ({"initial_cov": "stationary"}, "every eigenvalue of transition below 1"),
        ({"initial_cov": "stationary", "transition": 3 * TREND}, "but one is 3"),
    ],
)
def test_an_invalid_system_is_refused_by_name(change, message):
    with pytest.raises(InputError, match=message):
        StateSpace(**VALID | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.filter([]), "y is empty"),
        (lambda s: s.smooth([1, np.inf]), "y is infinite at position 2"),
        (lambda s: s.loglik([[1, 2]]), "must have one dimension"),
        (lambda s: s.filter([1] * 4), "obs_var varies over 3 times, but 4 are needed"),
        (lambda s: s.forecast([1, 2], 3), "obs_var varies over 3 times, but 5 are needed"),
        (lambda s: s.forecast([1], 0), "horizon must be"),
        (lambda s: s.forecast([1], 1, level=0.95), "level must be a percentage"),
        (lambda s: s.update(None, [1, 2]), "update takes one value"),
        (lambda s: s.update(1.0, None), r"call update\(state, value\)"),
        (lambda s: s.update(local_level(1, 1).filter([1]), 2), "has 1 elements and this system 2"),
        (lambda s: s.simulate(3), "a diffuse start has no distribution"),
    ],
)
def test_an_invalid_call_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call(StateSpace(**VALID | {"obs_var": [1, 2, 3]}))


def test_an_overflow_is_an_error_and_not_a_number():
    system = StateSpace(transition=10, design=1, state_cov=1, obs_var=1, initial_cov=1)
    for call in lambda: system.forecast([1], 400), lambda: system.simulate(400, seed=0):
        with pytest.raises(InputError, match="overflow"):
            call()
