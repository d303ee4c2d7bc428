"""The `-kf` core models have kernels of their own, and are special cases of the general model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fastss
from tests.statespace.examples import VARIANCES, local_level


@pytest.mark.parametrize("gaps", [[], [1, 30, 31, 149]])
@pytest.mark.parametrize(
    ("model", "truth"),
    [("local-level-kf", {}), ("theta-kf", {"drift": 0.2}), ("ar-kf", {"drift": 1, "w": 0.8})],
)
def test_the_general_filter_equals_the_core_kernels(model, truth, gaps):
    y = fastss.simulate(model, 150, seed=1, x=0.4, sigma2=2.0, **truth)
    y[gaps] = np.nan
    fit = fastss.fit(y, model)
    c, w = fit.params.get("drift", 0), fit.params.get("w", 1)
    x, sigma2 = fit.params["x"], fit.params["sigma2"]
    assert 0 < x < 1
    system = fastss.StateSpace(
        transition=w, design=1, state_cov=x * sigma2, obs_var=(1 - x) * sigma2, intercept=c
    )
    run, seen = system.filter(y), ~np.isnan(y[1:])

    assert_allclose(run.predicted[1:], fit.fitted[1:], rtol=1e-10)
    assert_allclose(c + w * run.filtered[:, 0], fit.states, rtol=1e-10)  # θ_t is α_{t-1}
    assert_allclose((y - run.predicted)[1:], fit.innovations[1:], atol=1e-10)
    gains = w * (1 - (1 - x) * sigma2 / run.predicted_var)
    assert_allclose(gains[1:][seen], fit.gains[1:][seen], rtol=1e-10)
    assert_allclose(system.forecast(run, 6).mean, fit.forecast(6), rtol=1e-10)
    after_first = run.loglik + np.log(2 * np.pi) / 2
    concentrated = -seen.sum() / 2 * (np.log(2 * np.pi * fit.loss) + 1)
    assert after_first == pytest.approx(concentrated, rel=1e-10)


def test_both_searches_find_the_same_maximum():
    y = fastss.simulate("theta-kf", 200, seed=2, x=0.3, drift=0.1)
    core = fastss.fit(y, "theta-kf").params
    general = fastss.StateSpace.estimate(
        lambda V, W, c: local_level(V, W, intercept=c), y, {"V": 1, "W": 1, "c": 0}, VARIANCES
    )
    W = core["x"] * core["sigma2"]
    expected = {"V": core["sigma2"] - W, "W": W, "c": core["drift"]}
    assert general.params == pytest.approx(expected, rel=1e-4)
