import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastss

PARAMETERS = {
    "local-level-kf": {"x": 0.3},
    "local-level-ssoe": {"gamma": 0.4},
    "theta-kf": {"x": 0.3, "drift": 0.2},
    "theta-ssoe": {"gamma": 0.4, "drift": 0.2},
    "ar-kf": {"x": 0.4, "drift": 0.2, "w": 0.85},
    "ar-ssoe": {"gamma": 0.5, "drift": 0.2, "w": 0.85},
    "damped": {"alpha": 0.5, "beta": 0.2, "phi": 0.85},
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_parameters_are_recovered_from_a_long_series(name):
    true = PARAMETERS[name] | {"sigma2": 2.0}
    fit = fastss.fit(fastss.simulate(name, 100_000, seed=1, **true), name)
    assert fit.params == pytest.approx(true, rel=0.04)


@pytest.mark.parametrize("name", PARAMETERS)
def test_intervals_cover_on_the_models_own_series(name):
    panel = fastss.simulate(name, 106, series=4000, seed=2, **PARAMETERS[name])
    result = fastss.compete(panel, [name], horizon=6, level=95)
    coverage = result.by_horizon("coverage", cumulative=False)["mean"]
    assert 0.93 <= coverage[0] <= 0.97
    assert coverage[5] >= 0.90


def test_a_seed_repeats_and_a_panel_starts_with_the_single_series():
    one = fastss.simulate("theta-kf", 20, seed=3, x=0.5, drift=1)
    panel = fastss.simulate("theta-kf", 20, series=3, seed=3, x=0.5, drift=1)
    assert list(panel) == ["unique_id", "ds", "y"]
    assert_array_equal(panel["y"][:20], one)
    assert not np.allclose(panel["y"][20:40], one)


def test_without_noise_the_state_follows_its_recursion():
    y = fastss.simulate("ar-ssoe", 3, start=10, sigma2=0, gamma=0.5, w=0.5, drift=1)
    assert y.tolist() == [10, 6, 4]


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("naive", {}, "unknown core model"),
        ("theta-kf", {"x": 0.5}, "needs a value for drift"),
        ("local-level-kf", {"gamma": 0.5}, "unknown parameter"),
        ("local-level-kf", {"x": 1.5}, "x must be"),
        ("damped", {"alpha": 0.2, "beta": 0.3, "phi": 1}, "beta must be"),
    ],
)
def test_wrong_parameters_are_refused(name, params, message):
    with pytest.raises(ValueError, match=message):
        fastss.simulate(name, 10, **params)
