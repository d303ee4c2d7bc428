"""Which model `arima` chooses: against R, and on awkward series."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from tests.models.families.arima import twin
from tests.series import predict, seasonal, walk, walks, with_gaps


def compared(series, test, m, theirs):
    """R's table of orders, with `same_differences`, `same_orders` and `our_mase` added."""
    ours = predict("arima", series, test.shape[1], m)
    orders, seasonal_orders, constants = zip(*map(twin.orders_of, ours.facts["form"]), strict=True)
    scales = [np.nanmean(np.abs(y[m:] - y[:-m])) for y in series]
    same_orders = theirs.constant == constants
    for column, found in (("order", orders), ("seasonal_order", seasonal_orders)):
        same_orders &= theirs[column] == ["/".join(map(str, order)) for order in found]
    return theirs.assign(
        same_differences=(theirs.d == np.array(orders)[:, 1])
        & (np.array(seasonal_orders)[:, 1] == theirs.D),
        same_orders=same_orders,
        our_mase=np.abs(ours.mean - test).mean(axis=1) / scales,
    )


def test_the_choice_and_its_accuracy_match_r(shared):
    table, parts = pd.read_csv(shared / "expected" / "arima_auto_m3.csv"), []
    for frequency, theirs in table.groupby("frequency"):
        task = fastss.load(f"m3-{frequency}")
        rows = pd.Index(task.train.ids).get_indexer(theirs.unique_id)
        series = [task.train[row] for row in rows]
        parts.append(compared(series, task.test[rows], task.season_length, theirs))
    both = pd.concat(parts)
    assert both.same_differences.all()
    assert both.same_orders.mean() >= 0.95
    assert both.our_mase.mean() <= 1.015 * both.mase.mean()


@given(walks(shortest=8, longest=200), st.sampled_from([1, 4, 13]))
def test_the_chosen_fit_is_exact_and_clear_of_the_unit_circle(y, m):
    y = y + 5 * (np.arange(y.size) % m == 0)
    fit = fastss.fit(y, "arima", m)
    (_, d, _), (_, D, _), _ = twin.orders_of(fit.form)
    _, sigma2, mean, _ = twin.arima(y, fit.params, d, D, m, 4)
    assert_allclose([fit.params["sigma2"], *fit.forecast(4)], [sigma2, *mean], rtol=1e-6)
    for polynomial in twin.polynomials(fit.params, m):
        assert (np.abs(np.roots(polynomial)) < 1 / 1.00999).all()


@pytest.mark.parametrize("m", [24, 48, 52])
@pytest.mark.parametrize("gaps", [(), (5, 60, 61, 62, -30, -1)], ids=["whole", "gaps"])
def test_a_long_season_is_followed(m, gaps):
    y = 200 + np.resize(np.random.default_rng(m).normal(0, 30, m), 6 * m)
    noisy = with_gaps(y[:-m] + np.random.default_rng(0).normal(0, 2, 5 * m), *gaps)
    fit = fastss.fit(noisy, "arima", m)
    assert f"[{m}]" in fit.form
    assert_allclose(fit.forecast(m), y[-m:], atol=8)


@pytest.mark.parametrize(
    ("y", "form"),
    [
        (np.zeros(40), "ARIMA(0,0,0)"),
        (np.full(40, 0.3), "ARIMA(0,0,0) with non-zero mean"),
        (100 - 0.7 * np.arange(40), "ARIMA(0,1,0) with drift"),
        (np.arange(40.0) ** 2, "ARIMA(0,2,0)"),
        (np.tile([3.0, 9, 4, 1], 10), "ARIMA(0,0,0)(0,1,0)[4]"),
        (np.tile([3.0, 9, 4, 1], 10) + np.arange(40), "ARIMA(0,0,0)(0,1,0)[4] with drift"),
    ],
    ids=["zeros", "constant", "line", "parabola", "season", "season and line"],
)
@pytest.mark.parametrize("gaps", [(), (9, 20, 21)], ids=["whole", "gaps"])
def test_an_exact_pattern_gets_the_simplest_model(y, form, gaps):
    fit = fastss.fit(with_gaps(y[:36], *gaps), "arima", 4)
    assert fit.form == form
    assert_allclose(fit.forecast(4), y[36:], rtol=0.02 if form == "ARIMA(0,2,0)" else 1e-9)
    assert np.isfinite(fit.interval(4)).all()


@pytest.mark.parametrize("spec", ["arima", "arima:order=1/1/1,seasonal_order=0/1/1"])
def test_forecasts_scale_and_shift_with_the_series(spec):
    y, units = seasonal(60, 4), np.array([[1e-150], [1e-9], [1], [1e12], [1e150]])
    found = predict(spec, [*(y * units), y + 1e9], season_length=4, level=95)
    assert len(set(found.facts["form"])) == 1
    for matrix in found.matrices:
        assert_allclose(
            np.vstack([matrix[:5] / units, matrix[5] - 1e9]), matrix[[2] * 6], rtol=1e-5
        )


def test_trailing_gaps_are_steps_of_the_forecast():
    whole, gapped = fastss.fit(walk(30), "arima"), fastss.fit([*walk(30), np.nan, np.nan], "arima")
    assert_allclose(gapped.interval(3), np.array(whole.interval(5))[:, 2:], rtol=1e-12)


def test_a_line_goes_on_across_a_long_gap():
    y = with_gaps(100 + 2.0 * np.arange(86), *range(60, 84))
    assert_allclose(fastss.fit(y, "arima", 12).forecast(3), [272, 274, 276])


def test_a_day_that_is_always_missing_leaves_the_week_its_pattern():
    y = seasonal(147, 7)
    found = fastss.fit(with_gaps(y[:140], *range(6, 140, 7)), "arima", 7).forecast(7)
    assert_allclose(found[:6], y[140:146], rtol=0.05)
    assert y.min() < found[6] < y.max()


def test_given_parts_are_kept_and_the_rest_is_chosen():
    y = seasonal(80, 4)
    assert twin.orders_of(fastss.fit(y, "arima", 4, seasonal_order=(2, 1, 0)).form)[1] == (2, 1, 0)
    for constant in (True, False):
        form = fastss.fit(y, "arima", 4, constant=constant).form
        assert twin.orders_of(form)[2] == constant


def test_a_season_beyond_the_limit_is_a_listed_failure():
    failures = predict("arima", [walk(2000), walk(900)], season_length=500).failures
    assert list(failures) == [0]
    assert "above the limit of 400" in failures[0]


def test_a_stored_run_keeps_the_orders_and_resumes(cli, tmp_path):
    spec = "arima:order=0/1/1,seasonal_order=0/1/1"
    assert cli("run", "m1-quarterly", "-m", spec, "--level", 80, "--out", tmp_path)[0] == 0
    same = fastss.model("arima", order=(0, 1, 1), seasonal_order=[0, 1, 1])
    resumed = fastss.compete("m1-quarterly", [same], level=80, out=tmp_path).forecasts()
    fresh = fastss.compete("m1-quarterly", [same], level=80).forecasts()
    assert set(resumed["model"]) == {spec}
    assert_array_equal(resumed.select_dtypes(float), fresh.select_dtypes(float))
