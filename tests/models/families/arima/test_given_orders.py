"""ARIMA with given orders, against its twin, statsmodels and R."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fastss
from tests.models.families.arima import twin
from tests.series import predict, seasonal, walk, with_gaps

Z = stats.norm.ppf(0.975)
MODELS = [
    ((0, 0, 0), (0, 0, 0), 1, True),
    ((0, 0, 2), (0, 0, 0), 1, True),
    ((0, 1, 0), (0, 0, 0), 1, False),
    ((1, 1, 1), (0, 0, 0), 1, True),
    ((5, 1, 4), (0, 0, 0), 1, True),
    ((2, 2, 1), (0, 0, 0), 1, False),
    ((0, 1, 1), (0, 1, 1), 12, False),
    ((1, 0, 1), (0, 1, 1), 4, True),
    ((1, 1, 0), (3, 1, 0), 4, False),
    ((0, 1, 1), (1, 2, 3), 3, False),
    ((1, 1, 1), (0, 1, 1), 24, False),
    ((2, 0, 0), (1, 1, 0), 48, True),
    ((0, 1, 1), (1, 0, 1), 52, False),
]
OVERLAPPING = ((3, 1, 3), (1, 0, 2), 2, False)  # a lag is plain and seasonal: statsmodels refuses
COLUMNS = "order", "seasonal_order", "m", "constant"


def example(m, seed=0):
    return seasonal(70 + 3 * m, m, seed) if m > 1 else walk(70, seed)


def fitted(y, order, seasonal_order=None, m=1, constant=None):
    return fastss.fit(y, "arima", m, order=order, seasonal_order=seasonal_order, constant=constant)


def assert_equals_twin(y, fit, m, with_loglik=True):
    (_, d, _), (_, D, _), _ = twin.orders_of(fit.form)
    loglik, sigma2, mean, variance = twin.arima(y, fit.params, d, D, m, m + 3)
    if with_loglik:
        assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.params["sigma2"] == pytest.approx(sigma2, rel=1e-5)
    assert_allclose(fit.forecast(m + 3), mean, atol=1e-4 * np.sqrt(sigma2), rtol=1e-6)
    assert_allclose(fit.interval(m + 3)[1] - fit.forecast(m + 3), Z * np.sqrt(variance), rtol=1e-5)


def clear_of_a_unit_root(fit, m):
    """Otherwise the twin's matrix is all but singular."""
    return (np.abs(np.roots(twin.polynomials(fit.params, m)[0])) < 0.9998).all()


@pytest.mark.parametrize(COLUMNS, [*MODELS, OVERLAPPING], ids=str)
@pytest.mark.parametrize("gaps", [(), (-20, -19, -9, -1)], ids=["whole", "gaps"])
def test_likelihood_forecasts_and_bounds_equal_the_twins(order, seasonal_order, m, constant, gaps):
    y = with_gaps(example(m), *gaps)
    assert_equals_twin(y, fitted(y, order, seasonal_order, m, constant), m)


@pytest.mark.parametrize("gap", range(30, 70, 9))
def test_a_gap_after_the_filter_has_settled_is_felt_a_season_later(gap):
    y = with_gaps(example(4), gap)
    assert_equals_twin(y, fitted(y, (1, 0, 0), (0, 1, 1), 4), 4)


@given(
    st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 3)),
    st.tuples(st.integers(0, 2), st.integers(0, 1), st.integers(0, 2)),
    st.integers(2, 7),
    st.lists(st.integers(1, 69), max_size=8),
    st.integers(0, 999),
)
def test_any_orders_and_gaps_equal_the_twin(order, seasonal_order, m, gaps, seed):
    y = with_gaps(example(m, seed), *gaps)
    fit = fitted(y, order, seasonal_order, m)
    assume(clear_of_a_unit_root(fit, m))
    start = order[1] + m * seasonal_order[1]
    assert_equals_twin(y, fit, m, with_loglik=min(gaps, default=start) >= start)


