import gzip

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.data.competitions.catalogue import CATALOGUE, categories


@pytest.mark.parametrize("competition", ["m1", "m3", "tourism"])
def test_bundled_data_is_as_listed(competition):
    for task in fastss.load(competition):
        listing = CATALOGUE[task.name]
        assert task.test.shape == (listing.series, listing.horizon)
        assert len(set(task.train.ids)) == listing.series
        assert task.train.values.dtype == task.test.dtype == np.float64


@pytest.fixture
def m4(tmp_path):
    (tmp_path / "m4").mkdir()
    train = '"V1","V2","V3","V4"\n"Y1","1","2",\n"Y2","3","4","5"\n'
    (tmp_path / "m4" / "Yearly-train.csv.gz").write_bytes(gzip.compress(train.encode()))

    def write_test(*rows):
        (tmp_path / "m4" / "Yearly-test.csv").write_text("\n".join(["V1,V2,V3,V4,V5,V6,V7", *rows]))
        return tmp_path

    return write_test


def test_m4_files_are_found_by_environment_and_joined_by_id(m4, monkeypatch):
    monkeypatch.setenv("FASTSS_DATA", str(m4("Y2,9,9,9,9,9,9", "Y1,7,7,7,7,7,7")))
    task = fastss.load("m4-yearly")
    assert [y.tolist() for y in task.train] == [[1, 2], [3, 4, 5]]
    assert task.test[:, 0].tolist() == [7, 9]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Y1,7,7,7,7,7,7"], "'Y2' is in only one"),
        (["Y1,7,7,7,7,7,7", "Y2,9,9,,,,"], "'Y2' has 2 values"),
    ],
)
def test_m4_files_that_disagree_are_refused(m4, rows, message):
    with pytest.raises(ValueError, match=message):
        fastss.load("m4-yearly", m4(*rows))


def test_m4s_categories_are_the_organisers(shared):
    info = pd.read_csv(shared / "data" / "m4" / "M4-info.csv.xz")
    assert len(info) == 100_000
    for frequency, rows in info.groupby("SP"):
        assert categories(f"m4-{frequency.lower()}", rows["M4id"]) == rows["category"].tolist()


def test_only_official_m4_series_have_a_category():
    assert categories("m4-weekly", ["W13", "W12"]) == ["Macro", "Other"]
    with pytest.raises(ValueError, match="only M4 has them"):
        categories("m3-yearly", ["N0001"])
    with pytest.raises(ValueError, match="'W360' is not one of the official"):
        categories("m4-weekly", ["W360"])
