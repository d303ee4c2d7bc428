import errno
import os
import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fastss
from fastss.models.builtin import BUILTIN
from tests.runner.same import assert_same
from tests.series import dated, seasonal, walk

DATA = {name: seasonal(30 + n, 4, n) for n, name in enumerate(["NA", "null", "001", "01", "1"])}
DATA["short"] = walk(7)


def compete(out, models=("theta-kf",), data=DATA, **settings):
    settings = {"horizon": 4, "season_length": 4, "n_jobs": 1} | settings
    return fastss.compete(data, models, out=out, **settings)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"level": 80, "windows": 2, "step": 1},
        {"data": dict(enumerate(DATA.values()))},
        {"data": dated(DATA, freq="D", tz="Europe/Paris"), "windows": 2},
        {"data": ["m3-other", "m1-yearly"], "horizon": None, "season_length": None},
    ],
)
def test_a_stored_run_opens_as_it_ran(tmp_path, settings):
    result = compete(tmp_path, ["theta-kf", lambda y, h: y[-h:]], baseline="lambda", **settings)
    assert_same(result, fastss.open_run(tmp_path), timed=True)
    assert_same(
        result, compete(None, ["theta-kf", lambda y, h: y[-h:]], baseline="lambda", **settings)
    )


def test_pandas_reads_the_forecasts_without_us(tmp_path):
    result = compete(tmp_path, ["theta-kf", "naive"], level=95)
    plain = pd.read_parquet(tmp_path / "forecasts")
    assert plain.drop(columns="failure").values.tolist() == result.forecasts().values.tolist()
    assert set(plain.dropna(subset="failure")["unique_id"]) == {"short"}


def test_an_added_model_is_all_that_is_computed(tmp_path):
    calls = []

    def counted(y, horizon):
        calls.append(len(y))
        return np.full(horizon, y[-1])

    compete(tmp_path, [counted])
    before = contents(tmp_path / "forecasts")
    both = compete(tmp_path, [counted, "damped"], n_jobs=2)
    assert len(calls) == len(DATA)
    assert before.items() < contents(tmp_path / "forecasts").items()
    assert_same(both, compete(None, [counted, "damped"]))
    compete(tmp_path, ["naive"])
    assert fastss.open_run(tmp_path).summary()["model"].tolist() == ["naive", "counted", "damped"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"horizon": 3}, "horizon changed.*from 4 to 3"),
        ({"season_length": 2}, "season_length changed"),
        ({"level": 95}, "level changed"),
        ({"windows": 3}, "windows changed"),
        ({"step": 1}, "step changed"),
        ({"data": DATA | {"1": DATA["1"] + 1e-9}}, "the data of data changed"),
        ({"data": {key + "!": y for key, y in DATA.items()}}, "the data of data changed"),
        ({"models": {"theta-kf": "damped"}}, "it was theta-kf and is damped"),
    ],
)
def test_a_change_is_never_mixed_in(tmp_path, change, message):
    compete(tmp_path, windows=2)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"{message}.*another folder"):
        compete(tmp_path, **{"windows": 2} | change)
    assert contents(tmp_path) == before


MODEL = """
import numpy as np
import {beside}

WEIGHTS = {{"last": 1.0}}

class Shift:
    def amount(self):
        return 0.25

def level(y, power=1):
    return WEIGHTS["last"] * y[-1] ** power + Shift().amount() + {beside}.extra()

def mine(y, horizon):
    return np.full(horizon, level(y) + 0.5)
"""


@pytest.mark.parametrize(
    "edit",
    [
        ("0.5", "0.6"),
        ("1.0", "1.1"),
        ("power=1", "power=2"),
        ("0.25", "0.3"),
        ("y[-1]", "y[-2]"),
        ("0.75", "0.8"),
    ],
)
def test_an_edit_to_anything_that_a_model_uses_is_noticed(tmp_path, edit, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    sources = {"models": MODEL.format(beside="beside"), "beside": "def extra():\n    return 0.75\n"}

    def run(old, new):
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        try:
            return compete(tmp_path / "run", [f"{tmp_path / 'models.py'}:mine"])
        finally:
            del sys.modules["beside"]

    first = run("", "")
    assert_same(first, run("def mine", "def other(y, h): ...\n# a remark\ndef mine"), timed=True)
    with pytest.raises(ValueError, match=r"model mine changed.*its source"):
        run(*edit)


def test_a_model_that_failed_everywhere_can_be_mended(tmp_path):
    with pytest.raises(ValueError, match="failed on every series"):
        compete(tmp_path, {"mine": lambda y, h: 1 / 0})
    assert compete(tmp_path, {"mine": lambda y, h: np.ones(h)}).failures().empty


def test_another_version_resumes_a_model_unless_its_revision_differs(tmp_path, monkeypatch):
    models = ["theta-kf", "mean(naive,damped)"]
    whole = compete(tmp_path, models)
    monkeypatch.setattr("fastss.runner.stored.store.__version__", "9.0")
    next(tmp_path.glob("forecasts/*")).unlink()
    assert_same(whole, compete(tmp_path, models))

    monkeypatch.setitem(BUILTIN, "damped", replace(BUILTIN["damped"], revision=2))
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=r"mean.naive,damped. gives other.*revision 1 then, 2 now"):
        compete(tmp_path, models)
    assert contents(tmp_path) == before
    compete(tmp_path, ["theta-kf"])
    assert_same(whole, fastss.open_run(tmp_path))