@pytest.mark.parametrize(
    ("order", "seasonal_order", "m", "gaps"),
    [
        ((2, 0, 1), (0, 0, 0), 1, ()),
        ((1, 1, 1), (0, 0, 0), 1, (1, 2, 30)),
        ((1, 0, 0), (0, 1, 1), 4, (2, 6, 40)),
        ((0, 1, 1), (0, 1, 1), 24, (3, 50, 51, 52, 90)),
    ],
)
def test_the_estimates_are_a_peak_of_the_twins_likelihood(order, seasonal_order, m, gaps):
    y = with_gaps(example(m), *gaps) if order[1] + seasonal_order[1] else np.diff(walk(70))
    params = fitted(y, order, seasonal_order, m).params
    del params["sigma2"]

    def loss(point):
        moved = dict(zip(params, point, strict=True))
        return -twin.arima(y, moved, order[1], seasonal_order[1], m, 1)[0]

    ours, nudges = np.array(list(params.values())), 0.002 * np.eye(len(params))
    assert min(map(loss, [*(ours + nudges), *(ours - nudges)])) > loss(ours)


@pytest.mark.parametrize(COLUMNS, MODELS, ids=str)
@pytest.mark.parametrize("gaps", [(), (-20, -19, -9)], ids=["whole", "gaps"])
def test_likelihood_and_fitted_values_equal_statsmodels(order, seasonal_order, m, constant, gaps):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y = with_gaps(example(m), *gaps)
    fit = fitted(y, order, seasonal_order, m, constant)
    params, start = dict(fit.params), order[1] + m * seasonal_order[1]
    N = y.size - len(gaps) - start
    params["sigma2"] *= (N - len(params) + 1) / N
    trend = params.pop("mean", 0) + params.pop("drift", 0) * np.arange(y.size)
    with warnings.catch_warnings(action="ignore"):
        peer = SARIMAX(
            y - trend,
            order=order,
            seasonal_order=(*seasonal_order, m if m > 1 else 0),
            use_exact_diffuse=True,
        ).filter(list(params.values()), cov_type="none")
    assert fit.loglik == pytest.approx(peer.llf_obs[start:].sum(), abs=1e-3)
    assert_allclose(fit.fitted[start:], (peer.fittedvalues + trend)[start:], rtol=1e-5)
    assert_allclose(fit.fitted[:start], y[:start])
    assert_array_equal(fit.innovations, y - fit.fitted)


def test_the_airline_model_of_box_and_jenkins():
    """On R's `log(AirPassengers)`, against `Arima` of its forecast package, version 8.20."""
    passengers = """
        112 118 132 129 121 135 148 148 136 119 104 118 115 126 141 135 125 149 170 170 158 133 114
        140 145 150 178 163 172 178 199 199 184 162 146 166 171 180 193 181 183 218 230 242 209 191
        172 194 196 196 236 235 229 243 264 272 237 211 180 201 204 188 235 227 234 264 302 293 259
        229 203 229 242 233 267 269 270 315 364 347 312 274 237 278 284 277 317 313 318 374 413 405
        355 306 271 306 315 301 356 348 355 422 465 467 404 347 305 336 340 318 362 348 363 435 491
        505 404 359 310 337 360 342 406 396 420 472 548 559 463 407 362 405 417 391 419 461 472 535
        622 606 508 461 390 432"""
    y = np.log(np.array(passengers.split(), float))
    fit = fastss.fit(y, "arima", 12)
    assert fit.form == "ARIMA(0,1,1)(0,1,1)[12]"
    assert fit.params == pytest.approx(
        {"ma1": -0.4018, "sma1": -0.5569, "sigma2": 0.00137}, abs=1e-4
    )
    assert fit.loglik == pytest.approx(244.70, abs=0.01)


