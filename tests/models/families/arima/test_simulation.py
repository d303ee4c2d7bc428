import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz

import fastss
from tests.models.families.arima import twin

SEASONAL = "arima:order=1/0/1,seasonal_order=1/1/1,season_length=4,constant=true"
TRUE = {"ar1": 0.7, "ma1": 0.3, "sar1": 0.3, "sma1": -0.6, "drift": 0.5, "sigma2": 2.0}


def test_parameters_are_recovered_from_a_long_series():
    fit = fastss.fit(fastss.simulate(SEASONAL, 50_000, seed=1, **TRUE), SEASONAL)
    assert fit.params == pytest.approx(TRUE, abs=0.03)


def test_intervals_cover_on_the_models_own_series():
    panel = fastss.simulate("arima", 206, series=2000, seed=2, order=(0, 1, 1), ma1=-0.4)
    result = fastss.compete(panel, ["arima:order=0/1/1"], horizon=6, level=95)
    assert result.by_horizon("coverage", cumulative=False)["mean"].between(0.93, 0.965).all()


def test_draws_are_stationary_from_the_first_value():
    orders = {"order": (1, 0, 1), "seasonal_order": (1, 0, 0), "season_length": 3}
    params = {"ar1": 0.95, "ma1": -0.3, "sar1": -0.6, "mean": 7}
    panel = fastss.simulate("arima", 6, series=50_000, seed=0, **orders, **params)
    y = panel["y"].to_numpy().reshape(-1, 6)
    assert_allclose(y.mean(axis=0), 7, atol=0.03)
    assert_allclose(np.cov(y.T), toeplitz(twin.autocovariances(params, 3, 6)), atol=0.08)
    assert_array_equal(fastss.simulate("arima", 6, seed=0, **orders, **params), y[0])


def test_without_noise_the_series_goes_on_from_its_start():
    quiet = {"n": 3, "start": 10, "sigma2": 0}
    assert_allclose(fastss.simulate("arima:order=1/0/0", ar1=0.5, mean=2, **quiet), [6, 4, 3])
    assert_allclose(fastss.simulate("arima:order=0/1/0", drift=2, **quiet), [12, 14, 16])


@pytest.mark.parametrize(
    ("spec", "params", "message"),
    [
        ("arima", {"ar1": 0.5}, "needs its orders"),
        ("arima:order=1/1/1", {"ar1": 0.5}, "needs a value for ma1"),
        ("arima:order=0/1/0", {"mean": 1}, "unknown parameter"),
        ("arima:order=0/2/0", {"drift": 1}, "has no parameters"),
        ("arima:order=2/0/0", {"ar1": 0.5, "ar2": 0.5}, "not stationary"),
        ("arima:order=0/0/1", {"ma1": np.nan}, "ma1 must be a finite"),
        ("arima:order=0/0/0,seasonal_order=0/1/0", {}, "needs a season"),
    ],
)
def test_wrong_parameters_are_refused(spec, params, message):
    with pytest.raises(fastss.InputError, match=message):
        fastss.simulate(spec, 10, **params)
