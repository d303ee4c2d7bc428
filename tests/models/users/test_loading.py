"""A model's file works the same way every time that it is loaded."""

import os
import subprocess
import sys

import pytest

import fastss

CACHED = """
import numpy as np
from numba import njit

@njit(cache=True)
def last(y):
    return y[-1]

def first(y):
    return y[0]

def mine(y, horizon):
    global compiled
    if "compiled" not in globals():
        compiled = njit(cache=True)(first)  # on a worker, this is the first to fill the cache
    return np.full(horizon, last(y) + 0 * compiled(y))
"""


def test_a_file_with_a_cached_kernel_works_every_time_and_can_still_be_imported(tmp_path):
    (tmp_path / "mine.py").write_text(CACHED)

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run = ["-m", "fastss", "run", "m3-other", "-m", "mine.py:mine", "--strict", "--format", "csv"]
    for jobs in "2", "1":
        assert ",6.30" in python(*run, "--jobs", jobs)  # the naive method's sMAPE
    hits = "mine.last.stats.cache_hits.total(), mine.compiled.stats.cache_hits.total()"
    assert python("-c", f"import mine; mine.mine(mine.np.ones(3), 1); print({hits})") == "1 1\n"


def test_a_file_that_exits_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "script.py").write_text("raise SystemExit(0)")
    with pytest.raises(ValueError, match=r"cannot load .*script\.py: SystemExit"):
        fastss.model(f"{tmp_path}{os.sep}script.py:mine")
