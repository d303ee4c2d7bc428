"""Maximum likelihood and the likelihood grid."""

import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fastss import StateSpace
from fastss.errors import InputError
from tests.statespace.examples import LH, NILE, TREND, VARIANCES, local_level, with_gaps

ONES = {"V": 1, "W": 1}
NOISE = np.random.default_rng(1).normal(size=60)


def arma(phi, theta, W):
    return StateSpace(
        transition=[[phi, 1], [0, 0]],
        design=[1, 0],
        state_cov=W * np.outer([1, theta], [1, theta]),
        obs_var=0,
        initial_cov="stationary",
    )


def test_lh_gives_the_worked_estimates():
    def build(V, W):
        return local_level(V, W, initial_mean=0, initial_cov=1e5)

    fit = StateSpace.estimate(build, LH, ONES, VARIANCES)
    assert (round(fit.params["V"], 5), round(fit.params["W"], 4)) == (0.01345, 0.2262)
    run = fit.system.filter(LH)
    assert round(np.sum(np.log(run.predicted_var) + run.residuals**2), 6) == -6.187256
    assert (fit.loglik, fit.converged, fit.message) == (run.loglik, True, "converged")


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
@pytest.mark.parametrize(
    ("variance", "start", "bounds"),
    [(float, 1, VARIANCES), (float, 1, None), (math.exp, 0, None), (np.square, 1, None)],
)
def test_nile_in_any_units_and_any_parameters(variance, start, bounds, scale):
    def build(V, W):
        return local_level(variance(V), variance(W))

    fit = StateSpace.estimate(build, NILE * scale, {"V": start, "W": start}, bounds)
    V, W = (variance(value) / scale**2 for value in fit.params.values())
    assert fit.converged
    assert (round(V, 1), round(W, 2)) == (15098.5, 1469.18)


def test_estimates_and_standard_errors_agree_with_statsmodels():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y = with_gaps(arma(0.7, 0.4, 2).simulate(300, seed=1).y, 0.1)
    fit = StateSpace.estimate(arma, y, {"phi": 0, "theta": 0, "W": 1})
    peer = SARIMAX(y, order=(1, 0, 1)).fit(disp=False, cov_type="approx")
    assert fit.converged
    assert peer.llf <= fit.loglik + 1e-8 < peer.llf + 1e-5
    assert_allclose(list(fit.params.values()), peer.params, rtol=1e-3)
    assert_allclose(list(fit.std_errors.values()), peer.bse, rtol=1e-3)
    assert_allclose(fit.cov, peer.cov_params(), rtol=1e-2)


def test_a_normal_sample_has_the_textbook_estimates():
    def build(mean, V):
        return local_level(V, 0, initial_mean=mean, initial_cov=0)

    fit = StateSpace.estimate(build, NILE, {"mean": 0, "V": 1}, {"V": (0, None)})
    V = NILE.var()
    assert fit.params == pytest.approx({"mean": NILE.mean(), "V": V}, rel=1e-6)
    assert fit.std_errors == pytest.approx({"mean": V**0.5 / 10, "V": V * 0.02**0.5}, rel=1e-4)


def autoregression(c, w, V, W):
    return StateSpace(
        transition=w, design=1, state_cov=W, obs_var=V, intercept=c, initial_cov="stationary"
    )


def growth(V, W):
    return StateSpace(
        transition=TREND,
        design=[1, 0],
        state_cov=[[W, W], [W, W]],
        obs_var=V,
        initial_cov=np.eye(2),
    )


@pytest.mark.parametrize(
    ("build", "truth", "start"),
    [
        (autoregression, {"c": 0.2, "w": 0.9, "V": 0.1, "W": 0.05}, {"c": 0, "w": 0.5} | ONES),
        (growth, {"V": 1e-3, "W": 1e-6}, ONES),
    ],
)
def test_parameters_are_recovered_from_a_long_series(build, truth, start):
    y = with_gaps(build(**truth).simulate(20_000, seed=1).y, 0.02)
    fit = StateSpace.estimate(build, y, start, VARIANCES)
    assert fit.converged
    for name, value in truth.items():
        assert abs(fit.params[name] - value) < 3 * fit.std_errors[name] < 0.2 * value


