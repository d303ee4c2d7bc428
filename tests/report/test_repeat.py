"""What the report offers to repeat a run gives the same forecasts again."""

import shlex
import sys

import pandas as pd
import pytest

import fastss
from fastss.report.repeat import python_call, shell_command
from tests.series import seasonal

MINE = """
def mean_of_last(y, horizon, count=1):
    return [y[-count:].mean()] * horizon

def worst(y, forecast):
    return abs(y - forecast).max()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "my models.py").write_text(MINE)
    series = {name: seasonal(24, 4, seed) for seed, name in enumerate(["a,b", "it's", "c"])}
    table = pd.DataFrame(series, pd.date_range("2020-01-01", periods=24, freq="MS", name="ds"))
    table.melt(var_name="shop", ignore_index=False).to_csv("my sales.csv")


def assert_repeats(cli, stored):
    result = fastss.open_run(stored)
    words = shlex.split(shell_command(result._run.settings).replace("\\\n", ""))
    status, _, said = cli(*words[1:], "--out", "again", "-j", 1)
    assert status == 0, said
    for again in fastss.open_run("again"), eval(python_call(result._run.settings)):
        pd.testing.assert_frame_equal(again.forecasts(), result.forecasts())
        assert again._run.settings == result._run.settings


def test_models_and_metrics_from_files_repeat(cli):
    mine = "my models.py:mean_of_last"
    fastss.compete(
        "my sales.csv",
        [mine, {"Last three": f"{mine}:count=3"}, f"mean(naive,{mine})", "snaive"],
        horizon=2,
        level=[80, 95],
        quantiles=[0.3, 0.5],
        metrics=["rmse", "my models.py:worst"],
        cutoffs=["2021-03-01", "2021-06-01"],
        series=["a,b", "it's"],
        baseline="Last three",
        id_col="shop",
        n_jobs=1,
        out="run",
    )
    assert_repeats(cli, "run")


def test_outside_forecasts_repeat_with_their_rivals(cli):
    steps = pd.DataFrame({"unique_id": ["a,b", "it's", "c"], "horizon": 1, "theirs": 100.0})
    steps.to_csv("theirs.csv", index=False)
    fastss.score("my sales.csv", "theirs.csv", ["naive"], horizon=1, sample=2, n_jobs=1, out="run")
    assert_repeats(cli, "run")


def test_what_was_in_memory_is_a_variable_and_has_no_command():
    def last(y, horizon):
        return [y[-1]] * horizon

    def bias(y, forecast):
        return (forecast - y).mean()

    data = {"a": seasonal(24, 4)}
    result = fastss.compete(data, [last, "naive"], horizon=2, metrics=[bias, "owa"], n_jobs=1)
    assert shell_command(result._run.settings) is None
    again = eval(python_call(result._run.settings))
    pd.testing.assert_frame_equal(again.scores(), result.scores())


def test_a_join_is_repeated_by_joining(cli):
    for model in "naive", "snaive":
        fastss.compete("my sales.csv", [model], horizon=2, n_jobs=1, out=model)
    settings = fastss.open_run(["naive", "snaive"])._run.settings
    assert shell_command(settings) == "fastss table naive snaive"
    assert eval(python_call(settings)).table().index.tolist() == ["naive", "snaive"]
    assert "pass --output" in cli("report", "naive", "snaive")[2]
