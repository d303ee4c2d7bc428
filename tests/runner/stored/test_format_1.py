"""Runs that the first release stored open whole, and resume."""

import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fastss

HERE = Path(__file__).parent
COMMAND = "run data.csv --horizon 4 --level 80 --windows 2 -j 1 --out run".split()  # noqa: SIM905


@pytest.mark.parametrize("table", ["summary", "scores", "forecasts", "failures"])
def test_it_opens_whole(table):
    expected = pd.read_csv(
        HERE / "stored_v1" / f"{table}.csv",
        dtype={"unique_id": str},
        keep_default_na=False,
        na_values="",
    )
    found = getattr(fastss.open_run(HERE / "stored_v1" / "run"), table)()
    found = found[expected.columns].astype({"cutoff": str} if "cutoff" in expected else {})
    assert_frame_equal(found, expected, check_dtype=False, rtol=1e-12)


@pytest.fixture
def old(tmp_path, monkeypatch):
    """A copy of the stored run, beside its data and its model, as it opens."""
    shutil.copytree(HERE / "resumable_v1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    return fastss.open_run("run")


def test_it_resumes_and_keeps_what_was_finished(old, cli, monkeypatch):
    # The user's model counts by its libraries' versions too. It was stored with this NumPy.
    monkeypatch.setattr("fastss.runner.fingerprint.walk.version_of", {"numpy": "2.4.6"}.get)
    models = ["-m", "theta-kf", "-m", "mean(damped,dotm)"]
    next(Path().glob("run/forecasts/d0-m1-*")).unlink()
    if sys.version_info[:2] == (3, 11):  # a user's model counts by its bytecode
        models += ["-m", "mine.py:wide"]
        next(Path().glob("run/forecasts/d0-m4-00000002-*")).unlink()
    kept = {path: path.stat().st_mtime_ns for path in Path().glob("run/[fr]*/*")}
    status, _, said = cli(*COMMAND, *models)
    assert status == 0, said
    assert kept == {path: path.stat().st_mtime_ns for path in kept}

    def by_model(result):
        table = result.forecasts().astype({"model": str})
        return table.sort_values("model", kind="stable", ignore_index=True)

    assert_frame_equal(by_model(fastss.open_run("run")), by_model(old), rtol=1e-6)


def test_a_model_whose_numbers_have_changed_is_not_mixed_in(old, cli):
    status, _, said = cli(*COMMAND, "-m", "ets")
    assert status == 2
    assert "revision 1 then" in said
    assert cli(*COMMAND, "-m", "ets-today=ets")[0] == 0
    assert {"ets", "ets-today"} < set(fastss.open_run("run").summary()["model"])


def test_rmsse_is_refused_until_a_resumed_run_has_stored_its_scale(old, cli):
    assert fastss.open_run("run", metrics=["mae"]).summary()["mae"].notna().all()
    with pytest.raises(fastss.InputError, match=r"rmsse.*format 1"):
        fastss.open_run("run", metrics=["rmsse"]).summary()
    assert cli(*COMMAND, "-m", "theta-kf")[0] == 0
    assert fastss.open_run("run", metrics=["rmsse"]).summary()["rmsse"].notna().all()
