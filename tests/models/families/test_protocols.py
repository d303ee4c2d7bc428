"""`sbrana-*` and `m4-*`, series by series. Their tables are in tests/cli/test_reproduce.py."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import kstest

import fastss
from fastss.models.families.published.sbrana import random_starts
from fastss.panel import Panel

FIXED = ["sbrana-ar-ssoe", "sbrana-ar-kf", "sbrana-theta-ssoe", "sbrana-theta-kf"]
M4 = ["m4-ses", "m4-holt", "m4-damped", "m4-theta", "m4-comb"]


@pytest.fixture(scope="module")
def yearly():
    return fastss.load("m3-yearly").train


@pytest.mark.parametrize("name", FIXED)
def test_every_forecast_and_loss_is_that_of_r(name, yearly, shared):
    table = pd.read_csv(shared / "expected" / "sbrana2020_forecasts.csv")
    table = table[table["model"] == name].set_index("unique_id").loc[yearly.ids]
    found = fastss.forecast("m3-yearly", name)[name].to_numpy().reshape(-1, 6)
    np.testing.assert_allclose(found, table.loc[:, "h1":], rtol=1e-9)
    losses = [fastss.fit(yearly[row], name).loss for row in range(20)]
    np.testing.assert_allclose(losses, table["objective"][:20], rtol=1e-9)


@pytest.mark.parametrize("name", FIXED)
def test_the_parameters_give_the_fitted_values_across_a_gap(name, yearly):
    y = yearly[200].copy()
    y[7] = np.nan
    fit = fastss.fit(y, name)
    c, w, x = fit.params["drift"], fit.params.get("w", 1), fit.params.get("x", 0)
    a, p, path = y[0], 10_000, [y[0]]
    for value in [*y[1:], np.nan, np.nan]:
        path.append(a)
        k = 0 if np.isnan(value) else fit.params.get("gamma", w * p / (p + 1))
        a, p = c + w * a + k * np.nan_to_num(value - a), w * w * p - w * k * p + x / (1 - x)
    np.testing.assert_allclose([*fit.fitted, *fit.forecast(2)], path, rtol=1e-7)


def test_damped_is_cut_to_one_and_its_parameters_give_its_forecasts(yearly):
    fits = [fastss.fit(yearly[row], "sbrana-damped") for row in range(20)]
    assert max(fit.params["phi"] for fit in fits) == 1
    for y, fit in zip(yearly, fits, strict=False):
        alpha, beta, phi = fit.params.values()
        l, b = y[0], 0
        for value in y[1:]:
            e = value - l - phi * b
            l, b = l + phi * b + alpha * e, phi * b + beta * e
        np.testing.assert_allclose(fit.forecast(3), l + b * np.cumsum(phi ** np.arange(1, 4)))


@given(rows=st.lists(st.integers(0, 644), min_size=1, max_size=6, unique=True))
def test_a_draw_depends_on_no_neighbour_and_no_name(rows, yearly):
    series = {f"s{at}": yearly[row] for at, row in enumerate(rows)}
    together = fastss.forecast(series, {"d": "sbrana-damped:seed=3"}, 1, n_jobs=1)["d"]
    alone = [fastss.fit(y, "sbrana-damped", seed=3).forecast(1)[0] for y in series.values()]
    assert together.tolist() == alone


def test_draws_are_uniform_and_change_with_the_seed(yearly):
    first, second = random_starts(yearly, 0), random_starts(yearly, 1)
    assert kstest(first.ravel(), "uniform").pvalue > 0.01
    assert np.abs(np.corrcoef(first.T, second.T) - np.eye(6)).max() < 0.15
    twins = Panel.from_series([[1, 0.0, np.nan], [1, -0.0, -np.nan]], "ab")
    np.testing.assert_array_equal(*random_starts(twins, 0))


@pytest.mark.parametrize("seed", [-1, 1.5, "x"])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(ValueError, match="seed must be a whole number"):
        fastss.model("sbrana-damped", seed=seed)


@pytest.mark.parametrize("name", M4[:3])
def test_m4_smoothing_keeps_to_its_ranges_and_reports_its_mean_square(name, yearly):
    for row in range(0, 645, 40):
        y = yearly[row].copy()
        y[3] = np.nan
        fit = fastss.fit(y, name)
        assert 1e-4 <= fit.params.get("beta", 1e-4) <= fit.params["alpha"] <= 0.9999
        assert 0.8 <= fit.params.get("phi", 0.9) <= 0.98
        assert fit.loss == pytest.approx(np.nanmean((y - fit.fitted) ** 2))


def test_m4_theta_is_half_a_line_and_half_ses_and_never_negative():
    t = np.arange(1, 41)
    y = 100 - 4.5 * t[:20] + np.sin(t[:20])
    line = np.polyval(np.polyfit(t[:20], y, 1), t)
    ses, theta = fastss.fit(2 * y - line[:20], "m4-ses"), fastss.fit(y, "m4-theta")
    np.testing.assert_allclose(theta.fitted, (ses.fitted + line[:20]) / 2)
    expected = (ses.forecast(20) + line[20:]) / 2
    assert expected[-1] < 0
    np.testing.assert_allclose(theta.forecast(20), expected.clip(min=0))


def test_m4_comb_is_the_mean_of_three_on_a_seasonal_series():
    y = fastss.load("m3-quarterly").train[10]
    *three, comb = (fastss.fit(y, name, 4) for name in (*M4[:3], "m4-comb"))
    assert comb.adjustment == "multiplicative"
    np.testing.assert_allclose(comb.forecast(8), np.mean([f.forecast(8) for f in three], axis=0))
    np.testing.assert_allclose(comb.fitted, np.mean([f.fitted for f in three], axis=0))


@pytest.mark.parametrize("name", ["sbrana-theta-ssoe", "m4-holt"])
def test_a_search_that_finds_no_finite_loss_is_a_failure(name):
    with pytest.raises(ValueError, match="no finite loss"):
        fastss.fit(1e200 * (2 + np.sin(np.arange(20))), name)
