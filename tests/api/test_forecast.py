import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import fastss
from tests.series import seasonal, walk


def test_the_table_holds_each_models_fit_of_the_whole_series():
    y, quarters = seasonal(30, 4), pd.date_range("2015", periods=33, freq="QE")
    frame = pd.DataFrame({"unique_id": "a", "ds": quarters[:30], "y": y})
    table, fit = (
        fastss.forecast(frame, ["theta-kf"], horizon=3, level=97.5),
        fastss.fit(y, "theta-kf", 4),
    )
    assert list(table) == ["unique_id", "ds", "theta-kf", "theta-kf-lo-97.5", "theta-kf-hi-97.5"]
    assert table["ds"].tolist() == quarters[30:].tolist()
    assert_array_equal(table.iloc[:, 2:].T, [fit.forecast(3), *fit.interval(3, 97.5)])
    assert "season length 4" in " ".join(table.attrs["notes"])


def test_the_default_model_is_auto_and_time_counts_on_past_leading_gaps():
    table = fastss.forecast({"a": [np.nan, *walk(20)]}, horizon=2)
    assert list(table) == ["unique_id", "ds", "auto"]
    assert table["ds"].tolist() == [22, 23]


def test_fallbacks_warn_once_and_are_listed():
    with pytest.warns(UserWarning, match="2 fell back") as warned:
        table = fastss.forecast({"a": [1, 2], "b": walk(20), "c": [3]}, ["damped"], horizon=1)
    assert len(warned) == 1
    assert pd.DataFrame(table.attrs["failures"])["unique_id"].tolist() == ["a", "c"]
    assert table["damped"][[0, 2]].tolist() == [2, 3]


def test_fit_raises_in_place_of_falling_back():
    with pytest.raises(ValueError, match="damped cannot fit this series: too short"):
        fastss.fit([1, 2], "damped")
    with pytest.raises(ValueError, match="gives no interval"):
        fastss.fit(walk(9), lambda y, h: np.zeros(h)).interval(2)


def test_a_mistyped_keyword_gets_the_nearest():
    with pytest.raises(ValueError, match="did you mean 'date_order'"):
        fastss.compete("m3-other", dateorder="dmy")
    with pytest.raises(ValueError, match="did you mean 'n_jobs'"):
        fastss.compete("m3-other", jobs=3)
