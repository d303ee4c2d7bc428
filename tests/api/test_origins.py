"""Which series take part, and where they are cut."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import fastss
from tests.runner.same import assert_same
from tests.series import dated, seasonal, walk

RAGGED = dated({"a": np.arange(30.0), "b": 100 + np.arange(20.0)})


@given(st.sets(st.integers(2, 26), min_size=1, max_size=3), st.integers(0, 27))
def test_a_cutoff_is_the_last_training_time_of_every_series(months, days):
    cutoffs = [pd.Timestamp("2020") + pd.DateOffset(months=m, days=days) for m in months]
    table = fastss.compete(RAGGED, "naive", horizon=3, cutoffs=cutoffs).forecasts().dropna()
    expected = [
        (name, first + month + step, first + month)
        for name, first, length in [("a", 0, 30), ("b", 100, 20)]
        for month in sorted(months)
        for step in (1, 2, 3)
        if month + step < length
    ]
    assert list(table[["unique_id", "y", "forecast"]].itertuples(False, None)) == expected


def test_cutoffs_on_series_that_end_together_equal_windows(cli, tmp_path):
    data = dated({"a": seasonal(48, 12), "b": seasonal(48, 12, 1)})
    data.to_csv(file := tmp_path / "data.csv", index=False)
    flags = "run", file, "-m", "theta-kf", "--horizon", 6, "--out"
    assert cli(*flags, tmp_path / "one", "--cutoffs", "2022-12-01,2023-06-01")[0] == 0
    assert cli(*flags, tmp_path / "other", "--windows", 2)[0] == 0
    assert_same(fastss.open_run(tmp_path / "one"), fastss.open_run(tmp_path / "other"))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"cutoffs": ["01/02/2021"]}, "like 2023-06-01"),
        ({"cutoffs": ["2019-01-01"]}, "2019-01-01"),
        ({"cutoffs": ["2030-01-01"]}, "2030-01-01"),
        ({"cutoffs": []}, "1 to 100,000 times"),
        ({"cutoffs": ["2021-01-01"], "windows": 2}, "one of the two"),
        ({"sample": 1, "series": ["a"]}, "one of the two"),
        ({"sample": 0}, "sample"),
        ({"series": ["a", "z"]}, "no series 'z'"),
        ({"horizon": 10**9}, "the limit is 1,000,000"),
        ({"horizon": 1e20}, "horizon"),
        ({"windows": 10**20}, "the limit is 100,000"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(settings, cause):
    with pytest.raises(fastss.InputError, match=cause):
        fastss.compete(RAGGED, "naive", **{"horizon": 3} | settings)


def test_a_series_has_no_origin_before_its_start():
    data = {"long": walk(60), "short": walk(10)}
    result = fastss.compete(data, "naive", horizon=4, windows=4, strict=True)
    assert result.failures().empty
    assert result.summary()["fallbacks"].item() == 0
    assert result.forecasts().groupby("unique_id", observed=True).size().tolist() == [16, 8]


def test_a_sample_is_seeded_and_scores_as_its_series_do_in_the_whole():
    def scores(**choice):
        return fastss.compete("m3-other", "theta-kf", **choice).scores().astype({"unique_id": str})

    sample = scores(sample=20, seed=3)
    assert len(sample) == 20
    assert set(sample["unique_id"]) != set(scores(sample=20, seed=4)["unique_id"])
    assert_frame_equal(sample, scores(series=sample["unique_id"][::-1]))
    assert_frame_equal(sample, scores().merge(sample[["unique_id"]]))


def test_a_sample_gets_no_place_among_the_entrants(cli):
    assert "entrants" in cli("run", "m3-yearly", "-m", "naive")[1]
    _, shown, said = cli("run", "m3-yearly", "-m", "naive", "--sample", 50)
    assert "among" not in shown
    assert "only 50 of its 645 series" in said


@pytest.mark.parametrize("arrange", [lambda y: y[::-1], lambda y: y.drop(y.index[40])])
def test_fit_reads_a_dated_series_as_forecast_does(arrange):
    y = arrange(pd.Series(seasonal(48, 12), pd.date_range("2020", periods=48, freq="MS")))
    fit = fastss.fit(y, "theta-kf")
    assert (fit.adjustment, len(fit.fitted)) == ("multiplicative", 48)
    assert fit.forecast(6).tolist() == fastss.forecast(y, "theta-kf", 6)["theta-kf"].tolist()
