"""A real Dask cluster on loopback: a scheduler and two worker processes."""

import os
import pickle
import signal
import socket
import subprocess
import sys

import joblib
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import fastss
from fastss.models.base import Request
from fastss.runner.job import Job
from fastss.runner.pieces import Slot

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """The workers run in a folder of their own, where no model file is."""
    folder = tmp_path_factory.mktemp("workers")
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        workers = [
            subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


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


def test_results_equal_the_local_ones_also_when_a_worker_is_killed(client):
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
        with client.as_current(), joblib.parallel_config(backend="dask", client=client):
            remote = run(models)
        assert_frame_equal(remote, run(models), check_exact=True)
    assert victim not in client.run(os.getpid).values()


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
