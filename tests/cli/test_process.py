"""The command as a process: its streams, its signals and its exit status."""

import errno
import io
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from fastss.data.competitions import catalogue

COMMAND = [sys.executable, "-m", "fastss"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, libc and /dev")


@pytest.mark.parametrize(
    ("error", "status", "line"),
    [
        (MemoryError(), 2, "out of memory: use fewer"),
        (MemoryError("Unable to allocate 7 TiB"), 2, "out of memory (Unable to allocate 7 TiB)"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), 2, "out of memory"),
        (PermissionError(errno.EACCES, "Permission denied", "m4"), 2, "m4: Permission denied"),
        (OverflowError("too\nlarge"), 1, "unexpected OverflowError at test_process.py"),
        (type("Panic", (BaseException,), {})(), 1, "unexpected Panic"),
    ],
)
def test_any_failure_is_one_line_and_a_status(error, status, line, cli, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr(catalogue, "available", fail)
    found, _, err = cli("datasets")
    assert (found, err.count("\n")) == (status, 1)
    assert err.startswith(f"fastss: error: {line}")


NOISY = """
import atexit, ctypes, os, sys

print("noise: on loading")
atexit.register(print, "noise: at exit")

def noisy(y, horizon):
    print("noise: from Python")
    os.write(1, b"noise: to the descriptor\\n")
    ctypes.CDLL(None).puts(b"noise: from C")
    return [y[-1]] * horizon
"""


@posix
@pytest.mark.parametrize(("form", "jobs"), [("csv", "1"), ("json", "2")])
def test_standard_output_holds_only_the_table_in_utf_8(form, jobs, tmp_path):
    (tmp_path / "mine.py").write_text(NOISY)
    rows = "".join(f"{name},{t},{t}\n" for name in ("Łódź", "b") for t in range(1, 9))
    (tmp_path / "data.csv").write_text(f"unique_id,ds,y\n{rows}", "utf-8")
    arguments = f"forecast data.csv --horizon 1 -m mine.py:noisy --format {form} --jobs {jobs}"
    done = subprocess.run(
        [*COMMAND, *arguments.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONUNBUFFERED": ""},
        capture_output=True,
        encoding="utf-8",
        timeout=300,
    )
    assert (done.returncode, "noise" in done.stdout) == (0, False), done.stderr
    table = getattr(pd, f"read_{form}")(io.StringIO(done.stdout))
    assert dict(zip(table["unique_id"], table["noisy"], strict=True)) == {"Łódź": 8, "b": 8}
    for source in "on loading", "at exit", "from Python", "to the descriptor", "from C":
        assert f"noise: {source}" in done.stderr


@posix
def test_a_closed_pipe_is_quiet_and_a_full_disk_is_one_line():
    def said(stdout):
        done = subprocess.run([*COMMAND, "models"], stdout=stdout, stderr=subprocess.PIPE)
        os.close(stdout)
        return done.returncode, done.stderr.decode()

    reader, writer = os.pipe()
    os.close(reader)
    assert said(writer) == (1, "")
    if sys.platform == "linux":
        full = os.open("/dev/full", os.O_WRONLY)
        assert said(full) == (2, "fastss: error: No space left on device\n")


STUCK = """
import os, time
from pathlib import Path

def stuck(y, horizon):
    Path(f"{os.getpid()}.pid").touch()
    time.sleep(600)
"""


@posix
def test_sigterm_to_the_driver_alone_stops_its_workers_as_ctrl_c_does(tmp_path):
    import psutil

    (tmp_path / "mine.py").write_text(STUCK)
    command = [*COMMAND, *["run", "m3-other", "-m", "mine.py:stuck", "-j2", "--out", "run"]]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as driver:
        try:
            deadline = time.monotonic() + 200
            while len(list(tmp_path.glob("*.pid"))) < 2 and time.monotonic() < deadline:
                time.sleep(0.05)
            children = psutil.Process(driver.pid).children(recursive=True)
            driver.send_signal(signal.SIGTERM)
            said = driver.communicate(timeout=60)[1]  # which ends once no child holds the pipe
        finally:
            driver.kill()
    assert (driver.returncode, "Traceback" in said, len(children) >= 2) == (130, False, True)
    assert "run the same command to resume" in said
    assert not any(psutil.pid_exists(int(file.stem)) for file in tmp_path.glob("*.pid"))