def test_a_maximum_on_a_bound_is_found_and_named():
    def build(V, W):
        assert V >= 0 and W >= 0
        return local_level(V, W)

    fit = StateSpace.estimate(build, NOISE, ONES, VARIANCES)
    V = NOISE.var(ddof=1)
    assert fit.params == {"V": pytest.approx(V, rel=1e-6), "W": 0}
    assert fit.std_errors["V"] == pytest.approx(V * (2 / 59) ** 0.5, rel=1e-4)
    assert math.isnan(fit.std_errors["W"])
    assert (fit.converged, fit.message) == (True, "converged; on a bound: W")
    assert "std. error" in repr(fit)


@pytest.mark.parametrize("start", [{"V": 0, "W": 1}, {"V": 1, "W": 0}, {"V": 1e20, "W": 1e-20}])
def test_a_bound_is_left_whatever_the_units(start):
    fit = StateSpace.estimate(local_level, NILE * 1e6, start, VARIANCES)
    assert fit.params == pytest.approx({"V": 15098.5e12, "W": 1469.18e12}, rel=1e-5)


def test_upper_and_equal_bounds_hold():
    fit = StateSpace.estimate(local_level, NILE, {"V": 1, "W": 7}, {"V": (0, 0.3e4), "W": (7, 7)})
    assert (fit.params, fit.converged) == ({"V": 3000, "W": 7}, True)


@pytest.mark.parametrize(
    ("build", "y", "bounds", "cause"),
    [
        (lambda V, W: local_level(V + W, 1000), NILE, None, "may not identify"),
        (lambda V, W: local_level(V, 1000), NILE, None, "may not identify"),
        (lambda V, W: local_level(V, 1000), NILE, {"W": (1, None)}, "may not identify"),
        (local_level, NOISE, None, "give bounds.*negative variance"),
        (local_level, [950] * 20, VARIANCES, "not converged"),
    ],
)
def test_a_failure_is_reported(build, y, bounds, cause, caplog):
    fit = StateSpace.estimate(build, y, ONES, bounds)
    assert not fit.converged
    assert np.isnan(fit.cov).all()
    assert re.search(cause, fit.message)
    assert fit.message in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [1, 1]}, "start must be a dict"),
        ({"start": {"V": 1}, "bounds": None}, "build must take the names in start.*'W'"),
        ({"start": {"V": 1, "W": np.nan}}, "one finite number"),
        ({"start": {"V": 1, "W": -1}}, r"start\['W'\] is -1: put it within \(0, inf\)"),
        ({"start": {"V": 1, "W": -1}, "bounds": None}, "at the start: state_cov has the negative"),
        ({"start": {"V": 0, "W": 0}}, "at the start: y is impossible"),
        ({"bounds": [(0, None)] * 2}, "bounds must be a dict"),
        ({"bounds": {"X": (0, 1)}}, "unknown parameter in bounds 'X'"),
        ({"bounds": {"V": 0}}, "must be a pair"),
        ({"build": lambda V, W: None}, "build must return a StateSpace"),
        ({"y": [np.nan] * 3}, "every value of y is missing"),
        ({"y": [1, np.inf]}, "y is infinite at position 2"),
    ],
)
def test_an_invalid_request_is_refused(change, message):
    request = {"build": local_level, "y": NILE, "start": ONES, "bounds": VARIANCES}
    with pytest.raises(InputError, match=message):
        StateSpace.estimate(**request | change)


def test_a_bug_in_build_is_not_hidden():
    with pytest.raises(TypeError, match="unsupported operand"):
        StateSpace.estimate(lambda V, W: local_level(V + None, W), NILE, ONES)


def test_the_grid_holds_the_likelihood_of_each_combination(caplog):
    axes = {"W": [-1, 150, 1500, 15000], "V": [1500, 15000]}
    grid = StateSpace.likelihood_grid(local_level, NILE, axes)
    expected = [[local_level(V, W).loglik(NILE) for V in axes["V"]] for W in axes["W"][1:]]
    assert grid.loglik.tolist() == [[-np.inf] * 2, *expected]
    assert grid.best == {"W": 1500, "V": 15000}
    assert "2 of 8 grid points have no likelihood: state_cov has" in caplog.text


@pytest.mark.parametrize(
    ("W", "message"), [([], "flat list"), ([[1, 2]], "flat list"), (-1, "no grid point")]
)
def test_an_invalid_grid_is_refused(W, message):
    with pytest.raises(InputError, match=message):
        StateSpace.likelihood_grid(local_level, NILE, {"V": 1, "W": W})