@pytest.mark.parametrize(
    "harm", [lambda b: b[:100], lambda b: b[:200] + bytes([b[200] ^ 1]) + b[201:]]
)
def test_a_damaged_piece_is_named_and_only_it_is_redone(tmp_path, harm):
    whole = compete(tmp_path, ["theta-kf", "damped"])
    piece, other = sorted(tmp_path.glob("forecasts/*"))
    piece.write_bytes(harm(piece.read_bytes()))
    before = contents(tmp_path)
    for attempt in fastss.open_run, lambda out: compete(out, ["theta-kf", "damped"]):
        with pytest.raises(ValueError, match=f"{piece.name} is damaged: delete that file"):
            attempt(tmp_path)
    assert contents(tmp_path) == before
    piece.unlink()
    with pytest.raises(ValueError, match="not finished for theta-kf"):
        fastss.open_run(tmp_path)
    assert_same(whole, compete(tmp_path, ["theta-kf", "damped"]))
    assert other.read_bytes() == before[other]


def test_damaged_series_are_named_and_written_anew(tmp_path):
    whole = compete(tmp_path)
    next(tmp_path.glob("series/*")).write_bytes(b"")
    with pytest.raises(ValueError, match="is damaged: run the same command"):
        fastss.open_run(tmp_path)
    compete(tmp_path)
    assert_same(whole, fastss.open_run(tmp_path))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 2', '"format_version": 3', "format 3, which is newer.*upgrade"),
        ('"horizon": 4', '"horizon": 2', "damaged or was edited"),
        ("{", "", "damaged"),
        ("fastss run", "web app", "not fastss's"),
    ],
)
def test_a_manifest_that_cannot_be_trusted_is_refused(tmp_path, old, new, message):
    compete(tmp_path)
    manifest = tmp_path / "manifest.json"
    manifest.write_text(manifest.read_text().replace(old, new))
    before = contents(tmp_path)
    for attempt in fastss.open_run, compete:
        with pytest.raises(ValueError, match=message):
            attempt(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["thesis.tex", "manifest.json", "download.partial"])
def test_someone_elses_folder_is_left_alone(tmp_path, name):
    (tmp_path / name).write_text("[]")
    with pytest.raises(ValueError, match=name):
        compete(tmp_path)
    assert contents(tmp_path) == {tmp_path / name: b"[]"}


def test_a_second_writer_is_turned_away(tmp_path):
    def intruder(y, horizon):
        with pytest.raises(ValueError, match="another run is writing"):
            compete(tmp_path)
        return np.ones(horizon)

    assert compete(tmp_path, [intruder]).failures().empty


@pytest.mark.parametrize("writes", range(5))
def test_a_full_disk_harms_nothing(tmp_path, monkeypatch, writes):
    room, fsync = iter(range(writes)), os.fsync

    def filling(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        with pytest.raises(ValueError, match=r"No space left.*What is stored is safe"):
            compete(tmp_path)
    assert not list(tmp_path.rglob("*.partial"))
    assert_same(compete(tmp_path), compete(None))


# Forks once per kill, so that the twenty runs share one start-up.
def test_a_write_that_the_system_cuts_short_harms_nothing(tmp_path):
    resource = pytest.importorskip("resource")
    whole, limits = compete(tmp_path / "whole"), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(ValueError, match=r"parquet: File too large.*What is stored is safe"):
            compete(tmp_path / "cut")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(tmp_path.rglob("*.partial"))
    assert_same(compete(tmp_path / "cut"), whole)


def test_a_stored_run_can_be_moved(tmp_path):
    result = compete(tmp_path / "here")
    assert_same(result, fastss.open_run(shutil.move(tmp_path / "here", tmp_path / "there")))
