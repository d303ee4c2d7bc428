"""A stored run survives being killed or stopped."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

import fastss
from tests.runner.same import assert_same

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

KILLER = """
import json, os, signal, sys, numpy as np, fastss, fastss.runner.stored.store
from pathlib import Path

def mine(y, horizon):
    return np.full(horizon, y[-3:].mean())

def run(out, n_jobs=1):
    models = ["theta-kf", mine, "damped"]
    return fastss.compete("m3-other", models, level=95, out=out, n_jobs=n_jobs)

def killed(out, event):
    count = iter(range(10**9))
    def watch(frame, *_):
        if next(count) == event:
            os.kill(os.getpid(), signal.SIGKILL)
    sys.setprofile(watch)
    run(out)
    sys.setprofile(None)
    return next(count)

run("warm")
events = killed("whole", None)
for trial, event in enumerate(np.random.default_rng(5).integers(events * 0.98, size=20)):
    if not (child := os.fork()):
        killed(f"run{trial}", event)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL
for trial in range(20):
    def pieces():
        files = Path(f"run{trial}").glob("[fr]*/*.parquet")
        return {str(file): file.stat().st_mtime_ns for file in files}
    kept = pieces()
    run(f"run{trial}", n_jobs=1 + trial % 2)
    print(json.dumps([kept, pieces()]))
"""


def test_twenty_kills_lose_no_finished_chunk_and_change_no_bit(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", KILLER], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    trials = list(map(json.loads, done.stdout.splitlines()))
    whole, pieces = fastss.open_run(tmp_path / "whole"), len(list(tmp_path.glob("whole/[fr]*/*")))
    assert len(trials) == 20
    assert len({len(kept) for kept, _ in trials}) > 10
    for trial, (kept, after) in enumerate(trials):
        assert kept.items() <= after.items()
        assert len(after) == pieces
        assert_same(whole, fastss.open_run(tmp_path / f"run{trial}"))


SLOW = """
import os, time
from pathlib import Path

def slow(y, horizon):
    if Path("hang").exists() and list(Path().glob("run/forecasts/*.parquet")):
        Path(f"{os.getpid()}.pid").touch()
        time.sleep(600)
    time.sleep(0.01)
    return y[-horizon:]
"""


def test_ctrl_c_stops_the_workers_and_says_how_to_resume(tmp_path):
    import psutil

    (tmp_path / "slow.py").write_text(SLOW)
    (tmp_path / "hang").touch()
    arguments = "run m3-other -m slow.py:slow -j 2 --out run"
    command = [sys.executable, "-m", "fastss", *arguments.split()]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:  # fmt: skip
        deadline = time.monotonic() + 120
        while len(busy := list(tmp_path.glob("*.pid"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert (process.returncode, len(busy)) == (130, 2)
    assert "run the same command to resume" in said
    assert "Traceback" not in said
    assert not any(psutil.pid_exists(int(path.stem)) for path in busy)
    (tmp_path / "hang").unlink()
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert fastss.open_run(tmp_path / "run").summary()["series"].item() == 174
