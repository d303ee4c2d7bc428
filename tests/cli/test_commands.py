import io
import json
import sys
from pathlib import Path

import pandas as pd
import pytest

import fastss
from fastss.data.competitions.catalogue import CATALOGUE
from fastss.models.builtin import BUILTIN, CORE

SALES = Path(__file__).parents[2] / "datasets" / "examples" / "sales.csv"


def test_the_default_run_shows_every_table_within_80_columns(cli):
    status, shown, _ = cli("run", "m3-monthly", "--level", 95)
    assert status == 0
    assert max(map(len, shown.splitlines())) <= 80
    for text in (*CORE, "OWA", "MSIS", "mean MASE", "h=18"):
        assert text in shown
    assert shown.endswith("add --by-horizon.\n")
    _, full, _ = cli("run", "m3-monthly", "--by-horizon")
    assert max(map(len, full.splitlines())) <= 80
    for text in ("median MASE", "mean sMAPE", "ratio to local-level-kf", "h=17"):
        assert text in full


@pytest.mark.parametrize("form", ["csv", "json"])
def test_formats_for_programs_keep_every_digit(cli, form):
    _, shown, _ = cli("run", "m3-other", "m3-yearly", "-m", "damped", "--format", form)
    table = (
        pd.DataFrame(json.loads(shown))
        if form == "json"
        else pd.read_csv(io.StringIO(shown), float_precision="round_trip")
    )
    expected = fastss.compete(["m3-other", "m3-yearly"], ["damped"]).summary()
    assert (
        table.drop(columns="seconds").values.tolist()
        == expected.drop(columns="seconds").values.tolist()
    )
    assert table["dataset"].tolist() == ["m3-other", "m3-yearly", "total"]


def test_by_horizon_has_a_metric_column_and_a_switch_for_single_steps(cli):
    _, shown, _ = cli(
        "run", "m3-yearly", "-m", "naive", "--by-horizon", "--per-step", "--format", "csv"
    )
    table = pd.read_csv(io.StringIO(shown)).set_index("metric")
    expected = fastss.compete("m3-yearly", ["naive"]).by_horizon("mase", cumulative=False)
    assert table.index.unique().tolist() == ["smape", "mase"]
    assert table["mean"]["mase"].tolist() == pytest.approx(expected["mean"].tolist())


def test_forecast_carries_the_dates_and_says_what_it_inferred(cli):
    status, shown, said = cli("forecast", SALES, "--horizon", 2, "-m", "theta-kf", "--level", 95)
    table, last = pd.read_csv(io.StringIO(shown), parse_dates=["ds"]), pd.read_csv(SALES).iloc[-1]
    assert status == 0
    assert list(table) == ["unique_id", "ds", "theta-kf", "theta-kf-lo-95", "theta-kf-hi-95"]
    assert table["ds"][0] == pd.Timestamp(last.iloc[1]) + pd.DateOffset(months=1)
    assert "monthly" in said


def test_fallbacks_are_grouped_by_message_and_a_broken_model_shows_its_traceback(
    cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "m.py").write_text(
        "def picky(y, h):\n    assert len(y) > 20, 'short'\n    return y[-h:]\n"
        "def broken(y, h):\n    return y.typo\n"
    )
    status, _, said = cli("run", "m3-yearly", "-m", f"{tmp_path / 'm.py'}:picky", "-j", 1)
    short = (fastss.load("m3-yearly").train.lengths <= 20).sum()
    assert status == 0
    assert f"{short} x AssertionError: short" in said
    status, _, said = cli("run", "m3-yearly", "-m", f"{tmp_path / 'm.py'}:broken", "-j", 1)
    assert status == 2
    assert "return y.typo" in said


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["run", "m3-yealry"], "did you mean 'm3-yearly'"),
        (["run", "m3-yearly", "-m", "dampd"], "did you mean 'damped'"),
        (["run", "m3-yearly", "--horizon", 3], "brings its own horizon"),
        (["run", "m3-yearly", "--season-length", 4], "scored at its own season length"),
        (["run", "m3-yearly", "--level", 0.95], "level must be a percentage"),
        (["run", "m3-yearly", "--baseline", "naive"], "unknown baseline"),
        (["run", "m3-yearly", "--jobs", 0], "number of workers"),
        (["run", "m3-yearly", "--step", 2], "pass windows"),
        (["run", "m3-yearly", "--format", "xml"], "xml"),
        (["run", "m3-yearly", "-m", "theta-kf", "damped"], "damped is a model, not data"),
        (["run", "m3-yearly", "-m", "theta-kf,damped"], "each with its own -m"),
        (["run", "m3", "m3-yearly"], "two data sets are called"),
        (["run", "m4-daily", "--data-dir", "nowhere"], "fastss fetch m4"),
        (["run", "absent.csv", "--horizon", 2], "absent.csv"),
        (["run", SALES], "pass horizon"),
        (["run", SALES, "--horizon", 0], "horizon must be"),
        (["run", SALES, "--horizon", 60], "leaves nothing to fit"),
        (["run"], "Missing argument"),
        (["forecast", "m3", "--horizon", 2], "one data set at a time"),
        (["report", "nowhere"], "holds no stored run"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(cli, args, message):
    status, shown, said = cli(*args)
    assert (status, shown) == (2, "")
    assert message in said.splitlines()[-1]
    assert said.count("fastss: error:") == 1
    assert "Traceback" not in said


@pytest.mark.parametrize(("command", "names"), [("models", BUILTIN), ("datasets", CATALOGUE)])
def test_the_lists_name_everything(cli, command, names):
    _, shown, _ = cli(command)
    assert set(names) <= {line.split(" ")[0] for line in shown.splitlines()}
