"""Series that end at different times, or have horizons of their own."""

import numpy as np
import pandas as pd

from fastss.api import inputs
from fastss.api.score import score
from tests.data.reading import saved

WIDE = "t,a,b\n1,1,10\n2,2,20\n3,3,30\n4,4,\n5,5,\n"
TSF = (
    "@relation x\n@attribute name string\n@attribute horizon numeric\n@data\n"
    "a:3:1,2,3,4,5,6,7\nb:1:10,20,30\n"
)


def tasks_of(path, horizon=None, windows=None):
    return inputs.tasks_of(
        inputs.sources_of(path, None, {}), inputs.Split(horizon, windows=windows)
    )


def test_each_column_of_a_wide_table_is_cut_at_its_own_end(tmp_path):
    (task,), _ = tasks_of(saved(tmp_path, WIDE), 2)
    assert [y.tolist() for y in task.train] == [[1, 2, 3], [10]]
    assert task.test.tolist() == [[4, 5], [20, 30]]


def test_outside_forecasts_are_matched_at_each_series_own_times(tmp_path):
    mine = pd.DataFrame({"unique_id": ["a", "b"], "ds": [5, 3], "mine": [5.0, 30.0]})
    assert score(saved(tmp_path, WIDE), mine, horizon=1).summary()["smape"].tolist() == [0]


def test_a_horizon_for_each_series_unless_one_is_given(tmp_path):
    path = saved(tmp_path, TSF)
    (task,), _ = tasks_of(path, windows=2)
    assert task.train.lengths.tolist() == [1, 4, 1, 2]
    np.testing.assert_array_equal(
        task.test, [[2, 3, 4], [5, 6, 7], [20, np.nan, np.nan], [30, np.nan, np.nan]]
    )
    (task,), _ = tasks_of(path, 2)
    assert task.test.tolist() == [[6, 7], [20, 30]]
