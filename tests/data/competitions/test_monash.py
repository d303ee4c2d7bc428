"""The sets of the Monash archive, split and scored as the archive does."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.data.competitions.catalogue import CATALOGUE, expand
from fastss.data.competitions.fetch import checksums

HEADER = "@relation made_up\n@attribute series_name string\n"


@pytest.fixture(scope="module")
def expected(shared):
    table = pd.read_csv(shared / "expected" / "monash_datasets.csv")
    return table.set_index("monash-" + table["name"].str.replace("_", "-"))


def counting(first, last):
    return ",".join(map(str, range(first, last + 1)))


def test_the_listings_are_the_archives(expected):
    assert expand("monash") == list(expected.index)
    known = checksums()
    for name, row in expected.replace({"horizon": {"per_series": "12"}}).iterrows():
        listing = CATALOGUE[name]
        (file,) = listing.source.files
        assert (listing.series, listing.horizon) == (row["n_series"], int(row["horizon"]))
        assert listing.season_length == row["mase_lag"]
        assert listing.rounded == (row["integer_conversion"] == "yes")
        assert (file.name, file.unpacked_name) == (row["zip_name"], row["file"])
        assert file.remote_folder == f"{row['zenodo_record']}/files"
        digests = row[["zip_sha256", "tsf_sha256"]].fillna("").tolist()
        assert [known.get(file.name, ""), known.get(file.unpacked_name, "")] == digests


@pytest.mark.parametrize("ending", [".tsf", ".tsf.gz", ".zip"])
def test_a_file_is_found_plain_or_packed_and_split_at_the_archives_horizon(ending, tmp_path):
    text = f"{HEADER}@data\nT1:?,{counting(1, 15)}\nT2:{counting(1, 13)},?\n".encode()
    path = tmp_path / "monash" / f"hospital_dataset{ending}"
    path.parent.mkdir()
    if ending == ".zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("hospital_dataset.tsf", text)
    else:
        path.write_bytes(gzip.compress(text) if ending.endswith("gz") else text)
    task = fastss.load("monash-hospital", tmp_path)
    assert [y.tolist() for y in task.train] == [[1, 2, 3], [1, 2]]
    np.testing.assert_array_equal(task.test, [range(4, 16), [*range(3, 14), np.nan]])
    assert (task.season_length, task.rounded, task.short_at_lag_one) == (12, True, True)


def test_cif_is_one_task_with_a_horizon_for_each_series(tmp_path):
    path = tmp_path / "monash" / "cif_2016_dataset.tsf"
    path.parent.mkdir()
    lines = f"T1:12:{counting(1, 14)}\nT2:6:{counting(1, 9)}\n"
    path.write_text(f"{HEADER}@attribute horizon numeric\n@data\n{lines}")
    task = fastss.load("monash-cif-2016", tmp_path)
    assert [y.tolist() for y in task.train] == [[1, 2], [1, 2, 3]]
    np.testing.assert_array_equal(task.test, [range(3, 15), [*range(4, 10), *[np.nan] * 6]])
    result = fastss.compete(task, ["naive"])
    assert (len(result.summary()), len(result.forecasts())) == (1, 12 + 6)

    path.write_text(path.read_text().replace("T1:12", "T1:13"))
    with pytest.raises(ValueError, match="is 13, and the archive's is 12"):
        fastss.load("monash-cif-2016", tmp_path)


def test_a_file_that_is_cut_short_is_named_each_time_it_is_loaded(tmp_path, caplog):
    (tmp_path / "monash").mkdir()
    (tmp_path / "monash" / "hospital_dataset.tsf").write_text(
        f"{HEADER}@data\nT1:{counting(1, 15)}"
    )
    for _ in "parsed", "cached":
        fastss.load("monash-hospital", tmp_path)
    assert caplog.text.count("not the official 767") == 2


def test_an_absent_set_says_how_to_get_it(tmp_path):
    with pytest.raises(ValueError, match="run `fastss fetch monash-hospital`"):
        fastss.load("monash-hospital", tmp_path)


ON_DISK = "car-parts cif-2016 hospital nn5-weekly saugeenday solar-weekly sunspot us-births"


@pytest.mark.parametrize("name", [f"monash-{name}" for name in ON_DISK.split()])
def test_the_naive_methods_give_the_reference_figures(name, expected, shared):
    result, row = (
        fastss.compete(name, ["naive", "snaive"], data_dir=shared / "data"),
        expected.loc[name],
    )
    mase = result.summary()["mase"].tolist()
    assert mase == pytest.approx([row["naive_mase"], row["snaive_mase"]], abs=5e-7)
    assert result.scores()["mase"].count() == 2 * row["n_scored"]
