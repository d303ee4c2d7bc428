"""Stored runs side by side, and a run that grows."""

from dataclasses import replace

import pytest

import fastss
from fastss.models.builtin import BUILTIN
from tests.runner.same import assert_same
from tests.series import walk

DATA = {name: walk(30, seed) for seed, name in enumerate("abc")}


def compete(models, out=None, data=DATA, **settings):
    return fastss.compete(data, models, out=out, **{"horizon": 3, "windows": 2} | settings)


def test_joined_runs_equal_one_run_of_all_their_models(tmp_path):
    asked = {"level": [80, 95], "quantiles": [0.3], "metrics": ["rmsse"]}
    compete(["theta-kf", "naive"], tmp_path / "one", **asked)
    compete(["naive", "damped"], tmp_path / "other", **asked)
    joined = fastss.open_run([tmp_path / "one", tmp_path / "other"])
    assert_same(joined, compete(["theta-kf", "naive", "damped"], **asked))


def test_a_run_without_quantiles_joins_one_with_them(tmp_path):
    compete("naive", tmp_path / "one")
    other = compete("damped", tmp_path / "other", quantiles="deciles")
    lacking, given = fastss.open_run(sorted(tmp_path.iterdir())).summary()["wql"]
    assert (str(lacking), given) == ("nan", other.summary()["wql"].item())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"data": DATA | {"c": walk(30, 9)}}, "the data of data differ"),
        ({"horizon": 4}, "horizon of data differs, 3 against 4"),
        ({"windows": 3}, "number of origins"),
        ({"step": 1}, "origins differ: step"),
        ({"sample": 2}, "series differ: sample"),
        ({"data": "m3-other", "horizon": None}, "data sets differ"),
        ({"models": {"mine": "damped"}}, r"label mine stands for two models \(naive and damped"),
    ],
)
def test_runs_that_do_not_match_are_refused_with_the_cause(tmp_path, change, cause):
    compete({"mine": "naive"}, tmp_path / "one")
    compete(**{"models": "theta-kf", "out": tmp_path / "other"} | change)
    with pytest.raises(fastss.InputError, match=cause):
        fastss.open_run([tmp_path / "one", tmp_path / "other"])


def test_two_revisions_of_a_model_are_never_joined(tmp_path, monkeypatch):
    compete("damped", tmp_path / "one")
    monkeypatch.setitem(BUILTIN, "damped", replace(BUILTIN["damped"], revision=9))
    compete("damped", tmp_path / "other")
    with pytest.raises(fastss.InputError, match=r"revisions \d and 9"):
        fastss.open_run([tmp_path / "one", tmp_path / "other"])


@pytest.mark.parametrize("second", [["m3-other"], ["m3-yearly", "m3-other"]])
def test_a_data_set_can_be_added_and_only_it_is_computed(tmp_path, second):
    fastss.compete("m3-yearly", "theta-kf", out=tmp_path)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*.parquet")}
    fastss.compete(second, "theta-kf", out=tmp_path)
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert_same(fastss.open_run(tmp_path), fastss.compete(["m3-yearly", "m3-other"], "theta-kf"))


def test_a_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    assert_same(compete("naive", "~/r"), fastss.open_run("~/r"))
    assert (tmp_path / "r" / "manifest.json").is_file()
