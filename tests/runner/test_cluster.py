"""Real Dask clusters on loopback: a scheduler and workers, each a process of its own."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import fastss
from fastss.models.base import Request
from fastss.runner.job import Job
from fastss.runner.pieces import Slot
from tests.runner.same import assert_same

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.timeout(180)


class Cluster(ExitStack):
    """Its processes run in a folder of their own, where no model file is."""

    def __init__(self, folder):
        super().__init__()
        self.folder, file = folder, folder / "scheduler.json"
        listening = "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        self.scheduler = self.start("dask_scheduler", *listening)
        while not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start(self, role, *flags):
        command = [sys.executable, "-m", f"distributed.cli.{role}", *flags]
        command += ["--host", "127.0.0.1", "--no-dashboard"]
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def add_worker(self):
        return self.start("dask_worker", self.address, "--nthreads", "1", "--no-nanny")

    def client(self, workers):
        for _ in range(workers):
            self.add_worker()
        client = self.enter_context(distributed.Client(self.address, set_as_default=False))
        if workers:
            client.wait_for_workers(workers)
        return client


@pytest.fixture
def empty(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """Of a cluster with one thread in all."""
    with Cluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster.client(workers=1)


@contextmanager
def on(client, **options):
    with joblib.parallel_config(backend="dask", client=client, **options):
        yield


def test_a_model_file_and_its_neighbour_run_where_they_are_absent(
    client, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "neighbour.py").write_text("import os\ndef where():\n    return os.getpid()\n")
    (tmp_path / "pid.py").write_text(
        "import neighbour\ndef pid(y, h):\n    return [neighbour.where()] * h\n"
    )
    model, out = f"{tmp_path / 'pid.py'}:pid", tmp_path / "run"
    status, *_ = cli(
        "run", "m3-other", "-m", model, "--scheduler", client.scheduler.address, "--out", out
    )
    assert status == 0
    assert set(fastss.open_run(out).forecasts()["forecast"]) <= set(client.run(os.getpid).values())


def test_results_equal_the_local_ones_also_when_a_worker_is_killed(empty):
    client = empty.client(workers=2)
    victim = min(client.run(os.getpid).values())
    served = []

    def mine(y, horizon):
        served.append(1)
        if os.getpid() == victim and len(served) > 40:
            os.kill(victim, signal.SIGKILL)
        return np.full(horizon, y[-4:].mean())

    def run(models):
        return fastss.compete(["m3-quarterly", "m3-other"], models, level=95).forecasts()

    for models in ["theta-kf", "ar-ssoe", "damped"], ["theta-kf", mine]:
        with on(client):
            remote = run(models)
        assert_frame_equal(remote, run(models), check_exact=True)
    assert victim not in client.run(os.getpid).values()


def test_a_data_set_model_with_quantiles_runs_on_the_cluster(client):
    def pooled(train, horizon, quantiles):
        last = train.groupby("unique_id", observed=True)["y"].last().to_numpy()
        forecast = np.repeat(last[:, None], horizon, axis=1)
        return forecast, forecast[..., None] + train["y"].std() * np.array(quantiles)

    def where(train, horizon):
        return np.full((train["unique_id"].nunique(), horizon), os.getpid())

    def run(function):
        model = fastss.model(function, scope="dataset")
        return fastss.compete("m3-other", [model], windows=2, quantiles="deciles")

    with on(client):
        remote, places = run(pooled), run(where).forecasts()["forecast"]
    assert_same(remote, run(pooled))
    assert set(places) == set(client.run(os.getpid).values())


@pytest.mark.parametrize("imported", ["at the top", "in the function"])
def test_a_package_that_the_workers_lack_is_one_line(imported, client, cli, tmp_path, monkeypatch):
    name = f"only_here_{len(imported)}"
    (tmp_path / "site-packages").mkdir()
    (tmp_path / "site-packages" / f"{name}.py").write_text("def last(y):\n    return y[-1]\n")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    lines = ["def mine(y, h):", f"    return [{name}.last(y)] * h"]
    lines.insert(
        *((0, f"import {name}") if imported == "at the top" else (1, f"    import {name}"))
    )
    (tmp_path / "models").mkdir()
    (file := tmp_path / "models" / f"uses_{name}.py").write_text("\n".join(lines))
    status, _, said = cli(
        "run", "m3-other", "-m", f"{file}:mine", "--scheduler", client.scheduler.address
    )
    assert (status > 0, said.count("\n")) == (True, 1)
    assert f"No module named '{name}': install it on every worker" in said


@pytest.mark.parametrize("patient", [True, False])
def test_a_model_that_ends_its_worker_stops_the_run(empty, tmp_path, patient):
    """The impatient one takes down a finished chunk that is not yet fetched."""

    def fatal(y, horizon):
        while patient and not list(tmp_path.glob("forecasts/d0-m1-*")):
            time.sleep(0.05)
        os._exit(3)

    with (
        on(empty.client(workers=1), wait_for_workers_timeout=1),
        pytest.raises(fastss.ModelError, match=r"a worker died while running .*fatal"),
    ):
        fastss.compete("m3-other", ["naive", fatal], out=tmp_path)
    assert list(tmp_path.glob("forecasts/d0-m1-*")) or not patient


def test_a_cluster_without_workers_says_so_and_late_ones_are_all_used(empty, tmp_path):
    def meet(y, horizon):
        """Ends only once two workers are at work."""
        (tmp_path / f"{os.getpid()}.pid").touch()
        while len(list(tmp_path.glob("*.pid"))) < 2:
            time.sleep(0.05)
        return np.full(horizon, os.getpid())

    def add_workers():
        workers.append(empty.add_worker())
        while not list(tmp_path.glob("*.pid")):
            time.sleep(0.05)
        workers.append(empty.add_worker())

    client, workers = empty.client(workers=0), []
    with (
        on(client, wait_for_workers_timeout=0.5),
        pytest.raises(fastss.InputError, match=r"has had no workers .* `dask worker tcp://"),
    ):
        fastss.compete("m3-other", "naive")
    threading.Thread(target=add_workers, daemon=True).start()
    with on(client, wait_for_workers_timeout=120):
        places = fastss.compete("m3-other", [meet]).forecasts()["forecast"]
    assert set(places) == {worker.pid for worker in workers}


def test_a_lost_scheduler_is_one_line(empty, tmp_path):
    empty.add_worker()
    lines = "import os, time", "def cut(y, h):", f"    os.kill({empty.scheduler.pid}, 9)"
    (tmp_path / "cut.py").write_text("\n".join([*lines, "    time.sleep(600)"]))
    with distributed.Client(empty.address, set_as_default=False) as client:
        client.wait_for_workers(1)
    flags = f"run m3-other -m cut.py:cut --scheduler {empty.address}".split()
    done = subprocess.run(
        [sys.executable, "-m", "fastss", *flags], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert f"the Dask scheduler at {empty.address} is lost" in done.stderr


def test_a_job_carries_its_chunk_and_not_the_panel():
    panel = fastss.load("m3-monthly").train
    job = Job(Slot(0, 0, 10, 20), fastss.model("damped"), panel.chunk(10, 20), Request(18, 12))
    assert len(pickle.dumps(job)) < job.panel.values.nbytes + 2000 < panel.values.nbytes / 50


def test_an_absent_scheduler_is_one_line(cli, monkeypatch):
    monkeypatch.setattr("fastss.runner.cluster._PATIENCE", 0.2)
    with socket.socket() as ours:  # bound, so that it is no one else's, and not listening
        ours.bind(("127.0.0.1", 0))
        status, _, said = cli(
            "run", "m3-other", "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}"
        )
    assert (status, said.count("\n")) == (2, 1)
    assert "no Dask scheduler at" in said
