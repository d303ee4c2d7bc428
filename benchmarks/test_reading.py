"""A long CSV of 100,000 series and 5 million rows, against pandas.read_csv."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pytest

import fastss
from benchmarks.processes import output_and_peak
from fastss.data.formats.m4_layout import read_rows
from fastss.data.read import read

SERIES, LENGTH, HORIZON = 100_000, 50, 6


@pytest.fixture(scope="module")
def long_csv(tmp_path_factory):
    rng = np.random.default_rng(0)
    season = 1 + rng.uniform(0, 0.3, (SERIES, 1)) * np.sin(np.arange(LENGTH) * np.pi / 6)
    y = 500 * np.exp(rng.normal(0, 0.03, (SERIES, LENGTH)).cumsum(axis=1)) * season
    ids = pa.array([f"item_{number}" for number in range(SERIES)])
    months = (np.datetime64("2018-01") + np.arange(LENGTH)).astype("M8[D]")
    columns = {
        "unique_id": ids.take(np.repeat(np.arange(SERIES), LENGTH)),
        "ds": np.tile(months, SERIES),
        "y": y.round(2).ravel(),
    }
    path = tmp_path_factory.mktemp("reading") / "long.csv"
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))
    return path


def test_read_forecast_and_score(race, long_csv):
    def ours():
        summary = fastss.compete(long_csv, ["theta-ssoe"], horizon=HORIZON).summary()
        assert summary["series"].tolist() == [SERIES]

    title = "5M-row CSV: read, forecast, score / pandas.read_csv"
    race(title, ours, lambda: pd.read_csv(long_csv), within=3)


def test_read_alone(race, long_csv):
    title = "5M-row CSV: read / pandas.read_csv"
    race(title, lambda: read(long_csv), lambda: pd.read_csv(long_csv), within=1.3)


@pytest.mark.parametrize("length", [36, 120])
def test_ten_thousand_columns(race, length, tmp_path):
    values = np.random.default_rng(0).uniform(100, 900, (length, 10_000)).round(2)
    months = pd.date_range("2010-01-01", periods=length, freq="MS", name="date")
    path = tmp_path / "wide.csv"
    pd.DataFrame(values, months).add_prefix("item_").to_csv(path)
    title = f"CSV of 10,000 columns and {length} rows: read / pandas.read_csv"
    race(title, lambda: read(path), lambda: pd.read_csv(path), within=3)


def test_read_a_frame(race, long_csv):
    frame = pd.read_csv(long_csv, parse_dates=["ds"])
    title = "5M-row frame: read / sort_values"
    race(title, lambda: read(frame), lambda: frame.sort_values(["unique_id", "ds"]), within=2)


def test_m4_layout(race, data_dir):
    path = next(data_dir.glob("m4/Quarterly-train*"))
    title = "M4 quarterly file / pandas.read_csv"
    race(title, lambda: read_rows(path), lambda: pd.read_csv(path, index_col=0), faster=1)


def test_peak_memory(figure, long_csv):
    arguments = "run", long_csv, "-m", "theta-ssoe", "--horizon", HORIZON
    _, peak = output_and_peak("-m", "fastss", *arguments)
    figure("5M-row CSV: peak memory of the command", peak, "GB", at_most=1.5)
