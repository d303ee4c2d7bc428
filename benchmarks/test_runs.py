"""Whole runs: workers, storing, scaling, users' models, and the command from start to exit."""

import itertools
import os
import subprocess
import sys
import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import fastss
from benchmarks.processes import output_and_peak
from benchmarks.test_kernels import Z, candidates, passes
from fastss.kernels.optimise.loss import address_of
from fastss.kernels.smoothing.damped import damped_loss
from fastss.panel import Panel, Task

RUN = "-m", "fastss", "run"


def walks(series, length):
    y = 100 + np.random.default_rng(0).normal(size=(series, length + 6)).cumsum(axis=1)
    train = Panel.from_lengths(y[:, :length].ravel(), np.full(series, length), range(series))
    return Task("walks", train, y[:, length:].copy(), 4)


def test_two_workers(race, data_dir):
    task = fastss.load("m4-quarterly", data_dir)
    two, one = (lambda n=n: fastss.compete(task, n_jobs=n) for n in (2, 1))
    race("M4 quarterly, core models: 2 workers / 1", two, one, faster=1.8, turns=21)


def test_what_a_second_core_can_give(race):
    """Cores may share their arithmetic units or their clock, which bounds the figure above."""
    loss = address_of(damped_loss)

    def work(_):
        trial = candidates()
        for _ in range(400):
            passes(loss, Z, np.zeros(2), trial)

    def on(threads):
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, range(16)))

    race("a bare kernel: 2 threads / 1", lambda: on(2), lambda: on(1), turns=8)


def test_two_workers_on_little_work(race):
    task = walks(100_000, 12)
    two, one = (lambda n=n: fastss.compete(task, ["naive"], n_jobs=n) for n in (2, 1))
    # Both should stay in the calling thread, so only noise may part them.
    race("100,000 short series, naive: 2 workers / 1", two, one, within=1.05, turns=40)


def test_storing(race, data_dir, tmp_path):
    task, folders = fastss.load("m4-quarterly", data_dir), itertools.count()
    race(
        "M4 quarterly, core models: stored / not",
        lambda: fastss.compete(task, out=tmp_path / str(next(folders))),
        lambda: fastss.compete(task),
        within=1.25,
        turns=21,
    )


def test_a_quick_python_model(race, data_dir):
    task = fastss.load("m4-yearly", data_dir)
    series = list(task.train)

    def last(y, horizon):
        return np.full(horizon, y[-1])

    race(
        "M4 yearly, Python naive: compete / bare loop",
        lambda: fastss.compete(task, [last], n_jobs=1).summary(),
        lambda: [last(y, 6) for y in series],
        within=10,
        turns=5,
    )


@pytest.mark.parametrize("answer", ["matrix", "frame"])
def test_a_trivial_data_set_model(race, data_dir, answer):
    task = fastss.load("m4-monthly", data_dir)
    ids = pd.Categorical(np.repeat(task.train.ids, task.horizon))
    forecasts = np.repeat(task.train.tail(1), task.horizon, axis=1)
    ready = {"matrix": forecasts, "frame": pd.DataFrame({"unique_id": ids, "y": forecasts.ravel()})}
    trivial = fastss.model(lambda train, horizon: ready[answer], scope="dataset")
    race(
        f"M4 monthly, a data-set model that returns a {answer} / naive",
        lambda: fastss.compete(task, [trivial]).summary(),
        lambda: fastss.compete(task, ["naive"]).summary(),
        within=1.5,
        turns=9,
    )


def test_a_slow_python_model(race):
    def slow(y, horizon):
        return np.full(horizon, y[-1] + sum(i % 7 for i in range(150_000)) * 0)

    two, one = (lambda n=n: fastss.compete("m3-yearly", [slow], n_jobs=n) for n in (2, 1))
    race("M3 yearly, slow Python model: 2 workers / 1", two, one, faster=1.7, turns=9)


@pytest.mark.parametrize(
    ("title", "models", "small", "large"),
    [
        ("core models, 10x the series", None, (2000, 100), (20_000, 100)),
        ("core models, 10x the length", None, (2000, 100), (2000, 1000)),
        ("naive, 100,000 / 10,000 series", ["naive"], (10_000, 12), (100_000, 12)),
        ("theta-kf, 1,000,000 / 100,000 series", ["theta-kf"], (100_000, 50), (1_000_000, 50)),
    ],
)
def test_scaling(race, figure, title, models, small, large):
    runs = [
        lambda t=task: fastss.compete(t, models, n_jobs=1).summary()
        for task in (walks(*large), walks(*small))
    ]
    # The small run is repeated, so that both sides meet the machine's noise for as long.
    race(
        f"{title}: time",
        runs[0],
        lambda: [runs[1]() for _ in range(10)],
        peer_share=10,
        within=11,
        turns=5,
    )
    peaks = []
    for run in runs:
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    figure(f"{title}: memory", peaks[0] / peaks[1], "x as much", at_most=11)


def test_memory_of_a_million_series(figure, tmp_path):
    code = f"""
import numpy as np, fastss
y = np.random.default_rng(0).normal(size=(1_000_000, 50))
data = dict(enumerate(np.cumsum(y, axis=1, out=y)))
fastss.compete(data, ["theta-kf"], horizon=6, season_length=4, out={str(tmp_path)!r}).summary()
"""
    _, peak = output_and_peak("-c", code)
    figure("1,000,000 series of 50, stored: peak, input included", peak, "GB", at_most=2)


def test_memory_of_m4_yearly_and_quarterly(figure, data_dir):
    started = time.perf_counter()
    _, peak = output_and_peak(*RUN, "m4-yearly", "m4-quarterly", "--data-dir", data_dir)
    note = f"{time.perf_counter() - started:.1f} s from start to exit"
    figure("fastss run m4-yearly m4-quarterly: peak", peak, "GB", at_most=1, note=note)


@pytest.mark.parametrize(("state", "within"), [("warm", 2.5), ("empty", 15)])
def test_the_whole_command(race, tmp_path, state, within):
    caches = itertools.count() if state == "empty" else itertools.repeat(0)

    def command():
        cache = {"NUMBA_CACHE_DIR": str(tmp_path / str(next(caches)))}
        subprocess.run(
            [sys.executable, *RUN, "m3-yearly"],
            env=os.environ | cache,
            capture_output=True,
            check=True,
        )

    race(
        f"fastss run m3-yearly, {state} cache / import numba, pandas",
        command,
        lambda: subprocess.run([sys.executable, "-c", "import numba, pandas"], check=True),
        within=within,
        turns=5,
    )
