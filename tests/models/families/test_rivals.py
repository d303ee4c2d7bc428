"""dotm against its twin, and the scores of dotm and ets."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import optimize, stats

import fastss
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


def test_dotm_intervals_reach_a_far_horizon():
    """In quadratic time this would take minutes."""
    fit = fastss.fit(walk(40, drift=1), "dotm")
    low, high = fit.interval(300_000)
    assert (np.diff(high - low) > 0).all()
    assert (high[:6] == fit.interval(6)[1]).all()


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
