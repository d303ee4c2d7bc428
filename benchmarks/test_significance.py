"""Significance and the report for ten models on M4's 47,000 yearly and quarterly series."""

import subprocess
import sys

import pytest

import fastss
from fastss.models.builtin import CORE

# A process of its own pays for the imports and the stored run, and has its own peak of memory.
# ru_maxrss would start from this process's peak.
ALONE = """
import re, sys, time, fastss
result = fastss.open_run(sys.argv[1])
started = time.perf_counter()
table = result.significance()
seconds = time.perf_counter() - started
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(seconds, int(peak) * 1024 / 1e6, table.attrs["series"]["total"])
"""


@pytest.fixture(scope="module")
def stored(data_dir, tmp_path_factory):
    folder, models = tmp_path_factory.mktemp("run"), [*CORE, "naive", "snaive", "naive2"]
    fastss.compete(["m4-yearly", "m4-quarterly"], models, level=95, data_dir=data_dir, out=folder)
    return folder


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_significance(stored, benchmark, figure):
    runs = []

    def measure():
        printed = subprocess.check_output([sys.executable, "-c", ALONE, stored], text=True)
        runs.append([float(word) for word in printed.split()])

    benchmark.pedantic(measure, rounds=3)
    seconds, peak, series = min(runs)
    assert series == 47_000
    title = "significance, 10 models on 47,000 series"
    figure(title, seconds, "s", at_most=5, note="each frequency and the total, with imports")
    figure(f"{title}: memory", peak, "MB", at_most=500, note="peak of the whole process")


def test_report(stored, benchmark, figure):
    page = benchmark.pedantic(fastss.open_run(stored).report, [stored / "report.html"])
    figure("report, 10 models on 47,000 series", page.stat().st_size / 1e6, "MB", at_most=3)
