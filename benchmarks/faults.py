"""Twenty seeded rounds of faults on a stored run. Each must end with an unbroken run's bits.

    python -m benchmarks.faults [ROUNDS [SEED]]

A round starts the command, and harms it twice, each time once some more pieces are stored: it
kills the driver or a worker, sends SIGTERM, or lets the disk fill up. Then it runs the command to
its end. No process may outlive a harmed run. This needs Linux.
"""

import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from pandas.testing import assert_frame_equal

import fastss

MODELS = """
import time
import numpy as np

def noisy(y, horizon):
    time.sleep(0.002)
    return y[-1] + np.random.normal(size=horizon)

def pooled(train, horizon):
    time.sleep(0.1)
    last = train.groupby("unique_id", observed=True)["y"].last().to_numpy()
    return last[:, None] + train["y"].std() * np.random.normal(size=horizon)
"""
COMMAND = "run m3-other -m models.py:noisy -m models.py:pooled:scope=dataset --windows 3 -j 2 --out"
DEADLINE = 300  # seconds


def kill_driver(driver):
    driver.kill()


def terminate(driver):
    driver.terminate()


def kill_worker(driver):
    wait_until(lambda: workers_of(driver) or driver.poll() is not None)
    for worker in workers_of(driver)[:1]:
        worker.send_signal(signal.SIGKILL)


def fill_disk(driver):
    """From now on the system cuts every write short, as it does on a full disk."""
    driver.rlimit(resource.RLIMIT_FSIZE, (500, 500))


FAULTS = kill_driver, kill_worker, terminate, fill_disk


def workers_of(driver):
    return [child for child in driver.children() if "LokyProcess" in " ".join(child.cmdline())]


def survivors(session):
    found = []
    for process in psutil.process_iter():
        with suppress(ProcessLookupError, psutil.NoSuchProcess):
            if os.getsid(process.pid) == session and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def wait_until(condition, seconds=DEADLINE):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the run hangs, or has left a process behind"
        time.sleep(0.005)


def run(out, fault=None, after=0):
    """Gives the exit status. The fault strikes once `after` more pieces are stored."""

    def pieces():
        return {path: path.stat().st_mtime_ns for path in out.glob("forecasts/*.parquet")}

    before = pieces()
    command = [sys.executable, "-m", "fastss", *COMMAND.split(), out.name]
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen(command, cwd=out.parent, start_new_session=True, **streams) as driver:
        if fault:
            wait_until(lambda: len(pieces()) >= len(before) + after or driver.poll() is not None)
            fault(driver)
        said = driver.communicate(timeout=DEADLINE)[1]
        wait_until(lambda: not survivors(driver.pid), seconds=10)
    assert "Traceback" not in said, said
    assert before.items() <= pieces().items(), "a finished piece was lost, or written again"
    return driver.returncode


def main(rounds=20, seed=0):
    chance = random.Random(seed)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "models.py").write_text(MODELS)
        assert run(folder / "unbroken") == 0
        expected = fastss.open_run(folder / "unbroken").forecasts()
        for number in range(rounds):
            out, faults = folder / f"round{number}", chance.sample(FAULTS, 2)
            statuses = [run(out, fault, chance.choice([1, 2, 5, 20])) for fault in faults]
            assert all(statuses), "the run ended before its fault"
            assert run(out) == 0
            assert_frame_equal(fastss.open_run(out).forecasts(), expected, check_exact=True)
            harms = (f"{f.__name__} ({s})" for f, s in zip(faults, statuses, strict=True))
            print(f"round {number + 1}: {', '.join(harms)}: the same bits", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
