"""Inputs that have broken other libraries, for every model in the registry."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from fastss.models.builtin import BUILTIN, CORE
from tests import twins
from tests.series import predict, seasonal, walk, with_gaps

# The published protocols owe only finite forecasts, or a listed fallback.
PUBLISHED = [name for name in BUILTIN if name.startswith(("sbrana-", "m4-"))]
OURS = [name for name in BUILTIN if name not in PUBLISHED]
ADJUSTED = [name for name in BUILTIN if BUILTIN[name].options.get("seasonal") == "auto"]
WITHOUT_SEASON = ["naive", "croston", "sba", "tsb"]

every_model = pytest.mark.parametrize("name", BUILTIN)
our_models = pytest.mark.parametrize("name", OURS)
core_models = pytest.mark.parametrize("name", CORE)

ODD = {
    "constant": np.full(20, 950.0),
    "zeros": np.zeros(20),
    "line": 100 - 3.0 * np.arange(20),
    "with a zero": np.append(seasonal(31, 4), 0),
    "around zero": seasonal(32, 4) - 105,
    "negative": -seasonal(32, 4),
    "intermittent": np.tile([0, 0, 0, 5, 0, 0, 1.0], 5),
    "spike": np.append(walk(30), 1e12),
    "tiny": walk(30) * 1e-160,
    "huge": walk(30) * 1e160,
    "gaps": with_gaps(seasonal(40, 4), 0, 1, 3, 10, 11, 25, 39),
    "a position never seen": with_gaps(seasonal(40, 4), *range(2, 40, 4)),
    "mostly missing": with_gaps(walk(40), *range(1, 38)),
    **{f"{n} values": walk(n, n) for n in (1, 2, 3, 4, 5, 6, 7, 8, 11, 12)},
}


def forecast(data, name, horizon=6, **settings):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*fell back")
        table = fastss.forecast(data, [name], horizon, **settings)
    return table, {failure["unique_id"]: failure["reason"] for failure in table.attrs["failures"]}


@every_model
@pytest.mark.parametrize("m", [1, 4])
def test_odd_series_get_finite_forecasts_whatever_the_level(name, m):
    plain, failures = forecast(ODD, name, season_length=m)
    bounded, more_failures = forecast(ODD, name, season_length=m, level=95)
    assert np.isfinite(plain[name]).all()
    assert np.isfinite(bounded[name]).all()
    assert all(failures.values())
    assert more_failures.keys() - failures.keys() <= {"huge"}  # whose variance overflows
    same = plain["unique_id"] != "huge"
    assert_array_equal(plain[name][same], bounded[name][same])


@pytest.mark.parametrize("name", [name for name in OURS if name != "sba"])  # which takes 5% off
def test_a_constant_series_stays_constant(name):
    with warnings.catch_warnings(action="error"):
        fit = fastss.fit(ODD["constant"], name, season_length=4)
        found = [fit.forecast(6), fit.fitted, *fit.interval(6)]
    assert_allclose(np.concatenate(found), 950, rtol=1e-9)
    assert fit.adjustment == "none"


@pytest.mark.parametrize("name", ["theta-kf", "theta-ssoe", "ar-kf", "ar-ssoe", "smooth-trend"])
def test_a_falling_line_is_continued(name):
    fit = fastss.fit(ODD["line"], name)
    assert_allclose([fit.forecast(3), *fit.interval(3)], [[40, 37, 34]] * 3, atol=1e-5)
    assert 0 <= fit.loss < 1e-12


@every_model
def test_short_series_fall_back_and_are_counted(name):
    data = {f"{n}": walk(n + 3, n) for n in (1, 2, 3, 5, 40, 50)}
    result = fastss.compete(data, [name], horizon=3)
    failures = result.failures()
    assert np.isfinite(result.forecasts()["forecast"]).all()
    assert result.summary()["fallbacks"].item() == len(failures)
    assert failures["reason"].str.contains("too short").all()
    assert set(failures["unique_id"]) <= {"1", "2", "3", "5"}
    if name in CORE:
        assert {"1", "2"} <= set(failures["unique_id"])


@our_models
def test_seven_yearly_values_are_fitted(name):
    assert not predict(name, [walk(7, seed) for seed in range(20)], level=95).failures


@our_models
def test_bounds_on_very_short_series_are_finite_and_ordered(name):
    data = {(n, seed): walk(n, seed) for n in (4, 5, 6) for seed in range(5)}
    table, _ = forecast({str(key): y for key, y in data.items()}, name, level=95)
    lo, mean, hi = (table[name + part] for part in ("-lo-95", "", "-hi-95"))
    assert np.isfinite(hi - lo).all()
    assert ((lo <= mean) & (mean <= hi)).all()


@every_model
def test_lengths_around_the_season_give_forecasts(name):
    table, _ = forecast({n: seasonal(n, 12) for n in (12, 23, 24, 35, 36)}, name, season_length=12)
    assert np.isfinite(table[name]).all()


@pytest.mark.parametrize("name", ADJUSTED)
def test_adjustment_begins_at_three_seasons_or_two_when_forced(name):
    y = 100 + 50.0 * (np.arange(36) % 12 == 3) + walk(36, drift=0) / 100
    kinds = [fastss.fit(y[:n], name, 12).adjustment for n in (12, 23, 24, 35, 36)]
    assert kinds == ["none"] * 4 + ["multiplicative"]
    assert fastss.fit(y[:24], name, 12, seasonal="additive").adjustment == "additive"
    with pytest.raises(ValueError, match="needs at least 24 values"):
        fastss.fit(y[:23], name, 12, seasonal="additive")


def test_snaive_without_a_whole_season_is_a_listed_fallback():
    table, failures = forecast({"a": walk(39)}, "snaive", season_length=52)
    assert "at least 52" in failures["a"]
    assert (table["snaive"] == walk(39)[-1]).all()


@pytest.mark.parametrize("name", [*ADJUSTED, "naive2"])
@pytest.mark.parametrize("case", ["with a zero", "around zero"])
def test_zeros_and_negatives_are_adjusted_additively(name, case):
    fit = fastss.fit(ODD[case], name, season_length=4)
    assert fit.adjustment == "additive"
    assert np.isfinite(fit.forecast(8)).all()


@pytest.mark.parametrize("name", [*ADJUSTED, "naive2"])
def test_noise_declared_seasonal_is_left_alone(name):
    y = 0.01 + 0.001 * np.random.default_rng(1).normal(size=60)
    assert not twins.is_seasonal(y, 12)
    assert_array_equal(fastss.fit(y, name, 12).forecast(6), fastss.fit(y, name, 1).forecast(6))


@core_models
def test_forecasts_scale_and_shift_with_the_series(name):
    for seed in range(5):
        y = seasonal(40, 4, seed)
        scaled = predict(name, [y * unit for unit in (1e-9, 1, 1e12)], season_length=4).mean
        assert_allclose(scaled / [[1e-9], [1], [1e12]], scaled[[1, 1, 1]], rtol=1e-6)
        plain, shifted = predict(name, [walk(40, seed), walk(40, seed) + 1e9]).mean
        assert_allclose(shifted - 1e9, plain, atol=1e-4)


@every_model
def test_ten_thousand_values_give_finite_forecasts(name):
    found = predict(name, [walk(10_000, noise=5)])
    assert not found.failures
    assert np.isfinite(found.facts.get("loss", 0)).all()


@our_models
def test_leading_gaps_are_trimmed_and_the_others_are_fitted(name):
    y = with_gaps(seasonal(48, 4), 7, 20, 21, 47)
    padded = np.concatenate([[np.nan] * 3, y])
    plain, trimmed = fastss.fit(y, name, 4), fastss.fit(padded, name, 4)
    assert_array_equal(trimmed.forecast(8), plain.forecast(8))
    assert_array_equal(trimmed.fitted[3:], plain.fitted)
    assert np.isnan(trimmed.fitted[:3]).all()


@pytest.mark.parametrize("name", [name for name in OURS if name not in WITHOUT_SEASON])
def test_gaps_keep_the_season_in_phase(name):
    y = seasonal(56, 4)
    found = fastss.fit(with_gaps(y[:48], 7, 20, 21, 47), name, 4).forecast(8)
    assert_allclose(found, y[48:], rtol=0.1)


@pytest.mark.parametrize("name", [*CORE, "naive", "smooth-trend"])
def test_trailing_gaps_are_steps_of_the_forecast(name):
    whole, gapped = fastss.fit(walk(30), name), fastss.fit([*walk(30), np.nan, np.nan], name)
    assert_allclose(gapped.forecast(3), whole.forecast(5)[2:], rtol=1e-12)
    assert_allclose(gapped.interval(3), np.array(whole.interval(5))[:, 2:], rtol=1e-12)


@every_model
def test_infinity_is_refused_and_an_empty_series_is_listed(name):
    with pytest.raises(ValueError, match=r"'bad'.*position 3"):
        fastss.forecast({"good": walk(20), "bad": [1, 2, np.inf, 4]}, [name], 2)
    table, failures = forecast({"good": walk(20), "empty": np.full(20, np.nan)}, name, 2)
    assert failures == {"empty": "no values"}
    assert table.groupby("unique_id")[name].count().to_dict() == {"good": 2, "empty": 0}


@every_model
def test_a_forecast_does_not_depend_on_its_neighbours(name):
    series = [*ODD.values(), *(seasonal(n, 4, n) for n in (150, 13, 31, 32, 33, 64, 65))]
    order = np.random.default_rng(0).permutation(len(series))
    together = predict(name, series, 8, 4, level=80)
    shuffled = predict(name, [series[row] for row in order], 8, 4, level=80)
    for place, row in enumerate(order):
        alone = predict(name, [series[row]], 8, 4, level=80)
        assert alone.failures.get(0) == together.failures.get(row) == shuffled.failures.get(place)
        if not alone.failures:
            for one, many, mixed in zip(
                alone.matrices, together.matrices, shuffled.matrices, strict=True
            ):
                assert_array_equal(one[0], many[row])
                assert_array_equal(one[0], mixed[place])
