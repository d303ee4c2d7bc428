"""The metrics against sums written out by hand, and the hard cases of scoring."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import fastss
from fastss.models.builtin import BUILTIN
from tests.series import seasonal, walk, with_gaps

every_model = pytest.mark.parametrize("name", BUILTIN)
DATA = {f"s{seed}": seasonal(30 + seed, 4, seed) for seed in range(5)}


def compete(data, models, horizon=4, season_length=4, **settings):
    return fastss.compete(
        data, models, horizon=horizon, season_length=season_length, n_jobs=1, **settings
    )


@given(seed=st.integers(0, 999), m=st.integers(1, 5), level=st.sampled_from([50, 80, 95]))
def test_metrics_equal_their_definitions(seed, m, level):
    y = with_gaps(walk(25, seed, noise=3) - 103, 7)
    result = compete({"a": y}, ["theta-ssoe"], 5, m, level=level)
    rows = list(result.forecasts()[["y", "forecast", "lo", "hi"]].itertuples(index=False))
    scale = np.nanmean([abs(y[t] - y[t - m]) for t in range(m, 20)])
    penalty = 2 / (1 - level / 100)
    expected = np.mean(
        [
            (
                200 * abs(a - f) / (abs(a) + abs(f)),
                abs(a - f) / scale,
                (hi - lo + penalty * max(lo - a, a - hi, 0)) / scale,
                lo <= a <= hi,
            )
            for a, f, lo, hi in rows
        ],
        axis=0,
    )
    assert [row.y for row in rows] == y[20:].tolist()
    for table in result.scores(), result.summary():
        assert_allclose(table[["smape", "mase", "msis", "coverage"]].iloc[0], expected)


def test_smape_counts_zero_over_zero_as_zero():
    result = compete({"a": [5, 1, 4, 0, 2, 3]}, [lambda y, h: [0, 2, 3]], 3, 1)
    assert result.summary()["smape"].item() == 0


@every_model
def test_a_flat_training_part_is_left_out_of_mase_and_counted(name):
    data = DATA | {"flat": [7.0] * 20 + [8, 9, 10, 11]}
    result, without = compete(data, [name]), compete(DATA, [name])
    flat = result.scores().set_index("unique_id").loc["flat"]
    assert np.isnan(flat["mase"])
    assert flat["smape"] > 0
    assert result.summary()["mase"].item() == without.summary()["mase"].item()
    assert result.summary().attrs["left_out"] == {"data": {"smape": 0, "mase": 1}}
    assert any("1 of 6 series left out of MASE" in note for note in result.notes)


def test_no_actual_value_or_nothing_to_fit_leaves_the_series_out_of_every_score(caplog):
    gap = np.append(walk(26), [np.nan] * 4)
    data = DATA | {"gap": gap, "empty": [np.nan] * 9, "short": [1.0, 2.0]}
    result, without = (compete(d, ["theta-kf", "naive"], level=95) for d in (data, DATA))
    scores = ["smape", "mase", "owa", "msis", "coverage"]
    assert_array_equal(result.summary()[scores], without.summary()[scores])
    pd.testing.assert_frame_equal(result.by_horizon(), without.by_horizon())
    assert "3 of 8 series left out of every score" in caplog.text
    assert set(result.failures()["unique_id"]) == {"empty", "short"}


def test_owa_and_totals_come_from_means_over_series():
    result = fastss.compete(["m3-other", "m3-quarterly"], ["theta-kf", "naive2"])
    total = result.summary().set_index(["dataset", "model"]).loc["total"]
    means = result.scores().groupby("model")[["smape", "mase"]].mean().loc[total.index]
    assert_allclose(total[["smape", "mase"]], means)
    assert_allclose(total["owa"], (means / means.loc["naive2"]).mean(axis=1))
    assert total["series"].tolist() == [930, 930]


@pytest.mark.parametrize("cumulative", [True, False])
def test_by_horizon_equals_pandas_on_the_forecasts(cumulative):
    result = compete(DATA, ["naive", "damped"], baseline="damped")
    rows = result.forecasts().eval("e = 200 * abs(y - forecast) / (abs(y) + abs(forecast))")
    if cumulative:
        rows["e"] = rows.groupby(["model", "unique_id"])["e"].cumsum() / rows["horizon"]
    expected = rows.groupby(["model", "horizon"], sort=False)["e"].agg(["mean", "median"])
    table = result.by_horizon("smape", cumulative)
    assert_allclose(table[["mean", "median"]], expected)
    assert_allclose(
        table[["mean_ratio", "median_ratio"]][:4], expected.loc["naive"] / expected.loc["damped"]
    )


@every_model
def test_nothing_after_an_origin_reaches_its_forecast_or_its_scale(name):
    calm = seasonal(40, 4)
    wild = np.concatenate([calm[:28], calm[28:] * np.linspace(3, 40, 12)])
    before, after = (compete({"a": y}, [name], windows=3).forecasts() for y in (calm, wild))
    assert before["cutoff"].unique().tolist() == [28, 32, 36]
    assert_array_equal(before["forecast"][:4], after["forecast"][:4])
    singles = [compete({"a": wild[:end]}, [name]).summary()["mase"].item() for end in (32, 36, 40)]
    rolled = compete({"a": wild}, [name], windows=3)
    assert rolled.scores()["mase"].item() == pytest.approx(np.mean(singles))


def test_origins_lie_a_step_apart_and_carry_their_dates():
    frame = pd.DataFrame(
        {"unique_id": "a", "ds": pd.date_range("2020", periods=24, freq="MS"), "y": np.arange(24.0)}
    )
    rows = fastss.compete(frame, ["naive"], horizon=3, windows=2, step=1).forecasts()
    assert rows["cutoff"].astype(str).unique().tolist() == ["2021-08-01", "2021-09-01"]
    assert rows["forecast"].tolist() == [19] * 3 + [20] * 3
    assert rows["y"].tolist() == [20, 21, 22, 21, 22, 23]


def test_the_last_window_of_a_competition_is_its_test_part():
    plain, rolled = (
        fastss.compete("m3-other", ["damped"], windows=w).forecasts() for w in (None, 2)
    )
    last = rolled[rolled["cutoff"] == rolled.groupby("unique_id")["cutoff"].transform("max")]
    assert_array_equal(last[["y", "forecast"]], plain[["y", "forecast"]])


def test_a_models_own_season_length_does_not_change_the_scoring():
    y = seasonal(213, 52)
    result = compete({"w": y}, ["snaive:season_length=52"], 13, 1)
    assert_array_equal(result.forecasts()["forecast"], y[148:161])
    mase = np.abs(y[200:] - y[148:161]).mean() / np.abs(np.diff(y[:200])).mean()
    assert result.summary()["mase"].item() == pytest.approx(mase)


def test_failing_on_the_hard_series_does_not_help():
    data = DATA | {"hard": np.append(seasonal(30, 4), [900.0] * 4) * 50}

    def shirker(y, horizon):
        assert y[0] < 1000, "too hard"
        return fastss.fit(y, "naive2", 4).forecast(horizon)

    table = compete(data, [shirker, "naive2"]).summary()
    assert table["fallbacks"].tolist() == [1, 0]
    assert_array_equal(*table[["smape", "mase", "owa"]].to_numpy())


def test_a_model_without_intervals_has_no_interval_score_even_where_it_fell_back():
    def point(y, horizon):
        return np.full(horizon, y[-1] if len(y) > 26 else np.nan)

    table = compete(DATA, [point, "naive"], level=95).summary()
    assert table["fallbacks"].tolist() == [1, 0]
    assert table[["msis", "coverage"]].isna().to_numpy().tolist() == [[True, True], [False, False]]


def test_the_tables_have_their_promised_columns():
    result = compete(DATA, ["naive"])
    columns = {
        result.summary: "dataset model series smape mase owa fallbacks seconds",
        result.by_horizon: "dataset model horizon mean median mean_ratio median_ratio",
        result.scores: "dataset unique_id model smape mase",
        result.forecasts: "dataset unique_id model horizon y forecast",
        result.failures: "dataset unique_id model reason",
    }
    assert {table: " ".join(table()) for table in columns} == columns
