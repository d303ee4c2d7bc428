"""Significance and the report for ten models on M4's 47,000 yearly and quarterly series."""

import pytest

import fastss
from benchmarks.processes import output_and_peak
from fastss.models.builtin import CORE

# A process of its own pays for the imports and the stored run, and has its own peak of memory.
ALONE = """
import sys, time, fastss
result = fastss.open_run(sys.argv[1])
started = time.perf_counter()
table = result.significance()
seconds = time.perf_counter() - started
print(seconds, table.attrs["series"]["total"])
"""


@pytest.fixture(scope="module")
def stored(data_dir, tmp_path_factory):
    folder, models = tmp_path_factory.mktemp("run"), [*CORE, "naive", "snaive", "naive2"]
    fastss.compete(["m4-yearly", "m4-quarterly"], models, level=95, data_dir=data_dir, out=folder)
    return folder


def test_significance(stored, figure):
    runs = (output_and_peak("-c", ALONE, stored) for _ in range(3))
    seconds, series, peak = min((*map(float, out.split()), 1000 * peak) for out, peak in runs)
    assert series == 47_000
    title = "significance, 10 models on 47,000 series"
    figure(title, seconds, "s", at_most=5, note="each frequency and the total, with imports")
    figure(f"{title}: memory", peak, "MB", at_most=500, note="peak of the whole process")


def test_report(stored, benchmark, figure):
    page = benchmark.pedantic(fastss.open_run(stored).report, [stored / "report.html"])
    figure("report, 10 models on 47,000 series", page.stat().st_size / 1e6, "MB", at_most=3)
