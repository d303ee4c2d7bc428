"""What holds for `auto` on any series, and its scores in the competitions."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from fastss.models.base import Request
from fastss.panel import Panel
from tests.series import predict, seasonal, walk, walks, with_gaps

M3 = ["m3-yearly", "m3-quarterly", "m3-monthly", "m3-other"]


def test_auto_beats_the_winner_of_m3():
    rows = fastss.compete(M3, ["auto"]).forecasts()
    smape = 200 * (rows["y"] - rows["forecast"]).abs() / (rows["y"].abs() + rows["forecast"].abs())
    assert smape.mean() <= 12.45


@pytest.mark.parametrize(
    ("name", "owa"), [("yearly", 0.785), ("quarterly", 0.865), ("weekly", 0.85), ("hourly", 0.55)]
)
def test_auto_on_m4(name, owa, shared):
    task = fastss.load(f"m4-{name}", shared / "data")
    scores = fastss.compete(task, ["auto"], level=95).summary().iloc[0]
    assert scores["owa"] <= owa
    assert 0.93 <= scores["coverage"] <= 0.97
    if ets_msis := {"yearly": 34.90, "quarterly": 9.45}.get(name):
        assert scores["msis"] < ets_msis


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("level", [0, 300])
def test_a_clear_decline_is_followed(seed, level):
    y = walk(40, seed, drift=-3) - 100 + level
    assert fastss.fit(y).forecast(6)[-1] - y[-1] == pytest.approx(-3 * 6, rel=0.5)


@given(y=walks())
def test_the_weights_sum_to_one_and_the_units_do_not_matter(y):
    fit = fastss.fit(y)
    assert min(fit.params.values()) >= 0
    assert sum(fit.params.values()) == pytest.approx(1)
    assert_allclose(fastss.fit(y * 1024).interval(6), np.array(fit.interval(6)) * 1024)


def test_intervals_nest():
    fit = fastss.fit(walk(40))
    (lo80, hi80), (lo99, hi99) = fit.interval(6, 80), fit.interval(6, 99)
    assert (np.diff([lo99, lo80, fit.forecast(6), hi80, hi99], axis=0) > 0).all()


def test_each_decile_has_its_share_of_a_random_walk_below_it():
    values = np.array([walk(106, seed, drift=0) for seed in range(600)])
    deciles = tuple(np.arange(1, 10) / 10)
    panel = Panel.from_series(values[:, :100], range(600))
    found = fastss.model("auto").predict(panel, Request(6, quantiles=deciles))
    assert_allclose(
        [np.mean(values[:, 100:] < q) for q in found.quantiles.values()], deciles, atol=0.06
    )


@pytest.mark.parametrize("m", [1, 12])
def test_a_longer_horizon_changes_no_earlier_step(m):
    series = [seasonal(n, 12, n) for n in range(9, 109, 2)]
    short, long = (predict("auto", series, horizon, m, level=90) for horizon in (2, 3000))
    assert not long.failures
    assert_array_equal(short.matrices, np.array(long.matrices)[:, :, :2])


@pytest.mark.parametrize("m", [7, 24, 52])
def test_long_cycles_do_not_make_a_forecast_depend_on_its_neighbours(m):
    series = [seasonal(n, m, n) for n in (8, m + 2, 2 * m, 200, 260, 730, 731, 732, 1500, 4000)]
    series[4] = with_gaps(series[4], 5, 100, 259)
    together = predict("auto", series, 30, m, level=80)
    assert not together.failures
    for row, y in enumerate(series):
        alone = predict("auto", [y], 30, m, level=80)
        assert_array_equal(np.array(alone.matrices)[:, 0], np.array(together.matrices)[:, row])


def test_intermittent_demand_is_named_and_a_closed_day_is_not():
    sales = np.random.default_rng(0).poisson(0.4, 70)
    fit = fastss.fit(sales, "auto", 7)
    assert (fit.form, fit.params) == ("intermittent", {})
    assert fit.fitted[-1] == pytest.approx(
        fastss.fit(sales[:-1], "auto", 7).forecast(1)[0], abs=0.05
    )
    assert fastss.fit(np.tile([0, 5, 6, 7, 6, 5, 9], 10), "auto", 7).form is None