def test_rs_fits_are_reached_and_their_forecasts_repeated(shared):
    table = pd.read_csv(shared / "expected" / "arima_fixed.csv").fillna({"missing_at": ""})
    reached = compared = 0
    for frequency, rows in table.groupby("frequency"):
        task = fastss.load(f"m3-{frequency}")
        series = dict(zip(task.train.ids, task.train, strict=True))
        for r in rows.itertuples():
            y = with_gaps(
                series[r.unique_id], *(int(at) - 1 for at in r.missing_at.split("/") if at)
            )
            spec = f"arima:order={r.order},seasonal_order={r.seasonal_order},constant={r.constant}"
            ours = predict(spec, [y], r.horizon, task.season_length, level=95)
            loglik, (mean, lo, hi) = ours.facts["loglik"][0], np.array(ours.matrices)[:, 0]
            reached += loglik > r.loglik_best - 0.01
            if abs(loglik - r.loglik_exact) < 0.01:
                compared += 1
                for step, theirs in (
                    (0, (r.forecast_1, r.lo_1, r.hi_1)),
                    (-1, (r.forecast_last, r.lo_last, r.hi_last)),
                ):
                    width = theirs[2] - theirs[1]
                    assert_allclose([mean[step], lo[step], hi[step]], theirs, atol=0.005 * width)
    assert reached >= 0.99 * len(table)
    assert compared > 250


@pytest.mark.parametrize(
    ("spec", "form", "names"),
    [
        ("arima:order=1/0/0", "ARIMA(1,0,0) with non-zero mean", "ar1 mean"),
        ("arima:order=1/0/0,constant=false", "ARIMA(1,0,0)", "ar1"),
        ("arima:order=0/1/2", "ARIMA(0,1,2)", "ma1 ma2"),
        (
            "arima:order=1/0/1,seasonal_order=0/1/1,constant=true",
            "ARIMA(1,0,1)(0,1,1)[12] with drift",
            "ar1 ma1 sma1 drift",
        ),
    ],
)
def test_forms_and_parameters_have_rs_names(spec, form, names):
    fit = fastss.fit(example(12), spec, 12)
    assert fit.form == form
    assert list(fit.params) == [*names.split(), "sigma2"]


def test_a_random_walk_is_the_naive_model():
    ours, naive = fitted(walk(30), (0, 1, 0)), fastss.fit(walk(30), "naive")
    assert_allclose(ours.quantiles(9, "deciles"), naive.quantiles(9, "deciles"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[({"order": bad}, "three whole") for bad in [(1, 1), (1, -1, 0), (1.5, 0, 0), 3, "abc"]],
        ({"seasonal_order": (0, 1, 1, 12)}, "seasonal_order must be three"),
        ({"order": (1000, 0, 0)}, "too high"),
        ({"order": (0, 4, 0)}, "too high"),
        ({"order": (0, 2, 1), "constant": True}, "constant needs d"),
        ({"order": (0, 1, 1), "seasonal_order": (0, 1, 1), "constant": True}, "constant needs d"),
        ({"constant": "yes"}, "true or false"),
        ({"seasonal_order": (0, 1, 1)}, "needs a season"),
        ({"seasonal_order": (2, 1, 1), "season_length": 1000}, "reaches back 3,000"),
        ({"order": (20, 1, 20)}, "too short: needs at least 42"),
        ({"order": (0, 1, 1), "seasonal_order": (0, 1, 1), "season_length": 24}, "at least 50"),
    ],
)
def test_impossible_orders_are_refused(options, message):
    with pytest.raises(fastss.InputError, match=message):
        fastss.fit(walk(30), "arima", **options)


def test_a_list_with_commas_is_told_to_use_slashes():
    with pytest.raises(fastss.InputError, match="slashes"):
        fastss.model("arima:order=(1,1,1)")


@pytest.mark.parametrize("order", [(1, 0, 0), (0, 1, 1)])
def test_a_position_that_is_never_seen_leaves_the_others_alone(order):
    y = with_gaps(seasonal(60, 4), *range(2, 60, 4))
    fit, other = (fitted(x, order, (0, 1, 1), 4) for x in (y, [*y[:2], 150, *y[3:]]))
    assert fit.loglik == pytest.approx(other.loglik, abs=1e-4)
    assert_allclose(fit.forecast(4)[[0, 1, 3]], other.forecast(4)[[0, 1, 3]], rtol=1e-4)


def test_gaps_that_hide_a_difference_are_named():
    y = with_gaps(seasonal(40, 4), *range(6, 40, 4))
    with pytest.raises(fastss.ModelError, match="too many missing values"):
        fitted(y, (0, 0, 0), (0, 2, 0), 4)
