"""`arima` against statsforecast's and R's automatic ARIMA on one core, and on the whole of M4."""

import io
import shutil
import subprocess
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastss
from benchmarks.processes import output_and_peak
from fastss.data.competitions.catalogue import CATALOGUE, available
from tests.models.families.arima.test_choice import compared
from tests.series import predict


def sample(name, data_dir, every):
    """The series, their test parts and the season length."""
    task, rows = fastss.load(name, data_dir), slice(1, None, every)
    return [y.copy() for y in list(task.train)[rows]], task.test[rows], task.season_length


def mase(forecasts, series, test, m):
    scales = [np.abs(y[m:] - y[:-m]).mean() for y in series]
    return np.mean(np.abs(forecasts - test).mean(axis=1) / scales)


def test_against_statsforecast(race):
    series, test, m = sample("m3-monthly", None, 30)
    peer, h = pytest.importorskip("statsforecast.models").AutoARIMA(season_length=m), test.shape[1]
    with warnings.catch_warnings(action="ignore"):
        race(
            f"arima / statsforecast AutoARIMA, {len(series)} series of m3-monthly",
            lambda: predict("arima", series, h, m).mean,
            lambda: np.array([peer.forecast(y, h)["mean"] for y in series]),
            faster=300,
            turns=1,
            repeat=9,
            note=lambda *both: "MASE " + ", ".join(f"{mase(f, series, test, m):.3f}" for f in both),
        )


def auto_arima_in_r(series, m, horizon):
    has_forecast = ["Rscript", "-e", "library(forecast)"]
    if not shutil.which("Rscript") or subprocess.run(has_forecast, capture_output=True).returncode:
        pytest.skip("needs R with its forecast package (Debian's r-cran-forecast)")
    lines = "".join(" ".join(map(str, [m, horizon, *y])) + "\n" for y in series)
    script = Path(__file__).with_name("auto_arima.R")
    table = subprocess.check_output(["Rscript", script], input=lines, text=True)
    return pd.read_csv(io.StringIO(table))


@pytest.mark.parametrize(
    ("name", "every"),
    [
        ("m3-monthly", 30),
        ("m4-yearly", 230),
        ("m4-quarterly", 240),
        ("m4-monthly", 960),
        ("m4-weekly", 7),
        ("m4-daily", 85),
        ("m4-hourly", 83),
    ],
)
def test_against_r(figure, data_dir, name, every):
    series, test, m = sample(name, data_dir, every)
    theirs = auto_arima_in_r(series, m, test.shape[1])
    both = compared(series, test, m, theirs)
    started = time.process_time()
    predict("arima", series, test.shape[1], m)
    seconds = time.process_time() - started
    their_mase = mase(np.loadtxt(theirs.forecasts), series, test, m)
    figure(
        f"arima / R's auto.arima, {len(series)} series of {name}",
        theirs.seconds.sum() / seconds,
        "x faster",
        note=f"{1e3 * seconds / len(series):.2f} ms, {1e3 * theirs.seconds.mean():,.0f} ms a series"
        f"; same d and D {both.same_differences.mean():.0%}, orders {both.same_orders.mean():.0%}"
        f"; MASE {both.our_mase.mean():.3f}, {their_mase:.3f}",
    )


def test_all_of_m4_fits_in_memory(data_dir, benchmark, figure):
    if not all(available(name, data_dir) for name in CATALOGUE if name.startswith("m4-")):
        pytest.skip("needs all the M4 files: run `fastss fetch m4`")
    fastss.fit(np.arange(20.0) % 3, "arima", 4)  # compiles
    command = "fastss run m4 -m arima --level 95 --jobs 2 --data-dir"
    out, peak = benchmark.pedantic(output_and_peak, ["-m", *command.split(), data_dir], rounds=1)
    print(out)
    assert "100,000 series" in out
    note = f"{benchmark.stats['min']:.0f} s from start to exit"
    figure("fastss run m4 -m arima, peak memory", peak, "GB", at_most=1.5, note=note)
